/* Calls that name no key, each on one thread: walk, erase by a condition, clear and pick. */
#include "worker/worker.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static size_t entries_of(const struct worker *worker)
{
    return worker->request.key_count / 2;
}

static void walk(struct member *member)
{
    member->worker->loops->walk(member->worker->map, &member->tally);
}

/* A walk takes each entry that it sees off the sum of the words, which is then put back. */
void step_walk(struct worker *worker)
{
    struct tally before = worker->ledger;
    struct outcome outcome = team_run(worker, 1, walk, NULL);
    if (outcome.tally.hits != entries_of(worker) || worker->ledger.word_sum != 0) {
        bench_fail("a walk did not see each entry once");
    }
    worker->ledger = before;
    worker_report_rate(worker, entries_of(worker), outcome.seconds);
}

static void sweep(struct member *member)
{
    member->tally.erased = member->worker->loops->sweep(member->worker->map);
}

static void insert_expired(struct member *member)
{
    const struct worker *worker = member->worker;
    for (size_t entry = 0; entry < entries_of(worker); entry++) {
        size_t number = number_of_entry(entry);
        if (is_expired(value_of(word_of(number)))) {
            struct block block;
            struct keys key = gather(&worker->strings, number, 1, number + 1, &block);
            worker->loops->insert(worker->map, key, &member->tally);
            member->tally.updates++;
        }
    }
}

void step_sweep(struct worker *worker)
{
    struct tally before = worker->ledger;
    struct outcome swept = team_run(worker, 1, sweep, NULL);
    struct tally refill = team_run(worker, 1, insert_expired, NULL).tally;
    if (swept.tally.erased != refill.updates || refill.inserted != refill.updates) {
        bench_fail("a sweep did not erase exactly the %" PRIu64 " expired entries", refill.updates);
    }
    worker->ledger = before;
    worker_report_rate(worker, entries_of(worker), swept.seconds);
}

static void clear(struct member *member)
{
    member->worker->loops->clear(member->worker->map);
}

/* The second of two passes, since the first takes the page faults. */
static double memset_seconds(size_t bytes)
{
    char *block = bench_resize(NULL, bytes);
    uint64_t start = 0;
    for (int pass = 1; pass <= 2; pass++) {
        start = bench_now();
        memset(block, pass, bytes);
        __asm__ volatile("" : : "r"(block) : "memory");
    }
    double seconds = (double)(bench_now() - start) / NANOSECONDS_PER_SECOND;
    free(block);
    return seconds;
}

static void check_empty(struct worker *worker, const char *after)
{
    if (team_run(worker, 1, walk, NULL).tally.hits != 0) {
        bench_fail("holds entries after %s", after);
    }
}

void step_clear(struct worker *worker)
{
    double before = resident_bytes();
    step_fill(worker);
    worker->loops->settle(worker->map);
    double wipe = memset_seconds((size_t)(resident_bytes() - before) + 1);
    worker->reply.seconds = team_run(worker, 1, clear, NULL).seconds;
    check_empty(worker, "a clear");
    worker_report(worker, "memsets", worker->reply.seconds / wipe);
}

static void look_up_all(struct member *member)
{
    static const uint8_t only_gets[BLOCK_KEYS] = {CALL_GET};
    const struct worker *worker = member->worker;
    struct block block;
    for (size_t entry = 0; entry < entries_of(worker); entry += BLOCK_KEYS) {
        struct keys keys =
            gather(&worker->strings, number_of_entry(entry), 2, worker->request.key_count, &block);
        worker->loops->serve(worker->map, keys, only_gets, 0, &member->tally);
    }
}

static void pick(struct member *member)
{
    const struct worker *worker = member->worker;
    worker->loops->pick(worker->map, entries_of(worker), *(bool *)member->context, &member->tally);
}

static double pick_seconds(struct worker *worker, bool erase)
{
    struct outcome outcome = team_run(worker, 1, pick, &erase);
    if (outcome.tally.hits != entries_of(worker) || outcome.tally.surprises) {
        bench_fail("a pick gave no entry of the map");
    }
    return outcome.seconds;
}

void step_pick(struct worker *worker)
{
    step_fill(worker);
    worker->loops->settle(worker->map);
    double lookups = team_run(worker, 1, look_up_all, NULL).seconds;
    worker_report(worker, "pick_lookups", pick_seconds(worker, false) / lookups);
    worker_report(worker, "drain_lookups", pick_seconds(worker, true) / lookups);
    check_empty(worker, "a pick and an erase for each");
}
