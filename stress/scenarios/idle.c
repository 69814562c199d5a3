/* Whatever has left a map is released without a flush, and without another write to prompt it. */
#include "callbacks.h"
#include "perform.h"
#include "points.h"
#include "scenarios/scenarios.h"
#include "tide.h"

#include <string.h>

enum {
    LATEST_STEP = 16,  /* of a helper, at which it is held */
    LONGEST_HOLD = 32, /* moments; the write may need a lock that the helper has */
    LONGEST_BURST = 40,
};

/* Always retires a value, from a key that only this worker writes. */
static void overwrite(struct worker *worker)
{
    for (uint64_t stores = worker->stores; worker->stores < stores + 2;) {
        struct call call = call_for(worker, any_store(worker), worker->index, ABSENT);
        perform(worker, &call);
    }
}

static void write_a_burst(struct worker *worker)
{
    overwrite(worker);
    for (uint32_t left = random_below(&worker->random, LONGEST_BURST); left > 0; left--) {
        tide_step(worker);
    }
}

/* Not in the round, as a helper may still be in its hook when the round ends. */
static atomic_int steps_to_hold;
static atomic_bool helper_is_held;

static void hold_helper(const char *name, void *context)
{
    (void)name;
    (void)context;
    if (atomic_fetch_sub(&steps_to_hold, 1) == 1) {
        atomic_store(&helper_is_held, true);
        for (int moment = 0; moment < LONGEST_HOLD && atomic_load(&helper_is_held); moment++) {
            report_await(NULL);
        }
    }
}

/* The last write before each idle spell falls between two steps of the helper's work. */
static void write_behind_the_helper(struct worker *worker)
{
    struct round *round = worker->round;
    atomic_store(&helper_is_held, false);
    atomic_store(&steps_to_hold, 1 + (int)random_below(&worker->random, LATEST_STEP));
    overwrite(worker);
    while (atomic_load(&round->releases) < round_releases_due(round)) {
        if (atomic_load(&helper_is_held)) {
            expect(worker, CALL_PUT, worker->index, ABSENT);
            atomic_store(&helper_is_held, false);
            round->totals->holds++;
            await_releases(round);
        }
        report_await("the release of a value that has left an idle map");
    }
}

void run_idle(struct round *round)
{
    round->options.release = count_release;
    round_open(round);
    points_hook_helpers(hold_helper);
    uint64_t deadline = clock_now() + (uint64_t)round->milliseconds * MILLISECOND;
    do {
        write_behind_the_helper(round->director);
    } while (clock_now() < deadline);
    points_hook_helpers(NULL);
    round_close(round);
}

static pthread_key_t farewell;

/* The library's own destructor may have run already, or may be still to come. */
static void write_while_exiting(void *argument)
{
    static _Thread_local unsigned calls;
    struct worker *worker = argument;
    overwrite(worker);
    if (++calls == 1 && random_one_in(&worker->random, 2)) {
        pthread_setspecific(farewell, worker);
    }
}

static void *live_briefly(void *argument)
{
    struct worker *worker = argument;
    const struct round *round = worker->round;
    points_begin(worker->index, round->threads, round->seed, round->deadline);
    uint32_t life = random_below(&worker->random, 4);
    if (life != 0) {
        write_a_burst(worker);
    }
    if (life < 2) {
        pthread_setspecific(farewell, worker);
    }
    return NULL;
}

/* Each new thread stands in for the worker, which waits for it. */
static void start_threads(struct worker *worker)
{
    do {
        pthread_t thread = 0;
        require_resource(pthread_create(&thread, NULL, live_briefly, worker) == 0, "a thread");
        pthread_join(thread, NULL);
    } while (clock_now() < worker->round->deadline);
}

void run_thread_exit(struct round *round)
{
    round->options.release = round->seed % 2 == 0 ? count_release : NULL;
    round_open(round);
    require_resource(pthread_key_create(&farewell, write_while_exiting) == 0, "a thread key");
    round_run(round, start_threads);
    pthread_key_delete(farewell);
    await_releases(round);
    round_close(round);
}

struct neighbours {
    struct round blocked; /* its `release` does not return until the round's writes are released */
    struct round slow;    /* its visits and computes sleep */
};

static atomic_bool release_blocks;
static atomic_bool release_is_blocked;

static void block_in_release(const void *value, size_t size, void *context)
{
    while (atomic_load(&release_blocks)) {
        atomic_store(&release_is_blocked, true);
        nanosleep(&(struct timespec){.tv_nsec = MILLISECOND}, NULL);
    }
    count_release(value, size, context);
}

static void sleep_in_callbacks(const char *name, void *context)
{
    (void)context;
    if (strncmp(name, "callback.", strlen("callback.")) == 0 && points_due(name)) {
        nanosleep(&(struct timespec){.tv_nsec = MILLISECOND / 4}, NULL);
    }
}

static void write_or_dawdle(struct worker *worker)
{
    struct neighbours *neighbours = worker->round->state;
    if (worker->index > 0) {
        while (worker_goes_on(worker)) {
            overwrite(worker);
            tide_step(worker);
        }
        return;
    }
    struct worker *dawdler = &neighbours->slow.workers[0];
    points_hook(sleep_in_callbacks, NULL);
    for (uint64_t state = ABSENT; clock_now() < worker->round->deadline;) {
        state = expect(dawdler, CALL_COMPUTE, 0, state);
        expect(dawdler, CALL_VISIT, 0, state);
    }
}

void run_slow_neighbours(struct round *round)
{
    struct neighbours neighbours;
    round_plan_beside(round, &neighbours.blocked, 1);
    round_plan_beside(round, &neighbours.slow, 2);
    neighbours.blocked.options.release = block_in_release;
    round->options.release = count_release;
    round->state = &neighbours;
    round_open(&neighbours.blocked);
    round_open(&neighbours.slow);
    round_open(round);

    atomic_store(&release_is_blocked, false);
    atomic_store(&release_blocks, true);
    overwrite(neighbours.blocked.director);
    while (!atomic_load(&release_is_blocked)) {
        report_await("the first release of a map");
    }
    round_run(round, write_or_dawdle);
    await_releases(round);
    round_close(round);
    round_close(&neighbours.slow);
    atomic_store(&release_blocks, false);
    round_close(&neighbours.blocked);
}
