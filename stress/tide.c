#include "tide.h"

#include "perform.h"

void resize_sometimes(struct worker *worker)
{
    struct round *round = worker->round;
    uint32_t pick = random_below(&worker->random, 400 + 4 * round->span);
    if (pick == 0) {
        size_t entries = random_below(&worker->random, 2 * round->span);
        require_done(worker, "reserve", roost_reserve(round->map, entries));
    } else if (pick < 4) {
        require_done(worker, "shrink", roost_shrink(round->map));
    }
}

static uint32_t top_key(const struct worker *worker)
{
    return FIRST_BALLAST + worker->ballast * worker->round->threads + worker->index;
}

static void turn(struct round *round, bool falls)
{
    atomic_store_explicit(&round->tide_falls, falls, memory_order_relaxed);
}

static void rise(struct worker *worker)
{
    struct round *round = worker->round;
    if (worker->ballast >= round->span ||
        expect(worker, CALL_INSERT, top_key(worker), ABSENT) == ABSENT) {
        turn(round, true);
        return;
    }
    worker->ballast++;
    if (atomic_fetch_add_explicit(&round->tide_level, 1, memory_order_relaxed) >= round->span) {
        turn(round, true);
    }
}

static void fall(struct worker *worker)
{
    struct round *round = worker->round;
    if (worker->ballast == 0) {
        /* The rest may belong to a worker that has finished. */
        if (random_one_in(&worker->random, 16 * round->threads)) {
            turn(round, false);
        }
        return;
    }
    worker->ballast--;
    struct call call = {.kind = CALL_TAKE, .key = top_key(worker)};
    perform(worker, &call);
    REQUIRE(value_names_key(call.seen, call.key), "key %u was inserted, and a take gave %#" PRIx64,
            call.key, call.seen);
    if (atomic_fetch_sub_explicit(&round->tide_level, 1, memory_order_relaxed) == 1) {
        turn(round, false);
    }
}

void tide_step(struct worker *worker)
{
    /* Every fourth step goes against the tide, so that full tables also see erases. */
    bool falls = atomic_load_explicit(&worker->round->tide_falls, memory_order_relaxed);
    if (falls != (worker->ballast > 0 && random_one_in(&worker->random, 4))) {
        fall(worker);
    } else {
        rise(worker);
    }
    resize_sometimes(worker);
}
