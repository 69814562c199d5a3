/* One worker reserves room while the others empty the map, which would otherwise shrink it. */
#include "perform.h"
#include "points.h"
#include "scenarios/scenarios.h"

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
    for (unsigned cycle = 0; workers_go_on(worker); cycle++) {
        for (uint32_t key = worker->index; key < round->span; key += round->threads) {
            expect(worker, CALL_INSERT, key, ABSENT);
        }
        workers_meet(worker);
        size_t entries = round->span / 2 + random_below(&worker->random, 2 * round->span);
        points_pause();
        if (worker->index == 0) {
            require_done(worker, "reserve", roost_reserve(round->map, entries));
        } else {
            empty_own_share(worker, (round->seed + cycle) % 4 != 0);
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
    round_open(round);
    round_run(round, reserve_or_empty);
    round_close(round);
}
