/* The command line. */
#ifndef BENCH_DRIVER_OPTIONS_H
#define BENCH_DRIVER_OPTIONS_H

#include "driver/workloads.h"

#define MAX_ITEMS 64
#define MAX_MAP_NAME 64

struct names {
    size_t count;
    const char *items[MAX_ITEMS];
};

struct options {
    struct names maps;
    bool abridged; /* no maps, workloads or threads were named: some maps then skip some work */
    bool *chosen;  /* for each workload */
    size_t thread_counts;
    unsigned threads[MAX_ITEMS];
    bool threads_named; /* otherwise only the core workloads run at every count */
    unsigned rounds;
    unsigned growth_rounds; /* each takes seconds */
    unsigned shape_rounds;
    double seconds;
    double shape_seconds;
    size_t shrink; /* divides the sizes of the large maps */
    bool huge_pages;
    const char *files[SOURCE_COUNT];
    const char *json;
};

/* Ends the process after --help and --list, and on a mistake. */
struct options options_parse(int argc, char **argv);

#endif
