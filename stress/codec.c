#include "codec.h"

#include "random.h"
#include "report.h"

#include <inttypes.h>
#include <roost/hash.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "a short number drops its last bytes");

/* A key's bytes hold a code. That is the key's number, or for a colliding key KEY_LIMIT plus the
 * number plus a multiple of COLLIDING_KEYS. */
enum { CODE_BYTES = 3, ALL_ONES = (1 << 8 * CODE_BYTES) - 1 };

/* Makes every word after the first depend on `number`. */
static void fill(struct bytes *bytes, uint64_t number)
{
    uint64_t filler = random_mix(number);
    for (size_t at = sizeof filler; at < bytes->size; at += sizeof filler) {
        filler += number | 1;
        memcpy(bytes->data + at, &filler, sizeof filler);
    }
}

static size_t key_size(const struct map_shape *shape, uint32_t key, uint32_t code)
{
    static const uint8_t sizes[] = {3, 4, 7, 8, 9, 14, 15, 16, 17, 24, 41, 15, 130};
    if (shape->key_size != 0 || code == 0) {
        return shape->key_size;
    }
    return sizes[key % COUNT_OF(sizes)];
}

/* Some keys differ only at their start, some only at their end and some only in one word between,
 * so that a comparison must read all. The rest differ in every word, so that a copy must move all.
 */
static void spell_key(const struct map_shape *shape, uint32_t key, uint32_t code,
                      struct bytes *bytes)
{
    uint64_t head = code;
    bytes->size = key_size(shape, key, code);
    if (bytes->size > sizeof head || code == 1) {
        memset(bytes->data, code == 1 ? 0xff : 0, sizeof bytes->data);
    }
    if (code == 1) {
        return;
    }
    if (key % 4 == 3 && bytes->size >= 3 * sizeof head) {
        size_t word = 1 + key / 4 % (bytes->size / sizeof head - 2);
        memcpy(bytes->data + word * sizeof head, &head, sizeof head);
        return;
    }
    if (key % 4 == 1 && bytes->size >= 2 * (size_t)CODE_BYTES) {
        memset(bytes->data, 0, sizeof head);
        memcpy(bytes->data + bytes->size - CODE_BYTES, &code, CODE_BYTES);
        return;
    }
    memcpy(bytes->data, &head, sizeof head);
    if (key % 4 >= 2) {
        fill(bytes, code);
    }
}

static uint64_t default_hash(const struct map_shape *shape, const struct bytes *key)
{
    uint64_t word = 0;
    if (shape->key_size == 0 || shape->key_size > sizeof word) {
        return roost_hash_default(key->data, key->size, COLLIDING_SEED, NULL);
    }
    memcpy(&word, key->data, key->size);
    return roost_hash_word(word, COLLIDING_SEED);
}

static uint32_t find_colliding_code(const struct map_shape *shape, uint32_t key)
{
    for (uint32_t code = KEY_LIMIT + key; code < ALL_ONES; code += COLLIDING_KEYS) {
        struct bytes bytes;
        spell_key(shape, key, code, &bytes);
        if ((default_hash(shape, &bytes) & COLLIDING_BITS) == colliding_bits_of(key)) {
            return code;
        }
    }
    violation("the default hash has no collision for key %u", key);
}

struct codec codec_with_collisions(const struct map_shape *shape)
{
    static uint32_t codes_by_key_size[MOST_BYTES][COLLIDING_KEYS];
    uint32_t *codes = codes_by_key_size[shape->key_size];
    for (uint32_t key = 0; key < COLLIDING_KEYS && codes[key] == 0; key++) {
        codes[key] = find_colliding_code(shape, key);
    }
    return (struct codec){shape, codes};
}

void key_encode(const struct codec *codec, uint32_t key, struct bytes *bytes)
{
    bool collides = codec->colliding != NULL && key < COLLIDING_KEYS;
    spell_key(codec->shape, key, collides ? codec->colliding[key] : key, bytes);
}

uint32_t key_decode(const struct codec *codec, const void *data, size_t size)
{
    uint32_t code = 0;
    if (size >= CODE_BYTES) {
        memcpy(&code, data, CODE_BYTES);
    }
    if (code == 0 && size >= 2 * (size_t)CODE_BYTES) {
        memcpy(&code, (const char *)data + size - CODE_BYTES, CODE_BYTES);
    }
    for (size_t at = sizeof(uint64_t); code == 0 && at + CODE_BYTES <= size;
         at += sizeof(uint64_t)) {
        memcpy(&code, (const char *)data + at, CODE_BYTES);
    }
    uint32_t key = code == ALL_ONES ? 1 : code >= KEY_LIMIT ? code % COLLIDING_KEYS : code;
    struct bytes whole;
    key_encode(codec, key, &whole);
    REQUIRE(size == whole.size && (size == 0 || memcmp(data, whole.data, size) == 0),
            "a key of %zu bytes that was never stored", size);
    return key;
}

void value_encode(uint64_t value, struct bytes *bytes)
{
    bytes->size = value_size_of(value);
    memcpy(bytes->data, &value, sizeof value);
    fill(bytes, value);
    if (bytes->size == 2 * sizeof value && value % 3 == 0) {
        bytes->data[bytes->size - 1] = 0; /* then it fits a field of two words */
    }
}

uint64_t value_decode(const void *data, size_t size)
{
    REQUIRE(size <= MOST_BYTES, "a value of %zu bytes", size);
    uint64_t value = 0;
    if (size < sizeof value) {
        for (size_t at = 0; at < size; at++) {
            value |= (uint64_t)((const unsigned char *)data)[at] << 8 * at;
        }
        return value_of_size(size, value);
    }
    memcpy(&value, data, sizeof value);
    bool is_whole = value != 0 && value_size_of(value) == size;
    if (is_whole && size > sizeof value) {
        struct bytes whole;
        value_encode(value, &whole);
        is_whole = memcmp(data, whole.data, size) == 0;
    }
    REQUIRE(is_whole, "a torn or freed value of %zu bytes, which begins %#" PRIx64, size, value);
    return value;
}
