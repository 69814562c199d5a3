#include "thread/runtime.h"

#include "platform/lock.h"
#include "platform/system.h"
#include "thread/fair_clock.h"
#include "thread/fork.h"
#include "thread/helper.h"
#include "thread/rcu.h"
#include "thread/reclaimer.h"
#include "thread/registry.h"

#include <pthread.h>
#include <stdlib.h>

/* A grace period with no reader is short, unless the host's fork handlers have locked liburcu. */
enum { GRACE_PATIENCE_NS = 50 * MILLISECOND_NS };

static void restart_in_child(struct thread *thread, unsigned generation, bool was_alone)
{
    roost_registry_after_fork(thread);
    roost_rcu_after_fork(thread, was_alone);
    roost_fair_clock_after_fork();
    roost_helpers_after_fork(thread);
    roost_reclaimer_after_fork(thread, generation);
}

/* A thread that is starting may hold a lock of a sanitizer's, which has no fork handler. */
static bool gate_is_clear(void)
{
    return !roost_fork_gate_has_others() && !roost_helpers_are_starting();
}

static bool grace_period_is_over(void)
{
    return !atomic_load(&roost_grace_period.is_awaited);
}

/* Returns whether the condition came true in time. */
static bool await(bool (*condition)(void), uint64_t deadline)
{
    struct backoff backoff = {0};
    while (!condition()) {
        if (roost_system_now() >= deadline) {
            return false;
        }
        roost_backoff_wait(&backoff);
    }
    return true;
}

static void before_fork(void)
{
    uint64_t deadline = roost_fork_begin(restart_in_child);
    /* A process with no other threads than helpers keeps liburcu, and its speed, in the child. */
    bool is_alone = await(gate_is_clear, deadline) && !this_thread()->is_helper;
    size_t helpers = roost_helpers_count(); /* first, as more may start but none may exit */
    is_alone = is_alone && roost_system_threads() <= 1 + helpers;
    if (is_alone && !roost_rcu_in_section()) {
        await(grace_period_is_over, roost_system_now() + GRACE_PATIENCE_NS);
    }
    roost_fork_proceed(is_alone);
}

static bool has_handlers;

static void install_handlers(void)
{
    /* An allocator installs its handlers when it is first used. They must lock it only after the
     * helpers have left the gate, and unlock it before ours run in the child. */
    void *volatile block = malloc(1);
    free(block);
    has_handlers =
        pthread_atfork(before_fork, roost_fork_end_in_parent, roost_fork_end_in_child) == 0;
}

static bool watch_forks(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, install_handlers);
    return has_handlers;
}

/* Handlers that are installed early run nearest to the fork, inside the program's own. They also
 * cannot miss a fork that another thread has begun before the first map is made. */
__attribute__((constructor)) static void watch_from_the_start(void)
{
    watch_forks();
}

bool roost_runtime_start(void)
{
    roost_system_pin_library();
    roost_registry_open();
    return watch_forks();
}
