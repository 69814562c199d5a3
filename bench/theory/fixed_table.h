/* One table of one of the library's engines, which never grows. */
#ifndef THEORY_FIXED_TABLE_H
#define THEORY_FIXED_TABLE_H

#include "engines/table.h"

/* No table has the key with this number, or with any above it. */
#define FIRST_ABSENT (UINT64_C(1) << 40)

/* Keys are distinct and in no order of size, which ROOST_ORDERED would gain or lose by. */
static inline uint64_t key_number(uint64_t number)
{
    return __builtin_bswap64(number * GOLDEN_RATIO);
}

enum { WORD_BUCKET_BYTES = BUCKET_BYTES(2, MOST_LANES) };

struct method {
    const char *name;
    const struct engine *engine;
    struct tuning tuning;
};

struct fixed_table {
    struct table table;
    struct geometry geometry;
    struct scheme scheme;
    size_t bytes;
    size_t entries;
};

/* An empty table of about this many slots. Each trial has another hash function. */
struct fixed_table *fixed_table_create(const struct method *method, size_t slots, unsigned trial);
/* The same, with this many home buckets. */
struct fixed_table *fixed_table_with_homes(const struct method *method, size_t homes,
                                           unsigned trial);
void fixed_table_destroy(struct fixed_table *fixed);

/* The key stays where it is while the probe is in use. */
static inline struct probe fixed_table_probe(const struct fixed_table *fixed, const uint64_t *key)
{
    return probe_for(table_view(fixed->table), key, sizeof *key,
                     hash_word(*key, fixed->scheme.keys.seed));
}

/* False if the table has no room. */
bool fixed_table_insert(struct fixed_table *fixed, uint64_t key);
/* Inserts the next keys until there are this many. False if one did not fit. */
bool fixed_table_fill(struct fixed_table *fixed, size_t entries);
double fixed_table_load(const struct fixed_table *fixed);
/* Where a key is that must be present. */
struct spot fixed_table_find(const struct fixed_table *fixed, uint64_t key);

/* The lengths of some searches, in the engine's own unit. */
struct lengths {
    double mean;
    double variance;
    double longest;
};

/* Of up to `most` keys, evenly spread over the order of insertion. */
struct lengths fixed_table_hits(const struct fixed_table *fixed, size_t most);
struct lengths fixed_table_misses(const struct fixed_table *fixed, size_t count);

#endif
