/* Iterations beside writers. The first keys are stable: overwritten, but never erased. */
#include "listing.h"
#include "perform.h"
#include "scenarios/scenarios.h"
#include "tide.h"

#include <stdlib.h>

struct iteration {
    uint32_t stable;
    struct listing *listings; /* one for each worker */
};

static void check_and_free(const struct iteration *iteration, struct listing *listing)
{
    listing_finish(listing);
    for (uint32_t key = 0; key < iteration->stable; key++) {
        REQUIRE(key < listing->count && listing->entries[key].key == key,
                "an iteration left out key %u, which is always present", key);
    }
    for (size_t index = 0; index < listing->count; index++) {
        struct listed entry = listing->entries[index];
        REQUIRE(value_names_key(entry.value, entry.key),
                "an iteration gave key %u the value of another", entry.key);
    }
    listing_free(listing);
}

static void write_a_little(struct worker *worker)
{
    const struct iteration *iteration = worker->round->state;
    struct call call = call_for(worker, any_store(worker),
                                random_below(&worker->random, iteration->stable), ABSENT);
    perform(worker, &call);
    tide_step(worker);
    tide_step(worker);
}

static struct listing *listing_of(struct worker *worker)
{
    const struct iteration *iteration = worker->round->state;
    return &iteration->listings[worker->index];
}

/* A visit may write, and so resize the very segment that it is in. */
static bool list_and_write(const void *key, size_t key_size, const void *value, size_t value_size,
                           void *context)
{
    struct worker *worker = context;
    if (random_one_in(&worker->random, 8)) {
        write_a_little(worker);
    }
    return listing_visit(key, key_size, value, value_size, listing_of(worker));
}

static void iterate_or_write(struct worker *worker)
{
    struct round *round = worker->round;
    while (worker_goes_on(worker)) {
        write_a_little(worker);
        if (random_one_in(&worker->random, round->span / 4)) {
            require_done(worker, "for_each", roost_for_each(round->map, list_and_write, worker));
            check_and_free(round->state, listing_of(worker));
        }
    }
}

/* Ranges of unequal length, whose ends fall inside segments. */
static uint64_t range_start(const struct round *round, unsigned index)
{
    if (index == 0 || index == round->threads) {
        return index == 0 ? 0 : ROOST_SCAN_END;
    }
    uint64_t width = ROOST_SCAN_END / round->threads;
    return index * width - random_mix(round->seed + index) % width;
}

static void scan_own_range(struct worker *worker)
{
    struct round *round = worker->round;
    uint64_t end = range_start(round, worker->index + 1);
    for (uint64_t cursor = range_start(round, worker->index); cursor < end;) {
        uint64_t before = cursor;
        require_done(worker, "scan", roost_scan(round->map, &cursor, end, list_and_write, worker));
        require_advance(before, cursor, end);
        for (uint32_t writes = random_below(&worker->random, 8 + round->span / 8 / round->threads);
             writes > 0; writes--) {
            write_a_little(worker);
        }
    }
}

static void scan_together(struct worker *worker)
{
    const struct iteration *iteration = worker->round->state;
    while (workers_go_on(worker)) {
        scan_own_range(worker);
        workers_meet(worker);
        if (worker->index != 0) {
            continue;
        }
        for (unsigned index = 1; index < worker->round->threads; index++) {
            struct listing *part = &iteration->listings[index];
            for (size_t entry = 0; entry < part->count; entry++) {
                listing_add(listing_of(worker), part->entries[entry]);
            }
            listing_free(part);
        }
        check_and_free(iteration, listing_of(worker));
    }
}

static void run_iteration(struct round *round, void (*work)(struct worker *worker))
{
    struct iteration iteration = {4 + round->span / 4,
                                  allocate_array(round->threads, sizeof(struct listing))};
    for (unsigned index = 0; index < round->threads; index++) {
        iteration.listings[index].codec = &round->codec;
    }
    round->state = &iteration;
    round_open(round);
    insert_first_keys(round, iteration.stable);
    round_run(round, work);
    round_close(round);
    free(iteration.listings);
}

void run_for_each(struct round *round)
{
    run_iteration(round, iterate_or_write);
}

void run_split_scan(struct round *round)
{
    run_iteration(round, scan_together);
}
