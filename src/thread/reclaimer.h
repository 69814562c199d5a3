/*
 * Frees retired memory for all maps of the process, on helper threads. A client goes through
 *
 *     idle -> queued -> sealed -> ripe -> idle
 *
 * A round seals what the queued clients have retired and waits for one grace period, after which
 * they are ripe. Helpers then have the ripe ones dispose of it, in turn and a batch at a time.
 *
 * It replaces call_rcu, whose thread inherits a signal mask, aborts if it cannot start, has no
 * back-pressure and is gone after a fork.
 */
#ifndef ROOST_THREAD_RECLAIMER_H
#define ROOST_THREAD_RECLAIMER_H

#include "thread/thread.h"

/* Both are called inside the fork gate, with no lock held, by one thread at a time. */
struct reclaimer_calls {
    /* Adds all that is retired to what is sealed, which is nothing unless a fork has left some. */
    void (*seal)(struct reclaimer_client *client);
    /* Frees a little of what is sealed. Returns whether more is left. */
    bool (*dispose)(struct reclaimer_client *client);
};

struct reclaimer_link {
    struct reclaimer_link *next;
    struct reclaimer_link *previous;
};

struct reclaimer_client {
    const struct reclaimer_calls *calls;
    bool runs_callbacks; /* dispose runs user code */

    /* The rest starts as zero and belongs to the reclaimer. */
    unsigned char stage;
    bool is_leaving;
    uint8_t rounds;          /* those that it has been through to the end, modulo 256 */
    atomic_uint scheduled;   /* the fork generation, if the client's next seal is certain to come */
    unsigned generation;     /* the one in which `stage` and `link` hold */
    atomic_uint progress_at; /* on the fair clock */
    struct reclaimer_link link;
};

/* Afterwards the reclaimer does not touch the client. It waits for no grace period. */
void roost_reclaimer_detach(struct reclaimer_client *client);

/* Asks for a round, after the client has retired something with a seq_cst operation. */
void roost_reclaimer_schedule(struct reclaimer_client *client);

/* From dispose: it is slow, but has not stalled. */
void roost_reclaimer_note_progress(void);

/* Whether the calling thread could wait for a round without waiting for itself. */
bool roost_reclaimer_may_wait(void);

/* Waits until all that the client has asked a round for so far is disposed of. */
void roost_reclaimer_flush(struct reclaimer_client *client);

/* Gives the reclaimer a moment to catch up. False, at once, if waiting is of no use: this thread
 * may not wait, or one grace period or one of this client's callbacks has lasted `patience_ms` on
 * the fair clock (fair_clock.h). */
bool roost_reclaimer_pause(struct reclaimer_client *client, unsigned patience_ms);

/* In the child of a fork. Every client is idle there until the child uses it: a thread that was
 * writing it at the fork may have held a lock that disposing takes. */
void roost_reclaimer_after_fork(const struct thread *thread, unsigned generation);

#endif
