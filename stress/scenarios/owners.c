/* Each worker writes only keys of its own, so it knows what every call must return, although its
 * keys share buckets and segments with those of all the others. */
#include "callbacks.h"
#include "perform.h"
#include "points.h"
#include "scenarios/scenarios.h"
#include "tide.h"

#include <stdlib.h>
#include <string.h>

struct ownership {
    uint32_t each;    /* keys for each worker */
    uint64_t *states; /* by key */
    atomic_bool is_compact;
};

static uint32_t owned_key(const struct worker *worker, uint32_t number)
{
    return number * worker->round->threads + worker->index;
}

static void step_on_own_key(struct worker *worker)
{
    const struct ownership *owned = worker->round->state;
    uint32_t key = owned_key(worker, random_below(&worker->random, owned->each));
    owned->states[key] = expect(worker, any_write(worker), key, owned->states[key]);
    key = owned_key(worker, random_below(&worker->random, owned->each));
    expect(worker, any_lookup(worker), key, owned->states[key]);
}

static void write_own_keys(struct worker *worker)
{
    while (worker_goes_on(worker)) {
        step_on_own_key(worker);
        tide_step(worker);
    }
}

static void open_owned(struct round *round, struct ownership *owned, uint32_t keys)
{
    *owned = (struct ownership){.each = 2 + keys / round->threads};
    owned->states = allocate_array((size_t)owned->each * round->threads, sizeof(uint64_t));
    round->state = owned;
    round_open(round);
}

static void check_owned(struct round *round)
{
    const struct ownership *owned = round->state;
    for (uint32_t key = 0; key < owned->each * round->threads; key++) {
        expect_state(round->director, key, owned->states[key]);
    }
}

static void close_owned(struct round *round)
{
    struct ownership *owned = round->state;
    round_close(round);
    free(owned->states);
}

static void run_owned(struct round *round, void (*work)(struct worker *worker))
{
    struct ownership owned;
    open_owned(round, &owned, round->span / 4);
    round_run(round, work);
    check_owned(round);
    close_owned(round);
}

void run_owned_keys(struct round *round)
{
    run_owned(round, write_own_keys);
}

static bool is_doomed(uint64_t value)
{
    return value != ABSENT && random_mix(value) % 2 == 0;
}

static bool is_mine_and_doomed(const void *key, size_t key_size, const void *value,
                               size_t value_size, void *context)
{
    const struct worker *worker = context;
    uint32_t number = key_decode(&worker->round->codec, key, key_size);
    return number < FIRST_BALLAST && number % worker->round->threads == worker->index &&
           is_doomed(value_decode(value, value_size));
}

static void erase_doomed(struct worker *worker)
{
    const struct ownership *owned = worker->round->state;
    size_t erased = erase_where(worker, is_mine_and_doomed, worker);
    size_t doomed = 0;
    for (uint32_t number = 0; number < owned->each; number++) {
        uint32_t key = owned_key(worker, number);
        if (is_doomed(owned->states[key])) {
            owned->states[key] = ABSENT;
            doomed++;
        }
        expect_state(worker, key, owned->states[key]);
    }
    REQUIRE(erased == doomed, "erase_if removed %zu entries, and %zu matched", erased, doomed);
}

static void write_and_erase_if(struct worker *worker)
{
    while (worker_goes_on(worker)) {
        step_on_own_key(worker);
        tide_step(worker);
        if (random_one_in(&worker->random, worker->round->span / 2)) {
            erase_doomed(worker);
        }
    }
}

void run_erase_if(struct round *round)
{
    run_owned(round, write_and_erase_if);
}

static void clear_and_check(struct worker *worker)
{
    const struct ownership *owned = worker->round->state;
    require_done(worker, "clear", roost_clear(worker->round->map));
    for (uint32_t number = 0; number < owned->each; number++) {
        uint32_t key = owned_key(worker, number);
        owned->states[key] = ABSENT;
        expect_state(worker, key, ABSENT);
    }
}

/* Another worker's clear may take a key at any time; nothing else may happen to it. */
static void write_and_clear(struct worker *worker)
{
    const struct ownership *owned = worker->round->state;
    while (worker_goes_on(worker)) {
        uint32_t key = owned_key(worker, random_below(&worker->random, owned->each));
        uint64_t *state = &owned->states[key];
        enum call_kind kind = worker->steps % 4 == 0 ? any_lookup(worker) : any_store(worker);
        struct call call = call_for(worker, kind, key, *state);
        struct transition transition = perform(worker, &call);
        if (!transition_allows(&transition, *state)) {
            if (!transition_allows(&transition, ABSENT)) {
                wrong_result(&call, *state);
            }
            *state = ABSENT;
        }
        *state = transition_apply(&transition, *state);
        resize_sometimes(worker);
        if (random_one_in(&worker->random, 2 * worker->round->span)) {
            clear_and_check(worker);
        }
    }
}

void run_clear(struct round *round)
{
    struct ownership owned;
    open_owned(round, &owned, round->span);
    round_run(round, write_and_clear);
    close_owned(round);
}

/* Enough for several huge pages of the stress build. */
enum { SCATTERED_KEYS = 3000, FIRST_SCATTERED = KEY_LIMIT / 2 };

static bool is_scattered(const void *key, size_t key_size, const void *value, size_t value_size,
                         void *context)
{
    (void)value;
    (void)value_size;
    const struct round *round = context;
    return key_decode(&round->codec, key, key_size) >= FIRST_SCATTERED;
}

/* The order of hashes is not that of memory, so this leaves some segments in every huge page. */
static void thin_out_and_flush(struct worker *worker)
{
    struct round *round = worker->round;
    uint64_t end = ROOST_SCAN_END / 4 * (2 + random_below(&worker->random, 2));
    for (uint64_t cursor = 0; cursor < end;) {
        require_done(worker, "scan_erase_if",
                     roost_scan_erase_if(round->map, &cursor, end, is_scattered, round, NULL));
    }
    require_done(worker, "shrink", roost_shrink(round->map));
    require_done(worker, "flush", roost_flush(round->map));
}

static void compact_or_write(struct worker *worker)
{
    const struct round *round = worker->round;
    struct ownership *owned = round->state;
    uint32_t keys = round->hashing < HASH_WEAK ? SCATTERED_KEYS : round->span;
    for (uint32_t number = worker->index; number < keys; number += round->threads) {
        expect(worker, CALL_INSERT, FIRST_SCATTERED + number, ABSENT);
    }
    workers_meet(worker);
    if (worker->index == 0) {
        thin_out_and_flush(worker);
        atomic_store_explicit(&owned->is_compact, true, memory_order_relaxed);
    }
    while (!atomic_load_explicit(&owned->is_compact, memory_order_relaxed)) {
        step_on_own_key(worker);
        tide_step(worker);
        if (clock_now() > round->deadline) {
            report_await("a compaction"); /* or many workers would starve it */
        }
    }
}

void run_compaction(struct round *round)
{
    struct ownership owned;
    round->options.allocate = NULL;
    round->options.deallocate = NULL;
    round->options.grow_only = false;
    open_owned(round, &owned, round->span / 4);
    round_run(round, compact_or_write);
    check_owned(round);
    close_owned(round);
}

/* An erase that gets no memory has to park its value for `release`. */
static void plan_refusals(struct round *round)
{
    round->may_refuse = true;
    use_own_heap(round);
    if (random_mix(round->seed + 3) % 2 == 0 && !round->options.keys_only) {
        round->options.release = count_release;
    }
}

/* Checks the contents, and that a map that is emptied takes writes again. */
static void close_after_refusals(struct round *round)
{
    check_owned(round);
    round->may_refuse = false;
    require_done(round->director, "clear", roost_clear(round->map));
    REQUIRE(roost_size(round->map) == 0, "%zu entries outlived a clear", roost_size(round->map));
    require_done(round->director, "flush", roost_flush(round->map));
    atomic_store(&round->heap_fails_one_in, 0);
    atomic_store(&round->heap_refuses_tables, false);
    insert_first_keys(round, 2);
    close_owned(round);
}

static roost_stats when_empty(const roost_options *options)
{
    roost_map *map = NULL;
    roost_stats stats = {0};
    require_resource(roost_create(options, &map) == ROOST_OK &&
                         roost_statistics(map, &stats) == ROOST_OK,
                     "a map");
    roost_destroy(map);
    return stats;
}

void run_memory_cap(struct round *round)
{
    enum { SPARE_BYTES = 4096, BYTES_PER_ENTRY = 16 }; /* too few for the whole span */
    struct ownership owned;
    round->options.capacity = 0;
    plan_refusals(round);
    round->options.max_memory =
        when_empty(&round->options).bytes + SPARE_BYTES + BYTES_PER_ENTRY * (size_t)round->span;
    open_owned(round, &owned, round->span / 4);
    round_run(round, write_own_keys);
    close_after_refusals(round);
}

void run_failing_heap(struct round *round)
{
    struct ownership owned;
    plan_refusals(round);
    open_owned(round, &owned, round->span / 4);
    atomic_store(&round->heap_fails_one_in, 2U << random_below(&round->director->random, 6));
    round_run(round, write_own_keys);
    close_after_refusals(round);
}

static void churn_own_keys(struct worker *worker)
{
    while (worker_goes_on(worker)) {
        step_on_own_key(worker);
    }
}

static void stop_after_a_plan(const char *name, void *context)
{
    struct worker *worker = context;
    if (points_is_wait(name) ||
        (strcmp(name, "move.planned") == 0 && random_one_in(&worker->random, 2))) {
        points_pass_turn();
    }
}

/* A move is planned with no lock. The other worker makes many calls before it is carried out. */
static void churn_behind_a_plan(struct worker *worker)
{
    turns_share_a_core();
    points_hook(stop_after_a_plan, worker);
    churn_own_keys(worker);
    points_hook(points_pass, NULL);
}

/* A map that may grow is full only for a moment, so its displacements seldom meet another write. */
void run_full_table(struct round *round)
{
    struct ownership owned;
    roost_engine engine = round->options.engine;
    bool stops_moves = (engine == ROOST_CUCKOO || engine == ROOST_HOPSCOTCH) &&
                       random_mix(round->seed + 4) % 2 == 0;
    round->threads = stops_moves ? 2 : round->threads;
    round->options.capacity = round->span / 16;
    round->options.max_load = 0;
    round->may_refuse = true;
    use_own_heap(round);
    /* A little over half of the keys are present at a time. */
    open_owned(round, &owned, (uint32_t)when_empty(&round->options).slots * 3 / 2);
    atomic_store(&round->heap_refuses_tables, true);
    round_run(round, stops_moves ? churn_behind_a_plan : churn_own_keys);
    close_after_refusals(round);
}
