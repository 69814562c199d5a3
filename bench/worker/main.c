/* Serves the driver's requests on the socket whose descriptor is the only argument. */
#include "worker/worker.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>

/* A group of workloads has a list of strings and a stream for each distribution. */
#define MAX_LISTS 8

const struct loops *loops_of_shape[SHAPE_COUNT];

void worker_report(struct worker *worker, const char *name, double value)
{
    if (worker->reply.figure_count == MAX_FIGURES) {
        bench_fail("too many figures");
    }
    struct figure *figure = &worker->reply.figures[worker->reply.figure_count++];
    snprintf(figure->name, sizeof figure->name, "%s", name);
    figure->value = value;
}

void worker_report_rate(struct worker *worker, size_t calls, double seconds)
{
    worker->reply.seconds = seconds;
    worker_report(worker, "calls_per_second", (double)calls / seconds);
}

static void step_describe(struct worker *worker)
{
    struct abilities *abilities = &worker->reply.abilities;
    for (size_t shape = 0; shape < SHAPE_COUNT; shape++) {
        const struct loops *loops = loops_of_shape[shape];
        if (!loops) {
            continue;
        }
        bool *can = abilities->steps[shape];
        can[STEP_GROW] = can[STEP_LATENCY] = can[STEP_EMPTY] = true;
        can[STEP_MIX] = loops->get;
        can[STEP_SERVE] = loops->serve;
        can[STEP_BATCH] = loops->get_many;
        can[STEP_COUNT] = can[STEP_COMPUTE] = loops->count;
        can[STEP_WALK] = can[STEP_SWEEP] = can[STEP_CLEAR] = loops->walk;
        can[STEP_PICK] = loops->pick && loops->walk;
        abilities->concurrent_writes |= writes_concurrently(loops);
    }
}

/* Maps each list once. */
static struct keys list_of(int descriptor)
{
    static int descriptors[MAX_LISTS];
    static struct keys lists[MAX_LISTS];
    static size_t count;
    if (descriptor == NO_LIST) {
        return (struct keys){0};
    }
    for (size_t i = 0; i < count; i++) {
        if (descriptors[i] == descriptor) {
            return lists[i];
        }
    }
    if (count == MAX_LISTS) {
        bench_fail("too many lists of keys");
    }
    descriptors[count] = descriptor;
    lists[count] = keys_map(descriptor);
    return lists[count++];
}

static void serve(struct worker *worker)
{
    static void (*const steps[])(struct worker *) = {
        [STEP_DESCRIBE] = step_describe, [STEP_FILL] = step_fill,       [STEP_MIX] = step_timed,
        [STEP_BATCH] = step_timed,       [STEP_AUDIT] = step_audit,     [STEP_COUNT] = step_count,
        [STEP_GROW] = step_grow,         [STEP_LATENCY] = step_latency, [STEP_EMPTY] = step_empty,
        [STEP_SERVE] = step_timed,       [STEP_COMPUTE] = step_timed,   [STEP_WALK] = step_walk,
        [STEP_SWEEP] = step_sweep,       [STEP_CLEAR] = step_clear,     [STEP_PICK] = step_pick,
    };
    worker->reply = (struct reply){0};
    worker->loops = loops_of_shape[worker->request.shape];
    worker->strings = list_of(worker->request.strings);
    worker->stream = list_of(worker->request.stream);
    steps[worker->request.step](worker);
    /* Deferred work must not spill into the next map's round. A growth settles by itself. */
    if (worker->map && worker->request.step != STEP_GROW) {
        worker->loops->settle(worker->map);
    }
}

int main(int argc, char **argv)
{
    static struct worker worker;
    if (argc != 2) {
        bench_fail("this program is started by roost-bench");
    }
    int driver = (int)strtol(argv[1], NULL, 10);
    while (recv(driver, &worker.request, sizeof worker.request, 0) == sizeof worker.request) {
        serve(&worker);
        send(driver, &worker.reply, sizeof worker.reply, MSG_NOSIGNAL);
    }
    /* A map is never destroyed, and neither are its library's globals. */
    _Exit(EXIT_SUCCESS);
}
