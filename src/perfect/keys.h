/* How a perfect map hashes and compares its keys. */
#ifndef ROOST_PERFECT_KEYS_H
#define ROOST_PERFECT_KEYS_H

#include "hash/bytes.h"
#include "hash/mix.h"
#include "platform/short_bytes.h"
#include "thread/thread.h"

struct perfect_keys {
    uint64_t seed;
    size_t size;    /* 0: any */
    bool are_words; /* of a fixed size of at most a word, and with no `equal` */
    /* Both or neither: without an `equal`, keys are bytes and need no hash of the user's. */
    uint64_t (*hash)(const void *key, size_t size, uint64_t seed, void *context);
    bool (*equal)(const void *a, size_t a_size, const void *b, size_t b_size, void *context);
    void *context;
};

static ALWAYS_INLINE uint64_t perfect_hash(const struct perfect_keys *keys, const void *key,
                                           size_t size)
{
    if (keys->are_words) {
        return hash_word(pack_word(key, size), keys->seed);
    }
    if (LIKELY(keys->hash == NULL)) {
        return roost_bytes_hash(key, size, keys->seed);
    }
    this_thread()->restricted++;
    uint64_t hash = keys->hash(key, size, keys->seed, keys->context);
    this_thread()->restricted--;
    return hash_word(hash, keys->seed);
}

/* A stored key is padded with zeros to whole words. */
static ALWAYS_INLINE bool perfect_equal(const struct perfect_keys *keys, const uint64_t *stored,
                                        size_t stored_size, const void *key, size_t size)
{
    if (keys->are_words) {
        return *stored == pack_word(key, size);
    }
    if (LIKELY(keys->equal == NULL)) {
        return stored_size == size && bytes_equal((const void *)stored, key, size);
    }
    this_thread()->restricted++;
    bool equal = keys->equal(stored, stored_size, key, size, keys->context);
    this_thread()->restricted--;
    return equal;
}

#endif
