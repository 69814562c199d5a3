/*
 * A stage holds a value of several words while its slot is being rewritten, so that a reader has a
 * whole copy to read however long the writer takes. The stages belong to the process and are never
 * freed, so a reader may look at one at any time. bucket.h has the protocol.
 */
#ifndef ROOST_SLOT_STAGE_H
#define ROOST_SLOT_STAGE_H

#include "slot/layout.h"
#include "slot/words.h"

#include <stdalign.h>

/* A writer waits only if this many others are in the middle of an overwrite. */
enum { STAGES = 256 };

/* Of which threads try these first. In the stress build they often find theirs taken. */
#ifdef ROOST_STRESS
enum { OWN_STAGES = 2 };
#else
enum { OWN_STAGES = STAGES };
#endif

struct stage_buffer {
    alignas(LINE_PAIR) _Atomic(const slot_word *) field; /* whose value it holds; NULL if free */
    slot_word words[MOST_VALUE_WORDS];
};

extern INTERNAL struct stage_buffer roost_stages[STAGES];

/* Acquires, to come after the version that ended the stage's last use. */
static ALWAYS_INLINE bool stage_try_take(struct stage_buffer *stage, const slot_word *field)
{
    const slot_word *none = NULL;
    return atomic_compare_exchange_strong_explicit(&stage->field, &none, field,
                                                   memory_order_acq_rel, memory_order_relaxed);
}

struct stage_buffer *roost_stage_take_any(const slot_word *field);

/* A thread keeps to one stage if it can, so that the stage's lines stay in its cache. */
static ALWAYS_INLINE struct stage_buffer *stage_take(unsigned thread_number, const slot_word *field)
{
    struct stage_buffer *own = &roost_stages[thread_number % OWN_STAGES];
    return LIKELY(stage_try_take(own, field)) ? own : roost_stage_take_any(field);
}

/* Pairs with stage_holds(): a reader that finds the stage gone sees that the version has moved. */
static ALWAYS_INLINE void stage_give(struct stage_buffer *stage)
{
    atomic_store_explicit(&stage->field, NULL, memory_order_release);
}

static ALWAYS_INLINE bool stage_holds(const struct stage_buffer *stage, const slot_word *field)
{
    return atomic_load_explicit(&stage->field, memory_order_acquire) == field;
}

#endif
