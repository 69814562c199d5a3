#include "fixed_table.h"

#include "platform/pages.h"
#include "report.h"

#include <stdlib.h>

/* The plan of a table this large tells what a slot or a home costs. */
enum { SAMPLE_BYTES = 1 << 20 };

static struct geometry plan(const struct scheme *scheme, const struct keys *keys, size_t bytes)
{
    struct tuning tuning = scheme->tuning;
    tuning.max_load = 1;
    require(scheme->engine->tune(&tuning), "tune an engine");
    return roost_table_plan(scheme->engine, tuning, keys, bytes);
}

static struct fixed_table *create(const struct scheme *scheme, size_t bytes, unsigned trial)
{
    struct fixed_table *fixed = allocate(1, sizeof *fixed);
    fixed->keys = (struct keys){.seed = hash_word(trial, GOLDEN_RATIO), .size = WORD_BYTES};
    fixed->bytes = bytes / BUCKET_BYTES * BUCKET_BYTES;
    fixed->geometry = plan(scheme, &fixed->keys, fixed->bytes);
    fixed->table = (struct table){roost_pages_allocate(fixed->bytes), &fixed->geometry};
    require(fixed->table.memory != NULL, "allocate a table");
    roost_table_init(fixed->table, fixed->bytes);
    return fixed;
}

struct fixed_table *fixed_table_create(const struct scheme *scheme, size_t slots, unsigned trial)
{
    return create(scheme, slots * SAMPLE_BYTES / plan(scheme, NULL, SAMPLE_BYTES).slots, trial);
}

struct fixed_table *fixed_table_with_homes(const struct scheme *scheme, size_t homes,
                                           unsigned trial)
{
    return create(scheme, homes * SAMPLE_BYTES / plan(scheme, NULL, SAMPLE_BYTES).homes, trial);
}

void fixed_table_destroy(struct fixed_table *fixed)
{
    roost_pages_free(fixed->table.memory, fixed->bytes);
    free(fixed);
}

void fixed_table_take_hashes(struct fixed_table *fixed)
{
    /* A slot that points at a record caches its hash, and a probe for a word follows no pointer. */
    fixed->keys.in_records = true;
}

uint64_t hash_that_picks(uint64_t index, uint64_t count)
{
    return ((index << 32) + count - 1) / count;
}

bool fixed_table_insert(struct fixed_table *fixed, uint64_t key)
{
    struct item item = {.word = key, .payload = key};
    bool placed = table_place(fixed->table, fixed_table_probe(fixed, key).hash, item);
    fixed->entries += placed;
    return placed;
}

bool fixed_table_fill(struct fixed_table *fixed, size_t entries)
{
    while (fixed->entries < entries) {
        if (!fixed_table_insert(fixed, key_number(fixed->entries))) {
            return false;
        }
    }
    return true;
}

double fixed_table_load(const struct fixed_table *fixed)
{
    return (double)fixed->entries / fixed->geometry.slots;
}

struct spot fixed_table_find(const struct fixed_table *fixed, uint64_t key)
{
    struct probe probe = fixed_table_probe(fixed, key);
    struct spot spot;
    require(fixed->geometry.engine->find(fixed->table, &probe, &spot) && spot.payload == key,
            "find a key that was inserted");
    return spot;
}

static struct lengths measure(const struct fixed_table *fixed, uint64_t first, size_t count,
                              size_t stride)
{
    double sum = 0;
    double squares = 0;
    double longest = 0;
    for (size_t index = 0; index < count; index++) {
        struct probe probe = fixed_table_probe(fixed, key_number(first + index * stride));
        double length = (double)fixed->geometry.engine->probe_length(fixed->table, &probe);
        sum += length;
        squares += length * length;
        longest = length > longest ? length : longest;
    }
    double mean = sum / (double)count;
    return (struct lengths){mean, squares / (double)count - mean * mean, longest};
}

struct lengths fixed_table_hits(const struct fixed_table *fixed, size_t most)
{
    size_t stride = (fixed->entries - 1) / most + 1;
    return measure(fixed, 0, fixed->entries / stride, stride);
}

struct lengths fixed_table_misses(const struct fixed_table *fixed, size_t count)
{
    return measure(fixed, FIRST_ABSENT, count, 1);
}
