#include "thread/fork.h"

#include "platform/lock.h"
#include "platform/system.h"
#include "thread/fair_clock.h"
#include "thread/helper.h"
#include "thread/rcu.h"
#include "thread/reclaimer.h"
#include "thread/registry.h"

#include <limits.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    GATE_PATIENCE_NS = SECOND_NS,
    /* A grace period with no reader is short, unless the host's fork handlers have locked liburcu.
     */
    GRACE_PATIENCE_NS = 50 * MILLISECOND_NS,
};

/* Only a fork writes these. */
static struct {
    alignas(LINE_PAIR) atomic_uint generation;
    atomic_uint under_way; /* forks between their first handler and their last */
    _Atomic pid_t parent;
    _Atomic uint64_t gate_yields_at;
    atomic_bool is_alone; /* the only other threads are helpers outside the gate */
} forks = {.generation = 1};

static atomic_uint inside_gate;

static void after_fork_in_child(void)
{
    struct thread *thread = this_thread();
    if (!thread->is_forking) {
        return; /* an earlier handler has called Roost */
    }
    thread->is_forking = false;
    unsigned generation = atomic_load(&forks.generation) % UINT_MAX + 1;
    atomic_store(&forks.generation, generation);
    atomic_store(&inside_gate, thread->gated > 0);
    roost_registry_after_fork(thread);
    roost_rcu_after_fork(thread, atomic_load(&forks.is_alone));
    roost_fair_clock_after_fork();
    roost_helpers_after_fork(thread);
    roost_reclaimer_after_fork(thread, generation);
    atomic_store(&forks.under_way, 0);
}

void roost_fork_catch_up(void)
{
    struct backoff backoff = {0};
    while (UNLIKELY(atomic_load(&forks.under_way) != 0) && getpid() != atomic_load(&forks.parent)) {
        /* A thread that an earlier handler has started leaves the work to the one that forked. */
        after_fork_in_child();
        roost_backoff_wait(&backoff);
    }
}

unsigned roost_fork_generation(void)
{
    roost_fork_catch_up();
    return atomic_load_explicit(&forks.generation, memory_order_relaxed);
}

bool roost_fork_gate_try_enter(void)
{
    struct thread *thread = this_thread();
    roost_fork_catch_up();
    if (thread->gated++ > 0) {
        return true;
    }
    /* Pairs with before_fork(): one of the two sees the other's count. */
    atomic_fetch_add(&inside_gate, 1);
    if (atomic_load(&forks.under_way) == 0 || thread->is_forking) {
        return true;
    }
    if (roost_system_now() >= atomic_load(&forks.gate_yields_at)) {
        atomic_store(&forks.is_alone, false);
        return true;
    }
    roost_fork_gate_leave();
    return false;
}

void roost_fork_gate_enter(void)
{
    struct backoff backoff = {0};
    while (!roost_fork_gate_try_enter()) {
        roost_backoff_wait(&backoff);
    }
}

void roost_fork_gate_leave(void)
{
    if (--this_thread()->gated == 0) {
        atomic_fetch_sub(&inside_gate, 1);
    }
}

/* A thread that is starting may hold a lock of a sanitizer's, which has no fork handler. */
static bool gate_is_clear(void)
{
    return atomic_load(&inside_gate) <= (this_thread()->gated > 0) && !roost_helpers_are_starting();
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
    struct thread *thread = this_thread();
    roost_fork_catch_up();
    uint64_t deadline = roost_system_now() + GATE_PATIENCE_NS;
    thread->is_forking = true;
    atomic_store(&forks.parent, getpid());
    atomic_store(&forks.gate_yields_at, deadline + GATE_PATIENCE_NS);
    atomic_fetch_add(&forks.under_way, 1);

    /* A process with no other threads than helpers keeps liburcu, and its speed, in the child. */
    bool is_alone = await(gate_is_clear, deadline) && !thread->is_helper;
    size_t helpers = roost_helpers_count(); /* first, as more may start but none may exit */
    is_alone = is_alone && roost_system_threads() <= 1 + helpers;
    if (is_alone && !roost_rcu_in_section()) {
        await(grace_period_is_over, roost_system_now() + GRACE_PATIENCE_NS);
    }
    atomic_store(&forks.is_alone, is_alone);
    atomic_store(&forks.gate_yields_at, roost_system_now() + GATE_PATIENCE_NS);
}

static void after_fork_in_parent(void)
{
    this_thread()->is_forking = false;
    atomic_fetch_sub(&forks.under_way, 1);
}

static bool has_handlers;

static void install_handlers(void)
{
    /* An allocator installs its handlers when it is first used. They must lock it only after the
     * helpers have left the gate, and unlock it before ours run in the child. */
    void *volatile block = malloc(1);
    free(block);
    has_handlers = pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child) == 0;
}

bool roost_fork_watch(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, install_handlers);
    return has_handlers;
}

/* Handlers that are installed early run nearest to the fork, inside the program's own. They also
 * cannot miss a fork that another thread has begun before the first map is made. */
__attribute__((constructor)) static void watch_from_the_start(void)
{
    roost_fork_watch();
}
