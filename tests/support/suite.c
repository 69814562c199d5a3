#include "support/suite.h"

#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* Far beyond any test, even on a crowded machine. */
enum { WATCHDOG_SECONDS = 120 };

static const char *subject_pattern = "*";
static char subject_name[64];

void abandon(const char *condition, const char *file, int line)
{
    fprintf(stderr, "%s:%d: on %s: failed: %s\n", file, line, subject_name, condition);
    abort();
}

void sleep_ms(unsigned milliseconds)
{
    struct timespec span = {milliseconds / 1000, milliseconds % 1000 * 1000000L};
    nanosleep(&span, NULL);
}

void start_watchdog(void)
{
    alarm(WATCHDOG_SECONDS);
}

static void run_on(const struct test *test, const struct variant *variant,
                   const struct shape *shape)
{
    snprintf(subject_name, sizeof subject_name, "%s/%s", variant->name, shape->name);
    if (fnmatch(subject_pattern, subject_name, 0) == 0) {
        struct subject subject = {.shape = shape, .options = options_for(variant, shape)};
        start_watchdog();
        reopen(&subject);
        test->run(&subject);
        close_map(&subject);
    }
    subject_name[0] = '\0';
}

/* A variant gets one shape in so many, of the `count` that the test names. */
static size_t period_for(const struct test *test, size_t variant, size_t count)
{
    enum { LIGHT_SHARE = 6, HEAVY_SHARE = 2 };
    if (!test->heavy && FINDS_RACES) {
        return variant >= ENGINES ? count : test->variants < ENGINES ? test->variants : ENGINES;
    }
    if (!test->heavy) {
        return variant < ENGINES ? 1 : (count + LIGHT_SHARE - 1) / LIGHT_SHARE;
    }
    if (SANITIZED) {
        return count;
    }
    size_t period = (count + HEAVY_SHARE - 1) / HEAVY_SHARE;
    return period < test->variants ? period : test->variants;
}

static void run_everywhere(void **state)
{
    const struct test *test = *state;
    if (test->variants == LEFT_OUT) {
        skip();
    }
    size_t chosen[SHAPES];
    size_t count = 0;
    for (size_t shape = 0; shape < SHAPES; shape++) {
        if (test->shapes >> shape & 1) {
            chosen[count++] = shape;
        }
    }
    size_t first = strlen(test->name); /* so that tests pair engines and shapes differently */
    bool is_thinned = SANITIZED && test->heavy;
    size_t end = is_thinned && test->variants > ENGINES ? ENGINES : test->variants;
    for (size_t variant = 0; variant < end; variant++) {
        size_t period = period_for(test, variant, count);
        size_t turn = first + variant * (is_thinned ? (count + ENGINES - 1) / ENGINES : 1);
        for (size_t i = 0; i < count; i++) {
            bool is_main = !is_thinned && variant < ENGINES && (MAIN_SHAPES >> chosen[i] & 1);
            if (is_main || i % period == turn % period) {
                run_on(test, &variants[variant], &shapes[chosen[i]]);
            }
        }
    }
}

static int name_failed_subject(void **state)
{
    (void)state;
    if (subject_name[0] != '\0') {
        print_error("Stopped on %s\n", subject_name);
    }
    return 0;
}

int run_suite(const struct test *tests, size_t count, int argc, char **argv)
{
    struct CMUnitTest units[count];
    for (size_t i = 0; i < count; i++) {
        units[i] = (struct CMUnitTest){.name = tests[i].name,
                                       .test_func = run_everywhere,
                                       .teardown_func = name_failed_subject,
                                       .initial_state = (void *)&tests[i]};
    }
    if (argc > 1) {
        cmocka_set_test_filter(argv[1]);
    }
    if (argc > 2) {
        subject_pattern = argv[2];
    }
    return _cmocka_run_group_tests(argv[0], units, count, NULL, NULL) != 0;
}
