/*
 * Lets workers run one at a time, and switch at the steps that the seed picks. That interleaves
 * them finely even on one busy core, where a yield would give away a whole time slice.
 */
#ifndef STRESS_TURNS_H
#define STRESS_TURNS_H

enum { MOST_THREADS = 256 };

/* Before a round's workers start. */
void turns_pick_a_core(void);

/* Keeps this thread on that core, where a switch is several times quicker than between two. */
void turns_share_a_core(void);

/* A worker counts as running between these two. */
void turns_join(void);
void turns_leave(unsigned threads, unsigned favourite);

/* Sleeps; if nobody else runs, it first wakes `favourite` or the next sleeper. The sleep has a time
 * limit, as the worker that runs may be waiting for a lock that this one holds. */
void turns_pass(unsigned thread, unsigned threads, unsigned favourite);

#endif
