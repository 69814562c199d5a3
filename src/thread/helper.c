#include "thread/helper.h"

#include "platform/spawn.h"
#include "platform/system.h"
#include "thread/fair_clock.h"
#include "thread/fork.h"
#include "thread/registry.h"

#include <limits.h>

enum {
    /* Long enough that maps which come and go share a helper. A process whose other threads have
     * all exited lives on for this long. */
    IDLE_NS = 100 * MILLISECOND_NS,
    /* Idle helpers are woken in turn, so a trickle of work would keep any number of them alive. */
    MOST_IDLE = 4,
    /* On the fair clock. The process does not wait longer for a helper behind a callback. */
    EXIT_PATIENCE_MS = 50,
    EXIT_POLL_NS = MILLISECOND_NS / 10,
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static struct helpers {
    helper_work_fn *work;
    atomic_size_t count;
    atomic_size_t starting; /* those that have not yet had the mutex */
    size_t working;         /* those that are neither idle nor in user code */
    struct event wanted;    /* its waiters are the idle ones */
    bool are_dismissed;
    bool has_unjoined;
    pthread_t unjoined; /* the last to be dismissed, which joins the one before it */
} helpers;

void roost_helpers_lock(void)
{
    roost_fork_catch_up();
    pthread_mutex_lock(&mutex);
}

void roost_helpers_unlock(void)
{
    pthread_mutex_unlock(&mutex);
}

void roost_event_await(struct event *event, uint64_t most_ns)
{
    unsigned count = atomic_load(&event->count);
    event->waiters++;
    roost_helpers_unlock();
    roost_system_wait(&event->count, count, most_ns);
    roost_helpers_lock();
    event->waiters--;
}

static void wake(struct event *event, int waiters)
{
    if (event->waiters > 0) {
        atomic_fetch_add(&event->count, 1);
        roost_system_wake(&event->count, waiters);
    }
}

void roost_event_announce(struct event *event)
{
    wake(event, INT_MAX);
}

static void work_until_idle(void)
{
    uint64_t idle_since = roost_system_now();
    while (!helpers.are_dismissed) {
        if (helpers.work()) {
            idle_since = roost_system_now();
            continue;
        }
        uint64_t idle_ns = roost_system_now() - idle_since;
        if (idle_ns >= IDLE_NS || helpers.wanted.waiters >= MOST_IDLE) {
            return;
        }
        helpers.working--;
        roost_event_await(&helpers.wanted, IDLE_NS - idle_ns);
        helpers.working++;
    }
}

/* Drops the mutex. */
static void join_unjoined(bool take_its_place)
{
    bool has_one = helpers.has_unjoined;
    pthread_t unjoined = helpers.unjoined;
    helpers.has_unjoined = take_its_place;
    helpers.unjoined = pthread_self();
    roost_helpers_unlock();
    if (has_one) {
        pthread_join(unjoined, NULL);
    }
}

static void *helper_main(void *unused)
{
    struct thread *thread = this_thread();
    roost_spawn_settle("roost-reclaim");
    thread->is_helper = true;
    roost_registry_join(thread); /* so that the fair clock waits for it */
    roost_helpers_lock();
    helpers.starting--;
    work_until_idle();
    /* An exit may take liburcu's locks, so a fork must not mistake this thread for an idle one. */
    while (!roost_fork_gate_try_enter()) {
        roost_helpers_unlock();
        roost_system_sleep(MILLISECOND_NS);
        roost_helpers_lock();
        work_until_idle();
    }
    thread->is_helper = false;
    helpers.working--;
    helpers.count--;
    roost_fork_gate_leave();
    if (helpers.are_dismissed) {
        join_unjoined(true);
    } else {
        roost_helpers_unlock();
        pthread_detach(pthread_self());
    }
    return unused;
}

bool roost_helpers_summon(helper_work_fn *work)
{
    helpers.work = work;
    if (helpers.working > 0 || helpers.are_dismissed) {
        return true;
    }
    if (helpers.wanted.waiters > 0) {
        wake(&helpers.wanted, 1);
        return true;
    }
    if (!roost_spawn(helper_main)) {
        return false;
    }
    helpers.working++;
    helpers.starting++;
    helpers.count++;
    return true;
}

void roost_helper_enter_callbacks(const struct thread *thread)
{
    helpers.working -= thread->is_helper;
}

void roost_helper_leave_callbacks(const struct thread *thread)
{
    helpers.working += thread->is_helper;
}

size_t roost_helpers_count(void)
{
    return helpers.count;
}

bool roost_helpers_are_starting(void)
{
    return helpers.starting > 0;
}

/* A helper can only have forked from user code. */
void roost_helpers_after_fork(const struct thread *thread)
{
    pthread_mutex_init(&mutex, NULL);
    helpers = (struct helpers){.work = thread->is_helper ? helpers.work : NULL,
                               .count = thread->is_helper};
}

/* Whether to wait on, after a short sleep. */
static bool has_patience(unsigned since)
{
    roost_system_sleep(EXIT_POLL_NS);
    return roost_fair_clock_advance() - since <= EXIT_PATIENCE_MS;
}

/* A leak checker reports the memory of a thread that is alive at the exit. Other threads and later
 * destructors may go on using Roost, and then start new helpers. */
__attribute__((destructor)) static void dismiss_helpers(void)
{
    roost_fork_catch_up();
    unsigned since = roost_fair_clock_read();
    /* This thread may hold the mutex itself, if a signal handler has called exit(). */
    while (pthread_mutex_trylock(&mutex) != 0) {
        if (!has_patience(since)) {
            return;
        }
    }
    helpers.are_dismissed = true;
    roost_event_announce(&helpers.wanted);
    roost_helpers_unlock();
    while (helpers.count > this_thread()->is_helper && has_patience(since)) {
    }
    roost_helpers_lock();
    helpers.are_dismissed = false;
    join_unjoined(false);
}
