/* The callbacks that a round's map can be given. Each is also a step at which a thread can pause,
 * even in the ordinary library. */
#ifndef STRESS_CALLBACKS_H
#define STRESS_CALLBACKS_H

#include "round.h"

void use_hashing(struct round *round);

/* An allocator that counts bytes, holds the map to `max_memory`, overwrites what is freed, and
 * fails as `heap_fails_one_in` and `heap_refuses_tables` say. */
void use_own_heap(struct round *round);

/* A `release` that checks that the value is whole, and counts it. Its context is the round. */
void count_release(const void *value, size_t size, void *context);

/* Waits, with no call that could prompt the map, until every value that has left it is released.
 * No worker may be writing. */
void await_releases(struct round *round);

#endif
