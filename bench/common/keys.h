/*
 * The keys of the workloads, and the lists of them that the driver shares with the workers.
 *
 * A workload's keys are numbered. Each number has a random-looking word, which is the key itself,
 * the source of a wide key, or the companion of a string. The word also gives the key's value and
 * says whether the key starts in the map, so a lookup can be checked without touching memory.
 */
#ifndef BENCH_COMMON_KEYS_H
#define BENCH_COMMON_KEYS_H

#include "common/support.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The sizes of a key and of its value, in bytes. */
enum shape {
    SHAPE_WORD,      /* 8 and 8 */
    SHAPE_WIDE,      /* 16 and 64 */
    SHAPE_TEXT,      /* a string and 8 */
    SHAPE_OWN_HASH,  /* 8 and 8, with the caller's hash function */
    SHAPE_SMALL,     /* 4 and 4 */
    SHAPE_SET,       /* 8, in a map whose values are empty */
    SHAPE_KEYS_ONLY, /* 8, in a set */
    SHAPE_POINTER,   /* 8 and a pointer to 16, which the map frees */
    SHAPE_STRUCT,    /* 8 and 32 */
    SHAPE_COUNTER,   /* 8 and 32, whose last 8 are a count */
    SHAPE_UUID,      /* 16 and 8 */
    SHAPE_FLOW,      /* 40 and 48 */
    SHAPE_URL,       /* a string and 96 */
    SHAPE_BLOB,      /* 8 and 1,024 */
    SHAPE_COUNT,
};

/* Calls between two looks at the clock: enough that it costs under 1% of the fastest lookups. */
#define BLOCK_KEYS ((size_t)2048)

/* A string inside a text. */
struct span {
    uint32_t offset;
    uint32_t size;
};

struct keys {
    size_t count;
    uint64_t *words;
    struct span *spans; /* NULL unless the keys are strings */
    char *text;
};

static inline struct keys keys_slice(const struct keys *keys, size_t first, size_t count)
{
    struct keys slice = {count, keys->words + first, keys->spans ? keys->spans + first : NULL,
                         keys->text};
    return slice;
}

/* The next number of a seeded random sequence (SplitMix64). */
static inline uint64_t random_next(uint64_t *state)
{
    uint64_t bits = *state += UINT64_C(0x9e3779b97f4a7c15);
    bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
    return bits ^ (bits >> 31);
}

/* A random number below `limit`, which is at most 2^32. */
static inline size_t random_below(uint64_t *state, size_t limit)
{
    return (size_t)(((random_next(state) >> 32) * limit) >> 32);
}

/* A place below `count` for each of `count` ranks, by way of a prime above any count of keys. */
static inline size_t scattered(size_t rank, size_t count)
{
    return rank * UINT64_C(2654435761) % count;
}

/* Each step permutes 31 bits, so no two numbers below 2^32 share even the low half of a word, which
 * is the 4-byte key. The last bit is the number's. */
static inline uint64_t word_of(size_t number)
{
    const uint64_t mask = UINT32_MAX >> 1;
    uint64_t bits = ((number / 2 + 1) * UINT64_C(0x1ce4e5b9)) & mask;
    bits = ((bits ^ (bits >> 15)) * UINT64_C(0x133111eb)) & mask;
    uint64_t low = (bits ^ (bits >> 14)) << 1 | (number & 1);
    return ((low * UINT64_C(0xbf58476d1ce4e5b9)) & ~(uint64_t)UINT32_MAX) | low;
}

/* A map is filled with the odd-numbered keys. */
static inline size_t number_of_entry(size_t entry)
{
    return 2 * entry + 1;
}

/* 1 or 0. */
static inline uint64_t starts_present(uint64_t word)
{
    return word & 1;
}

/* An overwrite flips some of a value's lowest bits, so that it can be told from the old value. */
#define STAMP_BITS 8

static inline uint64_t value_of(uint64_t word)
{
    return ~word;
}

/* True of one value in 16: those that a sweep erases. */
static inline bool is_expired(uint64_t value)
{
    return (value >> STAMP_BITS) % 16 == 0;
}

/* Makes a zeroed list in memory that child processes can map. Returns its file descriptor. */
int keys_create(struct keys *keys, size_t count, size_t text_size);

/* Unmaps a list from keys_create(). It lives on while its file descriptor is open. */
void keys_unmap(const struct keys *keys);

/* Maps such a list for reading, with every page in place. */
struct keys keys_map(int descriptor);

#ifdef __cplusplus
}
#endif

#endif
