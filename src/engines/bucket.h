/*
 * The bucket that all engines are built from: a 16-byte header and up to seven slots.
 *
 * Writers hold the bucket's lock. Readers take none: they read the version, search, and read the
 * version again. Three rules make that sound, with no odd version for a reader to wait on:
 *
 *   1. A slot is published by storing its tag last.
 *   2. The version is bumped after a tag is cleared and before the slot is used again.
 *   3. An entry moves by publishing the copy, bumping its home's version, then removing the
 *      original.
 *
 * A hash is used in parts: bits 0-7 are the tag and 0-2 the hint, the top of bits 0-31 pick the
 * home bucket, and the top of all 64 the segment.
 */
#ifndef ROOST_ENGINES_BUCKET_H
#define ROOST_ENGINES_BUCKET_H

#include "engines/keys.h"
#include "platform/lock.h"
#include "platform/simd.h"
#include "platform/stress_point.h"

enum {
    BUCKET_SLOTS = 7,
    BUCKET_BYTES = LINE_PAIR,
    ALL_LANES = (1 << BUCKET_SLOTS) - 1, /* a lane is a slot's number within its bucket */
    HINT_SHIFT = 8 * BUCKET_SLOTS,
};

#define ALL_HINTS (UINT64_C(0xff) << HINT_SHIFT)

struct slot {
    _Atomic uint64_t word;
    _Atomic uint64_t payload;
};

struct bucket {
    /* A byte for each slot, 0 if it is free, and eight hint bits on top. While a key whose home is
     * here lives in another bucket, its hint is set, so most misses end at the home. */
    _Atomic uint64_t tags;
    _Atomic uint32_t version;
    struct lock lock;
    atomic_bool overflowed; /* a key whose home is here has gone to the segment's overflow */
    _Atomic uint16_t away;  /* the engine's account of the keys that live in other buckets */
    struct slot slots[];
};

/* Where an entry is, or is to go. */
struct spot {
    struct bucket *guard; /* whose lock a writer of the slot holds, besides the home's */
    struct bucket *bucket;
    struct slot *slot;
    uint64_t payload; /* as a search found it */
};

static ALWAYS_INLINE uint8_t tag_of(uint64_t hash)
{
    uint8_t tag = (uint8_t)hash;
    return (uint8_t)(tag + (tag == 0));
}

static ALWAYS_INLINE unsigned hint_position(uint64_t hash)
{
    return ((unsigned)hash | HINT_SHIFT) % 64;
}

static ALWAYS_INLINE bool tags_hint_at(uint64_t tags, uint64_t hash)
{
    return (tags >> hint_position(hash)) & 1;
}

/* The lanes that have tag_of(hash). */
static ALWAYS_INLINE unsigned lanes_tagged(uint64_t tags, uint64_t hash)
{
    return bytes_equal_to(tags, hash, 1) & ALL_LANES;
}

static ALWAYS_INLINE unsigned lanes_free(uint64_t tags, unsigned lanes)
{
    return bytes_equal_to(tags, 0, 0) & lanes;
}

/* Both loads acquire, and both stores release: a reader that sees either word of a slot's next
 * entry then sees the bump of rule 2. It also lets users hand their own data over in a value. */
static ALWAYS_INLINE uint64_t slot_word(const struct slot *slot)
{
    return atomic_load_explicit(&slot->word, memory_order_acquire);
}

static ALWAYS_INLINE uint64_t slot_payload(const struct slot *slot)
{
    stress_point("read.slot");
    return atomic_load_explicit(&slot->payload, memory_order_acquire);
}

static ALWAYS_INLINE struct item slot_load(const struct slot *slot)
{
    uint64_t word = slot_word(slot);
    return (struct item){word, slot_payload(slot)};
}

static ALWAYS_INLINE void slot_store_payload(struct slot *slot, uint64_t payload)
{
    atomic_store_explicit(&slot->payload, payload, memory_order_release);
}

static ALWAYS_INLINE void slot_store(struct slot *slot, struct item item)
{
    atomic_store_explicit(&slot->word, item.word, memory_order_release);
    stress_point("slot.half_written");
    slot_store_payload(slot, item.payload);
    stress_point("slot.written");
}

/* &bucket->slots[lane], in the form that gcc compiles to one instruction. */
static ALWAYS_INLINE struct slot *bucket_slot(struct bucket *bucket, unsigned lane)
{
    unsigned offset = lane * (unsigned)sizeof(struct slot);
    return (void *)((char *)bucket->slots + offset);
}

static ALWAYS_INLINE uint64_t bucket_tags(const struct bucket *bucket)
{
    return atomic_load_explicit(&bucket->tags, memory_order_acquire);
}

/* Pairs with bucket_tags(): a reader that sees a tag sees the whole slot, and one that sees it
 * cleared sees the bump of rule 3. */
static ALWAYS_INLINE void bucket_set_tags(struct bucket *bucket, uint64_t tags)
{
    atomic_store_explicit(&bucket->tags, tags, memory_order_release);
}

static ALWAYS_INLINE unsigned bucket_away(const struct bucket *bucket)
{
    return atomic_load_explicit(&bucket->away, memory_order_acquire);
}

static ALWAYS_INLINE void bucket_set_away(struct bucket *bucket, unsigned away)
{
    atomic_store_explicit(&bucket->away, (uint16_t)away, memory_order_release);
}

static ALWAYS_INLINE unsigned bucket_free_lanes(const struct bucket *bucket, unsigned lanes)
{
    return lanes_free(bucket_tags(bucket), lanes);
}

static ALWAYS_INLINE unsigned bucket_used_lanes(const struct bucket *bucket)
{
    return bucket_free_lanes(bucket, ALL_LANES) ^ ALL_LANES;
}

static ALWAYS_INLINE bool bucket_hints_at(const struct bucket *home, uint64_t hash)
{
    return tags_hint_at(bucket_tags(home), hash);
}

static ALWAYS_INLINE bool bucket_overflowed(const struct bucket *home)
{
    return atomic_load_explicit(&home->overflowed, memory_order_acquire);
}

static ALWAYS_INLINE void bucket_prefetch(const struct bucket *bucket)
{
    prefetch(bucket);
    prefetch((const char *)bucket + CACHE_LINE);
}

static ALWAYS_INLINE uint32_t bucket_read_begin(const struct bucket *bucket)
{
    uint32_t version = atomic_load_explicit(&bucket->version, memory_order_acquire);
    stress_point("read.begun");
    return version;
}

/* Needs no fence: every load that it validates is an acquire. */
static ALWAYS_INLINE bool bucket_read_valid(const struct bucket *bucket, uint32_t version)
{
    stress_point("read.validate");
    return atomic_load_explicit(&bucket->version, memory_order_acquire) == version;
}

/* Pairs with bucket_read_begin(): a reader that starts after it sees all that came before it. */
static ALWAYS_INLINE void bucket_bump(struct bucket *bucket)
{
    uint32_t version = atomic_load_explicit(&bucket->version, memory_order_relaxed);
    atomic_store_explicit(&bucket->version, version + 1, memory_order_release);
    stress_point("bucket.bumped");
}

static ALWAYS_INLINE struct spot bucket_spot(struct bucket *bucket, unsigned lane)
{
    return (struct spot){.guard = bucket, .bucket = bucket, .slot = bucket_slot(bucket, lane)};
}

static ALWAYS_INLINE unsigned spot_lane(const struct spot *spot)
{
    return (unsigned)(spot->slot - spot->bucket->slots);
}

/* One pass over the slots with the probe's tag, for a caller that validates. */
static ALWAYS_INLINE bool bucket_match(struct bucket *bucket, const struct probe *probe,
                                       struct spot *spot)
{
    unsigned lanes = lanes_tagged(bucket_tags(bucket), probe->hash);
    for (; lanes != 0; lanes &= lanes - 1) {
        stress_point("read.tagged");
        struct item item = slot_load(bucket_slot(bucket, lowest_bit(lanes)));
        if (probe_matches(probe, item)) {
            *spot = bucket_spot(bucket, lowest_bit(lanes));
            spot->payload = item.payload;
            return true;
        }
    }
    return false;
}

/* Whether the key was in this bucket at some moment of the call. */
static ALWAYS_INLINE bool bucket_find(struct bucket *bucket, const struct probe *probe,
                                      struct spot *spot)
{
    uint32_t version = 0;
    bool found = false;
    do {
        version = bucket_read_begin(bucket);
        found = bucket_match(bucket, probe, spot);
    } while (UNLIKELY(!bucket_read_valid(bucket, version)));
    return found;
}

static ALWAYS_INLINE void bucket_publish(struct bucket *bucket, unsigned lane, uint64_t hash,
                                         struct item item)
{
    slot_store(bucket_slot(bucket, lane), item);
    bucket_set_tags(bucket, bucket_tags(bucket) | (uint64_t)tag_of(hash) << (8 * lane));
    stress_point("bucket.published");
}

static ALWAYS_INLINE void bucket_remove(struct bucket *bucket, unsigned lane)
{
    bucket_set_tags(bucket, bucket_tags(bucket) & ~(UINT64_C(0xff) << (8 * lane)));
    stress_point("bucket.cleared");
    bucket_bump(bucket);
}

/* Before the key is published in another bucket. */
static inline void bucket_add_hint(struct bucket *home, uint64_t hash)
{
    bucket_set_tags(home, bucket_tags(home) | UINT64_C(1) << hint_position(hash));
}

/* Updates the home's account after a key has left another bucket. With the last go the hints,
 * unless one may stand for a key in the overflow. */
static inline void bucket_settle_away(struct bucket *home, unsigned away)
{
    bucket_set_away(home, away);
    if (away == 0 && !bucket_overflowed(home)) {
        bucket_set_tags(home, bucket_tags(home) & ~ALL_HINTS);
    }
}

#endif
