/*
 * A two-byte lock, and the way to wait for one: spin briefly, yield, then sleep.
 *
 * It has no queue, because a writer of a key drops all that it holds between attempts. It is fair
 * by age instead. A thread that has waited writes its age into the lock, and younger threads then
 * leave the lock alone. If that thread never comes back, the next one to grow as old takes over.
 */
#ifndef ROOST_PLATFORM_LOCK_H
#define ROOST_PLATFORM_LOCK_H

#include "platform/fence.h"

#include <stdatomic.h>
#include <stdbool.h>

/* LOCK_FROZEN tells the locks of a freeze from those of writers, for the child of a fork. */
enum lock_state { LOCK_FREE, LOCK_HELD, LOCK_FROZEN };

struct lock {
    _Atomic uint8_t state;
    _Atomic uint8_t eldest; /* the age of the thread that has waited longest, or 0 */
};

/* Starts as {0}. Each wait is longer than the one before, up to a millisecond. */
struct backoff {
    unsigned waits;
};

void roost_backoff_wait(struct backoff *backoff);

/* The first waits spin, doubling to a few microseconds: longer than a write holds a bucket. */
enum { SPINS = 6 };

static inline unsigned backoff_age(const struct backoff *backoff)
{
    return backoff->waits > SPINS ? backoff->waits - SPINS : 0;
}

static ALWAYS_INLINE bool lock_seize(struct lock *lock, enum lock_state state)
{
    uint8_t free = LOCK_FREE;
    return atomic_compare_exchange_strong_explicit(&lock->state, &free, (uint8_t)state,
                                                   memory_order_acquire, memory_order_relaxed);
}

/* One attempt by a thread that has not waited. */
static ALWAYS_INLINE bool lock_try(struct lock *lock, enum lock_state state)
{
    return LIKELY(atomic_load_explicit(&lock->eldest, memory_order_relaxed) == 0) &&
           LIKELY(lock_seize(lock, state));
}

/* One attempt by a thread of this age. If it fails, younger threads give way until the next. */
static inline bool lock_contend(struct lock *lock, enum lock_state state, unsigned age)
{
    unsigned eldest = atomic_load_explicit(&lock->eldest, memory_order_relaxed);
    if (UNLIKELY(age < eldest)) {
        return false;
    }
    bool is_mine = lock_seize(lock, state);
    if (UNLIKELY(age > 0)) {
        atomic_store_explicit(&lock->eldest, is_mine ? 0 : (uint8_t)age, memory_order_relaxed);
    }
    return is_mine;
}

/* Returns false if it has had to wait this many times. */
bool roost_lock_await(struct lock *lock, enum lock_state state, unsigned most_waits);

static inline void lock_acquire(struct lock *lock)
{
    while (!lock_try(lock, LOCK_HELD) && !roost_lock_await(lock, LOCK_HELD, UINT32_MAX)) {
    }
}

static ALWAYS_INLINE void lock_release(struct lock *lock)
{
    atomic_store_explicit(&lock->state, LOCK_FREE, memory_order_release);
}

/* Releases the lock and drains the store buffer. A write must end with this: otherwise two threads
 * could each store a key, return, look the other's key up, and both miss. */
static ALWAYS_INLINE void lock_release_and_drain(struct lock *lock)
{
    (void)atomic_exchange_explicit(&lock->state, LOCK_FREE, memory_order_seq_cst);
    fence_after_rmw(memory_order_seq_cst);
}

#endif
