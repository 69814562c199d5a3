#include "platform/system.h"
#include "report.h"
#include "speed.h"

#include <stdlib.h>

void timing_start(struct timing *timing)
{
    timing->started = roost_system_now();
}

void timing_stop(struct timing *timing, size_t operations)
{
    double elapsed = (double)(roost_system_now() - timing->started);
    require(timing->rounds < ROUNDS, "time another round");
    timing->nanoseconds[timing->rounds++] = elapsed / (double)operations;
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double timing_median(const struct timing *timing)
{
    struct timing sorted = *timing;
    qsort(sorted.nanoseconds, sorted.rounds, sizeof sorted.nanoseconds[0], ascending);
    return sorted.nanoseconds[sorted.rounds / 2];
}
