/*
 * No lock is held across a fork, because the program's own fork handlers may run inside Roost's,
 * and wait for a thread that is calling Roost. The child discards the state of the runtime instead,
 * and starts a new generation. Whatever bears the stamp of an older one was left by the parent.
 */
#ifndef ROOST_THREAD_FORK_H
#define ROOST_THREAD_FORK_H

#include "thread/thread.h"

/* Discards the runtime's state in the child. `was_alone` is what roost_fork_proceed() was told. */
typedef void fork_restart_fn(struct thread *thread, unsigned generation, bool was_alone);

/* The steps of the fork handlers (runtime.c), in their order. The first closes the gate, and
 * returns the time until which the fork may wait for the threads inside it. */
uint64_t roost_fork_begin(fork_restart_fn *restart);
void roost_fork_proceed(bool is_alone);
void roost_fork_end_in_parent(void);
void roost_fork_end_in_child(void);

/* In a child whose handler has not run yet, does its work now. Otherwise it costs one load. */
void roost_fork_catch_up(void);

/* Never 0, and different in the child of a fork, from its first handler on. */
unsigned roost_fork_generation(void);

/*
 * The gate holds a fork back during short work that leaves a map locked or half changed although
 * the user is not writing it. It nests.
 *
 * Either side may depend on the other through user code: a release callback may wait for the thread
 * that forks, and a fork handler for a thread that flushes. So each waits for a second at most.
 */
void roost_fork_gate_enter(void);
bool roost_fork_gate_try_enter(void);
void roost_fork_gate_leave(void);
bool roost_fork_gate_has_others(void);

#endif
