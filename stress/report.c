#include "report.h"

#include "points.h"

#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* NOLINTBEGIN(bugprone-reserved-identifier): the sanitizers' names */
void __sanitizer_set_death_callback(void (*callback)(void)) __attribute__((weak));
const char *__tsan_default_options(void);

/* Otherwise the run would go on, and the report could not be tied to a round. */
const char *__tsan_default_options(void)
{
    return "halt_on_error=1";
}
/* NOLINTEND(bugprone-reserved-identifier) */

static struct {
    pthread_mutex_t mutex;
    pthread_cond_t stopped;
    pthread_t thread;
    bool running;
    unsigned timeout;
    unsigned threads;
    uint64_t deadline;
} watchdog = {.mutex = PTHREAD_MUTEX_INITIALIZER, .stopped = PTHREAD_COND_INITIALIZER};

static _Atomic(const char *) awaited;

/* Ready-made, for a signal handler to write. */
static char advice[1024];
static size_t advice_size;

uint64_t clock_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * SECOND + (uint64_t)now.tv_nsec;
}

static void give_advice(void)
{
    if (write(STDERR_FILENO, advice, advice_size) < 0) {
        _exit(EXIT_VIOLATION);
    }
}

static void on_crash(int number)
{
    static const char message[] = "\nVIOLATION: a crash\n";
    if (write(STDERR_FILENO, message, sizeof message - 1) > 0) {
        give_advice();
    }
    signal(number, SIG_DFL);
    raise(number);
}

void violation(const char *format, ...)
{
    static atomic_flag reported = ATOMIC_FLAG_INIT;
    while (atomic_flag_test_and_set(&reported)) {
        pause();
    }
    va_list arguments;
    va_start(arguments, format);
    fputs("\nVIOLATION: ", stderr);
    /* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): wrong in all but a run's first file */
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    give_advice();
    _exit(EXIT_VIOLATION);
}

void resource_refused(const char *what)
{
    fprintf(stderr, "\nThe system refused %s. Try fewer --threads.\n", what);
    _exit(EXIT_USAGE);
}

static void report_hang(void)
{
    fputc('\n', stderr);
    for (unsigned index = 0; index < watchdog.threads; index++) {
        fprintf(stderr, "thread %u last passed: %s\n", index, points_last(index));
    }
    const char *what = atomic_load_explicit(&awaited, memory_order_relaxed);
    violation("a hang: the round has taken more than %u seconds%s%s", watchdog.timeout,
              what != NULL ? ", and last waited for " : "", what != NULL ? what : "");
}

static void *watch(void *unused)
{
    pthread_mutex_lock(&watchdog.mutex);
    while (watchdog.running) {
        uint64_t deadline = watchdog.deadline;
        if (clock_now() >= deadline) {
            report_hang();
        }
        struct timespec until = {(time_t)(deadline / SECOND), (long)(deadline % SECOND)};
        pthread_cond_timedwait(&watchdog.stopped, &watchdog.mutex, &until);
    }
    pthread_mutex_unlock(&watchdog.mutex);
    return unused;
}

void report_start(unsigned timeout)
{
    if (__sanitizer_set_death_callback != NULL) {
        __sanitizer_set_death_callback(give_advice);
    } else {
        signal(SIGSEGV, on_crash);
        signal(SIGBUS, on_crash);
        signal(SIGFPE, on_crash);
        signal(SIGABRT, on_crash);
    }
    pthread_condattr_t monotonic;
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_cond_init(&watchdog.stopped, &monotonic);
    pthread_condattr_destroy(&monotonic);
    watchdog.running = true;
    watchdog.timeout = timeout;
    watchdog.deadline = clock_now() + (uint64_t)timeout * SECOND;
    require_resource(pthread_create(&watchdog.thread, NULL, watch, NULL) == 0, "a thread");
}

void report_stop(void)
{
    pthread_mutex_lock(&watchdog.mutex);
    watchdog.running = false;
    pthread_cond_signal(&watchdog.stopped);
    pthread_mutex_unlock(&watchdog.mutex);
    pthread_join(watchdog.thread, NULL);
}

void report_await(const char *what)
{
    enum { MOMENT_NS = 20000 };
    atomic_store_explicit(&awaited, what, memory_order_relaxed);
    nanosleep(&(struct timespec){.tv_nsec = MOMENT_NS}, NULL);
}

void report_round(const char *command, unsigned threads)
{
    pthread_mutex_lock(&watchdog.mutex);
    snprintf(advice, sizeof advice, "To repeat this round until it fails again:\n  %s\n", command);
    advice_size = strlen(advice);
    watchdog.threads = threads;
    atomic_store_explicit(&awaited, NULL, memory_order_relaxed);
    watchdog.deadline = clock_now() + (uint64_t)watchdog.timeout * SECOND;
    pthread_mutex_unlock(&watchdog.mutex);
}
