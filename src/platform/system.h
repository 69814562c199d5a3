/* Small services of the operating system. None is a cancellation point. */
#ifndef ROOST_PLATFORM_SYSTEM_H
#define ROOST_PLATFORM_SYSTEM_H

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

/* Keeps the shared object that holds Roost, and so liburcu, loaded for good. Without this, dlclose
 * would unmap the helper thread's code and liburcu's thread-exit destructor. */
void roost_system_pin_library(void);

#endif
