/*
 * What Roost keeps for each thread, and the order in which a thread takes locks.
 *
 * The lock order, outermost first:
 *
 *   1. the fork gate (fork.h), which a thread that holds a later lock may only try
 *   2. the claims of segments, which are awaited in the order of their hashes
 *   3. the locks of buckets, which are awaited for good only while no other of the same segment is
 *      held; a merge or a clear freezes its segments one after another, under all of their claims
 *   4. a stripe's batch_lock (reclaim/release.h), which the reclaimer only tries; or else the
 *      directory's lock
 *   5. one of these, under which no other is taken: a stage (slot/stage.h), chaining's node pool,
 *      the arena's lock, the fair clock's lock, or the helpers' mutex (helper.h)
 *
 * The options' `hash`, `equal`, `allocate` and `deallocate` may be called under 1 to 4, a compute
 * callback or a condition under 1 to 3, and `release` under 1 alone. A thread waits for the
 * reclaimer only while it holds none of these and is in no read section. liburcu's locks are taken
 * by a thread's first read section and by its exit, under 1, and by a grace period, under none. No
 * lock is held across a fork.
 */
#ifndef ROOST_THREAD_THREAD_H
#define ROOST_THREAD_THREAD_H

#include "platform/compiler.h"

#include <pthread.h>
#include <stdatomic.h>

struct participant;
struct reclaimer_client;
struct urcu_bp_reader;

struct thread {
    /* The address of liburcu's own thread-local pointer, or of a NULL; see rcu.h. */
    struct urcu_bp_reader *const *reader;
    _Atomic uint64_t *hazard; /* valid inside a read section */
    uint64_t random;          /* the state of a generator; starts as 0 */
    unsigned number;          /* from 1, valid inside a read section; picks a stripe */
    unsigned restricted;      /* nesting of callbacks that may only look keys up */
    unsigned reclaiming;      /* nesting of the freeing of retired memory */

    /* The rest is private to this folder. */
    unsigned slow_sections;          /* nesting of the read sections that did not begin inline */
    atomic_ulong *tally;             /* the outermost of those, if tally.c counts it */
    struct participant *participant; /* NULL before the first section, or if memory was short */
    _Atomic uint64_t unseen_hazard;  /* the hazard word of a thread that is no participant */
    struct reclaimer_client *disposing;
    unsigned gated;        /* nesting of the fork gate */
    void *withheld_reader; /* from liburcu's key, until the thread exits; see unregister.h */
    pthread_key_t liburcu_key;
    bool has_gated_exit;
    bool is_helper;
    bool is_forking;
};

/* Initial-exec spares the shared library a call for each access. The static library leaves the
 * choice to the linker, because the model would force all the thread-local data of a plugin into
 * glibc's small reserve. musl has no such reserve. */
#if defined(ROOST_SHARED_LIBRARY) && defined(__GLIBC__)
#define THREAD_MODEL __attribute__((tls_model("initial-exec")))
#else
#define THREAD_MODEL
#endif

extern INTERNAL _Thread_local struct thread roost_thread THREAD_MODEL;
extern INTERNAL struct urcu_bp_reader *const roost_no_reader;

static ALWAYS_INLINE struct thread *this_thread(void)
{
    struct thread *thread = &roost_thread;
#ifdef ROOST_TLS_DESCRIPTORS
    /* Keeps the compiler from computing the address again for each use. Before 2.40, glibc also
     * overwrites the vector registers when it allocates a plugin's thread-local data. */
    __asm__(""
            : "+r"(thread)
            :
            : "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", "xmm9",
              "xmm10", "xmm11", "xmm12", "xmm13", "xmm14", "xmm15");
#endif
    return thread;
}

#endif
