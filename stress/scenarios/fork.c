/*
 * Worker 0 is the only writer of the round's map, and forks between two writes. The other workers
 * are then at any step of a lookup or an iteration in that map, or of a write to another, and so
 * are the helpers.
 */
#include "perform.h"
#include "points.h"
#include "scenarios/scenarios.h"
#include "tide.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MOST_WRITES = 64 }; /* between two forks, and in a child */

enum { NONE, WANTED, FROZEN };

struct family {
    struct round other;
    uint64_t *states;
    atomic_int iteration; /* beside the first fork */
};

static void write_some(struct worker *worker)
{
    const struct family *family = worker->round->state;
    for (uint32_t left = random_below(&worker->random, MOST_WRITES); left > 0; left--) {
        uint32_t key = random_below(&worker->random, worker->round->span);
        family->states[key] = expect(worker, any_write(worker), key, family->states[key]);
        tide_step(worker);
    }
}

static bool go_on(const void *key, size_t key_size, const void *value, size_t value_size,
                  void *context)
{
    const struct round *round = context;
    key_decode(&round->codec, key, key_size);
    value_decode(value, value_size);
    return true;
}

static void iterate(struct worker *worker)
{
    struct round *round = worker->round;
    require_done(worker, "for_each", roost_for_each(round->map, go_on, round));
}

static _Noreturn void be_the_child(struct worker *worker)
{
    struct round *round = worker->round;
    const struct family *family = round->state;
    prctl(PR_SET_PDEATHSIG, SIGKILL); /* if it hangs, the parent's watchdog ends the run */
    points_hook(points_pass, NULL);
    for (uint32_t key = 0; key < round->span; key++) {
        expect_state(worker, key, family->states[key]);
    }
    roost_stats stats;
    require_done(worker, "statistics", roost_statistics(round->map, &stats));
    /* The sanitizers do not let the child of a threaded process allocate or start a thread. */
    if (!SANITIZED) {
        write_some(worker);
        iterate(worker);
        require_done(worker, "flush", roost_flush(round->map));
        write_some(worker);
        roost_destroy(round->map);
    }
    _exit(EXIT_SUCCESS);
}

static void fork_and_wait(struct worker *worker)
{
    pid_t child = fork();
    require_resource(child >= 0, "a process");
    if (child == 0) {
        be_the_child(worker);
    }
    int status = 0;
    REQUIRE(waitpid(child, &status, 0) == child && status == 0, "a child ended with the status %#x",
            (unsigned)status);
}

static void write_and_fork(struct worker *worker)
{
    write_some(worker);
    fork_and_wait(worker);
}

static void read_and_write_the_other(struct worker *worker)
{
    const struct round *round = worker->round;
    struct family *family = round->state;
    uint32_t key = random_below(&worker->random, round->span);
    perform(worker, &(struct call){.kind = any_lookup(worker), .key = key});
    tide_step(&family->other.workers[worker->index]);
    if (random_one_in(&worker->random, round->span)) {
        iterate(worker);
    }
}

/* For the first fork, whose child is to find a segment frozen by a thread that it lacks. */
static void hold_while_frozen(const char *name, void *context)
{
    struct family *family = context;
    if (strcmp(name, "iterate.frozen") == 0) {
        atomic_store(&family->iteration, FROZEN);
        while (atomic_load(&family->iteration) == FROZEN) {
            report_await("a fork");
        }
        points_hook(NULL, NULL);
    }
}

static void fork_or_work(struct worker *worker)
{
    struct round *round = worker->round;
    struct family *family = round->state;
    if (worker->index == 0) {
        write_some(worker);
        atomic_store(&family->iteration, WANTED);
        while (atomic_load(&family->iteration) == WANTED) {
            report_await("an iteration");
        }
        fork_and_wait(worker);
        atomic_store(&family->iteration, NONE);
    } else if (worker->index == 1) {
        while (atomic_load(&family->iteration) == NONE) {
            report_await("the first writes");
        }
        points_hook(hold_while_frozen, family);
        iterate(worker);
        atomic_compare_exchange_strong(&family->iteration, &(int){WANTED}, NONE);
    }
    while (clock_now() < round->deadline) {
        (worker->index == 0 ? write_and_fork : read_and_write_the_other)(worker);
    }
}

void run_fork(struct round *round)
{
    struct family family = {.states = allocate_array(round->span, sizeof(uint64_t))};
    round_plan_beside(round, &family.other, 1);
    round->state = &family;
    round_open(&family.other);
    round_open(round);
    round_run(round, fork_or_work);
    round_close(round);
    round_close(&family.other);
    free(family.states);
}
