#include "thread/reclaimer.h"

#include "platform/stress_point.h"
#include "platform/system.h"
#include "thread/fair_clock.h"
#include "thread/fork.h"
#include "thread/helper.h"
#include "thread/rcu.h"

enum {
    /* Before a round, so that one grace period, which interrupts every CPU, serves many frees. */
    NAP_NS = MILLISECOND_NS,
    PAUSE_NS = MILLISECOND_NS / 10,
    /* A flush looks this often whether it has been left without a helper. */
    RECHECK_NS = 20 * MILLISECOND_NS,
};

/* A client is in the list of its stage. One that is BUSY is in one of its calls, and in no list. */
enum stage { IDLE, QUEUED, SEALED, RIPE, BUSY };

#define EMPTY_LIST(stage) [stage] = {&state.lists[stage], &state.lists[stage]}
#define EMPTY_LISTS EMPTY_LIST(QUEUED), EMPTY_LIST(SEALED), EMPTY_LIST(RIPE)

/* Guarded by the helpers' mutex, with which the static functions here are called. */
static struct state {
    struct reclaimer_link lists[RIPE + 1];
    struct event hurried;
    struct event call_ended;
    unsigned progress_at; /* on the fair clock; it stands still during a round */
    bool wants_round;
    bool in_round;
    bool in_a_hurry;
} state = {.lists = {EMPTY_LISTS}};

static bool has_list(enum stage stage)
{
    return stage != IDLE && stage != BUSY;
}

static void move_to(struct reclaimer_client *client, enum stage stage)
{
    struct reclaimer_link *link = &client->link;
    if (has_list(client->stage)) {
        link->previous->next = link->next;
        link->next->previous = link->previous;
    }
    client->stage = (unsigned char)stage;
    if (has_list(stage)) {
        struct reclaimer_link *list = &state.lists[stage];
        *link = (struct reclaimer_link){.next = list, .previous = list->previous};
        link->previous->next = list->previous = link;
    }
}

static struct reclaimer_client *first_in(enum stage stage)
{
    struct reclaimer_link *list = &state.lists[stage];
    return list->next == list
               ? NULL
               : (void *)((char *)list->next - offsetof(struct reclaimer_client, link));
}

/* Forgets where the client stood before a fork. */
static void adopt(struct reclaimer_client *client)
{
    unsigned generation = roost_fork_generation();
    if (client->generation != generation) {
        client->generation = generation;
        client->stage = IDLE;
    }
}

static void note_progress_of_rounds(void)
{
    if (!state.in_round) {
        state.progress_at = roost_fair_clock_read();
    }
}

static void note_progress_of(struct reclaimer_client *client)
{
    atomic_store_explicit(&client->progress_at, roost_fair_clock_read(), memory_order_relaxed);
}

static void enqueue(struct reclaimer_client *client)
{
    move_to(client, QUEUED);
    state.wants_round = true;
    note_progress_of_rounds();
}

/* A client that is past its seal is queued again when it has disposed of that lot. */
static void request_round(struct reclaimer_client *client)
{
    adopt(client);
    atomic_store(&client->scheduled, client->generation);
    if (client->stage == IDLE) {
        enqueue(client);
    }
}

static bool round_is_due(void)
{
    return state.wants_round && !state.in_round;
}

static bool work(void);

/* False if there is work that no helper can be had for. */
static bool summon_if_needed(void)
{
    return (first_in(RIPE) == NULL && !round_is_due()) || roost_helpers_summon(work);
}

static void begin_call(struct reclaimer_client *client)
{
    move_to(client, BUSY);
    note_progress_of(client);
}

static void end_call(struct reclaimer_client *client, enum stage next)
{
    move_to(client, client->is_leaving ? IDLE : next);
    if (next == IDLE || client->is_leaving) {
        roost_event_announce(&state.call_ended);
    }
}

static void seal_queued(void)
{
    roost_helpers_unlock();
    roost_fork_gate_enter();
    roost_helpers_lock();
    for (struct reclaimer_client *client = NULL; (client = first_in(QUEUED)) != NULL;) {
        /* Before the seal: whoever retires too late for it sees this and schedules again. */
        atomic_store(&client->scheduled, 0);
        begin_call(client);
        roost_helpers_unlock();
        stress_point("reclaim.sealing");
        client->calls->seal(client);
        roost_helpers_lock();
        end_call(client, SEALED);
    }
    state.wants_round = state.in_a_hurry = false;
    roost_fork_gate_leave();
}

static void run_round(void)
{
    note_progress_of_rounds();
    state.in_round = true;
    if (!state.in_a_hurry) {
        roost_event_await(&state.hurried, NAP_NS);
    }
    seal_queued();
    if (first_in(SEALED) != NULL) {
        roost_helpers_unlock();
        stress_point("reclaim.sealed");
        roost_rcu_synchronize();
        stress_point("reclaim.synchronized");
        roost_helpers_lock();
    }
    for (struct reclaimer_client *client = NULL; (client = first_in(SEALED)) != NULL;) {
        move_to(client, RIPE);
    }
    state.in_round = false;
    note_progress_of_rounds();
}

static bool call_dispose(struct thread *thread, struct reclaimer_client *client)
{
    roost_helpers_unlock();
    stress_point("reclaim.disposing");
    thread->disposing = client;
    thread->reclaiming++;
    bool has_more = client->calls->dispose(client);
    thread->reclaiming--;
    thread->disposing = NULL;
    stress_point("reclaim.disposed");
    roost_helpers_lock();
    return has_more;
}

static void dispose_batch(struct reclaimer_client *client)
{
    struct thread *thread = this_thread();
    if (!roost_fork_gate_try_enter()) {
        roost_event_await(&state.call_ended, NAP_NS);
        return;
    }
    note_progress_of_rounds();
    begin_call(client);
    if (client->runs_callbacks) {
        roost_helper_enter_callbacks(thread);
        summon_if_needed();
    }
    bool has_more = call_dispose(thread, client);
    if (client->runs_callbacks) {
        roost_helper_leave_callbacks(thread);
    }
    client->rounds = (uint8_t)(client->rounds + !has_more);
    end_call(client, has_more ? RIPE : IDLE);
    if (!has_more && !client->is_leaving && atomic_load(&client->scheduled) == client->generation) {
        enqueue(client);
    }
    roost_fork_gate_leave();
}

/* One step, if there is one to take. Disposing comes first, as a grace period can take long. */
static bool step(struct reclaimer_client *ripe)
{
    if (ripe != NULL) {
        dispose_batch(ripe);
    } else if (round_is_due()) {
        run_round();
    } else {
        return false;
    }
    return true;
}

static bool work(void)
{
    return step(first_in(RIPE));
}

/* For a caller that waits. Where no thread can be started it takes a step itself, though never into
 * another client's callbacks, and returns true. */
static bool urge(struct reclaimer_client *client)
{
    if (client->stage == QUEUED) {
        state.in_a_hurry = true;
        roost_event_announce(&state.hurried);
    }
    if (summon_if_needed() || client->stage == BUSY ||
        !step(client->stage == RIPE ? client : NULL)) {
        return false;
    }
    summon_if_needed();
    return true;
}

void roost_reclaimer_detach(struct reclaimer_client *client)
{
    roost_helpers_lock();
    adopt(client);
    client->is_leaving = true;
    while (client->stage == BUSY) {
        roost_event_await(&state.call_ended, RECHECK_NS);
    }
    move_to(client, IDLE);
    roost_helpers_unlock();
}

void roost_reclaimer_schedule(struct reclaimer_client *client)
{
    if (atomic_load(&client->scheduled) != roost_fork_generation()) {
        stress_point("reclaim.scheduling");
        roost_helpers_lock();
        request_round(client);
        summon_if_needed();
        roost_helpers_unlock();
    }
}

void roost_reclaimer_note_progress(void)
{
    struct reclaimer_client *client = this_thread()->disposing;
    if (client != NULL) {
        note_progress_of(client);
    }
}

bool roost_reclaimer_may_wait(void)
{
    const struct thread *thread = this_thread();
    return thread->restricted == 0 && thread->reclaiming == 0 && thread->gated == 0 &&
           !roost_rcu_in_section();
}

/* The client has never asked for a round, or has had all that it asked for in this process. */
static bool is_settled(const struct reclaimer_client *client)
{
    return client->generation == 0 ||
           (client->generation == roost_fork_generation() && client->stage == IDLE);
}

void roost_reclaimer_flush(struct reclaimer_client *client)
{
    roost_helpers_lock();
    if (is_settled(client)) {
        roost_helpers_unlock();
        return;
    }
    request_round(client);
    unsigned before = client->rounds;
    /* A round that has already sealed the client does not count. */
    unsigned needed = client->stage == QUEUED ? 1 : 2;
    while ((uint8_t)(client->rounds - before) < needed) {
        if (client->stage == IDLE) { /* a callback on this thread has forked */
            request_round(client);
        }
        if (!urge(client)) {
            roost_event_await(&state.call_ended, RECHECK_NS);
        }
    }
    roost_helpers_unlock();
}

bool roost_reclaimer_pause(struct reclaimer_client *client, unsigned patience_ms)
{
    if (!roost_reclaimer_may_wait()) {
        return false;
    }
    roost_helpers_lock();
    request_round(client);
    bool took_a_step = urge(client);
    unsigned progress_at = client->stage == BUSY ? client->progress_at : state.progress_at;
    bool has_stalled = roost_fair_clock_read() - progress_at > patience_ms;
    roost_helpers_unlock();
    if (!took_a_step && !has_stalled) {
        roost_system_sleep(PAUSE_NS);
        roost_fair_clock_advance();
    }
    return took_a_step || !has_stalled;
}

void roost_reclaimer_after_fork(const struct thread *thread, unsigned generation)
{
    state = (struct state){.lists = {EMPTY_LISTS}};
    if (thread->disposing != NULL) {
        thread->disposing->generation = generation; /* its callback has forked, so it stays busy */
    }
}
