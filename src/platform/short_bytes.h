/* Short strings of bytes, moved and compared as words with no call. Two accesses that overlap, one
 * from each end, cover a whole class of sizes. */
#ifndef ROOST_PLATFORM_SHORT_BYTES_H
#define ROOST_PLATFORM_SHORT_BYTES_H

#include "platform/compiler.h"

#include <stdbool.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "a word's first byte must be its lowest");

enum {
    WORD_BYTES = sizeof(uint64_t),
    HALF_WORD_BYTES = sizeof(uint32_t),
    PAIR_BYTES = 2 * WORD_BYTES,
};

/* Two words in a vector register, at any address. */
typedef uint64_t word_pair __attribute__((vector_size(PAIR_BYTES), aligned(1), may_alias));

static ALWAYS_INLINE uint64_t load_word(const void *bytes)
{
    uint64_t word = 0;
    memcpy(&word, bytes, sizeof word);
    return word;
}

static ALWAYS_INLINE uint64_t load_half_word(const void *bytes)
{
    uint32_t half = 0;
    memcpy(&half, bytes, sizeof half);
    return half;
}

static ALWAYS_INLINE size_t round_to_words(size_t size)
{
    return (size + WORD_BYTES - 1) & ~(size_t)(WORD_BYTES - 1);
}

/* Up to a word of bytes, padded with zeros. */
static ALWAYS_INLINE uint64_t pack_word(const void *data, size_t size)
{
    const unsigned char *bytes = data;
    if (size >= HALF_WORD_BYTES) {
        size_t rest = size - HALF_WORD_BYTES;
        return __builtin_constant_p(size) && size == WORD_BYTES
                   ? load_word(bytes)
                   : load_half_word(bytes) | load_half_word(bytes + rest) << 8 * rest;
    }
    if (size == 0) {
        return 0;
    }
    return bytes[0] | (uint64_t)bytes[size / 2] << 8 * (size / 2) |
           (uint64_t)bytes[size - 1] << 8 * (size - 1);
}

/* The last word of more than a word of bytes, padded with zeros. */
static ALWAYS_INLINE uint64_t pack_last_word(const void *bytes, size_t size)
{
    return load_word((const unsigned char *)bytes + size - WORD_BYTES) >> 8 * (-size % WORD_BYTES);
}

/* Copies bytes to words, padded with zeros. The bytes may lie in those words. */
static ALWAYS_INLINE void pack_words(uint64_t *words, const void *data, size_t size)
{
    const unsigned char *bytes = data;
    size_t count = size / WORD_BYTES;
    for (size_t index = 0; index < count; index++) {
        words[index] = in_register(load_word(bytes + index * WORD_BYTES));
    }
    if (size % WORD_BYTES != 0) {
        words[count] = pack_word(bytes + count * WORD_BYTES, size % WORD_BYTES);
    }
}

/* Copies the first `size` bytes, at most 128, of words that were just stored, singly or in pairs.
 * It stores pairs, from which the CPU can forward to the caller's loads of either size. */
static ALWAYS_INLINE void unpack_words(void *buffer, const uint64_t *words, size_t size,
                                       bool are_paired)
{
    enum { MOST_PAIRS = 8 };
    unsigned char *to = buffer;
    if (!__builtin_constant_p(size)) {
        HIDE_TARGET(words);
    }
#pragma GCC unroll 8
    for (size_t index = 0; index < MOST_PAIRS; index++) {
        if ((index + 1) * PAIR_BYTES > size) {
            break;
        }
        const uint64_t *two = &words[2 * index];
        if (are_paired) {
            memcpy(to + index * PAIR_BYTES, two, PAIR_BYTES);
        } else {
            word_pair both = {two[0], two[1]};
            memcpy(to + index * PAIR_BYTES, &both, PAIR_BYTES);
        }
    }
    to += size - size % PAIR_BYTES;
    words += size / PAIR_BYTES * 2;
    size %= PAIR_BYTES;
    if (size == 0) {
        return;
    }
    if (size >= WORD_BYTES) {
        memcpy(to, words++, WORD_BYTES);
        to += WORD_BYTES;
    }
    if (size % WORD_BYTES == 0) {
        return;
    }
    uint64_t rest = *words;
    if (size & HALF_WORD_BYTES) {
        memcpy(to, &rest, HALF_WORD_BYTES);
        to += HALF_WORD_BYTES;
        rest >>= 8 * HALF_WORD_BYTES;
    }
    for (size_t index = 0; index < size % HALF_WORD_BYTES; index++, rest >>= 8) {
        to[index] = (unsigned char)rest;
    }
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

#endif
