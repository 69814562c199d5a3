/* Small services of the operating system. None is a cancellation point. */
#ifndef ROOST_PLATFORM_SYSTEM_H
#define ROOST_PLATFORM_SYSTEM_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MILLISECOND_NS = 1000000, SECOND_NS = 1000 * MILLISECOND_NS };

/* Nanoseconds on the monotonic clock. */
uint64_t roost_system_now(void);
void roost_system_sleep(uint64_t nanoseconds);
uint64_t roost_system_random(void);
unsigned roost_system_cpus(void);
/* The process's threads, or SIZE_MAX if that cannot be told. */
size_t roost_system_threads(void);

/* The kernel's id of the calling thread. */
int roost_system_thread_id(void);
/* The nanoseconds for which a thread of this process has run, or 0 if that cannot be told. */
uint64_t roost_system_thread_time(int thread_id);
/* Whether it is on a CPU or waits for one. False if that cannot be told. */
bool roost_system_is_runnable(int thread_id);

/* A futex. The wait ends at once if the word is not `seen`, and may end early. */
void roost_system_wait(atomic_uint *word, unsigned seen, uint64_t most_ns);
void roost_system_wake(atomic_uint *word, int waiters);

/* A full fence on every thread of the process, which must have registered for it. */
void roost_system_membarrier(void);
void roost_system_register_membarrier(void);

/* Keeps the shared object that holds Roost, and so liburcu, loaded for good. Without this, dlclose
 * would unmap the helpers' code and the destructors that run at a thread's exit. */
void roost_system_pin_library(void);

#endif
