/* The named steps, and how often each was reached. */
#ifndef STRESS_STEPS_H
#define STRESS_STEPS_H

#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>

/* The build collects these from the sources; see steps.cmake. */
extern const char *const step_names[];
extern const unsigned step_count;

/* Before any other thread starts. */
void steps_start(void);

/* The name's place in step_names. */
unsigned step_named(const char *name);

/* A count for each step, which only this worker writes. Those of MOST_THREADS are shared by all
 * threads that are not workers. */
_Atomic uint64_t *steps_counts_of(unsigned thread);

/* Notes that lookups finished while a writer was held at this step. */
void steps_note_held(const char *name);

/* Adds up the threads' counts, for the two functions below. */
void steps_end_round(void);

/* How many steps were never reached. It names them in `file`, unless that is NULL. */
unsigned steps_unreached(FILE *file);

/* A line for each step. */
void steps_print(FILE *file);

#endif
