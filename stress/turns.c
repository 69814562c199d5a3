/* Bare futexes and relaxed atomics: ThreadSanitizer would take a semaphore for an ordering. */
#include "turns.h"

#include <linux/futex.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { PATIENCE_NS_PER_THREAD = 100000 };

static atomic_int running;
static atomic_int waking; /* workers that have the turn, and have not got a core yet */
static atomic_int asleep[MOST_THREADS];

static cpu_set_t core;

void turns_pick_a_core(void)
{
    CPU_ZERO(&core);
    CPU_SET((size_t)sched_getcpu(), &core);
}

void turns_share_a_core(void)
{
    sched_setaffinity(0, sizeof core, &core); /* if that is refused, switches are only slower */
}

void turns_join(void)
{
    atomic_fetch_add_explicit(&running, 1, memory_order_relaxed);
}

/* Whether the thread was asleep; it counts as running now. */
static bool rouse(unsigned thread)
{
    bool slept = atomic_exchange_explicit(&asleep[thread], false, memory_order_relaxed);
    if (slept) {
        turns_join();
    }
    return slept;
}

void turns_leave(unsigned threads, unsigned favourite)
{
    if (atomic_fetch_sub_explicit(&running, 1, memory_order_relaxed) > 1) {
        return;
    }
    for (unsigned offset = 0; offset < threads; offset++) {
        unsigned thread = (favourite + offset) % threads;
        if (rouse(thread)) {
            atomic_fetch_add_explicit(&waking, 1, memory_order_relaxed);
            syscall(SYS_futex, &asleep[thread], FUTEX_WAKE_PRIVATE, 1, NULL);
            return;
        }
    }
}

void turns_pass(unsigned thread, unsigned threads, unsigned favourite)
{
    struct timespec patience = {.tv_nsec = (long)threads * PATIENCE_NS_PER_THREAD};
    atomic_store_explicit(&asleep[thread], true, memory_order_relaxed);
    turns_leave(threads, favourite);
    /* On a busy machine, the next worker may wait for a core longer than this one's patience. */
    do {
        syscall(SYS_futex, &asleep[thread], FUTEX_WAIT_PRIVATE, true, &patience);
    } while (atomic_load_explicit(&asleep[thread], memory_order_relaxed) &&
             atomic_load_explicit(&waking, memory_order_relaxed) > 0);
    if (!rouse(thread)) {
        atomic_fetch_sub_explicit(&waking, 1, memory_order_relaxed);
    }
}
