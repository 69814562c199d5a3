/* The command line. */
#ifndef STRESS_SETTINGS_H
#define STRESS_SETTINGS_H

#include "round.h"

enum { MOST_CHOICES = 32 };

/* By the end of so many passes, a run that is not narrowed must have reached every step. */
enum { PASSES_FOR_EVERY_STEP = 4 };

/* Some of the rows of a table. */
struct selection {
    uint32_t count;
    uint32_t rows[MOST_CHOICES];
};

struct settings {
    struct selection scenarios;
    struct selection variants;
    struct selection shapes;
    struct selection hashings;
    uint64_t threads; /* 0: each round's seed decides */
    uint64_t seed;
    uint64_t duration;   /* seconds; 0: no limit */
    uint64_t passes;     /* 0: no limit */
    uint64_t operations; /* 0: no limit */
    uint64_t milliseconds;
    uint64_t timeout;
    bool repeat;
    bool steps;
    bool is_narrowed; /* some kinds of round are left out */
};

const char *hashing_name(uint32_t row);

/* Exits after --help, or with a message if the arguments are wrong. */
struct settings settings_parse(int count, char **arguments);

#endif
