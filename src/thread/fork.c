#include "thread/fork.h"

#include "platform/lock.h"
#include "platform/system.h"

#include <limits.h>
#include <stdalign.h>
#include <unistd.h>

enum { GATE_PATIENCE_NS = SECOND_NS };

/* Only a fork writes these. */
static struct {
    alignas(LINE_PAIR) atomic_uint generation;
    atomic_uint under_way; /* forks between their first handler and their last */
    _Atomic pid_t parent;
    _Atomic uint64_t gate_yields_at;
    atomic_bool is_alone; /* the only other threads are helpers outside the gate */
    _Atomic(fork_restart_fn *) restart;
} forks = {.generation = 1};

static atomic_uint inside_gate;

uint64_t roost_fork_begin(fork_restart_fn *restart)
{
    roost_fork_catch_up();
    uint64_t deadline = roost_system_now() + GATE_PATIENCE_NS;
    this_thread()->is_forking = true;
    atomic_store(&forks.restart, restart);
    atomic_store(&forks.parent, getpid());
    atomic_store(&forks.gate_yields_at, deadline + GATE_PATIENCE_NS);
    atomic_fetch_add(&forks.under_way, 1);
    return deadline;
}

void roost_fork_proceed(bool is_alone)
{
    atomic_store(&forks.is_alone, is_alone);
    atomic_store(&forks.gate_yields_at, roost_system_now() + GATE_PATIENCE_NS);
}

void roost_fork_end_in_parent(void)
{
    this_thread()->is_forking = false;
    atomic_fetch_sub(&forks.under_way, 1);
}

void roost_fork_end_in_child(void)
{
    struct thread *thread = this_thread();
    if (!thread->is_forking) {
        return; /* an earlier handler has called Roost */
    }
    thread->is_forking = false;
    unsigned generation = atomic_load(&forks.generation) % UINT_MAX + 1;
    atomic_store(&forks.generation, generation);
    atomic_store(&inside_gate, thread->gated > 0);
    fork_restart_fn *restart = atomic_load(&forks.restart);
    restart(thread, generation, atomic_load(&forks.is_alone));
    atomic_store(&forks.under_way, 0);
}

void roost_fork_catch_up(void)
{
    struct backoff backoff = {0};
    while (UNLIKELY(atomic_load(&forks.under_way) != 0) && getpid() != atomic_load(&forks.parent)) {
        /* A thread that an earlier handler has started leaves the work to the one that forked. */
        roost_fork_end_in_child();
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
    /* Pairs with roost_fork_begin(): one of the two sees the other's count. */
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

bool roost_fork_gate_has_others(void)
{
    return atomic_load(&inside_gate) > (this_thread()->gated > 0);
}
