/*
 * Worker 0 stays in a compute callback, and so holds its key's home, while worker 1 tries to freeze
 * that segment. The callback returns only when the freeze has let go of the homes that it had, or
 * has waited a while with none. So a freeze that kept other writers out meanwhile would hang.
 */
#include "listing.h"
#include "perform.h"
#include "points.h"
#include "scenarios/scenarios.h"

#include <string.h>

enum { LEAST_WAITS = 8 };

struct stall {
    atomic_bool is_computing;
    atomic_bool may_return;
    /* The rest is worker 1's. */
    bool has_homes;
    unsigned waits;
};

static void stay_in_compute(const char *name, void *context)
{
    struct stall *stall = context;
    if (strcmp(name, "callback.compute") == 0) {
        atomic_store(&stall->is_computing, true);
        while (!atomic_load(&stall->may_return)) {
            report_await("a freeze to let go of the homes that it has");
        }
    }
}

static void watch_the_freeze(const char *name, void *context)
{
    struct stall *stall = context;
    if (strcmp(name, "freeze.locked") == 0) {
        stall->has_homes = true;
    } else if (strcmp(name, "freeze.backed_off") == 0 || strcmp(name, "iterate.thawed") == 0) {
        stall->has_homes = false;
    } else if (points_is_wait(name) && !stall->has_homes && ++stall->waits == LEAST_WAITS) {
        atomic_store(&stall->may_return, true);
    }
}

static void iterate_behind_a_compute(struct worker *worker, struct stall *stall)
{
    while (!atomic_load(&stall->is_computing)) {
        report_await("a compute callback");
    }
    stall->waits = 0;
    struct listing listing = listing_of_map(worker->round);
    REQUIRE(listing.count == worker->round->span, "an iteration gave %zu of %u keys", listing.count,
            worker->round->span);
    listing_free(&listing);
    atomic_store(&stall->is_computing, false);
}

static void compute_or_iterate(struct worker *worker)
{
    struct stall *stall = worker->round->state;
    points_hook(worker->index == 0 ? stay_in_compute : watch_the_freeze, stall);
    while (workers_go_on(worker)) {
        if (worker->index == 0) {
            uint32_t key = random_below(&worker->random, worker->round->span);
            struct call call = call_for(worker, CALL_COMPUTE, key, ABSENT);
            atomic_store(&stall->may_return, false);
            perform(worker, &call);
        } else {
            iterate_behind_a_compute(worker, stall);
        }
    }
    points_hook(points_pass, NULL);
}

void run_slow_compute(struct round *round)
{
    round->state = &(struct stall){.waits = 0};
    round->threads = 2;
    round_open(round);
    insert_first_keys(round, round->span);
    round_run(round, compute_or_iterate);
    round_close(round);
}
