/*
 * What happens at the named steps of the library's protocols, and in the suite's own callbacks.
 *
 * A thread pauses there now and then: often at a step that it seldom reaches, seldom at a common
 * one, and all the time at a few that the seed picks. A step whose name begins with "wait." is in a
 * loop that waits for another thread, so a worker that takes turns always gives its turn away
 * there. Nothing here orders one thread after another, which would hide races from ThreadSanitizer.
 */
#ifndef STRESS_POINTS_H
#define STRESS_POINTS_H

#include "turns.h"

#include <stdbool.h>
#include <stdint.h>

void roost_stress_point(const char *name);

/* Sets a new worker's pauses, which end at `deadline` so that a slow round finishes. In some
 * rounds, as the seed says, the workers take turns. */
void points_begin(unsigned thread, unsigned threads, uint64_t seed, uint64_t deadline);

/* From now on, this thread runs `hook` at every step instead. */
typedef void point_hook(const char *name, void *context);
void points_hook(point_hook *hook, void *context);

/* Sets the hook of the library's own threads, whose context is NULL. NULL lets them pause again. */
void points_hook_helpers(point_hook *hook);

/* From now on, all that this thread does at a step is a store to a cache line that others want too.
 * On x86 its later stores wait behind that one, while its loads go ahead. */
void points_clog(void);

/* A hook for a thread that should not pause. */
void points_pass(const char *name, void *context);

/* For a hook: whether the thread would have paused at this step. */
bool points_due(const char *name);

bool points_is_wait(const char *name);

/* Sleeps while another worker runs; see turns.h. */
void points_pass_turn(void);

/* Lets other threads run, for a random while. */
void points_pause(void);

void points_spin(uint32_t spins);

const char *points_last(unsigned thread);

#endif
