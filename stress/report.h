/* How a run ends badly: a violation, a crash, a sanitizer's report or a hang. Each prints the
 * command that repeats the round. */
#ifndef STRESS_REPORT_H
#define STRESS_REPORT_H

#include <stdbool.h>
#include <stdint.h>

enum { EXIT_VIOLATION = 1, EXIT_USAGE = 2 };

enum { MILLISECOND = 1000000, SECOND = 1000 * MILLISECOND };

/* Nanoseconds on the monotonic clock. */
uint64_t clock_now(void);

/* Starts the watchdog, which allows each round this many seconds. */
void report_start(unsigned timeout);
void report_stop(void);

/* Sleeps for a moment, in a loop that waits for this. If the round then outlasts its time, the
 * report says what never came. */
void report_await(const char *what);

void report_round(const char *command, unsigned threads);

_Noreturn void violation(const char *format, ...) __attribute__((format(printf, 1, 2)));

#define REQUIRE(condition, ...) ((condition) ? (void)0 : violation(__VA_ARGS__))

/* Ends the run if the machine, not the map, has refused something. */
_Noreturn void resource_refused(const char *what);

static inline void require_resource(bool granted, const char *what)
{
    if (!granted) {
        resource_refused(what);
    }
}

#endif
