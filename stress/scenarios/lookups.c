/* What a lookup may return. */
#include "perform.h"
#include "points.h"
#include "scenarios/scenarios.h"
#include "tide.h"

struct shared_keys {
    uint32_t count;
    bool stable; /* they are never erased */
};

static void check_seen(const struct shared_keys *keys, const struct call *call,
                       const struct transition *transition)
{
    REQUIRE(call->seen == ABSENT || value_names_key(call->seen, call->key),
            "%s of key %u gave %#" PRIx64 ", a value of another key", call_name(call->kind),
            call->key, call->seen);
    REQUIRE(!keys->stable || transition->need != NEED_STATE || transition->before != ABSENT,
            "%s missed key %u, which is always present", call_name(call->kind), call->key);
}

static void call_on_shared_key(struct worker *worker, enum call_kind kind)
{
    const struct shared_keys *keys = worker->round->state;
    struct call call = call_for(worker, kind, random_below(&worker->random, keys->count), ABSENT);
    struct transition transition = perform(worker, &call);
    check_seen(keys, &call, &transition);
}

static void look_up_a_batch(struct worker *worker)
{
    const struct shared_keys *keys = worker->round->state;
    struct call calls[MOST_BATCH];
    struct transition transitions[MOST_BATCH];
    size_t count = 1 + random_below(&worker->random, MOST_BATCH);
    for (size_t i = 0; i < count; i++) {
        calls[i] = call_for(worker, CALL_GET, random_below(&worker->random, keys->count), ABSENT);
    }
    perform_batch(worker, calls, transitions, count);
    for (size_t i = 0; i < count; i++) {
        check_seen(keys, &calls[i], &transitions[i]);
    }
}

/* Odd workers only read, so that nothing but the lookup itself orders them after a writer. */
static void read_or_write(struct worker *worker)
{
    const struct shared_keys *keys = worker->round->state;
    while (worker_goes_on(worker)) {
        call_on_shared_key(worker, any_lookup(worker));
        if (worker->index % 2 == 1) {
            look_up_a_batch(worker);
            continue;
        }
        call_on_shared_key(worker, any_store(worker));
        if (keys->stable) {
            tide_step(worker);
            tide_step(worker);
        } else {
            call_on_shared_key(worker, any_removal(worker));
        }
    }
}

void run_stable_keys(struct round *round)
{
    struct shared_keys keys = {.count = 4 + round->span / 8, .stable = true};
    round->state = &keys;
    round_open(round);
    insert_first_keys(round, keys.count);
    round_run(round, read_or_write);
    round_close(round);
}

/* Few keys in few buckets: a slot soon holds another key. */
void run_whole_values(struct round *round)
{
    round->options.capacity = 0;
    round_open(round);
    struct shared_keys keys = {.count = 4U << random_below(&round->director->random, 5)};
    round->state = &keys;
    round_run(round, read_or_write);
    round_close(round);
}

struct sampling {
    const struct round *round;
    size_t shown;
};

static bool check_pick(const void *key, size_t key_size, const void *value, size_t value_size,
                       void *context)
{
    struct sampling *sampling = context;
    roost_stress_point("callback.sample");
    uint32_t number = key_decode(&sampling->round->codec, key, key_size);
    REQUIRE(value_names_key(value_decode(value, value_size), number),
            "a sample gave key %u the value of another", number);
    sampling->shown++;
    return true;
}

static void sample_or_write(struct worker *worker)
{
    while (worker_goes_on(worker)) {
        struct sampling sampling = {.round = worker->round};
        size_t count = 1 + random_below(&worker->random, 4);
        require_done(worker, "sample",
                     roost_sample(worker->round->map, count, check_pick, &sampling));
        REQUIRE(sampling.shown == count, "a sample of %zu showed %zu entries", count,
                sampling.shown);
        if (worker->index % 2 == 0) {
            call_on_shared_key(worker, any_store(worker));
            tide_step(worker);
            tide_step(worker);
        }
    }
}

/* When the tide is out, a key or two are all that a sample can find. It must not miss them. */
void run_sample(struct round *round)
{
    struct shared_keys keys = {.count = 1 + round->span / 64, .stable = true};
    round->state = &keys;
    round_open(round);
    insert_first_keys(round, keys.count);
    round_run(round, sample_or_write);
    round_close(round);
}
