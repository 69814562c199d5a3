#include "thread/fair_clock.h"

#include "platform/lock.h"
#include "platform/system.h"
#include "thread/registry.h"

/* About one turn on a busy CPU. */
enum { TICK_MS = 2 };

static atomic_uint milliseconds;
static struct lock ticking; /* guards next_try_ns, and this file's fields of each participant */
static uint64_t next_try_ns;

unsigned roost_fair_clock_read(void)
{
    return atomic_load_explicit(&milliseconds, memory_order_relaxed);
}

static bool all_had_a_turn(unsigned tick)
{
    for (struct participant *each = roost_registry_first(); each; each = registry_next(each)) {
        int thread_id = atomic_load(&each->thread_id);
        if (thread_id == 0 || each->passed_tick == tick) {
            continue;
        }
        uint64_t cpu_time = roost_system_thread_time(thread_id);
        if (cpu_time != 0 && cpu_time == each->cpu_time && roost_system_is_runnable(thread_id)) {
            return false;
        }
        each->cpu_time = cpu_time;
        each->passed_tick = tick;
    }
    return true;
}

unsigned roost_fair_clock_advance(void)
{
    if (lock_try(&ticking, LOCK_HELD)) {
        uint64_t now = roost_system_now();
        if (now >= next_try_ns) {
            next_try_ns = now + (uint64_t)TICK_MS * MILLISECOND_NS;
            unsigned tick = roost_fair_clock_read() + TICK_MS;
            if (all_had_a_turn(tick)) {
                atomic_store_explicit(&milliseconds, tick, memory_order_relaxed);
            }
        }
        lock_release(&ticking);
    }
    return roost_fair_clock_read();
}

void roost_fair_clock_after_fork(void)
{
    lock_release(&ticking);
}
