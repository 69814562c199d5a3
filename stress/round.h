/* A round: one scenario on one new map, for some milliseconds. Its seed decides the rest. */
#ifndef STRESS_ROUND_H
#define STRESS_ROUND_H

#include "codec.h"
#include "random.h"
#include "report.h"
#include "variants.h"

#include <inttypes.h>
#include <pthread.h>
#include <stdatomic.h>

enum hashing {
    HASH_DEFAULT,
    HASH_COLLIDING, /* the default hash, and keys that collide under it */
    HASH_CUSTOM,    /* a good one; this and the rest may come with an `equal` */
    HASH_WEAK,      /* three useful bits */
    HASH_CLUSTERED, /* all keys in one segment, which no split can part, with many homes */
    HASH_CONSTANT,
    HASHINGS,
};

struct totals {
    uint64_t rounds;
    uint64_t calls;
    uint64_t checked;   /* calls in histories that were found linearizable */
    uint64_t undecided; /* calls in histories that the checker gave up on */
    uint64_t holds;
    uint64_t resizes;
    uint64_t displacements;
    uint64_t overflowed; /* rounds that ended with entries in the overflow */
    uint64_t refusals;
};

struct worker {
    alignas(128) struct round *round;
    unsigned index;
    uint64_t random;
    uint64_t steps;
    uint64_t calls;
    uint64_t refusals;
    uint64_t stores; /* values that it has brought into the map */
    uint32_t serial;
    uint32_t ballast; /* keys that it holds for the tide */
    pthread_t thread;
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): hot counters get their own lines */
struct round {
    /* Given. */
    const struct variant *variant;
    struct codec codec;
    bool needs_serials; /* every value must have room for its serial number */
    enum hashing hashing;
    unsigned threads;
    unsigned milliseconds;
    uint64_t seed;
    struct totals *totals;

    /* From round_plan(); a scenario may change them before round_open(). */
    roost_options options;
    uint32_t span;        /* about how many keys the map should grow to */
    uint64_t least_steps; /* of all workers together, for a slow machine */
    bool may_refuse;      /* writes, for memory */

    roost_map *map;
    void *state;                 /* the scenario's */
    struct recording *recording; /* if it records its calls */
    struct worker *workers;      /* and after them, the director */
    struct worker *director;     /* the main thread */
    void (*work)(struct worker *worker);
    uint64_t deadline;
    pthread_barrier_t barrier;
    bool goes_on;

    alignas(128) atomic_uint tide_level;
    atomic_bool tide_falls;
    alignas(128) atomic_size_t heap_bytes;
    atomic_uint heap_fails_one_in;
    atomic_bool heap_refuses_tables;
    alignas(128) _Atomic uint64_t releases;
};

/* The main thread's part, in this order. */
void round_plan(struct round *round);
void round_open(struct round *round);
void round_run(struct round *round, void (*work)(struct worker *worker));
/* Checks the map as a whole, destroys it, and adds to the totals. */
void round_close(struct round *round);

/* Plans another map of the same kind. The round's workers use it through its `workers`. */
void round_plan_beside(const struct round *round, struct round *other, unsigned number);

/* How many values have left the map. No worker may be writing. */
uint64_t round_releases_due(const struct round *round);

/* The condition of a worker's loop. */
bool worker_goes_on(struct worker *worker);
/* A barrier, and the condition of a loop that all workers go through together. */
void workers_meet(struct worker *worker);
bool workers_go_on(struct worker *worker);

/* Zeroed, and never NULL. */
void *allocate_array(size_t count, size_t size);

#endif
