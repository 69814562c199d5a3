/*
 * Worker 0 is the only writer of the round's map, and forks between two writes. The other workers
 * are then at any step of a lookup in that map or of a write to another, and so are the helpers.
 */
#include "perform.h"
#include "points.h"
#include "scenarios/scenarios.h"
#include "tide.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { MOST_WRITES = 64 }; /* between two forks, and in a child */

struct family {
    struct round other;
    uint64_t *states;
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

static _Noreturn void be_the_child(struct worker *worker)
{
    struct round *round = worker->round;
    const struct family *family = round->state;
    prctl(PR_SET_PDEATHSIG, SIGKILL); /* if it hangs, the parent's watchdog ends the run */
    points_hook(points_pass, NULL);
    for (uint32_t key = 0; key < round->span; key++) {
        expect_state(worker, key, family->states[key]);
    }
    /* The sanitizers do not let the child of a threaded process allocate or start a thread. */
    if (!SANITIZED) {
        write_some(worker);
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

static void fork_or_work(struct worker *worker)
{
    struct round *round = worker->round;
    struct family *family = round->state;
    do {
        if (worker->index == 0) {
            write_some(worker);
            fork_and_wait(worker);
        } else {
            uint32_t key = random_below(&worker->random, round->span);
            perform(worker, &(struct call){.kind = any_lookup(worker), .key = key});
            tide_step(&family->other.workers[worker->index]);
        }
    } while (clock_now() < round->deadline);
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
