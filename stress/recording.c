#include "recording.h"

#include "listing.h"
#include "perform.h"
#include "tide.h"

#include <stdio.h>
#include <stdlib.h>

enum { MOST_KEYS = 256, MOST_EVENTS = 1 << 16, EVENTS_SHOWN = 16 };

struct journal {
    struct event *events;
    size_t count;
    uint64_t guesses[MOST_KEYS]; /* each key's state when this worker last knew it */
};

struct recording {
    _Atomic uint64_t clock;
    uint32_t keys;
    size_t room; /* in each journal */
    struct journal *journals;
};

static uint64_t tick(struct worker *worker)
{
    struct recording *recording = worker->round->recording;
    return atomic_fetch_add(&recording->clock, 1);
}

static struct journal *journal_of(struct worker *worker)
{
    struct recording *recording = worker->round->recording;
    return &recording->journals[worker->index];
}

static void record(struct worker *worker, struct event event)
{
    struct journal *journal = journal_of(worker);
    event.thread = worker->index;
    journal->events[journal->count++] = event;
    if (event.transition.writes || event.transition.need == NEED_STATE) {
        journal->guesses[event.key] = transition_apply(&event.transition, event.transition.before);
    }
}

uint32_t any_shared_key(struct worker *worker)
{
    return random_below(&worker->random, worker->round->recording->keys);
}

static struct call call_on(struct worker *worker, enum call_kind kind, uint32_t key)
{
    struct call call = call_for(worker, kind, key, journal_of(worker)->guesses[key]);
    if (kind == CALL_COMPUTE && random_one_in(&worker->random, 3)) {
        call.value = ABSENT;
    }
    return call;
}

void record_call(struct worker *worker, enum call_kind kind, uint32_t key)
{
    struct call call = call_on(worker, kind, key);
    struct event event = {.name = call_name(kind), .key = call.key, .start = tick(worker)};
    event.transition = perform(worker, &call);
    event.end = tick(worker);
    record(worker, event);
}

void record_batch(struct worker *worker, enum call_kind kind)
{
    struct call calls[MOST_BATCH];
    struct transition transitions[MOST_BATCH];
    size_t count = 1 + random_below(&worker->random, MOST_BATCH);
    for (size_t i = 0; i < count; i++) {
        calls[i] = call_on(worker, kind, any_shared_key(worker));
    }
    struct event event = {.name = kind == CALL_GET ? "get_many" : "insert_many"};
    event.start = tick(worker);
    perform_batch(worker, calls, transitions, count);
    event.end = tick(worker);
    for (size_t i = 0; i < count; i++) {
        event.key = calls[i].key;
        event.transition = transitions[i];
        record(worker, event);
    }
}

static bool list_if_doomed(const void *key, size_t key_size, const void *value, size_t value_size,
                           void *context)
{
    const struct listing *listing = context;
    return key_decode(listing->codec, key, key_size) < FIRST_BALLAST &&
           random_mix(value_decode(value, value_size)) % 2 == 0 &&
           listing_visit(key, key_size, value, value_size, context);
}

/* Records that each entry was there at some moment since the event's start. */
static void record_listing(struct worker *worker, struct event event, struct listing *listing,
                           bool erased)
{
    event.end = tick(worker);
    for (size_t i = 0; i < listing->count; i++) {
        event.key = listing->entries[i].key;
        event.transition = (struct transition){
            .need = NEED_STATE, .before = listing->entries[i].value, .writes = erased};
        if (event.key < MOST_KEYS) {
            record(worker, event);
        }
    }
    listing_free(listing);
}

void record_sweep(struct worker *worker, bool erases)
{
    struct round *round = worker->round;
    struct listing listing = {.codec = &round->codec};
    struct event event = {.name = erases ? "erase_if" : "for_each", .start = tick(worker)};
    if (erases) {
        size_t erased = erase_where(worker, list_if_doomed, &listing);
        REQUIRE(erased == listing.count, "erase_if counted %zu entries, and chose %zu", erased,
                listing.count);
    } else {
        require_done(worker, event.name, roost_for_each(round->map, listing_visit, &listing));
    }
    listing_finish(&listing);
    record_listing(worker, event, &listing, erases);
}

void record_sample(struct worker *worker)
{
    struct listing listing = {.codec = &worker->round->codec};
    struct event event = {.name = "sample", .start = tick(worker)};
    roost_status status = roost_sample(worker->round->map, 2, listing_visit, &listing);
    require_done(worker, event.name, status == ROOST_NOT_FOUND ? ROOST_OK : status);
    record_listing(worker, event, &listing, false);
}

bool has_room_to_record(struct worker *worker)
{
    return journal_of(worker)->count + MOST_KEYS < worker->round->recording->room;
}

static void print_event(const struct event *event, bool stuck)
{
    const struct transition *transition = &event->transition;
    fprintf(stderr, "%s %8" PRIu64 " to %-8" PRIu64 " thread %-3u %-14s", stuck ? "->" : "  ",
            event->start, event->end, event->thread, event->name);
    if (transition->need != NEED_NOTHING) {
        fprintf(stderr, " met %s%#" PRIx64,
                transition->need == NEED_STATE ? "" : "a value other than ", transition->before);
    }
    if (transition->writes) {
        fprintf(stderr, " left %#" PRIx64, transition->after);
    }
    fputc('\n', stderr);
}

static void check_key(struct totals *totals, struct event *events, size_t count)
{
    size_t stuck = 0;
    enum verdict verdict = history_check(events, count, &stuck);
    if (verdict == NOT_LINEARIZABLE) {
        fputs("\nThe calls around the one that fits nowhere (0 is absent):\n", stderr);
        for (size_t i = 0; i < count && i <= stuck + EVENTS_SHOWN; i++) {
            if (i + EVENTS_SHOWN >= stuck || events[i].end > events[stuck].start) {
                print_event(&events[i], i == stuck);
            }
        }
        violation("the history of key %u is not linearizable", events[0].key);
    }
    *(verdict == LINEARIZABLE ? &totals->checked : &totals->undecided) += count;
}

static void check_histories(struct round *round)
{
    const struct recording *recording = round->recording;
    size_t ends[MOST_KEYS + 1] = {0}; /* of each key's events, once they are dealt out */
    const struct journal *last = &recording->journals[round->threads];
    for (const struct journal *journal = recording->journals; journal <= last; journal++) {
        for (size_t i = 0; i < journal->count; i++) {
            ends[journal->events[i].key + 1]++;
        }
    }
    for (size_t key = 0; key < MOST_KEYS; key++) {
        ends[key + 1] += ends[key];
    }
    struct event *events = allocate_array(ends[MOST_KEYS], sizeof *events);
    for (const struct journal *journal = recording->journals; journal <= last; journal++) {
        for (size_t i = 0; i < journal->count; i++) {
            events[ends[journal->events[i].key]++] = journal->events[i];
        }
    }
    for (size_t key = 0, start = 0; key < MOST_KEYS; start = ends[key++]) {
        check_key(round->totals, events + start, ends[key] - start);
    }
    free(events);
}

void record_and_check(struct round *round, uint32_t keys, void (*work)(struct worker *worker))
{
    round_open(round);
    /* The more threads on one key, the longer the checker's search. */
    keys += round->threads / 2;
    struct journal *journals = allocate_array(round->threads + 1, sizeof *journals);
    struct recording recording = {
        .keys = keys, .room = MOST_EVENTS / round->threads + 2 * MOST_KEYS, .journals = journals};
    for (unsigned index = 0; index <= round->threads; index++) {
        journals[index].events = allocate_array(recording.room, sizeof(struct event));
    }
    round->recording = &recording;
    round_run(round, work);
    record_sweep(round->director, false);
    check_histories(round);
    for (unsigned index = 0; index <= round->threads; index++) {
        free(journals[index].events);
    }
    free(journals);
    round_close(round);
}
