/*
 * The perfect map beside a live map and cmph, on a word list with an 8-byte value for each word.
 *
 * A function from cmph only numbers the keys that it was built from. To give values and to report
 * absent keys, it gets an array that leads from each number to the key and its value.
 */
#include "platform/pages.h"
#include "report.h"
#include "speed.h"

#include <cmph.h>
#include <roost/perfect.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { BUILDS = 3 };

struct result {
    struct timing build;
    struct timing hit;
    struct timing miss;
    size_t bytes;
};

typedef bool lookup_fn(const void *table, roost_bytes key, uint64_t *value);

/* The value of a word is its place in the list. */
static void time_lookups(lookup_fn *lookup, const void *table, bool is_map, struct result *result)
{
    const struct keyset *words = word_list();
    size_t right = 0;
    uint64_t value = 0;
    uint64_t sum = 0;
    timing_start(&result->hit);
    for (size_t index = 0; index < words->count; index++) {
        right += lookup(table, words->present[index], &value);
        sum += value;
    }
    timing_stop(&result->hit, words->count);
    timing_start(&result->miss);
    for (size_t index = 0; index < words->count; index++) {
        right += !lookup(table, words->absent[index], &value);
    }
    timing_stop(&result->miss, words->count);
    require(!is_map || (right == 2 * words->count && 2 * sum == words->count * (words->count - 1)),
            "trust a table's answers");
}

static bool look_in_live(const void *table, roost_bytes key, uint64_t *value)
{
    return roost_get(table, key.data, key.size, value, &(size_t){sizeof *value}) == ROOST_OK;
}

static bool look_in_perfect(const void *table, roost_bytes key, uint64_t *value)
{
    const uint64_t *found = roost_perfect_find(table, key.data, key.size, NULL);
    *value = found != NULL ? *found : 0;
    return found != NULL;
}

static void time_roost(struct result *live, struct result *perfect)
{
    const struct keyset *words = word_list();
    const roost_bytes *listed = words_as_listed();
    roost_map *map = NULL;
    timing_start(&live->build);
    require(roost_create(&(roost_options){.value_size = sizeof(uint64_t)}, &map) == ROOST_OK,
            "make a map");
    for (uint64_t index = 0; index < words->count; index++) {
        roost_put(map, listed[index].data, listed[index].size, &index, sizeof index);
    }
    timing_stop(&live->build, words->count);
    roost_flush(map);
    live->bytes = roost_memory(map);
    time_lookups(look_in_live, map, true, live);

    roost_perfect *copy = NULL;
    roost_perfect_stats stats;
    timing_start(&perfect->build);
    require(roost_perfect_create(map, &copy) == ROOST_OK, "make a perfect map");
    timing_stop(&perfect->build, words->count);
    roost_perfect_statistics(copy, &stats);
    perfect->bytes = stats.bytes;
    time_lookups(look_in_perfect, copy, true, perfect);
    roost_perfect_destroy(copy);
    roost_destroy(map);
}

struct cmph_table {
    cmph_t *function;
    size_t count;
    uint32_t *starts;       /* of each number's entry */
    unsigned char *entries; /* each a value, a byte for the key's size, and the key */
};

static bool look_in_function(const void *table, roost_bytes key, uint64_t *value)
{
    *value =
        cmph_search(((const struct cmph_table *)table)->function, key.data, (cmph_uint32)key.size);
    return true;
}

static bool look_in_cmph(const void *table, roost_bytes key, uint64_t *value)
{
    const struct cmph_table *cmph = table;
    look_in_function(table, key, value);
    if (*value >= cmph->count) {
        return false;
    }
    const unsigned char *entry = cmph->entries + cmph->starts[*value];
    memcpy(value, entry, sizeof *value);
    return entry[sizeof *value] == key.size &&
           memcmp(entry + sizeof *value + 1, key.data, key.size) == 0;
}

static cmph_t *build_function(CMPH_ALGO algorithm)
{
    const struct keyset *words = word_list();
    const roost_bytes *listed = words_as_listed();
    char **vector = allocate(words->count, sizeof *vector);
    for (size_t index = 0; index < words->count; index++) {
        memcpy(&vector[index], &listed[index].data, sizeof *vector); /* cmph only reads */
    }
    cmph_io_adapter_t *source = cmph_io_vector_adapter(vector, (cmph_uint32)words->count);
    cmph_config_t *config = cmph_config_new(source);
    cmph_config_set_algo(config, algorithm);
    cmph_t *function = cmph_new(config);
    require(function != NULL, "build a function with cmph");
    cmph_config_destroy(config);
    cmph_io_vector_adapter_destroy(source);
    free(vector);
    return function;
}

static void time_cmph(CMPH_ALGO algorithm, struct result *function, struct result *whole)
{
    const struct keyset *words = word_list();
    const roost_bytes *listed = words_as_listed();
    timing_start(&function->build);
    timing_start(&whole->build);
    struct cmph_table table = {.function = build_function(algorithm), .count = words->count};
    timing_stop(&function->build, words->count);
    size_t bytes = words->count * sizeof *table.starts;
    for (size_t index = 0; index < words->count; index++) {
        bytes += sizeof(uint64_t) + 1 + listed[index].size;
    }
    table.starts = roost_pages_allocate(bytes); /* on huge pages, as the perfect map is */
    require(table.starts != NULL, "allocate memory");
    unsigned char *next = table.entries = (unsigned char *)(table.starts + words->count);
    for (uint64_t index = 0, number = 0; index < words->count; index++) {
        roost_bytes key = listed[index];
        look_in_function(&table, key, &number);
        table.starts[number] = (uint32_t)(next - table.entries);
        next = mempcpy(next, &index, sizeof index);
        *next++ = (unsigned char)key.size;
        next = mempcpy(next, key.data, key.size);
    }
    timing_stop(&whole->build, words->count);
    function->bytes = cmph_packed_size(table.function);
    whole->bytes = function->bytes + bytes;
    time_lookups(look_in_function, &table, false, function);
    time_lookups(look_in_cmph, &table, true, whole);
    cmph_destroy(table.function);
    roost_pages_free(table.starts, bytes);
}

void compare_perfect_maps(void)
{
    enum { PERFECT, LIVE, BDZ, CHD, BDZ_ALONE, CHD_ALONE, TABLES };
    const char *names[TABLES] = {"perfect map, from a live one", "live map",
                                 "cmph BDZ with the entries",    "cmph CHD with the entries",
                                 "cmph BDZ, function alone",     "cmph CHD, function alone"};
    struct result results[TABLES] = {0};
    size_t count = word_list()->count;
    for (unsigned round = 0; round < BUILDS; round++) {
        time_roost(&results[LIVE], &results[PERFECT]);
        time_cmph(CMPH_BDZ, &results[BDZ_ALONE], &results[BDZ]);
        time_cmph(CMPH_CHD, &results[CHD_ALONE], &results[CHD]);
    }
    printf("\nPerfect maps: %zu words; nanoseconds and bytes for each\n\n"
           "| table | build | hit | miss | bytes |\n|---|---|---|---|---|\n",
           count);
    for (size_t index = 0; index < TABLES; index++) {
        const struct result *result = &results[index];
        printf("| %s | %.0f | %.0f | %.0f | %.1f |\n", names[index], timing_median(&result->build),
               timing_median(&result->hit), timing_median(&result->miss),
               (double)result->bytes / (double)count);
    }
}
