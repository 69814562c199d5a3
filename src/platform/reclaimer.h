/*
 * The helper thread that frees retired memory, for all maps of the process. A round seals what its
 * clients have retired, waits for a grace period, and has them dispose of what was sealed.
 *
 * It replaces call_rcu, whose thread inherits a signal mask, aborts if it cannot start, has no
 * back-pressure and is gone after a fork.
 */
#ifndef ROOST_PLATFORM_RECLAIMER_H
#define ROOST_PLATFORM_RECLAIMER_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/queue.h>

struct reclaimer_client {
    /* Sets aside all that is retired. Called only when the last lot has been disposed of. */
    void (*seal)(struct reclaimer_client *client);
    /* Frees a little of what is sealed. Returns whether more is left. */
    bool (*dispose)(struct reclaimer_client *client);

    /* The rest starts as zero and belongs to the reclaimer. */
    atomic_bool scheduled;
    bool in_queue;
    bool is_inherited; /* what it has sealed is from before a fork */
    uint64_t seals;
    uint64_t disposals;
    LIST_ENTRY(reclaimer_client) queue_link;
    LIST_ENTRY(reclaimer_client) sealed_link;
};

/* Announces a client. False if memory is short. */
bool roost_reclaimer_attach(void);

/* Afterwards the reclaimer does not touch the client. It waits for no grace period. */
void roost_reclaimer_detach(struct reclaimer_client *client);

/* Asks for a round, after the client has retired something with a seq_cst operation. */
void roost_reclaimer_schedule(struct reclaimer_client *client);

/* From dispose: the round is slow, but has not stalled. */
void roost_reclaimer_note_progress(void);

/* Whether the calling thread could wait for a round without waiting for itself. */
bool roost_reclaimer_may_wait(void);

/* Waits for a whole round. */
void roost_reclaimer_flush(struct reclaimer_client *client);

/* Gives the reclaimer a moment to catch up. False, at once, if waiting is of no use: this thread
 * may not wait, or a reader or a release callback has stalled the round while callers paused for
 * about `patience_ms` in all. */
bool roost_reclaimer_pause(struct reclaimer_client *client, unsigned patience_ms);

#endif
