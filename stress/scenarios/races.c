/* All workers write the same keys, and the books must balance. */
#include "listing.h"
#include "perform.h"
#include "scenarios/scenarios.h"
#include "tide.h"

#include <stdlib.h>

/* A number for each key. The additions are relaxed, so that they order no thread after another. */
struct books {
    uint32_t keys;
    _Atomic int64_t *balances;
};

static void book(struct worker *worker, uint32_t key, int64_t amount)
{
    const struct books *books = worker->round->state;
    atomic_fetch_add_explicit(&books->balances[key], amount, memory_order_relaxed);
}

static void run_with_books(struct round *round, uint32_t keys, void (*work)(struct worker *worker),
                           void (*check)(struct worker *worker))
{
    struct books books = {keys, allocate_array(keys, sizeof *books.balances)};
    round->state = &books;
    round_open(round);
    round_run(round, work);
    check(round->director);
    round_close(round);
    free(books.balances);
}

/* Books 1 for a call that brought the key in, and -1 for one that took it out. */
static void come_or_go(struct worker *worker, uint32_t key, bool comes)
{
    static const enum call_kind arrivals[] = {CALL_INSERT, CALL_INSERT, CALL_GET_OR_INSERT};
    static const enum call_kind departures[] = {CALL_ERASE, CALL_ERASE, CALL_TAKE};
    enum call_kind kind = RANDOM_PICK(&worker->random, arrivals);
    kind = comes ? kind : RANDOM_PICK(&worker->random, departures);
    struct call call = call_for(worker, kind, key, ABSENT);
    if (perform(worker, &call).writes) {
        book(worker, key, comes ? 1 : -1);
    }
}

static int64_t check_balance(struct worker *worker, uint32_t key)
{
    const struct books *books = worker->round->state;
    struct call call = {.kind = CALL_CONTAINS, .key = key};
    perform(worker, &call);
    int64_t balance = atomic_load(&books->balances[key]);
    REQUIRE(balance == (call.status == ROOST_OK),
            "key %u is %s, and was inserted %" PRId64 " times more than it was erased", key,
            call.status == ROOST_OK ? "present" : "absent", balance);
    return balance;
}

static void check_balances(struct worker *worker)
{
    const struct books *books = worker->round->state;
    for (uint32_t key = 0; key < books->keys; key++) {
        check_balance(worker, key);
    }
}

static void churn(struct worker *worker)
{
    const struct books *books = worker->round->state;
    while (worker_goes_on(worker)) {
        come_or_go(worker, random_below(&worker->random, books->keys), true);
        come_or_go(worker, random_below(&worker->random, books->keys), false);
        tide_step(worker);
    }
}

void run_churn(struct round *round)
{
    run_with_books(round, 3 + round->span / 64, churn, check_balances);
}

/* Worker 0 checks, while the others wait. */
static void check_population(struct worker *worker, size_t count)
{
    workers_meet(worker);
    if (worker->index == 0) {
        struct listing listing = listing_of_map(worker->round);
        size_t size = roost_size(worker->round->map);
        REQUIRE(size == count && listing.count == count,
                "of %zu keys, the size counts %zu and an iteration %zu", count, size,
                listing.count);
        listing_free(&listing);
        check_balances(worker);
    }
    workers_meet(worker);
}

/* Each worker takes every `stride`th key, from `first` on. */
static void fill_and_drain(struct worker *worker, uint32_t first, uint32_t stride)
{
    const struct books *books = worker->round->state;
    while (workers_go_on(worker)) {
        for (uint32_t key = first; key < books->keys; key += stride) {
            come_or_go(worker, key, true);
        }
        check_population(worker, books->keys);
        for (uint32_t key = first; key < books->keys; key += stride) {
            come_or_go(worker, key, false);
        }
        check_population(worker, 0);
    }
}

static void race_for_every_key(struct worker *worker)
{
    fill_and_drain(worker, 0, 1);
}

/* The first keys are zero, all ones and the empty string. */
void run_one_winner(struct round *round)
{
    run_with_books(round, 3 + round->span / 2 / round->threads, race_for_every_key, check_balances);
}

static void share_the_keys(struct worker *worker)
{
    fill_and_drain(worker, worker->index, worker->round->threads);
}

void run_fill_drain(struct round *round)
{
    run_with_books(round, round->span, share_the_keys, check_balances);
}

/* A counter is a value of the map's size, or of 8 bytes if that varies. */
static uint64_t counter_of(const struct round *round, uint64_t sum)
{
    const struct map_shape *shape = round->codec.shape;
    return sum == 0 ? ABSENT : value_of_size(shape->value_size != 0 ? shape->value_size : 8, sum);
}

static uint64_t sum_in(uint64_t counter)
{
    return counter & UINT32_MAX;
}

struct addition {
    const struct round *round;
    uint64_t delta;
};

static void add_in_compute(roost_entry *entry, void *context)
{
    const struct addition *addition = context;
    struct bytes bytes;
    const void *old = roost_entry_value(entry, &bytes.size);
    uint64_t sum = old != NULL ? sum_in(value_decode(old, bytes.size)) : 0;
    value_encode(counter_of(addition->round, sum + addition->delta), &bytes);
    roost_entry_set(entry, bytes.data, bytes.size);
}

/* Returns what it added, which is 0 if it lost a race. */
static uint64_t add_somehow(struct worker *worker, uint32_t key)
{
    const struct round *round = worker->round;
    uint64_t delta = 1 + random_below(&worker->random, 100);
    uint32_t way = random_below(&worker->random, shape_has_counters(round->codec.shape) ? 4 : 2);
    if (way == 0) {
        struct bytes bytes;
        key_encode(&round->codec, key, &bytes);
        require_done(worker, "compute",
                     roost_compute(round->map, bytes.data, bytes.size, add_in_compute,
                                   &(struct addition){round, delta}));
        worker->stores++;
        return delta;
    }
    struct call call = {.kind = way == 1 ? CALL_GET : CALL_ADD, .key = key, .value = delta};
    perform(worker, &call);
    if (way == 1) {
        call = (struct call){.kind = call.seen != ABSENT ? CALL_COMPARE_SWAP : CALL_INSERT,
                             .key = key,
                             .value = counter_of(round, sum_in(call.seen) + delta),
                             .expected = call.seen};
        perform(worker, &call);
    }
    return call.status == ROOST_OK ? delta : 0;
}

static void count(struct worker *worker)
{
    const struct books *books = worker->round->state;
    while (worker_goes_on(worker)) {
        uint32_t key = random_below(&worker->random, books->keys);
        book(worker, key, (int64_t)add_somehow(worker, key));
        if (random_one_in(&worker->random, 64)) {
            struct call take = {.kind = CALL_TAKE, .key = key};
            perform(worker, &take);
            book(worker, key, -(int64_t)sum_in(take.seen));
        }
        tide_step(worker);
    }
}

static void check_sums(struct worker *worker)
{
    const struct books *books = worker->round->state;
    for (uint32_t key = 0; key < books->keys; key++) {
        uint64_t sum = (uint64_t)atomic_load(&books->balances[key]);
        expect_state(worker, key, counter_of(worker->round, sum));
    }
}

void run_counters(struct round *round)
{
    run_with_books(round, 3 + round->span / 32, count, check_sums);
}
