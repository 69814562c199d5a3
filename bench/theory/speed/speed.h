/* The speed comparisons, and what they share. None fails for being slow. */
#ifndef THEORY_SPEED_H
#define THEORY_SPEED_H

#include <roost/roost.h>

enum { ROUNDS = 5 };

/* One measurement, taken once in each of the interleaved rounds. */
struct timing {
    double nanoseconds[ROUNDS]; /* for each operation */
    unsigned rounds;
    uint64_t started;
};

void timing_start(struct timing *timing);
void timing_stop(struct timing *timing, size_t operations);
double timing_median(const struct timing *timing);

struct keyset {
    size_t count;
    roost_bytes *present;
    roost_bytes *absent;
};

/* The words of wamerican-insane in a random order, each followed by a NUL. An absent word has a
 * control character for its first letter. */
const struct keyset *word_list(void);
/* The same words in the file's order. A table is built from these, so that its lookups do not run
 * along its memory. */
const roost_bytes *words_as_listed(void);

void compare_engines(void);
void compare_bloom_filters(void);
void compare_perfect_maps(void);
void compare_hashes(void);

#endif
