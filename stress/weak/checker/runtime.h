/* What the two checkers' drivers share. */
#ifndef WEAK_CHECKER_RUNTIME_H
#define WEAK_CHECKER_RUNTIME_H

#include "../program.h"

/* Each driver defines these two. */
unsigned checker_thread_index(void); /* 0 to MOST_THREADS; no two live threads share one */
void checker_wait(void);             /* the thread can do nothing until another has run */

/* Before each execution. */
void checker_start(void);

/* The memory that maps are made of. It must be zero at the start of each execution. */
enum { HEAP_WORDS = 512 };
extern uint64_t checker_heaps[MOST_THREADS + 1][HEAP_WORDS];

#endif
