/* The test's own process, as the kernel sees it. */
#ifndef TESTS_SUPPORT_PROCESS_H
#define TESTS_SUPPORT_PROCESS_H

#include "support/subject.h"

#include <sys/types.h>

/* A number from /proc/self/task/THREAD/status, such as "SigBlk". */
uint64_t thread_figure(pid_t thread, const char *field, int base);

/* A size from the same file, such as "VmRSS", in bytes. */
size_t process_bytes(const char *field);

/* What docs/guarantees.md says that a call may need. */
enum { STATED_STACK_BYTES = 12 << 10 };

/* Runs `job` on a new thread, and returns how much of its stack that took. */
size_t stack_taken_by(void (*job)(const struct subject *subject), const struct subject *subject);

/* The thread whose name starts with "roost", or 0. */
pid_t helper_thread(void);

/* Closes the subject's map, which must be the only one, and waits for the helper to end. */
void close_and_await_helper(struct subject *subject);

/* While this is false, pthread_create() with default attributes fails. Calls alternate. */
void let_threads_start(bool may_start);

/* ThreadSanitizer ends a child of a multithreaded process as soon as it starts a thread. */
#ifdef UNDER_THREAD_SANITIZER
enum { THREADS_AFTER_FORK = false };
#else
enum { THREADS_AFTER_FORK = true };
#endif

/* Forks, and requires that the child runs `job` to its end. */
void in_child(void (*job)(struct subject *subject), struct subject *subject);

/* The two halves of that, for a child that goes on where it was forked. True in the child. */
bool fork_child(pid_t *child);
void await_child(pid_t child);

#endif
