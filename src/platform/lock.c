#include "platform/lock.h"

#include "platform/stress_point.h"
#include "platform/system.h"

#include <sched.h>

enum {
    YIELDS = 64, /* about as long as a segment's rebuild, when no other thread wants the CPU */
    SHORTEST_SLEEP_NS = 32000,
    SLEEP_DOUBLINGS = 5,
    /* A newcomer takes several of the longest sleeps to get this old, so an elder wakes first. */
    MOST_WAITS = SPINS + YIELDS + SLEEP_DOUBLINGS + 4,
};

void roost_backoff_wait(struct backoff *backoff)
{
    unsigned waits = backoff->waits;
    stress_point("wait.backoff");
    if (waits < SPINS) {
        for (unsigned i = 0; i < 4U << waits; i++) {
            cpu_relax();
        }
    } else if (waits < SPINS + YIELDS) {
        sched_yield();
    } else {
        unsigned sleeps = waits - SPINS - YIELDS;
        roost_system_sleep((uint64_t)SHORTEST_SLEEP_NS
                           << (sleeps < SLEEP_DOUBLINGS ? sleeps : SLEEP_DOUBLINGS));
    }
    if (waits < MOST_WAITS) {
        backoff->waits++;
    }
}

bool roost_lock_await(struct lock *lock, enum lock_state state, unsigned most_waits)
{
    struct backoff backoff = {0};
    for (unsigned waits = 0; waits < most_waits; waits++) {
        roost_backoff_wait(&backoff);
        if (lock_contend(lock, state, backoff_age(&backoff))) {
            return true;
        }
    }
    /* This thread is not coming back, so nobody is to give way to it. Others will speak again. */
    atomic_store_explicit(&lock->eldest, 0, memory_order_relaxed);
    return false;
}
