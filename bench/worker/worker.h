/* A worker is a process that holds one map and runs the driver's steps on it. */
#ifndef BENCH_WORKER_WORKER_H
#define BENCH_WORKER_WORKER_H

#include "adapter/calls.h"
#include "common/protocol.h"

struct worker {
    struct request request; /* the step under way */
    struct reply reply;
    const struct loops *loops;
    void *map;
    struct keys strings;
    struct keys stream;
    struct tally ledger; /* all that the map has said since it was made */
    size_t filled;       /* entries that worker_fill() has put in */
    double empty_bytes;  /* resident before the map was made */
};

/* The steps of common/protocol.h. */
void step_fill(struct worker *worker);
void step_timed(struct worker *worker);
void step_audit(struct worker *worker);
void step_count(struct worker *worker);
void step_grow(struct worker *worker);
void step_latency(struct worker *worker);
void step_empty(struct worker *worker);
void step_walk(struct worker *worker);
void step_sweep(struct worker *worker);
void step_clear(struct worker *worker);
void step_pick(struct worker *worker);

static inline bool writes_concurrently(const struct loops *loops)
{
    return loops->mix || loops->serve;
}

/* Room for the keys of gather(). */
struct block {
    uint64_t words[BLOCK_KEYS];
    struct span spans[BLOCK_KEYS];
};

/* The keys numbered `first`, `first + stride` and so on below `end`, up to a block of them. */
struct keys gather(const struct keys *strings, size_t first, size_t stride, size_t end,
                   struct block *block);

/* The process's anonymous memory. */
double resident_bytes(void);

/* Adds a figure to the reply. */
void worker_report(struct worker *worker, const char *name, double value);

/* Reports a time, and the rate of this many calls in it. */
void worker_report_rate(struct worker *worker, size_t calls, double seconds);

/* Inserts the next odd-numbered keys until there are `entries`. Returns the seconds that took. */
double worker_fill(struct worker *worker, size_t entries);

/* Fails if a lookup returned a wrong value, or with `exact`, a wrong answer about presence. */
void check_lookups(const struct tally *tally, bool exact);

/* Fails unless the map holds each of a sample of the odd-numbered keys. */
void check_grown(struct worker *worker);

/* One thread of a team. */
struct member {
    struct worker *worker;
    void *context;
    unsigned index;
    unsigned count;
    uint64_t start; /* when the team set off */
    struct tally tally;
};

struct outcome {
    struct tally tally; /* the sum over the members, which is also added to the ledger */
    double seconds;     /* from the start until the last member was done */
};

/* Runs `work` on new threads, which start together, spread over the CPUs. */
struct outcome team_run(struct worker *worker, unsigned count, void (*work)(struct member *),
                        void *context);

/* Where the part of member number `index` starts, when `total` items are shared out. */
static inline size_t share_start(const struct member *member, unsigned index, size_t total)
{
    return total * index / member->count;
}

#endif
