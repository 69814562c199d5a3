/* The Bloom filter beside libbloom, on one thread, as libbloom allows no more. */
#include "report.h"
#include "speed.h"

#include <bloom.h>
#include <roost/bloom.h>
#include <stdio.h>
#include <stdlib.h>

enum operation { ADD, HIT, MISS, BATCHED_HIT, BATCHED_MISS, OPERATIONS };

enum { MOST_QUERIES = 100000 }; /* in a round */

struct filters {
    roost_bloom *ours;
    struct bloom theirs;
    struct timing our_times[OPERATIONS];
    struct timing their_times[OPERATIONS];
};

static size_t run_batch(const roost_bloom *bloom, const roost_bytes *keys, size_t count)
{
    static bool found[MOST_QUERIES];
    require(roost_bloom_contains_many(bloom, keys, count, found) == ROOST_OK, "query a batch");
    size_t claimed = 0;
    for (size_t index = 0; index < count; index++) {
        claimed += found[index];
    }
    return claimed;
}

static size_t run_ours(roost_bloom *bloom, enum operation operation, const roost_bytes *keys,
                       size_t count)
{
    if (operation >= BATCHED_HIT) {
        return run_batch(bloom, keys, count);
    }
    size_t claimed = 0;
    for (const roost_bytes *key = keys; key < keys + count; key++) {
        claimed += operation == ADD ? roost_bloom_add(bloom, key->data, key->size) == ROOST_EXISTS
                                    : roost_bloom_contains(bloom, key->data, key->size);
    }
    return claimed;
}

static size_t run_theirs(struct bloom *bloom, enum operation operation, const roost_bytes *keys,
                         size_t count)
{
    size_t claimed = 0;
    for (const roost_bytes *key = keys; key < keys + count; key++) {
        claimed += operation == ADD ? bloom_add(bloom, key->data, (int)key->size) == 1
                                    : bloom_check(bloom, key->data, (int)key->size) == 1;
    }
    return claimed;
}

static void require_plausible(enum operation operation, size_t claimed, size_t count)
{
    bool present = operation == HIT || operation == BATCHED_HIT;
    require(present ? claimed == count : claimed < count / 10, "trust a filter's answers");
}

/* Each round takes the next `count` keys. */
static void time_rounds(struct filters *filters, enum operation operation, const roost_bytes *keys,
                        size_t count)
{
    for (unsigned round = 0; round < ROUNDS; round++, keys += count) {
        timing_start(&filters->our_times[operation]);
        require_plausible(operation, run_ours(filters->ours, operation, keys, count), count);
        timing_stop(&filters->our_times[operation], count);
        timing_start(&filters->their_times[operation]);
        require_plausible(operation, run_theirs(&filters->theirs, operation, keys, count), count);
        timing_stop(&filters->their_times[operation], count);
    }
}

static void compare(const char *name, const struct keyset *keys, double rate)
{
    struct filters filters = {0};
    require(roost_bloom_create(keys->count, rate, 0, &filters.ours) == ROOST_OK &&
                bloom_init(&filters.theirs, (int)keys->count, rate) == 0,
            "make the filters");
    size_t adds = keys->count / ROUNDS;
    size_t queries = adds < MOST_QUERIES ? adds : MOST_QUERIES;
    time_rounds(&filters, ADD, keys->present, adds);
    time_rounds(&filters, HIT, keys->present, queries);
    time_rounds(&filters, MISS, keys->absent, queries);
    time_rounds(&filters, BATCHED_HIT, keys->present, queries);
    time_rounds(&filters, BATCHED_MISS, keys->absent, queries);
    printf("| %s | %g%% |", name, 100 * rate);
    for (size_t operation = 0; operation < OPERATIONS; operation++) {
        double ours = timing_median(&filters.our_times[operation]);
        double theirs = timing_median(&filters.their_times[operation]);
        printf(" %.0f / %.0f (%.1fx) |", ours, theirs, theirs / ours);
    }
    printf("\n");
    roost_bloom_destroy(filters.ours);
    bloom_free(&filters.theirs);
}

void compare_bloom_filters(void)
{
    enum { NUMBERS = 10000000 };
    const double rates[] = {0.05, 0.01, 0.001};
    printf("\nBloom filters: nanoseconds, Roost / libbloom\n\n"
           "| keys | rate | add | hit | miss | batched hit | batched miss |\n"
           "|---|---|---|---|---|---|---|\n");
    for (size_t index = 0; index < COUNT(rates); index++) {
        compare("words", word_list(), rates[index]);
    }
    uint64_t *numbers = allocate(2 * NUMBERS, sizeof *numbers);
    roost_bytes *keys = allocate(2 * NUMBERS, sizeof *keys);
    for (size_t index = 0; index < 2 * NUMBERS; index++) {
        numbers[index] = index;
        keys[index] = (roost_bytes){&numbers[index], sizeof *numbers};
    }
    for (size_t index = 0; index < COUNT(rates); index++) {
        compare("10M numbers", &(struct keyset){NUMBERS, keys, keys + NUMBERS}, rates[index]);
    }
    free(keys);
    free(numbers);
}
