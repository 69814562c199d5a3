#include "platform/reclaimer.h"

#include "platform/fork_gate.h"
#include "platform/rcu.h"
#include "platform/stress_point.h"
#include "platform/system.h"

#include <pthread.h>
#include <signal.h>
#include <time.h>

enum {
    /* Between rounds, so that one grace period, which interrupts every CPU, serves many frees. */
    NAP_NS = MILLISECOND_NS,
    PAUSE_NS = MILLISECOND_NS / 10,
    /* Several of the 10 ms sleeps that liburcu takes behind a reader that was merely preempted. */
    FORK_WAIT_NS = 50 * MILLISECOND_NS,
};

LIST_HEAD(client_list, reclaimer_client);

static struct {
    pthread_mutex_t mutex; /* guards all but stalled_ns */
    pthread_cond_t work;
    pthread_cond_t done;
    struct client_list queue;
    struct client_list sealed;
    struct client_list inherited;
    struct reclaimer_client *disposing;
    size_t clients;
    unsigned flushers;
    bool has_helper;
    bool helper_is_idle;
    bool in_round;
    bool in_grace_period;
    bool forked_alone;
    /* For how long callers have paused since the round last got on. Not time on the clock, which
     * also passes while the whole process is off the CPU. */
    _Atomic uint64_t stalled_ns;
    uint64_t paused_at;
} state = {
    .mutex = PTHREAD_MUTEX_INITIALIZER,
    .work = PTHREAD_COND_INITIALIZER,
    .done = PTHREAD_COND_INITIALIZER,
};

static void lock_state(void)
{
    pthread_mutex_lock(&state.mutex);
}

static void unlock_state(void)
{
    pthread_mutex_unlock(&state.mutex);
}

/* A caller that was cancelled in the wait would keep the mutex. */
static void await_done(void)
{
    int cancel_state = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    pthread_cond_wait(&state.done, &state.mutex);
    pthread_setcancelstate(cancel_state, NULL);
}

void roost_reclaimer_note_progress(void)
{
    atomic_store_explicit(&state.stalled_ns, 0, memory_order_relaxed);
}

static void dequeue(struct reclaimer_client *client)
{
    LIST_REMOVE(client, queue_link);
    client->in_queue = false;
    atomic_store(&client->scheduled, false);
}

static void seal_queue(void)
{
    struct reclaimer_client *client = NULL;
    while ((client = LIST_FIRST(&state.queue)) != NULL) {
        /* Before the seal: whoever retires too late for it sees this and schedules again. */
        dequeue(client);
        client->seal(client);
        client->seals++;
        LIST_INSERT_HEAD(&state.sealed, client, sealed_link);
    }
}

static void dispose_all(struct reclaimer_client *client)
{
    roost_thread.reclaiming++;
    for (bool more = true; more;) {
        roost_reclaimer_note_progress();
        roost_fork_gate_enter();
        more = client->dispose(client);
        roost_fork_gate_leave();
    }
    roost_thread.reclaiming--;
}

/* Called with the mutex, which it drops while it waits and frees. */
static void run_round(void)
{
    state.in_round = true;
    roost_reclaimer_note_progress();
    if (LIST_EMPTY(&state.sealed)) { /* or else a fork has cut the last round short */
        seal_queue();
    }

    state.in_grace_period = true;
    unlock_state();
    stress_point("reclaim.sealed");
    roost_rcu_synchronize();
    lock_state();
    state.in_grace_period = false;

    struct reclaimer_client *client = NULL;
    while ((client = LIST_FIRST(&state.sealed)) != NULL) {
        state.disposing = client;
        unlock_state();
        dispose_all(client);
        lock_state();
        state.disposing = NULL;
        LIST_REMOVE(client, sealed_link);
        client->is_inherited = false; /* a release callback may have forked */
        client->disposals++;
        pthread_cond_broadcast(&state.done);
    }
    state.in_round = false;
    pthread_cond_broadcast(&state.done);
}

static void nap(void)
{
    uint64_t until = roost_system_now() + NAP_NS;
    struct timespec deadline = {(time_t)(until / SECOND_NS), (long)(until % SECOND_NS)};
    pthread_cond_clockwait(&state.work, &state.mutex, CLOCK_MONOTONIC, &deadline);
}

static void *helper_main(void *unused)
{
    pthread_setname_np(pthread_self(), "roost-reclaim");
    lock_state();
    while (state.clients > 0) {
        if (LIST_EMPTY(&state.queue) && LIST_EMPTY(&state.sealed)) {
            state.helper_is_idle = true;
            pthread_cond_wait(&state.work, &state.mutex);
            state.helper_is_idle = false;
            continue;
        }
        run_round();
        if (state.flushers == 0) {
            nap();
        }
    }
    state.has_helper = false;
    unlock_state();
    return unused;
}

static bool start_helper(void)
{
    sigset_t all;
    sigset_t callers;
    pthread_t helper = 0;
    sigfillset(&all);
    /* A fault that is blocked ends the process without running its crash handler. */
    static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL};
    for (size_t index = 0; index < sizeof faults / sizeof *faults; index++) {
        sigdelset(&all, faults[index]);
    }
    pthread_sigmask(SIG_SETMASK, &all, &callers);
    bool started = pthread_create(&helper, NULL, helper_main, NULL) == 0;
    pthread_sigmask(SIG_SETMASK, &callers, NULL);
    if (started) {
        pthread_detach(helper);
    }
    return started;
}

static void set_inherited(struct reclaimer_client *client, bool is_inherited)
{
    struct client_list *list = is_inherited ? &state.inherited : &state.sealed;
    LIST_REMOVE(client, sealed_link);
    LIST_INSERT_HEAD(list, client, sealed_link);
    client->is_inherited = is_inherited;
}

static void enqueue(struct reclaimer_client *client)
{
    if (client->is_inherited) {
        set_inherited(client, false);
    }
    if (!client->in_queue) {
        LIST_INSERT_HEAD(&state.queue, client, queue_link);
        client->in_queue = true;
    }
    atomic_store(&client->scheduled, true);
    if (!state.in_round && (state.helper_is_idle || !state.has_helper)) {
        pthread_cond_signal(&state.work);
        state.has_helper = state.has_helper || start_helper();
    }
}

/* Where no thread can be started, whoever needs a round runs it. */
static bool run_round_if_no_helper(void)
{
    if (state.has_helper || state.in_round) {
        return false;
    }
    run_round();
    return true;
}

void roost_reclaimer_schedule(struct reclaimer_client *client)
{
    if (!atomic_load(&client->scheduled)) {
        lock_state();
        enqueue(client);
        unlock_state();
    }
}

bool roost_reclaimer_may_wait(void)
{
    return roost_thread.restricted == 0 && roost_thread.reclaiming == 0 &&
           roost_thread.gated == 0 && !roost_rcu_in_section();
}

void roost_reclaimer_flush(struct reclaimer_client *client)
{
    lock_state();
    state.flushers++;
    uint64_t wanted = client->seals + 1;
    enqueue(client);
    pthread_cond_signal(&state.work);
    while (client->disposals < wanted) {
        if (!run_round_if_no_helper()) {
            await_done();
        }
    }
    state.flushers--;
    unlock_state();
}

static uint64_t count_stall(void)
{
    uint64_t now = roost_system_now();
    uint64_t passed = now - state.paused_at;
    state.paused_at = now;
    return atomic_fetch_add_explicit(&state.stalled_ns, passed < NAP_NS ? passed : NAP_NS,
                                     memory_order_relaxed);
}

bool roost_reclaimer_pause(struct reclaimer_client *client, unsigned patience_ms)
{
    if (!roost_reclaimer_may_wait()) {
        return false;
    }
    lock_state();
    enqueue(client);
    bool ran = run_round_if_no_helper();
    bool stalled = state.in_round && count_stall() > (uint64_t)patience_ms * MILLISECOND_NS;
    unlock_state();
    if (!ran && !stalled) {
        roost_system_sleep(PAUSE_NS);
    }
    return !stalled;
}

/* A process with no thread but the helper keeps liburcu in its child, if the helper is out of it.
 */
static void before_fork(void)
{
    roost_fork_gate_close();
    lock_state();
    bool alone = roost_system_threads() <= 1U + state.has_helper;
    uint64_t deadline = roost_system_now() + FORK_WAIT_NS;
    while (alone && state.in_grace_period && roost_system_now() < deadline) {
        unlock_state();
        roost_system_sleep(PAUSE_NS);
        lock_state();
    }
    state.forked_alone = alone && !state.in_grace_period;
}

static void after_fork_in_parent(void)
{
    unlock_state();
    roost_fork_gate_open_in_parent();
}

/* A client is left alone until the child uses it. A thread that was writing it at the fork may have
 * held a lock that freeing takes, which would stall the rounds of all other clients. */
static void after_fork_in_child(void)
{
    roost_rcu_after_fork(state.forked_alone);
    struct reclaimer_client *client = NULL;
    while ((client = LIST_FIRST(&state.queue)) != NULL) {
        dequeue(client);
    }
    while ((client = LIST_FIRST(&state.sealed)) != NULL) {
        set_inherited(client, true);
    }
    state.work = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    state.done = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    state.disposing = NULL;
    state.flushers = 0;
    state.has_helper = state.helper_is_idle = state.in_round = state.in_grace_period = false;
    unlock_state();
    roost_fork_gate_open_in_child();
}

static bool handles_forks;

static void handle_forks(void)
{
    handles_forks = pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child) == 0;
}

bool roost_reclaimer_attach(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    roost_system_pin_library();
    pthread_once(&once, handle_forks);
    lock_state();
    state.clients += handles_forks;
    unlock_state();
    return handles_forks;
}

void roost_reclaimer_detach(struct reclaimer_client *client)
{
    lock_state();
    while (state.disposing == client) {
        await_done();
    }
    if (client->in_queue) {
        dequeue(client);
    }
    if (client->seals > client->disposals) {
        LIST_REMOVE(client, sealed_link);
    }
    if (--state.clients == 0) {
        pthread_cond_signal(&state.work); /* the helper exits with the last map */
    }
    unlock_state();
}
