/*
 * Scenarios think of keys and values as numbers. This turns them into bytes that check themselves,
 * so that a torn or freed key or value is a violation wherever it is read.
 */
#ifndef STRESS_CODEC_H
#define STRESS_CODEC_H

#include "shapes.h"

#include <stdalign.h>
#include <stdint.h>

enum {
    KEY_LIMIT = 1 << 23,
    MOST_BYTES = 136,
    SERIAL_BYTES = 3,
    SERIAL_LIMIT = 1 << 8 * SERIAL_BYTES,
    COLLIDING_KEYS = 256,
    COLLIDING_SEED = 0x5eed,
};

struct bytes {
    alignas(uint64_t) unsigned char data[MOST_BYTES];
    size_t size;
};

struct codec {
    const struct map_shape *shape;
    const uint32_t *colliding; /* a code for each of the first COLLIDING_KEYS, or NULL */
};

/* A hash's tag, and the top two of the bits that pick its home. */
#define COLLIDING_BITS UINT64_C(0xc00000ff)

/* Keys collide in pairs, and share a few tags in all. With one tag for all, a search would seldom
 * end at its first match, which is the path that most calls take. */
static inline uint64_t colliding_bits_of(uint32_t key)
{
    return COLLIDING_BITS - key / 2 % 4;
}

/* A codec whose first keys have those bits under the default hash with COLLIDING_SEED. Only the
 * main thread may call it. */
struct codec codec_with_collisions(const struct map_shape *shape);

/* Unless they collide, key 0 is all zeros or empty, and key 1 is all ones. */
void key_encode(const struct codec *codec, uint32_t key, struct bytes *bytes);
uint32_t key_decode(const struct codec *codec, const void *data, size_t size);

/* From the top, a value has a byte for its size, four that name its key and three for a serial
 * number. A short value keeps only the low bytes that it has room for. The size 8 is written as 0,
 * so that a small counter is a value too. */
static inline uint64_t value_of_size(size_t size, uint64_t number)
{
    unsigned bits = size < 7 ? 8 * (unsigned)size : 56;
    return (uint64_t)(size ^ 8) << 56 | (number & ((UINT64_C(1) << bits) - 1));
}

/* Or else as this: whether a value of 8 bytes fits a field of one word depends on its last byte. */
#define FULL_WORD (UINT64_C(0xff) << 56)

static inline uint64_t value_make(size_t size, uint32_t key, uint32_t serial)
{
    serial %= SERIAL_LIMIT;
    uint64_t value = value_of_size(size, ((uint64_t)key + 1) * SERIAL_LIMIT + serial);
    return size == 8 && serial % 11 < 4 ? value | FULL_WORD : value;
}

static inline size_t value_size_of(uint64_t value)
{
    return value >= FULL_WORD ? 8 : (size_t)(value >> 56) ^ 8;
}

static inline uint32_t value_serial(uint64_t value)
{
    return (uint32_t)(value % SERIAL_LIMIT);
}

static inline bool value_names_key(uint64_t value, uint32_t key)
{
    return value == value_make(value_size_of(value), key, value_serial(value));
}

void value_encode(uint64_t value, struct bytes *bytes);
uint64_t value_decode(const void *data, size_t size);

#endif
