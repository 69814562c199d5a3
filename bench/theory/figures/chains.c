/*
 * The longest of n chains that hold n keys: of the order of log n / log log n with one choice, and
 * log log n with two. Those are orders of growth, which are still far off at any n that fits in
 * memory, so the figure to meet is the expectation that they are the leading terms of.
 */
#include "figures.h"
#include "fixed_table.h"
#include "report.h"

#include <math.h>
#include <stdlib.h>

enum { LENGTHS = 32, STEPS = 10000 };

/* With d choices, the share s[i] of chains with at least i keys grows with the load at the rate
 * s[i - 1]^d - s[i]^d. One choice makes that the Poisson distribution. */
static double expected_longest(double chains, unsigned choices)
{
    double at_least[LENGTHS] = {1};
    for (unsigned step = 0; step < STEPS; step++) {
        for (size_t length = LENGTHS - 1; length > 0; length--) {
            at_least[length] +=
                (pow(at_least[length - 1], choices) - pow(at_least[length], choices)) / STEPS;
        }
    }
    double longest = 0;
    for (size_t length = 1; length < LENGTHS; length++) {
        longest += 1 - exp(-chains * at_least[length]);
    }
    return longest;
}

static unsigned longest_chain(const struct fixed_table *fixed)
{
    unsigned *lengths = allocate(fixed->geometry.homes, sizeof *lengths);
    unsigned longest = 0;
    for (size_t number = 0; number < fixed->entries; number++) {
        const unsigned char *head = (void *)fixed_table_find(fixed, key_number(number)).guard;
        unsigned length = ++lengths[(size_t)(head - fixed->table.memory) / WORD_BUCKET_BYTES];
        longest = length > longest ? length : longest;
    }
    free(lengths);
    return longest;
}

void check_longest_chain(const struct effort *effort)
{
    report_section("The longest chain at load 1",
                   "Gonnet, 1981; Azar, Broder, Karlin and Upfal, 1994; Mitzenmacher, 1996");
    double chains = (double)effort->slots;
    for (uint8_t choices = 1; choices <= 2; choices++) {
        struct method method = {"chaining", &roost_chaining_engine, {.choices = choices}};
        double mean = 0;
        for (unsigned trial = 0; trial < effort->trials; trial++) {
            struct fixed_table *fixed = fixed_table_with_homes(&method, effort->slots, trial);
            require(fixed_table_fill(fixed, fixed->geometry.homes), "fill a table");
            mean += (double)longest_chain(fixed) / effort->trials;
            fixed_table_destroy(fixed);
        }
        /* Lengths are whole numbers, so the mean of a few tables may be off by one. */
        double expected = expected_longest(chains, choices);
        report_near(mean, expected, effort->quick ? 1 / expected : TOLERANCE,
                    choices == 1 ? "one choice (log n / log log n is %.1f)"
                                 : "two choices (log log n / log 2 is %.1f)",
                    choices == 1 ? log(chains) / log(log(chains)) : log2(log(chains)));
    }
}
