/*
 * Worker 0 leaves a note in plain memory and then changes a key. Worker 1 looks the key up until it
 * sees the change, and then reads the note. Only the map orders the two, so ThreadSanitizer reports
 * a store that does not release, or a load that does not acquire. The workers take turns, so the
 * change is often seen before any later store of the write could stand in for the one that made it.
 */
#include "perform.h"
#include "points.h"
#include "scenarios/scenarios.h"

#include <stdlib.h>

struct letter {
    uint32_t key;
    uint64_t old_state;
    atomic_uint sent; /* letters so far */
    uint64_t note;    /* written after `sent`, which therefore does not order it */
    atomic_uint received;
    atomic_bool is_last;
};

static void pass_turn_often(const char *name, void *context)
{
    struct worker *worker = context;
    if (points_is_wait(name) || random_one_in(&worker->random, 4)) {
        points_pass_turn();
    }
}

static void send_letters(struct worker *worker, struct letter *letter)
{
    static const enum call_kind kinds[] = {CALL_PUT, CALL_EXCHANGE, CALL_ERASE};
    uint32_t keys = worker->round->span / 4;
    uint64_t *states = allocate_array(keys, sizeof *states);
    points_hook(pass_turn_often, worker);
    for (unsigned sent = 0; worker_goes_on(worker);) {
        uint32_t key = random_below(&worker->random, keys);
        struct call call = call_for(worker, RANDOM_PICK(&worker->random, kinds), key, ABSENT);
        if ((call.kind == CALL_ERASE ? ABSENT : call.value) == states[key]) {
            continue;
        }
        letter->key = key;
        letter->old_state = states[key];
        atomic_store(&letter->sent, ++sent);
        letter->note = sent;
        states[key] = check_result(&call, perform(worker, &call), states[key]);
        while (atomic_load(&letter->received) != sent) {
            points_pass_turn();
        }
    }
    atomic_store(&letter->is_last, true);
    free(states);
}

static bool has_arrived(struct worker *worker, const struct letter *letter)
{
    struct call call = {.kind = random_one_in(&worker->random, 2) ? CALL_GET : CALL_VISIT,
                        .key = letter->key};
    perform(worker, &call);
    return call.seen != letter->old_state;
}

static void receive_letters(struct worker *worker, struct letter *letter)
{
    points_hook(points_pass, NULL);
    for (unsigned received = 0; !atomic_load(&letter->is_last); points_pass_turn()) {
        if (atomic_load(&letter->sent) != received && has_arrived(worker, letter)) {
            received++;
            REQUIRE(letter->note == received, "a lookup saw a write, and not the note before it");
            atomic_store(&letter->received, received);
        }
    }
}

static void send_or_receive(struct worker *worker)
{
    turns_share_a_core();
    (worker->index == 0 ? send_letters : receive_letters)(worker, worker->round->state);
    points_hook(points_pass, NULL);
}

void run_hand_over(struct round *round)
{
    round->state = &(struct letter){.note = 0};
    round->threads = 2;
    round->least_steps /= 8;
    round_open(round);
    round_run(round, send_or_receive);
    round_close(round);
}
