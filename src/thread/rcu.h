/*
 * Read sections and grace periods, from liburcu's bp flavour. No other module includes liburcu.
 *
 * rcu_enter() always works and nests, and rcu_leave() ends any section. rcu_try_enter() serves only
 * the commonest case and is false otherwise. If no user code has run since, its section may be
 * ended by rcu_leave_outermost(). Those two make no call, so their caller needs no stack frame.
 */
#ifndef ROOST_THREAD_RCU_H
#define ROOST_THREAD_RCU_H

#include "thread/thread.h"

#include <stdalign.h>

#ifdef ROOST_INLINE_RCU
#define _LGPL_SOURCE /* NOLINT(bugprone-reserved-identifier): liburcu's name for it */
#endif
#include <urcu/urcu-bp.h>

/* ThreadSanitizer cannot see a grace period, so tell it that the end of every section comes before
 * the end of a later grace period. Readers only release, so this orders no reader after another. */
#ifdef ROOST_THREAD_SANITIZER
#include <sanitizer/tsan_interface.h>
extern INTERNAL char roost_rcu_token;
#define RCU_ANNOUNCE_SECTION_END() __tsan_release(&roost_rcu_token)
#define RCU_ANNOUNCE_GRACE_PERIOD() __tsan_acquire(&roost_rcu_token)
#else
#define RCU_ANNOUNCE_SECTION_END() ((void)0)
#define RCU_ANNOUNCE_GRACE_PERIOD() ((void)0)
#endif

struct section {
    unsigned long *counter; /* liburcu's, or NULL if the section did not begin inline */
};

void roost_rcu_enter_slowly(struct thread *thread);
void roost_rcu_leave_slowly(void);

#ifdef ROOST_INLINE_RCU

/*
 * liburcu's inline read lock, on the reader state that its ABI publishes. Its thread-local pointer
 * is reached through thread->reader. That points at a NULL until the thread is registered, and for
 * good where readers need fences because membarrier is missing. The membarrier call of a grace
 * period turns each signal fence here into a full fence.
 */

/* Not reader->ctr: liburcu 0.13 gives its readers less alignment than their type declares. */
static ALWAYS_INLINE unsigned long *rcu_counter_of(void *reader)
{
    return (void *)((char *)reader + offsetof(struct urcu_bp_reader, ctr));
}

static ALWAYS_INLINE bool rcu_is_open(const unsigned long *counter)
{
    return (__atomic_load_n(counter, __ATOMIC_RELAXED) & URCU_BP_GP_CTR_NEST_MASK) != 0;
}

static ALWAYS_INLINE bool rcu_try_enter(struct thread *thread, struct section *section)
{
    struct urcu_bp_reader *reader = *thread->reader;
    if (UNLIKELY(reader == NULL || rcu_is_open(rcu_counter_of(reader)))) {
        return false;
    }
    section->counter = rcu_counter_of(reader);
    __atomic_store_n(section->counter, __atomic_load_n(&urcu_bp_gp.ctr, __ATOMIC_RELAXED),
                     __ATOMIC_RELAXED);
    atomic_signal_fence(memory_order_seq_cst);
    return true;
}

static ALWAYS_INLINE void rcu_leave_outermost(struct section section)
{
    RCU_ANNOUNCE_SECTION_END();
    atomic_signal_fence(memory_order_seq_cst);
    __atomic_store_n(section.counter, 0, __ATOMIC_RELAXED);
}

static ALWAYS_INLINE struct section rcu_enter(struct thread *thread)
{
    struct urcu_bp_reader *reader = *thread->reader;
    if (UNLIKELY(reader == NULL)) {
        roost_rcu_enter_slowly(thread);
        return (struct section){NULL};
    }
    unsigned long *counter = rcu_counter_of(reader);
    unsigned long count = __atomic_load_n(counter, __ATOMIC_RELAXED);
    count = UNLIKELY(count & URCU_BP_GP_CTR_NEST_MASK)
                ? count + URCU_BP_GP_COUNT
                : __atomic_load_n(&urcu_bp_gp.ctr, __ATOMIC_RELAXED);
    __atomic_store_n(counter, count, __ATOMIC_RELAXED);
    atomic_signal_fence(memory_order_seq_cst);
    return (struct section){counter};
}

/* It counts down, as the host may have taken or dropped its own read lock in the meantime. */
static ALWAYS_INLINE void rcu_leave(struct section section)
{
    if (UNLIKELY(section.counter == NULL)) {
        roost_rcu_leave_slowly();
        return;
    }
    RCU_ANNOUNCE_SECTION_END();
    atomic_signal_fence(memory_order_seq_cst);
    unsigned long count = __atomic_load_n(section.counter, __ATOMIC_RELAXED);
    __atomic_store_n(section.counter, count - URCU_BP_GP_COUNT, __ATOMIC_RELAXED);
}

#else

static ALWAYS_INLINE struct section rcu_enter(struct thread *thread)
{
    roost_rcu_enter_slowly(thread);
    return (struct section){NULL};
}

static ALWAYS_INLINE void rcu_leave(struct section section)
{
    (void)section;
    roost_rcu_leave_slowly();
}

static ALWAYS_INLINE bool rcu_try_enter(struct thread *thread, struct section *section)
{
    if (thread->participant == NULL || thread->slow_sections > 0) {
        return false;
    }
    *section = rcu_enter(thread);
    return true;
}

static ALWAYS_INLINE void rcu_leave_outermost(struct section section)
{
    rcu_leave(section);
}

#endif

struct grace_period {
    alignas(LINE_PAIR) atomic_bool is_awaited;
};

extern INTERNAL struct grace_period roost_grace_period;

/* Whether a grace period is awaited. A long section polls this, and makes way. */
static ALWAYS_INLINE bool rcu_is_synchronizing(void)
{
    return atomic_load_explicit(&roost_grace_period.is_awaited, memory_order_relaxed);
}

/* Whether this thread is in a section, Roost's or the host's: it must not await a grace period. */
bool roost_rcu_in_section(void);

/* Waits until every section that is open has ended. One thread at a time may call it. */
void roost_rcu_synchronize(void);

/* In the child of a fork. `was_alone`: at the fork, the only other threads were helpers outside the
 * fork gate. */
void roost_rcu_after_fork(struct thread *thread, bool was_alone);

#endif
