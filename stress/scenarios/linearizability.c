/* Scenarios whose calls are recorded, and checked for linearizability afterwards. */
#include "perform.h"
#include "points.h"
#include "recording.h"
#include "scenarios/scenarios.h"
#include "tide.h"

static void record_any_call(struct worker *worker)
{
    uint32_t pick = random_below(&worker->random, 64);
    if (random_one_in(&worker->random, 200 + worker->round->span)) {
        record_sweep(worker, pick % 2 == 0);
    } else if (pick < 2) {
        record_batch(worker, pick == 0 ? CALL_GET : CALL_INSERT);
    } else if (pick == 2) {
        record_sample(worker);
    } else {
        enum call_kind kind = pick < 30 ? any_lookup(worker) : any_write(worker);
        record_call(worker, kind, any_shared_key(worker));
    }
}

static void record_beside_the_tide(struct worker *worker)
{
    while (has_room_to_record(worker) && worker_goes_on(worker)) {
        record_any_call(worker);
        tide_step(worker);
    }
}

static uint32_t power_of_two_up_to(const struct round *round, unsigned exponent)
{
    return 1U << random_mix(round->seed + 2) % (exponent + 1);
}

void run_linearizability(struct round *round)
{
    record_and_check(round, 2 * power_of_two_up_to(round, 5), record_beside_the_tide);
}

static void record_mostly_overwrites(struct worker *worker)
{
    while (has_room_to_record(worker) && worker_goes_on(worker)) {
        record_call(worker, any_lookup(worker), any_shared_key(worker));
        enum call_kind kind = worker->steps % 2 == 0 ? any_store(worker) : any_write(worker);
        record_call(worker, kind, any_shared_key(worker));
    }
}

/* With no tide, all the calls meet in a few slots. */
void run_hot_keys(struct round *round)
{
    record_and_check(round, power_of_two_up_to(round, 3), record_mostly_overwrites);
}

/*
 * Two workers take turns. The leader stops at one step of each call. The overtaker then makes a few
 * calls, mostly to their end, and often on the leader's key. So a slot that the leader has looked
 * at is emptied, filled again or moved before it goes on, however few cores are free.
 */
enum { LATEST_STEP = 24, LONGEST_BURST = 4, NEVER = -1 };

struct chase {
    atomic_uint key;        /* the leader's */
    atomic_bool is_swapped; /* the overtaker is to put the key's twin into its slot */
    bool has_tide;
};

/* It has the same tag and home, if keys collide. */
static uint32_t twin_of(uint32_t key)
{
    return key ^ 1;
}

static void stop_at_step(const char *name, void *context)
{
    int *steps = context;
    if (points_is_wait(name) || (*steps != NEVER && (*steps)-- == 0)) {
        points_pass_turn();
    }
}

static void lead_on_a_key(struct worker *worker, struct chase *chase, int *steps)
{
    uint32_t key = any_shared_key(worker);
    bool is_swapped = random_one_in(&worker->random, 2);
    atomic_store_explicit(&chase->key, key, memory_order_relaxed);
    atomic_store_explicit(&chase->is_swapped, is_swapped, memory_order_relaxed);
    *steps = NEVER;
    if (is_swapped) {
        record_call(worker, CALL_ERASE, twin_of(key));
        record_call(worker, CALL_INSERT, key);
    }
    *steps = (int)random_below(&worker->random, LATEST_STEP);
    bool reads = random_one_in(&worker->random, 3);
    record_call(worker, reads ? any_lookup(worker) : any_write(worker), key);
    *steps = NEVER;
    record_call(worker, CALL_GET, key);
    record_call(worker, CALL_GET, twin_of(key));
}

static void stop_now_and_then(const char *name, void *context)
{
    struct worker *worker = context;
    struct chase *chase = worker->round->state;
    if (points_is_wait(name) || random_one_in(&worker->random, LATEST_STEP)) {
        atomic_store_explicit(&chase->key, any_shared_key(worker), memory_order_relaxed);
        points_pass_turn();
    }
}

/* A sweep has too many steps for one stop. */
static void lead_a_sweep(struct worker *worker, struct chase *chase, int *steps)
{
    atomic_store_explicit(&chase->is_swapped, worker->steps % 2 == 0, memory_order_relaxed);
    points_hook(stop_now_and_then, worker);
    record_sweep(worker, true);
    points_hook(stop_at_step, steps);
}

static void lead(struct worker *worker, struct chase *chase, int *steps)
{
    *steps = (int)random_below(&worker->random, 2 * LATEST_STEP);
    if (chase->has_tide && random_one_in(&worker->random, 2)) {
        tide_step(worker);
    } else if (random_one_in(&worker->random, 8)) {
        record_any_call(worker);
    } else if (random_one_in(&worker->random, 8)) {
        lead_a_sweep(worker, chase, steps);
    } else if (random_one_in(&worker->random, 8)) {
        record_sample(worker);
    } else {
        lead_on_a_key(worker, chase, steps);
    }
}

static void overtake(struct worker *worker, struct chase *chase, int *steps)
{
    uint32_t key = atomic_load_explicit(&chase->key, memory_order_relaxed);
    bool stops = random_one_in(&worker->random, 3);
    *steps = stops ? (int)random_below(&worker->random, 2 * LATEST_STEP) : NEVER;
    if (atomic_load_explicit(&chase->is_swapped, memory_order_relaxed)) {
        record_call(worker, CALL_ERASE, key);
        record_call(worker, CALL_INSERT, twin_of(key));
    } else {
        for (uint32_t left = 1 + random_below(&worker->random, LONGEST_BURST); left > 0; left--) {
            record_call(worker, any_write(worker), left % 2 == 1 ? key : any_shared_key(worker));
        }
    }
    for (int step = 0; chase->has_tide && step < LONGEST_BURST; step++) {
        tide_step(worker);
    }
    points_pass_turn();
}

static void lead_or_overtake(struct worker *worker)
{
    int steps = NEVER;
    turns_share_a_core();
    points_hook(stop_at_step, &steps);
    while (has_room_to_record(worker) && worker_goes_on(worker)) {
        (worker->index == 0 ? lead : overtake)(worker, worker->round->state, &steps);
    }
    points_hook(points_pass, NULL);
}

void run_overtaken(struct round *round)
{
    round->state = &(struct chase){.has_tide = round->seed % 3 == 0};
    round->threads = 2;
    record_and_check(round, power_of_two_up_to(round, 5), lead_or_overtake);
}
