#include "thread/rcu.h"

#include "platform/lock.h"
#include "platform/system.h"
#include "thread/fork.h"
#include "thread/registry.h"
#include "thread/tally.h"
#include "thread/unregister.h"

struct grace_period roost_grace_period;

#ifdef ROOST_THREAD_SANITIZER
char roost_rcu_token;
#endif

/* Set in the child of a fork that may have left liburcu locked, or waiting for a vanished reader.
 * liburcu's own fork handlers are no way out: they hang behind a stalled reader, and deadlock if
 * the host calls them too. */
static bool liburcu_is_lost;

#ifdef ROOST_INLINE_RCU

/* The slow paths here have no use for inlining, so they call the functions that liburcu exports. */
#undef urcu_bp_read_lock
#undef urcu_bp_read_unlock
#undef urcu_bp_read_ongoing
void urcu_bp_read_lock(void);
void urcu_bp_read_unlock(void);
int urcu_bp_read_ongoing(void);

/* liburcu's counter of the thread that forked, until the inline sections that it had open end. */
static unsigned long *inherited_counter;

static void allow_inline_sections(struct thread *thread)
{
    if (urcu_bp_has_sys_membarrier && thread->participant != NULL) {
        thread->reader = &URCU_TLS(urcu_bp_reader);
    }
}

static void inherit_inline_sections(void)
{
    struct urcu_bp_reader *reader = URCU_TLS(urcu_bp_reader);
    bool has_any =
        urcu_bp_has_sys_membarrier && reader != NULL && rcu_is_open(rcu_counter_of(reader));
    inherited_counter = has_any ? rcu_counter_of(reader) : NULL;
}

static void await_inherited_sections(void)
{
    if (inherited_counter != NULL) {
        struct backoff backoff = {0};
        while (rcu_is_open(inherited_counter)) {
            roost_backoff_wait(&backoff);
        }
        roost_system_membarrier();
        inherited_counter = NULL;
    }
}

#else

#include <urcu/tls-compat.h>

/* Only compared, never followed. */
extern DECLARE_URCU_TLS(struct urcu_bp_reader *, urcu_bp_reader);

static void allow_inline_sections(struct thread *thread)
{
    (void)thread;
}

static void inherit_inline_sections(void) {}

static void await_inherited_sections(void) {}

#endif

static void lock_liburcu(struct thread *thread)
{
    if (URCU_TLS(urcu_bp_reader) == NULL) {
        roost_fork_gate_enter();
        urcu_bp_register_thread();
        roost_fork_gate_leave();
    }
    roost_unregister_inside_gate(URCU_TLS(urcu_bp_reader));
    allow_inline_sections(thread);
    urcu_bp_read_lock();
}

void roost_rcu_enter_slowly(struct thread *thread)
{
    roost_fork_catch_up();
    if (thread->slow_sections++ > 0) {
        return;
    }
    if (thread->participant == NULL) {
        roost_registry_join(thread);
    }
    if (thread->participant == NULL) {
        atomic_fetch_add(&roost_unseen_readers, 1);
    }
    if (liburcu_is_lost) {
        thread->tally = roost_tally_enter(thread->number);
    } else {
        lock_liburcu(thread);
    }
}

void roost_rcu_leave_slowly(void)
{
    struct thread *thread = this_thread();
    if (--thread->slow_sections > 0) {
        return;
    }
    if (thread->participant == NULL) {
        atomic_fetch_sub(&roost_unseen_readers, 1);
    }
    RCU_ANNOUNCE_SECTION_END();
    if (liburcu_is_lost) {
        roost_tally_leave(thread->tally);
    } else {
        urcu_bp_read_unlock();
    }
}

bool roost_rcu_in_section(void)
{
    /* liburcu would register a thread that it does not know, which takes its locks. */
    return this_thread()->slow_sections > 0 ||
           (URCU_TLS(urcu_bp_reader) != NULL && urcu_bp_read_ongoing());
}

void roost_rcu_synchronize(void)
{
    /* Inside the gate, so that a fork can wait for one grace period without another beginning. */
    roost_fork_gate_enter();
    atomic_store(&roost_grace_period.is_awaited, true);
    roost_fork_gate_leave();
    if (liburcu_is_lost) {
        await_inherited_sections();
        roost_tally_synchronize();
    } else {
        urcu_bp_synchronize_rcu();
    }
    RCU_ANNOUNCE_GRACE_PERIOD();
    atomic_store(&roost_grace_period.is_awaited, false);
}

void roost_rcu_after_fork(struct thread *thread, bool was_alone)
{
    roost_system_register_membarrier();
    bool was_awaited = atomic_exchange(&roost_grace_period.is_awaited, false);
    if (was_alone && !was_awaited && !liburcu_is_lost) {
        return;
    }
    if (thread->slow_sections > 0 && !liburcu_is_lost) {
        urcu_bp_read_unlock(); /* the host may go on using liburcu */
    }
    liburcu_is_lost = true;
    if (URCU_TLS(urcu_bp_reader) != NULL) {
        roost_unregister_never(URCU_TLS(urcu_bp_reader));
    }
    thread->reader = &roost_no_reader;
    inherit_inline_sections();
    roost_tally_reset();
    if (thread->slow_sections > 0) {
        thread->tally = roost_tally_enter(thread->number);
    }
}
