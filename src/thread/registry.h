/*
 * The threads that use Roost, for those who must look at all of them. A participant is never freed,
 * only passed on when its thread exits, so the registry is read and joined without a lock.
 */
#ifndef ROOST_THREAD_REGISTRY_H
#define ROOST_THREAD_REGISTRY_H

#include "thread/thread.h"

#include <stdalign.h>

struct participant {
    alignas(LINE_PAIR) _Atomic uint64_t hazard;

    alignas(CACHE_LINE) _Atomic(struct participant *) next;
    atomic_int thread_id; /* the kernel's, or 0 while no thread has this participant */
    /* These two belong to fair_clock.c. */
    unsigned passed_tick;
    uint64_t cpu_time;
};

/* Before the first join. */
void roost_registry_open(void);

/* Gives the calling thread a number and a hazard word, and makes it a participant if it can. */
void roost_registry_join(struct thread *thread);

struct participant *roost_registry_first(void);

static inline struct participant *registry_next(struct participant *participant)
{
    return atomic_load(&participant->next);
}

/* How many threads are in a read section without being participants. */
extern INTERNAL atomic_uint roost_unseen_readers;

/* In the child of a fork: forgets every other thread. */
void roost_registry_after_fork(struct thread *thread);

#endif
