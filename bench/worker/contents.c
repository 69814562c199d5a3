/* Puts a workload's keys into the map, and checks that it holds what it should. */
#include "worker/worker.h"

#include <inttypes.h>

/* A grown map is checked for one entry in this many, since there is one such map in each round. */
#define GROWN_SAMPLE 7

struct keys gather(const struct keys *strings, size_t first, size_t stride, size_t end,
                   struct block *block)
{
    struct keys keys = {0, block->words, block->spans, strings->text};
    for (size_t number = first; number < end && keys.count < BLOCK_KEYS; number += stride) {
        block->words[keys.count] = word_of(number);
        if (strings->spans) {
            block->spans[keys.count] = strings->spans[number];
        }
        keys.count++;
    }
    return keys;
}

static void fill_share(struct member *member)
{
    struct worker *worker = member->worker;
    size_t missing = *(const size_t *)member->context - worker->filled;
    size_t first = worker->filled + share_start(member, member->index, missing);
    size_t end = worker->filled + share_start(member, member->index + 1, missing);
    struct block block;
    for (size_t entry = first; entry < end; entry += BLOCK_KEYS) {
        struct keys keys =
            gather(&worker->strings, number_of_entry(entry), 2, number_of_entry(end), &block);
        worker->loops->insert(worker->map, keys, &member->tally);
    }
}

double worker_fill(struct worker *worker, size_t entries)
{
    unsigned threads = writes_concurrently(worker->loops) ? worker->request.threads : 1;
    struct outcome outcome = team_run(worker, threads, fill_share, &entries);
    if (outcome.tally.inserted != entries - worker->filled) {
        bench_fail("took %" PRIu64 " of %zu new keys", outcome.tally.inserted,
                   entries - worker->filled);
    }
    worker->filled = entries;
    return outcome.seconds;
}

void step_fill(struct worker *worker)
{
    size_t entries = worker->request.key_count / 2;
    worker->map = worker->loops->create(worker->request.as_served ? 0 : entries);
    worker->reply.seconds = worker_fill(worker, entries);
}

void check_lookups(const struct tally *tally, bool exact)
{
    if (tally->wrong_bits >> STAMP_BITS) {
        bench_fail("a lookup returned a wrong value");
    }
    if (exact && tally->surprises) {
        bench_fail("a lookup missed a present key or found an absent one");
    }
}

struct search {
    size_t first;
    size_t stride;
};

/* Takes each key that it finds off the ledger, as an erase would. */
static void search_share(struct member *member)
{
    struct worker *worker = member->worker;
    const struct search *search = member->context;
    size_t step = search->stride * BLOCK_KEYS;
    size_t end = worker->request.key_count;
    struct block block;
    for (size_t number = search->first + member->index * step; number < end;
         number += member->count * step) {
        struct keys keys = gather(&worker->strings, number, search->stride, end, &block);
        struct answer answers[BLOCK_KEYS];
        worker->loops->peek(worker->map, keys, answers);
        for (size_t i = 0; i < keys.count; i++) {
            if (answers[i].found) {
                member->tally.erased++;
                member->tally.increments -= answers[i].count;
                member->tally.word_sum -= keys.words[i];
                member->tally.wrong_bits |= answers[i].value ^ value_of(keys.words[i]);
            }
        }
    }
}

void check_grown(struct worker *worker)
{
    struct search entries = {number_of_entry(0), 2 * GROWN_SAMPLE};
    struct outcome outcome = team_run(worker, bench_cores(), search_share, &entries);
    check_lookups(&outcome.tally, false);
    if (outcome.tally.erased != (worker->request.key_count / 2 + GROWN_SAMPLE - 1) / GROWN_SAMPLE) {
        bench_fail("lost a key as it grew");
    }
}

void step_audit(struct worker *worker)
{
    uint64_t expected = worker->ledger.inserted - worker->ledger.erased;
    struct search all_keys = {0, 1};
    struct outcome outcome = team_run(worker, bench_cores(), search_share, &all_keys);
    check_lookups(&outcome.tally, false);
    if (outcome.tally.erased != expected || worker->ledger.word_sum != 0) {
        bench_fail("holds other keys (%" PRIu64 ") than its inserts and erases left (%" PRIu64 ")",
                   outcome.tally.erased, expected);
    }
    if (worker->ledger.increments != 0) {
        bench_fail("its counts do not add up to the increments");
    }
    worker->reply.seconds = outcome.seconds;
}
