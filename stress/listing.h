/* The entries that an iteration yielded. */
#ifndef STRESS_LISTING_H
#define STRESS_LISTING_H

#include "round.h"

struct listed {
    uint32_t key;
    uint64_t value;
};

/* Starts as {.codec = ...}. */
struct listing {
    const struct codec *codec;
    struct listed *entries;
    size_t count;
    size_t room;
};

void listing_add(struct listing *listing, struct listed entry);

/* A roost_visit_fn whose context is a listing. */
bool listing_visit(const void *key, size_t key_size, const void *value, size_t value_size,
                   void *context);

/* Sorts by key. A key that is there twice is a violation. */
void listing_finish(struct listing *listing);

/* The finished listing of one roost_for_each(). */
struct listing listing_of_map(const struct round *round);

void listing_free(struct listing *listing);

#endif
