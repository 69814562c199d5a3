/* Each scenario gets a planned round, and opens, runs, checks and closes it. */
#ifndef STRESS_SCENARIOS_H
#define STRESS_SCENARIOS_H

#include "round.h"

struct scenario {
    const char *name;
    void (*run)(struct round *round);
    const char *claim;
    enum {
        ANY_SHAPE,
        SERIAL_VALUES,  /* each has room for a number */
        TWO_WORD_SLOTS, /* in the stress build, only their segments come from huge pages */
        LIBRARY_STEPS,  /* it must see the library wait */
    } needs;
    unsigned extra_rounds; /* for those that find most faults, and as well on a busy machine */
};

enum { SCENARIOS = 31 };

extern const struct scenario scenarios[SCENARIOS];

bool scenario_suits(const struct scenario *scenario, const struct map_shape *shape);

void run_linearizability(struct round *round);
void run_hot_keys(struct round *round);
void run_overtaken(struct round *round);

void run_stable_keys(struct round *round);
void run_whole_values(struct round *round);
void run_sample(struct round *round);

void run_store_order(struct round *round);

void run_hand_over(struct round *round);

void run_owned_keys(struct round *round);
void run_full_table(struct round *round);
void run_erase_if(struct round *round);
void run_clear(struct round *round);
void run_compaction(struct round *round);
void run_memory_cap(struct round *round);
void run_failing_heap(struct round *round);

void run_churn(struct round *round);
void run_one_winner(struct round *round);
void run_fill_drain(struct round *round);
void run_counters(struct round *round);

void run_for_each(struct round *round);
void run_split_scan(struct round *round);

void run_release(struct round *round);

void run_idle(struct round *round);
void run_thread_exit(struct round *round);
void run_slow_neighbours(struct round *round);

void run_fork(struct round *round);

void run_reserve(struct round *round);

void run_slow_compute(struct round *round);

void run_held_writer(struct round *round);
void run_held_resize(struct round *round);
void run_held_reader(struct round *round);

/* Inserts the keys below `count`, on the main thread. */
void insert_first_keys(struct round *round, uint32_t count);

#endif
