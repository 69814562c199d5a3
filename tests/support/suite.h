/*
 * Runs each test on the variants and shapes that it names, each time on a new map. Where the pairs
 * would be too many, the variants take the shapes in turn.
 *
 * Usage of a test program: PROGRAM [TEST-PATTERN [VARIANT/SHAPE-PATTERN]], with shell wildcards.
 */
#ifndef TESTS_SUPPORT_SUITE_H
#define TESTS_SUPPORT_SUITE_H

#include "support/subject.h"

/* cmocka.h needs these first. */
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#include "support/message.h"

/* A sanitizer multiplies time and memory, and keeps freed memory from the OS. */
#if defined(UNDER_THREAD_SANITIZER)
enum { SANITIZED = true, FINDS_RACES = true, SLOWDOWN = 10 };
#elif defined(UNDER_ADDRESS_SANITIZER) || defined(UNDER_GCOV)
enum { SANITIZED = true, FINDS_RACES = false, SLOWDOWN = 4 };
#else
enum { SANITIZED = false, FINDS_RACES = false, SLOWDOWN = 1 };
#endif

/* The tests that take seconds and gigabytes run at their full size in the tuned build only. */
#ifdef ON_TUNED_BUILD
enum { FULL_SIZE = true };
#else
enum { FULL_SIZE = false };
#endif

struct test {
    const char *name;
    void (*run)(struct subject *subject);
    size_t variants;
    unsigned shapes;
    bool heavy;
};

enum { LEFT_OUT = 0 };

/* `variants` is ENGINES, VARIANTS, 1 for the default engine, or LEFT_OUT; `shapes` is a mask.
 * Each engine gets every shape, and each further variant a few of them. Under ThreadSanitizer the
 * engines share the shapes out, and each further variant gets one. */
#define TEST(function, variants, shapes)                                                           \
    ((struct test){#function, function, variants, shapes, false})

/* A slower test. Each engine gets the MAIN_SHAPES, and each variant about two shapes, or more if
 * that would leave a shape out. Under a sanitizer each engine gets one shape, and the further
 * variants are left to the lighter tests. */
#define HEAVY(function, variants, shapes)                                                          \
    ((struct test){#function, function, variants, shapes, true})

/* Returns main's result. */
int run_suite(const struct test *tests, size_t count, int argc, char **argv);

/* An assertion for where cmocka's must not jump from: other threads, callbacks, child processes. */
#define require(condition) ((condition) ? (void)0 : abandon(#condition, __FILE__, __LINE__))
_Noreturn void abandon(const char *condition, const char *file, int line);

/* Waits for a condition. If it never comes true, the suite's watchdog ends the program. */
#define await(condition)                                                                           \
    while (!(condition)) {                                                                         \
        sleep_ms(1);                                                                               \
    }
void sleep_ms(unsigned milliseconds);

/* Ends the process if the current test hangs. The child of a fork must call it again. */
void start_watchdog(void);

#endif
