#include "support/shapes.h"

#include <ctype.h>
#include <stdatomic.h>
#include <string.h>
#include <strings.h>

const struct variant variants[VARIANTS] = {
    {"cuckoo", {.engine = ROOST_CUCKOO}},
    {"hopscotch", {.engine = ROOST_HOPSCOTCH}},
    {"chaining", {.engine = ROOST_CHAINING}},
    {"linear", {.engine = ROOST_PROBING}},
    {"cuckoo-2x1", {.bucket_slots = 1}},
    {"cuckoo-2x4", {.choices = 2, .bucket_slots = 4}},
    {"cuckoo-3x1", {.choices = 3, .bucket_slots = 1}},
    {"cuckoo-4x2", {.choices = 4, .bucket_slots = 2}},
    {"cuckoo-sparse", {.max_load = 0.1}},
    {"hopscotch-full", {.engine = ROOST_HOPSCOTCH, .max_load = 1}},
    {"chaining-half", {.engine = ROOST_CHAINING, .max_load = 0.5}},
    {"chaining-two-choice", {.engine = ROOST_CHAINING, .choices = 2}},
    {"linear-full", {.engine = ROOST_PROBING, .max_load = 1}},
    {"linear-last-come", {.engine = ROOST_PROBING, .insertion = ROOST_LAST_COME}},
    {"linear-ordered", {.engine = ROOST_PROBING, .insertion = ROOST_ORDERED}},
    {"linear-robin-hood", {.engine = ROOST_PROBING, .insertion = ROOST_ROBIN_HOOD}},
    {"quadratic", {.engine = ROOST_PROBING, .probing = ROOST_PROBE_QUADRATIC}},
    {"quadratic-full", {.engine = ROOST_PROBING, .probing = ROOST_PROBE_QUADRATIC, .max_load = 1}},
    {"double", {.engine = ROOST_PROBING, .probing = ROOST_PROBE_DOUBLE}},
    {"double-half", {.engine = ROOST_PROBING, .probing = ROOST_PROBE_DOUBLE, .max_load = 0.5}},
};

static uint64_t identity_hash(const void *key, size_t size, uint64_t seed, void *context)
{
    (void)seed, (void)context;
    uint64_t word = 0;
    memcpy(&word, key, size);
    return word;
}

/* FNV-1a with 32 bits, as a user might bring it. */
uint64_t caseless_hash(const void *key, size_t size, uint64_t seed, void *context)
{
    (void)context;
    uint32_t hash = (uint32_t)seed;
    for (size_t i = 0; i < size; i++) {
        hash = (hash ^ (uint32_t)tolower(((const unsigned char *)key)[i])) * 16777619U;
    }
    return hash;
}

static bool caseless_equal(const void *a, size_t a_size, const void *b, size_t b_size,
                           void *context)
{
    (void)context;
    return a_size == b_size && strncasecmp(a, b, a_size) == 0;
}

static atomic_size_t released_count;
static _Atomic uint64_t released_sum;

uint64_t value_checksum(const void *value, size_t size)
{
    uint64_t sum = size;
    for (size_t i = 0; i < size; i++) {
        sum = sum * 257 + ((const unsigned char *)value)[i];
    }
    return next_random(&sum);
}

static void tally_release(const void *value, size_t size, void *context)
{
    (void)context;
    released_sum += value_checksum(value, size);
    released_count++;
}

struct tally released_values(void)
{
    return (struct tally){released_count, released_sum};
}

const struct shape shapes[SHAPES] = {
    {"words", .key_size = 8, .value_size = 8},
    {"small", .key_size = 3, .value_size = 5},
    {"large", .key_size = 43, .value_size = 130},
    {"any-length", .key_size = 0, .value_size = 0},
    {"word-to-large", .key_size = 8, .value_size = 24},
    {"text-to-word", .value_size = 8},
    {"identity-hash", .key_size = 8, .value_size = 8, .hash = identity_hash},
    {"caseless-words", .key_size = 8, .value_size = 8, .caseless = true, .hash = caseless_hash},
    {"caseless-set", .is_set = true, .caseless = true, .hash = caseless_hash},
    {"text-set", .is_set = true},
    {"word-set", .key_size = 8, .is_set = true},
    {"half-words", .key_size = 4, .value_size = 4},
    {"word-to-any", .key_size = 8},
    {"uuid-to-word", .key_size = 16, .value_size = 8},
    {"uuid-to-any", .key_size = 16},
    {"flow", .key_size = 40, .value_size = 48},
    {"full-slot", .key_size = 8, .value_size = 120},
    {"past-the-slot", .key_size = 8, .value_size = 121},
    {"huge-key", .key_size = 129, .value_size = 32},
    {"text-to-wide", .value_size = 112},
    {"hashed-text", .hash = caseless_hash},
    {"caseless-to-wide", .value_size = 20, .caseless = true, .hash = caseless_hash},
    {"released-words", .key_size = 8, .value_size = 8, .releases = true},
    {"released-wide", .key_size = 16, .value_size = 32, .releases = true},
    {"released-any", .releases = true},
    {"only-half-words", .key_size = 4, .is_set = true, .keys_only = true},
    {"only-words", .key_size = 8, .is_set = true, .keys_only = true},
    {"only-wide", .key_size = 20, .is_set = true, .keys_only = true},
    {"only-text", .is_set = true, .keys_only = true},
};

roost_options options_for(const struct variant *variant, const struct shape *shape)
{
    roost_options options = variant->options;
    options.seed = UINT64_C(0x243f6a8885a308d3); /* so that the same keys collide in every run */
    options.key_size = shape->key_size;
    options.value_size = shape->value_size;
    options.hash = shape->hash;
    options.equal = shape->caseless ? caseless_equal : NULL;
    options.release = shape->releases ? tally_release : NULL;
    options.keys_only = shape->keys_only;
    return options;
}

bool blob_is(const struct blob *blob, const void *bytes, size_t size)
{
    return blob->size == size && (size == 0 || memcmp(blob->bytes, bytes, size) == 0);
}

/* A key's number is at its end, so that long keys share their prefixes. */
enum { NUMBER_BYTES = 3, NUMBER_LETTERS = 6, LENGTHS = 31 };

/* How many of a key's last bytes hold its number. */
static size_t number_digits(const struct shape *shape)
{
    size_t most = shape->caseless ? NUMBER_LETTERS : NUMBER_BYTES;
    return shape->key_size > 0 && shape->key_size < most ? shape->key_size : most;
}

size_t key_numbers(const struct shape *shape)
{
    return (size_t)1 << number_digits(shape) * (shape->caseless ? 4 : 8);
}

/* The lengths lie on both sides of what a slot holds, and one is longer than a whole slot. */
static size_t varying_length(size_t digits, size_t number)
{
    return number % LENGTHS == LENGTHS - 1 ? LONGEST_BLOB : digits + number % LENGTHS;
}

static void write_letters(struct blob *key, size_t number, unsigned spelling)
{
    for (size_t i = 0; i < key->size; i++, number /= 16, spelling /= 2) {
        key->bytes[key->size - 1 - i] = (unsigned char)((spelling % 2 ? 'A' : 'a') + number % 16);
    }
}

static void write_bytes(struct blob *key, size_t number, size_t digits)
{
    size_t code = number - 1;
    memset(key->bytes, number == 0 ? 0xff : 0, key->size);
    for (size_t i = 0; i < digits; i++, code >>= 8) {
        key->bytes[key->size - 1 - i] = (unsigned char)code;
    }
}

struct blob key_spelled(const struct shape *shape, size_t number, unsigned spelling)
{
    struct blob key = {.size = shape->key_size};
    size_t digits = number_digits(shape);
    if (shape->caseless) {
        key.size = key.size > 0 ? key.size : varying_length(digits, number);
        write_letters(&key, number, spelling);
    } else if (key.size == 0 && number < NUMBER_BYTES) {
        key.size = number;
    } else {
        key.size = key.size > 0 ? key.size : varying_length(digits, number);
        write_bytes(&key, number, digits);
    }
    return key;
}

struct blob key_of(const struct shape *shape, size_t number)
{
    return key_spelled(shape, number, 0);
}

size_t number_of(const struct shape *shape, const void *key, size_t size)
{
    const unsigned char *bytes = key;
    size_t number = 0;
    size_t digits = number_digits(shape);
    if (size < digits) {
        return size;
    }
    if (shape->caseless) {
        for (size_t i = size - digits; i < size; i++) {
            number = number * 16 + (size_t)(tolower(bytes[i]) - 'a');
        }
        return number;
    }
    for (size_t i = size - digits; i < size; i++) {
        number = number << 8 | bytes[i];
    }
    return (number + 1) % key_numbers(shape);
}

struct blob value_of(const struct shape *shape, size_t number, unsigned version)
{
    /* A slot holds up to 7 or 15 bytes of such a value. */
    static const size_t sizes[] = {5, 8, 8, 0, 1, 1, 9, 16, 16, 7, 33, 8, 100, 15, 15, 130, 7};
    struct blob value = {.size = shape->value_size};
    if (value.size == 0 && !shape->is_set) {
        value.size = sizes[(number + version) % COUNT_OF(sizes)];
    }
    uint64_t state = (uint64_t)number << 32 | version;
    for (size_t i = 0; i < value.size; i += sizeof state) {
        uint64_t bits = next_random(&state);
        memcpy(value.bytes + i, &bits, sizeof bits);
    }
    value.bytes[0] = (unsigned char)(number + version);
    return value;
}
