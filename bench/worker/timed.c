/* A round of lookups and updates on a filled map. */
#include "worker/worker.h"

#include <stdatomic.h>
#include <stdlib.h>

/* Each block of keys is paired with a random stretch of this many calls. If a key came with the
 * same call on every pass over the stream, its inserts and erases would stop having any effect. */
#define CALL_CHOICES ((size_t)1 << 18)

/* Untimed, before each round, as a share of it: the caches hold another map. */
#define WARM_UP 0.15

/* Half of the keys are present, so half of the lookups hit and half of the updates have effect. A
 * share further from a half than this is no accident, even in a single block. */
#define HALF_TOLERANCE 0.3

struct round {
    uint8_t *calls;
    uint64_t stamp;
    uint64_t warm_up; /* nanoseconds */
    uint64_t length;
    atomic_size_t all_calls;
    atomic_size_t timed_calls;
};

/* A thread's way through the stream. Threads start evenly spaced, somewhere new in each round. */
struct walk {
    size_t block;
    uint64_t random;
    struct keys keys;
    const uint8_t *calls;
};

static uint8_t *make_calls(const struct request *request)
{
    uint8_t *calls = bench_allocate(CALL_CHOICES + BLOCK_KEYS, 1);
    uint64_t random = request->round;
    for (size_t i = 0; i < CALL_CHOICES + BLOCK_KEYS; i++) {
        size_t draw = random_below(&random, 200);
        uint8_t update = request->overwrite ? CALL_PUT : draw % 2 ? CALL_INSERT : CALL_ERASE;
        calls[i] = draw / 2 < request->update_percent ? update : CALL_GET;
    }
    return calls;
}

static struct walk walk_begin(const struct member *member)
{
    size_t blocks = member->worker->stream.count / BLOCK_KEYS;
    uint64_t random = member->worker->request.round;
    size_t block = random_below(&random, blocks) + share_start(member, member->index, blocks);
    return (struct walk){.block = block, .random = random_next(&random) + member->index};
}

static void walk_on(struct walk *walk, const struct member *member)
{
    const struct keys *stream = &member->worker->stream;
    const struct round *round = member->context;
    walk->block = (walk->block + 1) % (stream->count / BLOCK_KEYS);
    walk->keys = keys_slice(stream, walk->block * BLOCK_KEYS, BLOCK_KEYS);
    walk->calls = round->calls + random_below(&walk->random, CALL_CHOICES);
}

static void run_block(struct member *member, const struct walk *walk)
{
    const struct worker *worker = member->worker;
    const struct round *round = member->context;
    if (worker->request.step == STEP_BATCH) {
        worker->loops->get_many(worker->map, walk->keys, &member->tally);
    } else if (worker->request.step == STEP_COMPUTE) {
        worker->loops->count(worker->map, walk->keys);
        member->tally.increments += BLOCK_KEYS;
    } else if (worker->request.step == STEP_SERVE) {
        worker->loops->serve(worker->map, walk->keys, walk->calls, round->stamp, &member->tally);
    } else if (worker->request.update_percent == 0) {
        worker->loops->get(worker->map, walk->keys, &member->tally);
    } else {
        worker->loops->mix(worker->map, walk->keys, walk->calls, round->stamp, &member->tally);
    }
}

static void run_round(struct member *member)
{
    struct round *round = member->context;
    struct walk walk = walk_begin(member);
    size_t all_calls = 0;
    size_t timed_calls = 0;
    uint64_t elapsed = 0;
    while (elapsed <= round->warm_up + round->length) {
        walk_on(&walk, member);
        run_block(member, &walk);
        elapsed = bench_now() - member->start;
        all_calls += BLOCK_KEYS;
        timed_calls += elapsed > round->warm_up ? BLOCK_KEYS : 0;
    }
    atomic_fetch_add(&round->all_calls, all_calls);
    atomic_fetch_add(&round->timed_calls, timed_calls);
}

/* Every key that this thread overwrote in its first block must bear the round's stamp. */
static void check_overwrites(struct member *member)
{
    const struct worker *worker = member->worker;
    const struct round *round = member->context;
    struct walk walk = walk_begin(member);
    walk_on(&walk, member);
    struct answer answers[BLOCK_KEYS];
    worker->loops->peek(worker->map, walk.keys, answers);
    for (size_t i = 0; i < BLOCK_KEYS; i++) {
        uint64_t stamped = value_of(walk.keys.words[i]) ^ round->stamp;
        if (walk.calls[i] == CALL_PUT && (!answers[i].found || answers[i].value != stamped)) {
            bench_fail("a put was lost");
        }
    }
}

static void check_half(const char *what, uint64_t part, uint64_t whole)
{
    double share = (double)part / (double)whole;
    if (share < 0.5 - HALF_TOLERANCE || share > 0.5 + HALF_TOLERANCE) {
        bench_fail("%.0f%% of the %s, where half should", 100 * share, what);
    }
}

static void check_round(struct worker *worker, struct round *round, const struct tally *tally)
{
    uint64_t lookups = atomic_load(&round->all_calls) - tally->updates - tally->increments;
    /* The driver runs the read-only workloads first, while the map's contents are known. */
    check_lookups(tally, worker->request.update_percent == 0);
    if (worker->request.overwrite) {
        if (tally->hits != lookups) {
            bench_fail("a lookup missed a present key");
        }
        if (tally->updates > 0 && worker->loops->value_size > 0) {
            team_run(worker, worker->request.threads, check_overwrites, round);
        }
    } else if (worker->request.update_percent > 0) {
        check_half("lookups found their key", tally->hits, lookups);
        check_half("updates had an effect", tally->inserted + tally->erased, tally->updates);
    }
}

void step_timed(struct worker *worker)
{
    const struct request *request = &worker->request;
    struct round round = {
        .calls = make_calls(request),
        .stamp = 1 + request->round % ((1U << STAMP_BITS) - 1),
        .warm_up = (uint64_t)(request->seconds * WARM_UP * NANOSECONDS_PER_SECOND),
        .length = (uint64_t)(request->seconds * NANOSECONDS_PER_SECOND),
    };
    struct outcome outcome = team_run(worker, request->threads, run_round, &round);
    check_round(worker, &round, &outcome.tally);
    worker_report_rate(worker, atomic_load(&round.timed_calls),
                       outcome.seconds - (double)round.warm_up / NANOSECONDS_PER_SECOND);
    free(round.calls);
}
