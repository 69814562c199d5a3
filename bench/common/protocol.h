/*
 * What the driver and a worker say to each other: one packet each way for a step. A worker holds
 * one map. If a step's check fails, the worker prints why and exits instead of replying.
 */
#ifndef BENCH_COMMON_PROTOCOL_H
#define BENCH_COMMON_PROTOCOL_H

#include "common/keys.h"

enum step {
    STEP_DESCRIBE, /* what can this map do? */
    STEP_FILL,     /* make a map, and insert half of the keys */
    STEP_MIX,      /* lookups and updates, for some time */
    STEP_SERVE,    /* the same, by a caller that branches on each answer */
    STEP_COMPUTE,  /* changes to one field of a value, for some time */
    STEP_BATCH,    /* batched lookups, for some time */
    STEP_AUDIT,    /* compare the whole map with what the steps so far said that they did */
    STEP_COUNT,    /* count the words of a text in a new map */
    STEP_GROW,     /* grow the map, from empty at first, until it holds half of the keys */
    STEP_LATENCY,  /* grow a map from empty beside readers, and time every call */
    STEP_EMPTY,    /* weigh an empty map */
    STEP_WALK,     /* visit every entry */
    STEP_SWEEP,    /* erase the expired entries by their values, then put them back */
    STEP_CLEAR,    /* fill a new map and clear it */
    STEP_PICK,     /* fill a new map, pick entries at random, then drain it by pick and erase */
    STEP_KINDS,
};

#define NO_LIST (-1)

struct request {
    enum step step;
    enum shape shape;
    unsigned threads;
    unsigned round;          /* seeds the round, so that every map gets the same calls */
    unsigned update_percent; /* the share of the calls that write */
    bool overwrite;          /* updates are puts, and not half inserts and half erases */
    bool as_served;          /* the map grows from empty, and is weighed without settling */
    bool last;               /* no step follows on this map */
    double seconds;
    size_t key_count; /* keys that may be used, present or not */
    int strings;      /* the list of those keys, if they are strings */
    int stream;       /* the list of keys in the order of the calls */
};

struct abilities {
    bool steps[SHAPE_COUNT][STEP_KINDS];
    bool concurrent_writes;
};

#define MAX_FIGURES 12
#define FIGURE_NAME_SIZE 32

struct figure {
    char name[FIGURE_NAME_SIZE];
    double value;
};

struct reply {
    struct abilities abilities;
    double seconds;
    unsigned figure_count;
    struct figure figures[MAX_FIGURES];
};

#endif
