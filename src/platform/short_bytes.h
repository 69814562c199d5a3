/* memcmp() and memcpy() with no call for short strings. Two accesses that overlap, one from each
 * end, cover a whole class of sizes. */
#ifndef ROOST_PLATFORM_SHORT_BYTES_H
#define ROOST_PLATFORM_SHORT_BYTES_H

#include "platform/compiler.h"

#include <stdbool.h>
#include <string.h>

enum {
    WORD_BYTES = sizeof(uint64_t),
    HALF_WORD_BYTES = sizeof(uint32_t),
    PAIR_BYTES = 2 * WORD_BYTES,
};

static ALWAYS_INLINE uint64_t load_word(const void *bytes)
{
    uint64_t word = 0;
    memcpy(&word, bytes, sizeof word);
    return word;
}

/* For a size from `end` to twice that. */
static ALWAYS_INLINE bool ends_equal(const unsigned char *a, const unsigned char *b, size_t size,
                                     size_t end)
{
    return memcmp(a, b, end) == 0 && memcmp(a + size - end, b + size - end, end) == 0;
}

static ALWAYS_INLINE bool bytes_equal(const unsigned char *a, const unsigned char *b, size_t size)
{
    if (size > PAIR_BYTES) {
        return memcmp(a, b, size) == 0;
    }
    if (size > WORD_BYTES) {
        return ends_equal(a, b, size, WORD_BYTES);
    }
    if (size >= HALF_WORD_BYTES) {
        return ends_equal(a, b, size, HALF_WORD_BYTES);
    }
    return size == 0 || (a[size / 2] == b[size / 2] && ends_equal(a, b, size, 1));
}

static ALWAYS_INLINE void copy_ends(unsigned char *to, const unsigned char *from, size_t size,
                                    size_t end)
{
    memcpy(to, from, end);
    memcpy(to + size - end, from + size - end, end);
}

/* Copies more than a word and at most a cache line. False for any other size. */
static ALWAYS_INLINE bool copy_if_short(void *to, const void *from, size_t size)
{
    if (size > CACHE_LINE / 2) {
        if (size > CACHE_LINE) {
            return false;
        }
        copy_ends(to, from, size, CACHE_LINE / 2);
    } else if (size > PAIR_BYTES) {
        copy_ends(to, from, size, PAIR_BYTES);
    } else if (size > WORD_BYTES) {
        copy_ends(to, from, size, WORD_BYTES);
    }
    return size > WORD_BYTES;
}

#endif
