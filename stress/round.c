#include "round.h"

#include "build.h"
#include "callbacks.h"
#include "listing.h"
#include "perform.h"
#include "points.h"

#include <stdlib.h>

/* Under a bad hash, each call takes time in proportion to the keys. */
enum { BAD_HASH_SPAN = 300 };
/* A round goes on past its time, by at most so many of its lengths, until the map has grown. */
enum { LEAST_STEPS = 400, MOST_OVERTIME = 4 };

void *allocate_array(size_t count, size_t size)
{
    void *array = calloc(count > 0 ? count : 1, size);
    require_resource(array != NULL, "memory");
    return array;
}

void round_plan(struct round *round)
{
    static const double loads[] = {0, 0, 0, 0, 0, 0, 0.3, 0.7, 1};
    uint64_t random = round->seed;
    round->span = RANDOM_PICK(&random, build_spans);
    if (round->hashing >= HASH_WEAK && round->span > BAD_HASH_SPAN) {
        round->span = BAD_HASH_SPAN;
    }
    if (round->hashing == HASH_COLLIDING && round->span > COLLIDING_KEYS) {
        round->span = COLLIDING_KEYS;
    }
    round->least_steps = LEAST_STEPS + 2 * round->span;

    roost_options *options = &round->options;
    *options = round->variant->options;
    options->key_size = round->codec.shape->key_size;
    options->value_size = round->codec.shape->value_size;
    options->keys_only = round->codec.shape->keys_only;
    options->seed = random_next(&random) | 1;
    options->max_load = RANDOM_PICK(&random, loads);
    options->capacity = random_one_in(&random, 8) ? random_below(&random, round->span) : 0;
    options->grow_only = random_one_in(&random, 16);
    options->context = round;
    use_hashing(round);
    if (random_one_in(&random, 2)) {
        use_own_heap(round);
    }
    if (random_one_in(&random, 5) && !options->keys_only) {
        options->release = count_release;
    }
}

void round_plan_beside(const struct round *round, struct round *other, unsigned number)
{
    *other = (struct round){.variant = round->variant,
                            .codec = round->codec,
                            .hashing = round->hashing,
                            .threads = round->threads,
                            .seed = random_mix(round->seed + number),
                            .totals = round->totals};
    round_plan(other);
}

void round_open(struct round *round)
{
    roost_status status = roost_create(&round->options, &round->map);
    REQUIRE(status == ROOST_OK, "roost_create: %s", roost_strerror(status));
    size_t count = round->threads + 1;
    round->workers = aligned_alloc(alignof(struct worker), count * sizeof(struct worker));
    require_resource(round->workers != NULL, "memory");
    for (unsigned index = 0; index < count; index++) {
        round->workers[index] = (struct worker){
            .round = round, .index = index, .random = random_mix(round->seed + index + 1)};
    }
    round->director = &round->workers[round->threads];
}

static void *run_worker(void *argument)
{
    struct worker *worker = argument;
    const struct round *round = worker->round;
    turns_join();
    workers_meet(worker);
    points_begin(worker->index, round->threads, round->seed, round->deadline);
    worker->round->work(worker);
    turns_leave(worker->round->threads, worker->index);
    return NULL;
}

void round_run(struct round *round, void (*work)(struct worker *worker))
{
    round->work = work;
    turns_pick_a_core();
    require_resource(pthread_barrier_init(&round->barrier, NULL, round->threads) == 0, "a barrier");
    for (struct worker *worker = round->workers; worker < round->director; worker++) {
        if (worker + 1 == round->director) { /* the others are waiting for this one */
            round->deadline = clock_now() + (uint64_t)round->milliseconds * MILLISECOND;
        }
        require_resource(pthread_create(&worker->thread, NULL, run_worker, worker) == 0,
                         "a thread");
    }
    for (struct worker *worker = round->workers; worker < round->director; worker++) {
        pthread_join(worker->thread, NULL);
    }
    pthread_barrier_destroy(&round->barrier);
}

bool worker_goes_on(struct worker *worker)
{
    const struct round *round = worker->round;
    if (++worker->steps % 4 != 0) {
        return true;
    }
    bool is_behind = worker->steps * round->threads < round->least_steps;
    uint64_t overtime = is_behind ? (uint64_t)MOST_OVERTIME * round->milliseconds * MILLISECOND : 0;
    return clock_now() < round->deadline + overtime;
}

void workers_meet(struct worker *worker)
{
    turns_leave(worker->round->threads, worker->index);
    pthread_barrier_wait(&worker->round->barrier);
    turns_join();
}

bool workers_go_on(struct worker *worker)
{
    struct round *round = worker->round;
    workers_meet(worker);
    if (worker->index == 0) {
        round->goes_on = worker->steps++ == 0 || clock_now() < round->deadline;
    }
    workers_meet(worker);
    return round->goes_on;
}

uint64_t round_releases_due(const struct round *round)
{
    uint64_t stores = 0;
    for (const struct worker *worker = round->workers; worker <= round->director; worker++) {
        stores += worker->stores;
    }
    return round->options.release != NULL ? stores - roost_size(round->map) : 0;
}

/* With no writer left, the size, the figures, an iteration and the lookups tell one story. */
static roost_stats check_agreement(struct round *round)
{
    struct listing listing = listing_of_map(round);
    roost_stats stats;
    roost_status status = roost_statistics(round->map, &stats);
    REQUIRE(status == ROOST_OK, "roost_statistics: %s", roost_strerror(status));
    REQUIRE(roost_size(round->map) == listing.count && stats.entries == listing.count,
            "the size is %zu, and an iteration yields %zu entries", roost_size(round->map),
            listing.count);
    for (size_t index = 0; index < listing.count; index++) {
        expect_state(round->director, listing.entries[index].key, listing.entries[index].value);
    }
    listing_free(&listing);
    return stats;
}

static void require_releases(struct round *round, uint64_t due, const char *moment)
{
    uint64_t releases = atomic_load(&round->releases);
    REQUIRE(releases == due, "after %s, %" PRIu64 " values are released instead of %" PRIu64,
            moment, releases, due);
}

static void flush_and_check(struct round *round)
{
    require_done(round->director, "flush", roost_flush(round->map));
    require_releases(round, round_releases_due(round), "a flush");
    REQUIRE(round->options.allocate == NULL || round->heap_bytes == roost_memory(round->map),
            "the map holds %zu bytes, and counts %zu", (size_t)round->heap_bytes,
            roost_memory(round->map));
}

void round_close(struct round *round)
{
    enum { IDLE, FLUSHED, ABRUPT, ENDINGS };
    uint32_t ending = random_below(&round->director->random, ENDINGS);
    if (ending == IDLE) {
        await_releases(round);
    }
    roost_stats stats = check_agreement(round);
    build_check_structure(round);
    if (ending == FLUSHED) {
        flush_and_check(round);
    }
    uint64_t due = round_releases_due(round) + (round->options.release != NULL ? stats.entries : 0);
    roost_destroy(round->map);
    require_releases(round, due, "destroy");
    REQUIRE(round->heap_bytes == 0, "allocate and deallocate differ by %zd bytes after destroy",
            (ssize_t)round->heap_bytes);

    struct totals *totals = round->totals;
    totals->resizes += stats.resizes;
    totals->displacements += stats.displacements;
    totals->overflowed += stats.overflow > 0;
    for (const struct worker *worker = round->workers; worker <= round->director; worker++) {
        totals->calls += worker->calls;
        totals->refusals += worker->refusals;
    }
    free(round->workers);
}
