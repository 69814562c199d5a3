/* The catalogue of workloads. */
#ifndef BENCH_DRIVER_WORKLOADS_H
#define BENCH_DRIVER_WORKLOADS_H

#include "common/protocol.h"

enum source {
    FROM_NUMBERS,
    FROM_WORD_LIST,
    FROM_KEY_FILE,
    FROM_TEXT,
    FROM_SHORT_TEXTS, /* made from the word list */
    FROM_URLS,
    SOURCE_COUNT,
};

/* How the calls choose their keys. Of all keys, half are present. */
enum distribution {
    UNIFORM,
    ZIPF,
    MOSTLY_PRESENT, /* uniform, but nine in ten are present */
    PRESENT,        /* uniform over the present keys; updates are then overwrites */
    PRESENT_ZIPF,   /* likewise */
    DISTRIBUTION_COUNT,
};

static inline bool only_present(enum distribution distribution)
{
    return distribution == PRESENT || distribution == PRESENT_ZIPF;
}

/* What a map holds. The timed workloads that name the same contents share one filled map. */
struct contents {
    const char *name;
    enum shape shape;
    enum source source;
    size_t entries; /* unless a file decides */
    bool as_served; /* grown from empty, weighed without settling, and only on maps that serve */
};

struct workload {
    const char *name;
    const char *family;
    const struct contents *contents;
    enum step step;
    enum distribution distribution;
    unsigned update_percent;
    /* For a map that is weighed as it grows: at how many sizes, and the one at each. */
    unsigned weighings;
    size_t (*size_at)(unsigned weighing);
};

/* In the order in which they run. */
extern const struct workload workloads[];
extern const size_t workload_count;

/* Whether its rounds run through a stream of keys for a set time. */
static inline bool uses_stream(const struct workload *workload)
{
    return workload->step == STEP_MIX || workload->step == STEP_BATCH ||
           workload->step == STEP_SERVE || workload->step == STEP_COMPUTE;
}

static inline bool uses_filled_map(const struct workload *workload)
{
    return uses_stream(workload) || workload->step == STEP_WALK || workload->step == STEP_SWEEP;
}

/* Whether a run includes the workload when none is named. */
bool runs_by_default(const struct workload *workload, bool has_key_file);

/* Whether the map runs every workload at every thread count, even when nothing is named. */
bool is_main_map(const char *map);

/* Whether the map runs the workload when neither maps nor workloads are named. */
bool runs_on_by_default(const struct workload *workload, const char *map);

/* Whether a shell pattern matches the workload's name or its family. */
bool workload_matches(const struct workload *workload, const char *pattern);

#endif
