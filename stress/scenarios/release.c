/* Every value has a serial number, under which its stores and releases are counted. */
#include "callbacks.h"
#include "perform.h"
#include "points.h"
#include "scenarios/scenarios.h"
#include "tide.h"

#include <stdlib.h>

enum { MOST_SERIALS = 1 << 18, SERIALS_PER_STEP = 4 };

struct lifetimes {
    uint32_t keys;
    bool stored[MOST_SERIALS];
    atomic_uchar releases[MOST_SERIALS];
    /* The plain memory that a value stands for: a release writes it and a visit reads it, so
     * ThreadSanitizer reports a release that is not ordered after every visit. */
    bool freed[MOST_SERIALS];
};

static uint32_t serial_of(uint64_t value)
{
    REQUIRE(value_serial(value) < MOST_SERIALS, "%#" PRIx64 " was never stored", value);
    return value_serial(value);
}

static void release(const void *bytes, size_t size, void *context)
{
    const struct round *round = context;
    struct lifetimes *lifetimes = round->state;
    uint64_t value = value_decode(bytes, size);
    uint32_t serial = serial_of(value);
    REQUIRE(atomic_fetch_add_explicit(&lifetimes->releases[serial], 1, memory_order_relaxed) == 0,
            "%#" PRIx64 " was released twice", value);
    lifetimes->freed[serial] = true;
    count_release(bytes, size, context);
}

static bool linger(const void *key, size_t key_size, const void *bytes, size_t size, void *context)
{
    (void)key;
    (void)key_size;
    struct worker *worker = context;
    const struct lifetimes *lifetimes = worker->round->state;
    uint64_t value = value_decode(bytes, size);
    if (random_one_in(&worker->random, 32)) {
        points_pause();
    }
    REQUIRE(!lifetimes->freed[serial_of(value)], "%#" PRIx64 " was released before a visit ended",
            value);
    return true;
}

/* Erases the entry that it is looking at, and gives the reclaimer time to go wrong. */
static bool erase_and_linger(const void *key, size_t key_size, const void *bytes, size_t size,
                             void *context)
{
    struct worker *worker = context;
    roost_erase(worker->round->map, key, key_size);
    nanosleep(&(struct timespec){.tv_nsec = 2 * MILLISECOND}, NULL);
    return linger(key, key_size, bytes, size, context);
}

static void visit_any_key(struct worker *worker, uint32_t key)
{
    struct bytes bytes;
    key_encode(&worker->round->codec, key, &bytes);
    roost_visit_fn visit = random_one_in(&worker->random, 2000) ? erase_and_linger : linger;
    roost_status status = roost_visit(worker->round->map, bytes.data, bytes.size, visit, worker);
    require_done(worker, "visit", status == ROOST_NOT_FOUND ? ROOST_OK : status);
}

static void write_key(struct worker *worker, enum call_kind kind, uint32_t key)
{
    struct lifetimes *lifetimes = worker->round->state;
    struct call get = {.kind = CALL_GET, .key = key};
    perform(worker, &get);
    struct call call = call_for(worker, kind, key, get.seen);
    struct transition transition = perform(worker, &call);
    if (transition.writes && transition.after != ABSENT) {
        lifetimes->stored[serial_of(transition.after)] = true;
    }
}

static void sweep_sometimes(struct worker *worker)
{
    roost_map *map = worker->round->map;
    uint32_t pick = random_below(&worker->random, 1000 + 8 * worker->round->span);
    if (pick == 0) {
        require_done(worker, "clear", roost_clear(map));
    } else if (pick == 1) {
        erase_where(worker, linger, worker);
    } else if (pick == 2) {
        require_done(worker, "flush", roost_flush(map));
    } else if (pick < 8) {
        require_done(worker, "for_each", roost_for_each(map, linger, worker));
    }
}

static void work(struct worker *worker)
{
    const struct lifetimes *lifetimes = worker->round->state;
    uint32_t serials = MOST_SERIALS / (worker->round->threads + 1) - SERIALS_PER_STEP;
    while (worker->serial < serials && worker_goes_on(worker)) {
        write_key(worker, any_store(worker), random_below(&worker->random, lifetimes->keys));
        write_key(worker, worker->steps % 2 == 0 ? any_store(worker) : any_removal(worker),
                  random_below(&worker->random, lifetimes->keys));
        visit_any_key(worker, random_below(&worker->random, lifetimes->keys));
        sweep_sometimes(worker);
        resize_sometimes(worker);
    }
}

/* Returns how many stored values have not been released. */
static size_t count_unreleased(const struct round *round, uint32_t serials)
{
    struct lifetimes *lifetimes = round->state;
    size_t unreleased = 0;
    for (uint32_t serial = 0; serial < serials; serial++) {
        REQUIRE(lifetimes->stored[serial] || !lifetimes->freed[serial],
                "value number %u was released, and never stored", serial);
        unreleased += lifetimes->stored[serial] && !lifetimes->freed[serial];
    }
    return unreleased;
}

void run_release(struct round *round)
{
    struct lifetimes *lifetimes = allocate_array(1, sizeof *lifetimes);
    lifetimes->keys = round->span;
    round->state = lifetimes;
    round->options.release = release;
    round_open(round);
    round_run(round, work);
    uint32_t serials = 0;
    for (const struct worker *worker = round->workers; worker < round->director; worker++) {
        uint32_t used = (worker->serial + 1) * (round->threads + 1);
        serials = used > serials ? used : serials;
    }
    await_releases(round);
    size_t kept = count_unreleased(round, serials);
    REQUIRE(kept == roost_size(round->map), "%zu values are unreleased, in an idle map of %zu",
            kept, roost_size(round->map));
    round_close(round);
    kept = count_unreleased(round, serials);
    REQUIRE(kept == 0, "%zu values were never released", kept);
    free(lifetimes);
}
