/*
 * A segment: one table and its overflow, for the hashes that begin with the same `depth` bits.
 *
 * Whoever would freeze a segment claims it first, inside a read section. Only the claimant can
 * retire it, so it may leave the section. A retired segment stays claimed and frozen for good:
 * readers finish in it, and writers fail to lock it and look in the directory again.
 */
#ifndef ROOST_MAP_SEGMENT_H
#define ROOST_MAP_SEGMENT_H

#include "map/memory.h"
#include "map/overflow.h"

enum {
    SMALLEST_SEGMENT = 512,
#ifdef ROOST_STRESS
    LARGEST_SEGMENT = 1024,
#else
    LARGEST_SEGMENT = ARENA_BLOCK_BYTES,
#endif
    /* Tables of this size in all stay in a core's own cache. */
    CACHED_BYTES = 8 * LARGEST_SEGMENT,
};

struct segment {
    struct retired retired;
    struct geometry geometry;
    uint64_t first_hash;
    struct chunk *chunk;
    struct overflow overflow;
    uint32_t bytes; /* with this header */
    uint32_t depth;
    atomic_uint entries;           /* if the map counts_entries */
    atomic_int overflow_allowance; /* keys that may overflow before a resize is weighed again */
    atomic_bool claimed;
    atomic_bool is_awaited; /* a writer has found it claimed */
    uint64_t held_since;    /* these two are the claimant's; see roost_hold() */
    uint64_t rests_until;
    alignas(LINE_PAIR) unsigned char memory[];
};

/* What a new segment is to be. */
struct shape {
    size_t bytes;
    unsigned depth;
};

static inline struct shape segment_shape(const struct segment *segment)
{
    return (struct shape){segment->bytes, segment->depth};
}

/* How many hashes a segment of this depth covers, less one. */
static inline uint64_t depth_mask(unsigned depth)
{
    return UINT64_MAX >> depth;
}

static inline uint64_t segment_last_hash(const struct segment *segment)
{
    return segment->first_hash | depth_mask(segment->depth);
}

static ALWAYS_INLINE struct table segment_table(struct segment *segment)
{
    return (struct table){.memory = segment->memory, .geometry = &segment->geometry};
}

static inline bool segment_claim(struct segment *segment)
{
    return !atomic_load_explicit(&segment->claimed, memory_order_relaxed) &&
           !atomic_exchange_explicit(&segment->claimed, true, memory_order_acquire);
}

static inline void segment_unclaim(struct segment *segment)
{
    atomic_store_explicit(&segment->claimed, false, memory_order_release);
}

static inline void segment_note_waiter(struct segment *segment)
{
    if (atomic_load_explicit(&segment->claimed, memory_order_relaxed) &&
        !atomic_load_explicit(&segment->is_awaited, memory_order_relaxed)) {
        atomic_store_explicit(&segment->is_awaited, true, memory_order_relaxed);
    }
}

struct geometry roost_segment_plan(const roost_map *map, size_t bytes);

/* An empty segment that covers `hash`, or NULL with the error in *status. */
struct segment *roost_segment_create(roost_map *map, struct shape shape, uint64_t hash,
                                     enum purpose purpose, roost_status *status);
/* Does not free the records. */
void roost_segment_free(roost_map *map, struct segment *segment);

/* Exact if the segment is frozen. */
size_t roost_segment_count(struct segment *segment);

/* A walk over a segment's items, which yields each once if the segment is frozen. */
struct gathering {
    struct segment *segment;
    size_t position;
    struct overflow_node *node;
    size_t count;
    struct item items[GATHER_BATCH];
};

void roost_gathering_start(struct gathering *gathering, struct segment *segment);
/* Refills `items` and `count`. False at the end. */
bool roost_gathering_next(struct gathering *gathering);

#endif
