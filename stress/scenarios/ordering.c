/*
 * The store-buffering test. Each of two workers writes its own key, and then looks the other's up.
 * They cannot both miss a write that the other finished before its own lookup.
 *
 * A store waits in its buffer for some nanoseconds only. So the workers encode a burst of calls
 * beforehand, set off together, make them in a bare loop, and judge them afterwards.
 */
#include "perform.h"
#include "points.h"
#include "scenarios/scenarios.h"

#include <limits.h>
#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    LONGEST_BURST = 32,
    BURSTS_OF_A_PLAN = 8,
    MOST_DELAY = 64, /* spins, so that the two loops meet at every offset */
    PAIRS = 24,      /* of keys, so that they lie in all parts of a bucket */
};

/* What both workers do for a while. */
struct plan {
    enum call_kind kind;
    unsigned length;
    uint32_t pair;
};

struct burst {
    uint64_t states[LONGEST_BURST + 1]; /* of the worker's key, after so many writes */
    struct call writes[LONGEST_BURST];
    struct call gets[LONGEST_BURST];
    struct encoded_call encoded[2 * LONGEST_BURST];
};

struct side {
    atomic_uint arrivals; /* at a meeting, or UINT_MAX once it has stopped */
    bool has_own_core;
    struct burst burst;
    uint64_t states[PAIRS];
};

/* On a busy machine the two workers would often share a core, and never run at the same moment.
 * So one takes the even ones of the cores that it may use, and one the odd. */
static bool take_own_cores(unsigned index)
{
    cpu_set_t cores;
    if (sched_getaffinity(getpid(), sizeof cores, &cores) != 0 || CPU_COUNT(&cores) < 2) {
        return false;
    }
    for (size_t core = 0, rank = 0; core < CPU_SETSIZE; core++) {
        if (CPU_ISSET(core, &cores) && rank++ % 2 != index) {
            CPU_CLR(core, &cores);
        }
    }
    return sched_setaffinity(0, sizeof cores, &cores) == 0;
}

/* Spins, so that both leave at once. False if the other worker has stopped. */
static bool meet(struct side *mine, struct side *theirs)
{
    unsigned arrival = atomic_fetch_add(&mine->arrivals, 1);
    for (;;) {
        unsigned arrivals = atomic_load(&theirs->arrivals);
        if (arrivals > arrival) {
            return arrivals != UINT_MAX;
        }
        if (!mine->has_own_core) {
            sched_yield();
        }
    }
}

static struct plan plan_for(const struct round *round, unsigned burst)
{
    uint64_t random = random_mix(round->seed + burst / BURSTS_OF_A_PLAN);
    struct plan plan = {.kind = any_write_from(round, &random)};
    /* Only in a short burst can a lookup tell one absence of a key from the next. */
    plan.length = random_one_in(&random, 4) ? 2 : LONGEST_BURST;
    plan.pair = random_below(&random, PAIRS);
    return plan;
}

/* A kind of call that would change nothing gives way to one that gives it work. */
static enum call_kind kind_with_work(enum call_kind kind, bool is_present)
{
    if (is_present) {
        return kind == CALL_INSERT || kind == CALL_GET_OR_INSERT ? CALL_ERASE : kind;
    }
    return kind >= CALL_PUT && kind <= CALL_GET_OR_INSERT && kind != CALL_REPLACE ? kind : CALL_PUT;
}

static void encode_burst(struct worker *worker, struct plan plan, struct burst *burst)
{
    uint32_t key = 2 * plan.pair + worker->index;
    uint64_t guess = burst->states[0];
    for (unsigned i = 0; i < plan.length; i++) {
        struct call *write = &burst->writes[i];
        *write = call_for(worker, kind_with_work(plan.kind, guess != ABSENT), key, guess);
        write->expected = write->kind == CALL_COMPUTE ? write->value : guess;
        guess = write->kind >= CALL_ERASE && write->kind != CALL_ADD ? ABSENT : write->value;
        burst->gets[i] = (struct call){.kind = CALL_GET, .key = key ^ 1};
        encode_call(worker, write, &burst->encoded[2 * i]);
        encode_call(worker, &burst->gets[i], &burst->encoded[2 * i + 1]);
    }
}

static void judge_burst(struct plan plan, struct burst *burst)
{
    for (unsigned i = 0; i < plan.length; i++) {
        struct transition transition = judge_call(&burst->encoded[2 * i]);
        burst->states[i + 1] = check_result(&burst->writes[i], transition, burst->states[i]);
        judge_call(&burst->encoded[2 * i + 1]);
    }
}

/* The most of the writer's writes that a lookup can have seen. */
static unsigned writes_seen(const struct call *get, const struct burst *writer, unsigned length)
{
    unsigned writes = length;
    for (; writer->states[writes] != get->seen; writes--) {
        REQUIRE(writes > 0, "key %u never had the value %#" PRIx64, get->key, get->seen);
    }
    return writes;
}

static void check_order(struct plan plan, const struct burst *mine, const struct burst *theirs)
{
    for (unsigned i = 0; i < plan.length; i++) {
        unsigned missed = writes_seen(&mine->gets[i], theirs, plan.length);
        REQUIRE(missed == plan.length || writes_seen(&theirs->gets[missed], mine, plan.length) > i,
                "two threads finished %s and %s, and then each missed the other's write",
                call_name(mine->writes[i].kind), call_name(theirs->writes[missed].kind));
    }
}

static void write_then_look(struct worker *worker)
{
    struct side *sides = worker->round->state;
    struct side *mine = &sides[worker->index];
    struct side *theirs = &sides[1 - worker->index];
    struct burst *burst = &mine->burst;
    points_clog();
    mine->has_own_core = take_own_cores(worker->index);
    for (uint32_t pair = 0; pair < PAIRS; pair++) {
        mine->states[pair] = expect(worker, CALL_PUT, 2 * pair + worker->index, ABSENT);
    }
    for (unsigned number = 0; worker_goes_on(worker) && meet(mine, theirs); number++) {
        struct plan plan = plan_for(worker->round, number);
        burst->states[0] = mine->states[plan.pair];
        encode_burst(worker, plan, burst);
        meet(mine, theirs);
        points_spin(random_below(&worker->random, MOST_DELAY));
        for (unsigned i = 0; i < 2 * plan.length; i++) {
            make_call(&burst->encoded[i]);
        }
        judge_burst(plan, burst);
        mine->states[plan.pair] = burst->states[plan.length];
        meet(mine, theirs);
        check_order(plan, burst, &theirs->burst);
    }
    atomic_store(&mine->arrivals, UINT_MAX);
}

void run_store_order(struct round *round)
{
    struct side *sides = allocate_array(2, sizeof *sides);
    round->state = sides;
    round->threads = 2;
    round_open(round);
    round_run(round, write_then_look);
    round_close(round);
    free(sides);
}
