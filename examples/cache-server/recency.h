/*
 * Which keys were used lately. A reader may not change an item, so this is kept beside the map.
 *
 * Time passes in epochs, as new data arrives. Each of the latest epochs has a bitmap, in which the
 * use of a key sets one bit. Keys that share a bit can make an item seem used, but never unused.
 * Each epoch hashes with a seed of its own, so that no idle key hides behind a busy one for long.
 */
#ifndef CACHE_RECENCY_H
#define CACHE_RECENCY_H

#include "request.h"

#include <stdatomic.h>

struct recency_word {
    _Atomic uint64_t bits;
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): see the last field */
struct recency {
    struct recency_word *bitmaps;
    size_t words; /* in each bitmap */
    size_t bytes; /* in all */
    uint64_t bytes_per_epoch;
    _Atomic uint64_t epoch;
    /* Writers change this, so it has a cache line of its own. */
    _Alignas(64) _Atomic uint64_t bytes_added;
};

/* For a cache of this many bytes. False if memory ran out. */
bool recency_open(struct recency *recency, size_t cache_bytes);
void recency_close(struct recency *recency);

/* Takes no lock, and writes only at a key's first use in an epoch. */
void recency_mark(struct recency *recency, struct text key);

/* Lets time pass, for this many bytes of new data. */
void recency_advance(struct recency *recency, size_t bytes);

/* Has a bit for each epoch in which the key was used, the latest highest. So the least recently
 * used key scores lowest, and of two that were last used in one epoch, the less often used. */
unsigned recency_score(const struct recency *recency, struct text key);

#endif
