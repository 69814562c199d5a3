/*
 * liburcu unregisters a thread from the destructor of a key, which takes its locks and unlinks the
 * thread from a list. Neither is safe around a fork, and liburcu has no call to control it. So
 * these functions find its key, as the one whose value is the calling thread's reader.
 */
#ifndef ROOST_THREAD_UNREGISTER_H
#define ROOST_THREAD_UNREGISTER_H

/* Makes that destructor run inside the fork gate. A child that inherited one of its locks would
 * hang in exit(). */
void roost_unregister_inside_gate(void *reader);

/* In a child that has lost liburcu: keeps it from running at all. */
void roost_unregister_never(const void *reader);

#endif
