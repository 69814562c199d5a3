/* The groups of published figures. Each measures and reports its own. */
#ifndef THEORY_FIGURES_H
#define THEORY_FIGURES_H

#include <stdbool.h>
#include <stdio.h>

struct effort {
    size_t slots;        /* in a table, or keys in another structure */
    unsigned trials;     /* hash functions that a figure is the mean of */
    unsigned few_trials; /* the same, for a figure that is steady and slow to measure */
    size_t samples;      /* searches of a table at one load, or seeds for one pair of keys */
    bool quick;          /* leave out what only a large table gives steadily */
    FILE *curves;        /* takes probes against load as CSV, or NULL */
};

void check_probes(const struct effort *effort);
void check_worked_example(const struct effort *effort);
void check_insertion_policies(const struct effort *effort);
void check_longest_chain(const struct effort *effort);
void check_cuckoo_loads(const struct effort *effort);
void check_hopscotch_loads(const struct effort *effort);
void check_universal_families(const struct effort *effort);
void check_bloom_filter(const struct effort *effort);
void check_perfect_hashing(const struct effort *effort);
void check_extendible_hashing(const struct effort *effort);

#endif
