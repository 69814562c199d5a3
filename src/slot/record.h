/* A record holds one key or one value that is too long for its field. It never changes. */
#ifndef ROOST_SLOT_RECORD_H
#define ROOST_SLOT_RECORD_H

#include "platform/short_bytes.h"

enum block_kind { RECORD_BLOCK, SEGMENT_BLOCK, DIRECTORY_BLOCK };

/* The first member of all that may have to wait for readers, so that retiring needs no memory. */
struct block {
    struct block *next; /* once it is retired */
    uint32_t size;      /* of a record's key or value, or of a whole segment */
    uint16_t hash_bits; /* of a record's key; see hazard_of_bits() */
    uint8_t kind;
};

struct record {
    struct block block;
    unsigned char bytes[];
};

static ALWAYS_INLINE size_t record_bytes(size_t size)
{
    return sizeof(struct record) + round_to_words(size);
}

/* The record that a field's last word points at. */
static ALWAYS_INLINE struct record *record_at(uint64_t word)
{
    return (struct record *)(uintptr_t)word; /* NOLINT(performance-no-int-to-ptr) */
}

/* Starts loading a record of about this size. The address may be stale, or no address at all. */
static ALWAYS_INLINE void record_prefetch(uint64_t word, size_t size)
{
    prefetch(record_at(word));
    prefetch(record_at(word + CACHE_LINE));
    prefetch(record_at(word + sizeof(struct record) + size - 1));
}

static ALWAYS_INLINE uint16_t hash_bits_of(uint64_t hash)
{
    return (uint16_t)hash;
}

/*
 * A reader that will follow a slot's pointer first publishes a hazard: some bits of its key's hash,
 * or for a walk the map's address. No writer frees a record that a hazard covers. A hazard on a
 * record's own address would not do, as a retired segment goes on pointing at a freed record.
 */
static ALWAYS_INLINE uint64_t hazard_of_bits(uint16_t hash_bits)
{
    return (uint64_t)hash_bits << 1 | 1; /* odd, so neither 0 nor a map's address */
}

#endif
