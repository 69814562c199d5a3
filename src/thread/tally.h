/*
 * Grace periods for the child of a multithreaded fork, where liburcu cannot be trusted. A reader
 * counts itself on its thread's own line, under one of two phases. It costs two atomic additions.
 */
#ifndef ROOST_THREAD_TALLY_H
#define ROOST_THREAD_TALLY_H

#include <stdatomic.h>

atomic_ulong *roost_tally_enter(unsigned thread_number);
void roost_tally_leave(atomic_ulong *tally);
void roost_tally_synchronize(void);
/* Forgets every reader. For a process with one thread. */
void roost_tally_reset(void);

#endif
