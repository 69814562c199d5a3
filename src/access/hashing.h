/* keys_hash() for the hottest paths: short keys under the default hash need no call. */
#ifndef ROOST_ACCESS_HASHING_H
#define ROOST_ACCESS_HASHING_H

#include "hash/bytes_inline.h"
#include "slot/keys.h"

static ALWAYS_INLINE bool hashes_inline(struct view view, const struct keys *keys, size_t size)
{
    return LIKELY(keys->hash == NULL) &&
           (view_has(view, FLEXIBLE_KEY) ? LIKELY(size <= LONGEST_SHORT_KEY) : size <= PAIR_BYTES);
}

/* For a key that hashes_inline(). */
static ALWAYS_INLINE uint64_t hash_inline(struct view view, const struct keys *keys,
                                          const void *key, size_t size)
{
    ASSUME(size <= PAIR_BYTES);
    return view.kind->key_words == 1 ? hash_word(pack_word(key, size), keys->seed)
                                     : bytes_hash(key, size, keys->seed);
}

static ALWAYS_INLINE uint64_t hash_quickly(struct view view, const struct keys *keys,
                                           const void *key, size_t size)
{
    if (hashes_inline(view, keys, size)) {
        return hash_inline(view, keys, key, size);
    }
    return keys->hash == NULL && size > PAIR_BYTES ? bytes_hash(key, size, keys->seed)
                                                   : keys_hash(view, keys, key, size);
}

#endif
