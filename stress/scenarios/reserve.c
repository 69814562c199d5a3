/* One worker reserves room while the others empty the map, which would otherwise shrink it. */
#include "perform.h"
#include "points.h"
#include "scenarios/scenarios.h"

#include <string.h>

/* In half of the cycles the others do all their work when the reserve has made its room, and has
 * yet to say that the map must keep it. */
struct cue {
    atomic_bool has_grown;
    atomic_uint emptiers; /* that have not finished */
};

static void await_the_emptiers(const char *name, void *context)
{
    struct cue *cue = context;
    if (strcmp(name, "reserve.grown") == 0) {
        atomic_store(&cue->has_grown, true);
        while (atomic_load(&cue->emptiers) > 0) {
            report_await("a clear or erases beside a reserve");
        }
    }
}

static void reserve(struct worker *worker, size_t entries, bool is_cued)
{
    struct cue *cue = worker->round->state;
    points_hook(is_cued ? await_the_emptiers : NULL, cue);
    require_done(worker, "reserve", roost_reserve(worker->round->map, entries));
    points_hook(NULL, NULL);
    atomic_store(&cue->has_grown, true); /* the ordinary library has no such step */
}

static void empty_own_share(struct worker *worker, bool clears)
{
    struct round *round = worker->round;
    if (clears) {
        require_done(worker, "clear", roost_clear(round->map));
        return;
    }
    for (uint32_t key = worker->index - 1; key < round->span; key += round->threads - 1) {
        perform(worker, &(struct call){.kind = CALL_ERASE, .key = key});
    }
}

static void require_room(struct worker *worker, size_t entries)
{
    roost_stats stats;
    require_done(worker, "statistics", roost_statistics(worker->round->map, &stats));
    REQUIRE(stats.slots >= entries, "room for %zu entries was reserved, and the map has %zu slots",
            entries, stats.slots);
}

static void reserve_or_empty(struct worker *worker)
{
    struct round *round = worker->round;
    struct cue *cue = round->state;
    for (uint64_t cycle = round->seed; workers_go_on(worker); cycle++) {
        for (uint32_t key = worker->index; key < round->span; key += round->threads) {
            expect(worker, CALL_INSERT, key, ABSENT);
        }
        atomic_store(&cue->has_grown, false);
        atomic_store(&cue->emptiers, round->threads - 1);
        workers_meet(worker);
        size_t entries = round->span / 2 + random_below(&worker->random, 2 * round->span);
        bool is_cued = random_mix(cycle) % 2 == 0;
        points_pause();
        if (worker->index == 0) {
            reserve(worker, entries, is_cued);
        } else {
            while (is_cued && !atomic_load(&cue->has_grown)) {
                report_await("a reserve");
            }
            empty_own_share(worker, cycle % 4 != 0);
            atomic_fetch_sub(&cue->emptiers, 1);
        }
        workers_meet(worker);
        if (worker->index == 0) {
            require_room(worker, entries);
            require_done(worker, "shrink", roost_shrink(round->map));
        }
    }
}

void run_reserve(struct round *round)
{
    round->state = &(struct cue){.emptiers = 0};
    round_open(round);
    round_run(round, reserve_or_empty);
    round_close(round);
}
