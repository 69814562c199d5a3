/*
 * The first include of an adapter, which is compiled once for each shape. This gives it bench_key,
 * bench_value and the hash.
 */
#ifndef BENCH_ADAPTER_SHAPE_H
#define BENCH_ADAPTER_SHAPE_H

#include "adapter/calls.h"
#include "adapter/types.h"

#define XXH_INLINE_ALL
#include <string.h>
#include <xxhash.h>

/* Compiles an adapter's function into the timed loop. */
#define BENCH_INLINE static inline __attribute__((always_inline, unused))

#if defined(BENCH_WORD) || defined(BENCH_UUID) || defined(BENCH_TEXT)
#define SHAPE_IS_WALKED
#endif

BENCH_INLINE bench_key key_at(const struct keys *keys, size_t index)
{
#if defined(KEY_IS_TEXT)
    bench_key key = {keys->text + keys->spans[index].offset, keys->spans[index].size};
#elif defined(KEY_IS_STRUCT)
    bench_key key;
    for (size_t i = 0; i < sizeof key / sizeof *key.words; i++) {
        key.words[i] = i % 2 ? ~keys->words[index] : keys->words[index];
    }
#else
    bench_key key = (bench_key)keys->words[index];
#endif
    return key;
}

BENCH_INLINE const void *key_data(const bench_key *key)
{
#ifdef KEY_IS_TEXT
    return key->data;
#else
    return key;
#endif
}

BENCH_INLINE size_t key_size(const bench_key *key)
{
#ifdef KEY_IS_TEXT
    return key->size;
#else
    return sizeof *key;
#endif
}

/* Keys in one batched lookup. */
#define BATCH_KEYS ((size_t)256)

/* For the loops that do not branch on an answer. Where half of the lookups hit, such a branch is
 * mispredicted half of the time, and costs more than a lookup in a small map. */
BENCH_INLINE uint64_t only_if(uint64_t zero_or_one, uint64_t word)
{
    return word & -zero_or_one;
}

/* Takes one answer of a batch, in whatever form the map gives them. Misses may be left out. */
BENCH_INLINE void tally_lookup(struct tally *tally, uint64_t key, uint64_t value, bool found)
{
    tally->hits += found;
    tally->wrong_bits |= only_if(found, value ^ value_of(key));
}

/* Takes one entry of a walk, by its value. */
BENCH_INLINE void tally_entry(struct tally *tally, uint64_t value)
{
    tally->hits++;
    tally->word_sum -= ~value;
}

/* The peers get Roost's default hashes, inlined: two multiply-folds for a word, and XXH3 for bytes.
 * The library's internal headers stay out of an adapter, where their names would meet a peer's. */
#define BENCH_SEED UINT64_C(0x2545f4914f6cdd1d)

BENCH_INLINE uint64_t bench_fold(uint64_t word)
{
    __uint128_t product = (__uint128_t)word * UINT64_C(0x9e3779b97f4a7c15);
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

BENCH_INLINE uint64_t bench_hash_word(uint64_t word)
{
    return bench_fold(bench_fold(word ^ BENCH_SEED));
}

BENCH_INLINE uint64_t bench_hash_bytes(const void *data, size_t size)
{
    return XXH3_64bits_withSeed(data, size, BENCH_SEED);
}

BENCH_INLINE uint64_t key_hash(const bench_key *key)
{
#if defined(KEY_IS_TEXT) || defined(KEY_IS_STRUCT)
    return bench_hash_bytes(key_data(key), key_size(key));
#else
    return bench_hash_word(*key);
#endif
}

#endif
