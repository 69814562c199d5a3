/*
 * The calls that have a faster form for keys and values of 8 bytes. No part of the interface.
 * `words` says whether both have that size. It is a constant, so only one call is compiled.
 */
#ifndef ROOST_DETAIL_WORDS_H
#define ROOST_DETAIL_WORDS_H

#include <roost/roost.h>
#include <string.h>

#ifdef __cplusplus
#define ROOST_DETAIL_INLINE __attribute__((always_inline)) inline
#else
#define ROOST_DETAIL_INLINE __attribute__((always_inline)) static inline
#endif

/* Sizes are bounded so that a compiler sees no overrun in the branch that it has yet to drop. */
ROOST_DETAIL_INLINE uint64_t roost_detail_word(const void *data, size_t size)
{
    uint64_t word = 0;
    memcpy(&word, data, size < sizeof word ? size : sizeof word);
    return word;
}

ROOST_DETAIL_INLINE void roost_detail_store_word(void *data, size_t size, uint64_t word)
{
    memcpy(data, &word, size < sizeof word ? size : sizeof word);
}

ROOST_DETAIL_INLINE roost_status roost_detail_get(const roost_map *map, bool words, roost_bytes key,
                                                  void *value, size_t size)
{
    if (!words || !value) {
        return roost_get(map, key.data, key.size, value, NULL);
    }
    uint64_t word = 0;
    roost_status status = roost_get_u64(map, roost_detail_word(key.data, key.size), &word);
    if (status == ROOST_OK) {
        roost_detail_store_word(value, size, word);
    }
    return status;
}

ROOST_DETAIL_INLINE roost_status roost_detail_put(roost_map *map, bool words, roost_bytes key,
                                                  const void *value, size_t size)
{
    return words ? roost_put_u64(map, roost_detail_word(key.data, key.size),
                                 roost_detail_word(value, size))
                 : roost_put(map, key.data, key.size, value, size);
}

ROOST_DETAIL_INLINE roost_status roost_detail_insert(roost_map *map, bool words, roost_bytes key,
                                                     const void *value, size_t size)
{
    return words ? roost_insert_u64(map, roost_detail_word(key.data, key.size),
                                    roost_detail_word(value, size))
                 : roost_insert(map, key.data, key.size, value, size);
}

ROOST_DETAIL_INLINE roost_status roost_detail_erase(roost_map *map, bool words, roost_bytes key)
{
    return words ? roost_erase_u64(map, roost_detail_word(key.data, key.size))
                 : roost_erase(map, key.data, key.size);
}

ROOST_DETAIL_INLINE roost_status roost_detail_add(roost_map *map, bool words, roost_bytes key,
                                                  int64_t delta, uint64_t *total)
{
    return words ? roost_add_u64(map, roost_detail_word(key.data, key.size), delta, total)
                 : roost_add(map, key.data, key.size, delta, total);
}

#endif
