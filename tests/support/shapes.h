/* What the tests run over: the engines' variants, and shapes of numbered keys and values. */
#ifndef TESTS_SUPPORT_SHAPES_H
#define TESTS_SUPPORT_SHAPES_H

#include <roost/roost.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

struct variant {
    const char *name;
    roost_options options;
};

/* The first ENGINES variants are each engine with its defaults. */
enum { ENGINES = 4, VARIANTS = 20 };
extern const struct variant variants[VARIANTS];

struct shape {
    const char *name;
    size_t key_size;
    size_t value_size;
    bool is_set;    /* every value is empty */
    bool keys_only; /* and the map is told so */
    bool caseless;  /* the map has an `equal` */
    bool releases;  /* the map has a `release`, which adds to released_values() */
    uint64_t (*hash)(const void *key, size_t size, uint64_t seed, void *context);
};

/* Bit i stands for shapes[i]. */
enum {
    WORDS = 1 << 0,
    SMALL = 1 << 1,
    LARGE = 1 << 2,
    ANY_LENGTH = 1 << 3,
    WORD_TO_LARGE = 1 << 4,
    TEXT_TO_WORD = 1 << 5,
    IDENTITY_HASH = 1 << 6,
    CASELESS_WORDS = 1 << 7,
    CASELESS_SET = 1 << 8,
    TEXT_SET = 1 << 9,
    WORD_SET = 1 << 10,
    HALF_WORDS = 1 << 11,
    WORD_TO_ANY = 1 << 12,
    UUID_TO_WORD = 1 << 13,
    UUID_TO_ANY = 1 << 14,
    FLOW = 1 << 15,
    FULL_SLOT = 1 << 16,
    PAST_THE_SLOT = 1 << 17,
    HUGE_KEY = 1 << 18,
    TEXT_TO_WIDE = 1 << 19,
    HASHED_TEXT = 1 << 20,
    CASELESS_TO_WIDE = 1 << 21,
    RELEASED_WORDS = 1 << 22,
    RELEASED_WIDE = 1 << 23,
    RELEASED_ANY = 1 << 24,
    ONLY_HALF_WORDS = 1 << 25,
    ONLY_WORDS = 1 << 26,
    ONLY_WIDE = 1 << 27,
    ONLY_TEXT = 1 << 28,
    SHAPES = 29,

    ALL_SHAPES = (1 << SHAPES) - 1,
    KEYS_ONLY = ONLY_HALF_WORDS | ONLY_WORDS | ONLY_WIDE | ONLY_TEXT,
    WITH_VALUES = ALL_SHAPES & ~(CASELESS_SET | TEXT_SET | WORD_SET | KEYS_ONLY),
    WITH_RELEASE = RELEASED_WORDS | RELEASED_WIDE | RELEASED_ANY,
    VARYING_VALUES = ANY_LENGTH | WORD_TO_ANY | UUID_TO_ANY | HASHED_TEXT | RELEASED_ANY,
    FIXED_VALUES = WITH_VALUES & ~VARYING_VALUES,
    /* Values of a fixed size that is too large for the slot, and so always in a record. */
    RECORD_VALUES = LARGE | PAST_THE_SLOT,
    MAIN_SHAPES = WORDS | ANY_LENGTH,
};
extern const struct shape shapes[SHAPES];

roost_options options_for(const struct variant *variant, const struct shape *shape);

/* A hash of the user's for any shape, caseless or not. */
uint64_t caseless_hash(const void *key, size_t size, uint64_t seed, void *context);

static inline bool values_vary(const struct shape *shape)
{
    return shape->value_size == 0 && !shape->keys_only;
}

/* A count and a checksum of values, which do not depend on their order. */
struct tally {
    size_t count;
    uint64_t sum;
};

uint64_t value_checksum(const void *value, size_t size);

/* All that the maps of shapes with `releases` have released in this process. */
struct tally released_values(void);

enum { LONGEST_BLOB = 135, BLOB_BYTES = LONGEST_BLOB + 1 };

/* A key or a value. */
struct blob {
    size_t size;
    unsigned char bytes[BLOB_BYTES];
};

/* A blob as two arguments: to be read, and as a buffer to be filled. */
#define BYTES(blob) (blob).bytes, (blob).size
#define INTO(blob) (blob).bytes, &(blob).size

/* A buffer that any shape's key or value fits in. */
static inline struct blob empty_buffer(void)
{
    return (struct blob){.size = BLOB_BYTES};
}

bool blob_is(const struct blob *blob, const void *bytes, size_t size);

/* How many keys the shape has: 2^24, unless they are too short for that. */
size_t key_numbers(const struct shape *shape);

/* Each number below key_numbers() has a key of its own. The first are the awkward ones: all ones,
 * all zeros, and where any length is allowed the empty key and runs of NUL bytes. */
struct blob key_of(const struct shape *shape, size_t number);

/* An equal key; in a caseless shape, the bits of `spelling` pick the letters in upper case. */
struct blob key_spelled(const struct shape *shape, size_t number, unsigned spelling);

size_t number_of(const struct shape *shape, const void *key, size_t size);

/* Except in a set, a key's neighbouring versions differ, in length too if the shape allows it. */
struct blob value_of(const struct shape *shape, size_t number, unsigned version);

/* SplitMix64. */
static inline uint64_t next_random(uint64_t *state)
{
    uint64_t bits = *state += 0x9e3779b97f4a7c15U;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebU;
    return bits ^ bits >> 31;
}

#endif
