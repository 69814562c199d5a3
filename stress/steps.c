#include "steps.h"

#include "report.h"
#include "turns.h"

#include <inttypes.h>
#include <string.h>
#include <sys/mman.h>

enum { MOST_STEPS = 256 };

/* In shared memory, so that the steps of a forked child count too. */
static struct {
    _Atomic uint64_t reached[MOST_THREADS + 1][MOST_STEPS];
    _Atomic uint64_t held[MOST_STEPS];
} * counts;

/* The main thread's. */
static struct {
    uint64_t times; /* at the end of the last round */
    uint64_t rounds;
} tallies[MOST_STEPS];

void steps_start(void)
{
    REQUIRE(step_count <= MOST_STEPS, "MOST_STEPS is too small for %u steps", step_count);
    counts = mmap(NULL, sizeof *counts, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    require_resource(counts != MAP_FAILED, "memory");
}

unsigned step_named(const char *name)
{
    for (unsigned step = 0; step < step_count; step++) {
        if (step_names[step][0] == name[0] && strcmp(step_names[step], name) == 0) {
            return step;
        }
    }
    violation("the build did not find the step \"%s\"; its name must be a literal", name);
}

_Atomic uint64_t *steps_counts_of(unsigned thread)
{
    return counts->reached[thread];
}

void steps_note_held(const char *name)
{
    atomic_fetch_add_explicit(&counts->held[step_named(name)], 1, memory_order_relaxed);
}

static uint64_t times_reached(unsigned step)
{
    uint64_t times = 0;
    for (unsigned thread = 0; thread <= MOST_THREADS; thread++) {
        times += atomic_load_explicit(&counts->reached[thread][step], memory_order_relaxed);
    }
    return times;
}

void steps_end_round(void)
{
    for (unsigned step = 0; step < step_count; step++) {
        uint64_t times = times_reached(step);
        tallies[step].rounds += times > tallies[step].times;
        tallies[step].times = times;
    }
}

unsigned steps_unreached(FILE *file)
{
    unsigned unreached = 0;
    for (unsigned step = 0; step < step_count; step++) {
        if (tallies[step].times == 0) {
            unreached++;
            if (file != NULL) {
                fprintf(file, "No round reached the step \"%s\".\n", step_names[step]);
            }
        }
    }
    return unreached;
}

void steps_print(FILE *file)
{
    fprintf(file, "%-24s %14s %10s %20s\n", "step", "times reached", "in rounds",
            "writers held there");
    for (unsigned step = 0; step < step_count; step++) {
        fprintf(file, "%-24s %14" PRIu64 " %10" PRIu64 " %20" PRIu64 "\n", step_names[step],
                tallies[step].times, tallies[step].rounds, atomic_load(&counts->held[step]));
    }
}
