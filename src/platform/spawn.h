/*
 * Starts a thread that belongs to the process, not to the thread that happened to need it. It
 * blocks every signal but the faults, and has the CPUs, policy and nice value of the main thread.
 * Without CAP_SYS_NICE or RLIMIT_NICE, it cannot leave SCHED_IDLE or lower its nice value.
 */
#ifndef ROOST_PLATFORM_SPAWN_H
#define ROOST_PLATFORM_SPAWN_H

#include <pthread.h>
#include <stdbool.h>

/* The thread is joinable, and must not detach itself before this has returned. */
bool roost_spawn(void *(*run)(void *));

/* The new thread calls this first, for what only it can set. */
void roost_spawn_settle(const char *name);

#endif
