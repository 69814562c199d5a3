/*
 * Two workers, of which only one runs at a time. The one that is held stops inside a
 * call, at a step of the protocol, until the other has had its turn. So the interleavings do not
 * depend on the machine, and the state of every key is known at all times.
 */
#include "perform.h"
#include "points.h"
#include "scenarios/scenarios.h"
#include "steps.h"
#include "tide.h"

#include <errno.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_KEYS_READ = 400, /* in one turn */
    MOST_NESTED = 48,     /* lookups that are held at once */
    LATEST_STEP = 12,     /* of a lookup, at which it is held */
    LONGEST_BURST = 32,
    PICKS_AFTER_A_WRITE = 8,
    MOST_CHANGES = (MOST_NESTED + 1) * LONGEST_BURST,
};

struct change {
    uint32_t key;
    uint64_t state;
};

struct duet {
    sem_t turns[2]; /* of the held worker, and of the other */
    void (*lead)(struct worker *worker);
    void (*answer)(struct worker *worker);
    bool over;
    uint64_t holds;

    uint32_t keys;
    uint64_t *states;
    uint32_t population;
    uint32_t goal; /* the population that the writer steers toward */

    uint32_t key;                        /* of the call that is held */
    struct change changes[MOST_CHANGES]; /* what the other worker has seen or done meanwhile */
    size_t change_count;
};

static void await_turn(sem_t *turn)
{
    while (sem_wait(turn) != 0) {
        require_resource(errno == EINTR, "a semaphore");
    }
}

static void hold(struct duet *duet)
{
    duet->holds++;
    sem_post(&duet->turns[1]);
    await_turn(&duet->turns[0]);
}

static void play(struct worker *worker)
{
    struct duet *duet = worker->round->state;
    turns_share_a_core();
    points_hook(points_pass, NULL);
    /* A thread's first call may wait for a lock. */
    expect_state(worker, 0, ABSENT);
    workers_meet(worker);
    if (worker->index == 0) {
        duet->lead(worker);
        duet->over = true;
        sem_post(&duet->turns[1]);
        return;
    }
    for (await_turn(&duet->turns[1]); !duet->over; await_turn(&duet->turns[1])) {
        duet->answer(worker);
        if (duet->over) {
            return; /* it was waiting for the other worker's last call */
        }
        sem_post(&duet->turns[0]);
    }
}

static void run_duet(struct round *round, struct duet *duet)
{
    duet->keys = round->span;
    duet->states = allocate_array(duet->keys, sizeof *duet->states);
    sem_init(&duet->turns[0], 0, 0);
    sem_init(&duet->turns[1], 0, 0);
    round->state = duet;
    round->threads = 2;
    round_open(round);
    round_run(round, play);
    round->totals->holds += duet->holds;
    round_close(round);
    sem_destroy(&duet->turns[0]);
    sem_destroy(&duet->turns[1]);
    free(duet->states);
}

static struct call next_write(struct worker *worker, struct duet *duet)
{
    if (duet->goal == 0 || random_one_in(&worker->random, 4 * duet->keys)) {
        duet->goal = 1 + random_below(&worker->random, duet->keys);
    }
    bool stores = (duet->population < duet->goal) != random_one_in(&worker->random, 4);
    uint32_t key = random_below(&worker->random, duet->keys);
    bool inserts = stores && !random_one_in(&worker->random, 3);
    for (unsigned tries = 0; tries < 4 && inserts != (duet->states[key] == ABSENT); tries++) {
        key = random_below(&worker->random, duet->keys);
    }
    return call_for(worker, stores ? any_store(worker) : any_removal(worker), key,
                    duet->states[key]);
}

static void write_and_note(struct worker *worker, struct duet *duet, struct call *call)
{
    uint64_t *state = &duet->states[call->key];
    duet->population -= *state != ABSENT;
    *state = check_result(call, perform(worker, call), *state);
    duet->population += *state != ABSENT;
}

static void hold_writer(const char *name, void *context)
{
    if (points_due(name)) {
        hold(context);
        steps_note_held(name);
    }
}

static void write_and_be_held(struct worker *worker)
{
    struct duet *duet = worker->round->state;
    points_hook(hold_writer, duet);
    while (worker_goes_on(worker)) {
        struct call call = next_write(worker, duet);
        duet->key = call.key;
        duet->changes[0].state = duet->states[call.key];
        duet->change_count = 0;
        write_and_note(worker, duet, &call);
        resize_sometimes(worker);
        REQUIRE(duet->change_count == 0 || duet->changes[0].state == duet->states[call.key],
                "a lookup saw %#" PRIx64 " during a %s of key %u that left %#" PRIx64,
                duet->changes[0].state, call_name(call.kind), call.key, duet->states[call.key]);
    }
}

static bool check_pick(const void *key, size_t key_size, const void *value, size_t value_size,
                       void *context)
{
    const struct round *round = context;
    const struct duet *duet = round->state;
    uint32_t number = key_decode(&round->codec, key, key_size);
    uint64_t state = number == duet->key ? duet->changes[0].state : duet->states[number];
    REQUIRE(value_decode(value, value_size) == state, "a sample gave key %u a wrong value", number);
    return true;
}

static void sample_and_check(struct worker *worker, size_t picks)
{
    const struct duet *duet = worker->round->state;
    roost_status status = roost_sample(worker->round->map, picks, check_pick, worker->round);
    REQUIRE(status == ROOST_OK || (status == ROOST_NOT_FOUND && duet->population == 0),
            "a sample beside %u keys that stay gave \"%s\"", duet->population,
            roost_strerror(status));
}

/* The key that is being written may change once; all the others are as they were. */
static void read_every_key(struct worker *worker)
{
    struct duet *duet = worker->round->state;
    struct call get = {.kind = CALL_GET, .key = duet->key};
    perform(worker, &get);
    if (get.seen != duet->changes[0].state) {
        REQUIRE(duet->change_count++ == 0, "key %u changed twice during one write", get.key);
        duet->changes[0].state = get.seen;
    }
    sample_and_check(worker, 2);
    uint32_t first = random_below(&worker->random, duet->keys);
    for (uint32_t count = 0; count < duet->keys && count < MOST_KEYS_READ; count++) {
        uint32_t key = (first + count) % duet->keys;
        if (key != get.key) {
            expect(worker, any_lookup(worker), key, duet->states[key]);
        }
    }
}

void run_held_writer(struct round *round)
{
    run_duet(round, &(struct duet){.lead = write_and_be_held, .answer = read_every_key});
}

static void hold_resizer(const char *name, void *context)
{
    if (points_is_wait(name) || points_due(name) || strcmp(name, "directory.pointed") == 0) {
        hold(context);
    }
}

static void resize_and_be_held(struct worker *worker)
{
    struct round *round = worker->round;
    points_hook(hold_resizer, round->state);
    do {
        size_t entries = random_below(&worker->random, 4 * round->span);
        require_done(worker, "reserve", roost_reserve(round->map, entries));
        require_done(worker, "shrink", roost_shrink(round->map));
    } while (clock_now() < round->deadline);
}

static void give_way(const char *name, void *context)
{
    struct duet *duet = context;
    if (points_is_wait(name) && !duet->over) {
        sem_post(&duet->turns[0]);
        await_turn(&duet->turns[1]);
    }
}

/* A sample can enter a segment by any place of the directory, and so finds a stale copy of a key.
 */
static void write_and_sample(struct worker *worker)
{
    struct round *round = worker->round;
    struct duet *duet = round->state;
    if (clock_now() > round->deadline) {
        return;
    }
    points_hook(give_way, duet);
    struct call call = next_write(worker, duet);
    write_and_note(worker, duet, &call);
    expect(worker, any_lookup(worker), call.key, duet->states[call.key]);
    sample_and_check(worker, PICKS_AFTER_A_WRITE);
}

void run_held_resize(struct round *round)
{
    run_duet(round, &(struct duet){
                        .lead = resize_and_be_held, .answer = write_and_sample, .key = KEY_LIMIT});
}

/* A lookup that stops at one of its steps. There it begins another, which stops too, and so on;
 * the innermost hands over to the writer. So one burst of writes tests many lookups. */
struct nest {
    struct worker *worker;
    unsigned inner; /* lookups to begin inside this one */
    unsigned steps; /* before it stops */
    bool stopped;
};

static bool look_up_and_stop(struct worker *worker, unsigned inner);

static void stop_lookup(const char *name, void *context)
{
    (void)name;
    struct nest *nest = context;
    if (nest->steps-- != 0) {
        return;
    }
    bool handed_over = false;
    for (unsigned inner = nest->inner; inner > 0 && !handed_over; inner--) {
        handed_over = look_up_and_stop(nest->worker, inner - 1);
    }
    if (!handed_over || random_one_in(&nest->worker->random, 16)) {
        hold(nest->worker->round->state);
    }
    nest->stopped = true;
    points_hook(points_pass, NULL);
}

static bool check_whole(const void *key, size_t key_size, const void *value, size_t value_size,
                        void *context)
{
    const struct round *round = context;
    roost_stress_point("callback.iterate");
    uint32_t number = key_decode(&round->codec, key, key_size);
    REQUIRE(value_names_key(value_decode(value, value_size), number),
            "a sample or a scan gave key %u the value of another", number);
    return true;
}

/* How many slots a sample tries is a matter of chance, so its steps count from its choice. */
static void stop_sample(const char *name, void *context)
{
    if (strcmp(name, "sample.chosen") == 0) {
        points_hook(stop_lookup, context);
    }
}

static bool sample_and_stop(struct nest *nest)
{
    struct round *round = nest->worker->round;
    points_hook(stop_sample, nest);
    roost_status status = roost_sample(round->map, 1, check_whole, round);
    points_hook(points_pass, NULL);
    require_done(nest->worker, "sample", status == ROOST_NOT_FOUND ? ROOST_OK : status);
    return nest->stopped;
}

/* Only where it holds no lock that the writer may need. */
static void stop_scan(const char *name, void *context)
{
    if (strcmp(name, "iterate.thawed") == 0 || strcmp(name, "callback.iterate") == 0) {
        stop_lookup(name, context);
    }
}

static void scan_and_stop(struct worker *worker, unsigned inner)
{
    struct round *round = worker->round;
    bool stops_early = random_one_in(&worker->random, 2);
    struct nest nest = {worker, inner, stops_early ? 0 : random_below(&worker->random, LATEST_STEP),
                        false};
    uint64_t cursor = random_next(&worker->random) % ROOST_SCAN_END;
    points_hook(stop_scan, &nest);
    roost_status status = roost_scan(round->map, &cursor, ROOST_SCAN_END, check_whole, round);
    points_hook(points_pass, NULL);
    require_done(worker, "scan", status);
}

/* False if the lookup ended before the step at which it was to stop. */
static bool look_up_and_stop(struct worker *worker, unsigned inner)
{
    struct duet *duet = worker->round->state;
    uint32_t key = random_below(&worker->random, duet->keys);
    struct call call = call_for(worker, any_lookup(worker), key, ABSENT);
    struct nest nest = {worker, inner, random_below(&worker->random, LATEST_STEP), false};
    if (random_one_in(&worker->random, 8)) {
        return sample_and_stop(&nest);
    }
    if (random_one_in(&worker->random, 4)) { /* far along a chain or probe sequence */
        nest.steps += random_below(&worker->random, 4 * LATEST_STEP);
    }
    uint64_t first_state = duet->states[key];
    size_t change = duet->change_count;
    duet->key = key;

    struct transition transition;
    points_hook(stop_lookup, &nest);
    if (call.kind == CALL_GET && random_one_in(&worker->random, 4)) {
        perform_batch(worker, &call, &transition, 1);
    } else {
        transition = perform(worker, &call);
    }
    points_hook(points_pass, NULL);

    bool fits = transition_allows(&transition, first_state);
    for (; !fits && change < duet->change_count; change++) {
        fits = duet->changes[change].key == key &&
               transition_allows(&transition, duet->changes[change].state);
    }
    if (!fits) {
        wrong_result(&call, first_state);
    }
    return nest.stopped;
}

static void read_and_be_held(struct worker *worker)
{
    struct duet *duet = worker->round->state;
    worker->round->least_steps /= 8; /* each takes several writes */
    while (worker_goes_on(worker)) {
        duet->change_count = 0;
        /* Only an outermost lookup takes the quick path for words. */
        unsigned inner = random_one_in(&worker->random, 2) ? 0 : MOST_NESTED;
        if (random_one_in(&worker->random, 4)) {
            scan_and_stop(worker, inner);
        } else {
            look_up_and_stop(worker, inner);
        }
    }
}

/* It often starts by overwriting a key that is sought, or by erasing it so that its slot is used
 * again. Most bursts are short, as more writes would bump the version that one of them forgot. */
static void write_a_burst(struct worker *worker)
{
    struct duet *duet = worker->round->state;
    bool hits = random_one_in(&worker->random, 2);
    uint32_t longest = random_one_in(&worker->random, 4) ? LONGEST_BURST : 4;
    for (uint32_t left = 1 + random_below(&worker->random, longest); left > 0; left--) {
        enum call_kind kind = random_one_in(&worker->random, 2) ? CALL_ERASE : CALL_PUT;
        struct call call =
            hits ? call_for(worker, kind, duet->key, ABSENT) : next_write(worker, duet);
        hits = false;
        write_and_note(worker, duet, &call);
        duet->changes[duet->change_count++] = (struct change){call.key, duet->states[call.key]};
        resize_sometimes(worker);
    }
}

void run_held_reader(struct round *round)
{
    run_duet(round, &(struct duet){.lead = read_and_be_held, .answer = write_a_burst});
}
