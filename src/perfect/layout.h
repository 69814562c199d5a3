/*
 * Two-level perfect hashing (Fredman, Komlós and Szemerédi, 1984). The first level has a bucket for
 * each key. A bucket that gets b different hashes has b * b slots, and a function of its own under
 * which they do not collide.
 *
 * All is in one array of words: the buckets, and then a block for each. A block is the bucket's
 * slots and then its entries, so the second probe and the key are seldom far apart. A slot says
 * where its entries end; they begin where those of the slot before end.
 */
#ifndef ROOST_PERFECT_LAYOUT_H
#define ROOST_PERFECT_LAYOUT_H

#include "perfect/keys.h"

#include <roost/perfect.h>

enum {
    BLOCK_BITS = 38,
    WIDTH_BITS = 5,
    FUNCTION_BITS = 5,
    HINT_BITS = 16,
    MOST_WIDTH = (1 << WIDTH_BITS) - 1,
    FUNCTIONS = 1 << FUNCTION_BITS,
};

struct perfect_bucket {
    uint64_t block;    /* an index into the words */
    unsigned width;    /* its different hashes */
    unsigned function; /* which one spreads them over the slots */
    unsigned hints;    /* a bit for each hash, so that most misses end here */
};

/* In words from the first entry of the block. */
typedef uint32_t __attribute__((may_alias)) perfect_slot;

struct roost_perfect {
    struct perfect_keys keys;
    size_t value_size; /* 0: any, unless it is a set */
    bool keys_only;
    size_t buckets;
    roost_perfect_stats stats;
    uint64_t words[];
};

static ALWAYS_INLINE uint64_t bucket_pack(struct perfect_bucket bucket)
{
    uint64_t word = bucket.block << WIDTH_BITS | bucket.width;
    return (word << FUNCTION_BITS | bucket.function) << HINT_BITS | bucket.hints;
}

static ALWAYS_INLINE struct perfect_bucket bucket_unpack(uint64_t word)
{
    return (struct perfect_bucket){
        .block = word >> (HINT_BITS + FUNCTION_BITS + WIDTH_BITS),
        .width = (word >> (HINT_BITS + FUNCTION_BITS)) & MOST_WIDTH,
        .function = (word >> HINT_BITS) % FUNCTIONS,
        .hints = word % (1 << HINT_BITS),
    };
}

/* From the top of the hash, as a map's order of iteration is, so a build works along its arrays. */
static ALWAYS_INLINE size_t bucket_index(uint64_t hash, size_t buckets)
{
    return (size_t)((uint128)hash * buckets >> 64);
}

static ALWAYS_INLINE unsigned hint_of(uint64_t hash)
{
    return 1U << hash % HINT_BITS;
}

static ALWAYS_INLINE size_t count_slots(struct perfect_bucket bucket)
{
    return (size_t)bucket.width * bucket.width;
}

static ALWAYS_INLINE size_t slot_words(struct perfect_bucket bucket)
{
    return round_to_words(count_slots(bucket) * sizeof(perfect_slot)) / WORD_BYTES;
}

static ALWAYS_INLINE uint32_t slot_index(struct perfect_bucket bucket, uint64_t hash)
{
    return scale(further_bits(hash, 1 + bucket.function), bucket.width * bucket.width);
}

/* An entry is a word with both sizes, unless the map fixes both, and then the key and the value,
 * each padded to whole words. */
struct perfect_entry {
    const uint64_t *key;
    const uint64_t *value;
    const uint64_t *end;
    size_t key_size;
    size_t value_size;
};

static ALWAYS_INLINE bool values_vary(const roost_perfect *perfect)
{
    return perfect->value_size == 0 && !perfect->keys_only;
}

static ALWAYS_INLINE bool entries_have_sizes(const roost_perfect *perfect)
{
    return perfect->keys.size == 0 || values_vary(perfect);
}

static ALWAYS_INLINE uint64_t pack_sizes(size_t key_size, size_t value_size)
{
    return (uint64_t)value_size << 32 | key_size;
}

static ALWAYS_INLINE size_t words_for(size_t bytes)
{
    return round_to_words(bytes) / WORD_BYTES;
}

static ALWAYS_INLINE struct perfect_entry entry_at(const roost_perfect *perfect,
                                                   const uint64_t *words)
{
    struct perfect_entry entry = {.key_size = perfect->keys.size,
                                  .value_size = perfect->value_size};
    if (entries_have_sizes(perfect)) {
        entry.key_size = (uint32_t)*words;
        entry.value_size = *words++ >> 32;
    }
    entry.key = words;
    entry.value = entry.key + words_for(entry.key_size);
    entry.end = entry.value + words_for(entry.value_size);
    return entry;
}

#endif
