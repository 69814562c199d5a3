/* What an adapter gives the worker for one shape of key: loops with the map's calls inlined. */
#ifndef BENCH_ADAPTER_CALLS_H
#define BENCH_ADAPTER_CALLS_H

#include "common/keys.h"

#ifdef __cplusplus
extern "C" {
#endif

enum call { CALL_GET, CALL_INSERT, CALL_ERASE, CALL_PUT };

/* What the map said during some calls. */
struct tally {
    uint64_t hits;       /* lookups that found their key */
    uint64_t wrong_bits; /* bits in which a value that was found differed from the key's */
    uint64_t surprises;  /* nonzero if a key was found that started absent, or the reverse */
    uint64_t updates;    /* inserts, erases and puts, with effect or not */
    uint64_t increments;
    uint64_t inserted;
    uint64_t erased;
    uint64_t word_sum; /* the words of the inserted keys, less those of the erased */
};

struct answer {
    bool found;
    uint64_t
        value; /* the key's value, but for the bits in which any word of the found one differs */
    uint64_t count; /* in SHAPE_COUNTER, how often it was incremented */
};

struct loops {
    size_t value_size;
    void *(*create)(size_t capacity);
    void (*settle)(void *map);
    void (*thread_begin)(void);
    void (*thread_end)(void);
    void (*peek)(void *map, struct keys keys, struct answer *answers);
    /* get, mix and get_many take exactly one block of keys. */
    void (*get)(void *map, struct keys keys, struct tally *tally);
    void (*insert)(void *map, struct keys keys, struct tally *tally);
    /* The rest are NULL where the map or the shape has no use for them. */
    void (*mix)(void *map, struct keys keys, const uint8_t *calls, uint64_t stamp,
                struct tally *tally);
    void (*get_many)(void *map, struct keys keys, struct tally *tally);
    void (*count)(void *map, struct keys keys);
    void (*serve)(void *map, struct keys keys, const uint8_t *calls, uint64_t stamp,
                  struct tally *tally);
    void (*walk)(void *map, struct tally *tally);
    size_t (*sweep)(void *map);
    void (*clear)(void *map);
    void (*pick)(void *map, size_t picks, bool erase, struct tally *tally);
};

/* Filled in before main() starts, for the shapes that the adapter was compiled for. */
extern const struct loops *loops_of_shape[SHAPE_COUNT];

#ifdef __cplusplus
}
#endif

#endif
