/*
 * Records the workers' calls on some shared keys, and checks that each key's history is
 * linearizable. A call on many keys counts as one call for each, with the span of the whole.
 */
#ifndef STRESS_RECORDING_H
#define STRESS_RECORDING_H

#include "call.h"
#include "round.h"

/* Opens the round, runs it with about `keys` shared keys, checks it and closes it. */
void record_and_check(struct round *round, uint32_t keys, void (*work)(struct worker *worker));

/* Whether the worker's journal has room for one more call of any kind. */
bool has_room_to_record(struct worker *worker);

uint32_t any_shared_key(struct worker *worker);

void record_call(struct worker *worker, enum call_kind kind, uint32_t key);
void record_batch(struct worker *worker, enum call_kind kind);
void record_sample(struct worker *worker);

/* An iteration, or an erase_if of about half of the shared keys. */
void record_sweep(struct worker *worker, bool erases);

#endif
