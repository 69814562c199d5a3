/*
 * The library's own threads. A helper is started when there is work and none is free to do it, and
 * exits when it has been idle for a while, or with the process. One that is in user code is not
 * free, so that a callback which blocks holds up nothing but its own map.
 */
#ifndef ROOST_THREAD_HELPER_H
#define ROOST_THREAD_HELPER_H

#include "thread/thread.h"

/* The mutex that guards the helpers and their work. */
void roost_helpers_lock(void);
void roost_helpers_unlock(void);

/* A condition variable for that mutex. It starts as zero, and waiting is no cancellation point. */
struct event {
    atomic_uint count;
    unsigned waiters;
};

/* Does a little work, and returns whether there was any. It may drop the mutex meanwhile. */
typedef bool helper_work_fn(void);

/* These five are called with the mutex. */
void roost_event_await(struct event *event, uint64_t most_ns);
void roost_event_announce(struct event *event);
/* Has a free helper call `work`, which is always the same. False if none can be started. */
bool roost_helpers_summon(helper_work_fn *work);
/* Around user code. They do nothing on a thread that is no helper. */
void roost_helper_enter_callbacks(const struct thread *thread);
void roost_helper_leave_callbacks(const struct thread *thread);

/* The helpers that have started and not begun to exit. It falls only inside the fork gate. */
size_t roost_helpers_count(void);
bool roost_helpers_are_starting(void);

void roost_helpers_after_fork(const struct thread *thread);

#endif
