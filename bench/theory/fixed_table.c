#include "fixed_table.h"

#include "platform/pages.h"
#include "report.h"

#include <stdlib.h>

/* The plan of a table this large tells what a slot or a home costs. */
enum { SAMPLE_BYTES = 1 << 20 };

static struct scheme scheme_of(const struct method *method, unsigned trial)
{
    roost_options words = {.key_size = WORD_BYTES,
                           .value_size = WORD_BYTES,
                           .bucket_slots = method->tuning.bucket_slots};
    struct scheme scheme = {
        .keys = {.seed = hash_word(trial, GOLDEN_RATIO), .layout = roost_layout_plan(&words)},
        .engine = method->engine,
        .tuning = method->tuning,
    };
    scheme.tuning.max_load = 1;
    require(method->engine->tune(&scheme) == NULL, "tune an engine");
    return scheme;
}

static struct geometry sample_plan(const struct method *method)
{
    struct scheme scheme = scheme_of(method, 0);
    return roost_table_plan(&scheme, SAMPLE_BYTES);
}

static struct fixed_table *create(const struct method *method, size_t bytes, unsigned trial)
{
    struct fixed_table *fixed = allocate(1, sizeof *fixed);
    fixed->scheme = scheme_of(method, trial);
    fixed->bytes = bytes / WORD_BUCKET_BYTES * WORD_BUCKET_BYTES;
    fixed->geometry = roost_table_plan(&fixed->scheme, fixed->bytes);
    fixed->table = (struct table){roost_pages_allocate(fixed->bytes), &fixed->geometry};
    require(fixed->table.memory != NULL, "allocate a table");
    roost_table_init(fixed->table, fixed->bytes);
    return fixed;
}

struct fixed_table *fixed_table_create(const struct method *method, size_t slots, unsigned trial)
{
    return create(method, slots * SAMPLE_BYTES / sample_plan(method).slots, trial);
}

struct fixed_table *fixed_table_with_homes(const struct method *method, size_t homes,
                                           unsigned trial)
{
    return create(method, homes * SAMPLE_BYTES / sample_plan(method).homes, trial);
}

void fixed_table_destroy(struct fixed_table *fixed)
{
    roost_pages_free(fixed->table.memory, fixed->bytes);
    free(fixed);
}

bool fixed_table_insert(struct fixed_table *fixed, uint64_t key)
{
    bool placed = table_place(table_view(fixed->table), fixed->table,
                              fixed_table_probe(fixed, &key).hash, (uint64_t[]){key, key});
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
    struct probe probe = fixed_table_probe(fixed, &key);
    uint64_t entry[2];
    struct finding finding = {.copy = entry};
    require(fixed->scheme.engine->find(fixed->table, &probe, &finding) && entry[1] == key,
            "find a key that was inserted");
    return finding.spot;
}

static struct lengths measure(const struct fixed_table *fixed, uint64_t first, size_t count,
                              size_t stride)
{
    double sum = 0;
    double squares = 0;
    double longest = 0;
    for (size_t index = 0; index < count; index++) {
        uint64_t key = key_number(first + index * stride);
        struct probe probe = fixed_table_probe(fixed, &key);
        double length = (double)fixed->scheme.engine->probe_length(fixed->table, &probe);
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
