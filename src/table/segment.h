/*
 * A segment: one table and its overflow, for the hashes that begin with the same `depth` bits.
 *
 * Whoever would freeze a segment claims it first, inside a read section. Only the claimant can
 * retire it, so it may leave the section. A retired segment stays claimed and frozen for good:
 * readers finish in it, and writers fail to lock it and look in the directory again.
 */
#ifndef ROOST_TABLE_SEGMENT_H
#define ROOST_TABLE_SEGMENT_H

#include "memory/memory.h"
#include "table/overflow.h"

enum {
    HASH_BITS = 64,
    MOST_DEPTH = 32, /* the low half of a hash picks the bucket, so not the segment */
    SEGMENT_HEADER_BYTES = LINE_PAIR,
};

struct segment {
    struct block block; /* its size includes this header */
    struct geometry geometry;
    uint64_t first_hash;
    struct chunk *chunk;
    struct overflow overflow;
    uint32_t depth;
    atomic_uint entries;           /* if the map counts_entries */
    atomic_int overflow_allowance; /* keys that may overflow before a resize is weighed again */
    atomic_uint claim;             /* the claimant's roost_fork_generation(), or 0 */
};

_Static_assert(sizeof(struct segment) <= SEGMENT_HEADER_BYTES, "the table follows the header");

/* What a new segment is to be. */
struct shape {
    size_t bytes;
    unsigned depth;
};

static inline struct shape segment_shape(const struct segment *segment)
{
    return (struct shape){segment->block.size, segment->depth};
}

/* The sizes between which a map's only segment doubles and halves. The largest splits instead. */
size_t roost_segment_smallest(const roost_map *map);
size_t roost_segment_largest(const roost_map *map);

/* Tables of this size in all stay in a core's own cache. */
static inline size_t cached_bytes(const roost_map *map)
{
    return 8 * roost_segment_largest(map);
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

static ALWAYS_INLINE unsigned char *segment_memory(struct segment *segment)
{
    return (unsigned char *)segment + SEGMENT_HEADER_BYTES;
}

static ALWAYS_INLINE struct table segment_table(struct segment *segment)
{
    return (struct table){.memory = segment_memory(segment), .geometry = &segment->geometry};
}

bool roost_segment_claim(struct segment *segment);

static inline void segment_unclaim(struct segment *segment)
{
    atomic_store_explicit(&segment->claim, 0, memory_order_release);
}

/* For a writer that found a lock taken: in the child of a fork, thaws a segment that an iteration
 * in the parent had frozen. */
void roost_segment_rescue(struct segment *segment);

struct geometry roost_segment_plan(const roost_map *map, size_t bytes);

/* An empty segment that covers `hash`, or NULL with the error in *status. */
struct segment *roost_segment_create(roost_map *map, struct shape shape, uint64_t hash,
                                     enum purpose purpose, roost_status *status);
/* Does not free the records. */
void roost_segment_free(roost_map *map, struct segment *segment);

/* Exact if the segment is frozen. */
size_t roost_segment_count(struct segment *segment);

static inline size_t segment_bytes_held(const roost_map *map, const struct segment *segment)
{
    return segment->block.size + overflow_length(&segment->overflow) * overflow_node_bytes(map);
}

/* A pass over the slots of a segment that are in use, which yields each once if it is frozen. */
struct sweep {
    struct table table;
    uint32_t next_group;
    struct overflow_node *next_node;
    struct group group; /* sweep_next() takes its used_lanes off one by one */
};

static ALWAYS_INLINE struct sweep sweep_begin(struct segment *segment)
{
    return (struct sweep){.table = segment_table(segment),
                          .next_node = overflow_first(&segment->overflow)};
}

static ALWAYS_INLINE bool sweep_next_group(struct view view, struct sweep *sweep)
{
    if (LIKELY(sweep->next_group < sweep->table.geometry->groups)) {
        sweep->group = table_group(view, sweep->table, sweep->next_group++);
    } else if (sweep->next_node != NULL) {
        sweep->group = bucket_group(overflow_bucket(sweep->next_node));
        sweep->next_node = sweep->next_node->next;
        sweep->next_group++;
    } else {
        return false;
    }
    return true;
}

/* For a segment that is not frozen: begins a reading of the current group, and looks at it anew. */
static inline struct reading sweep_read_group(struct view view, struct sweep *sweep)
{
    struct reading reading = read_begin(sweep->group.bucket);
    sweep->group = sweep->next_group <= sweep->table.geometry->groups
                       ? table_group(view, sweep->table, sweep->next_group - 1)
                       : bucket_group(reading.bucket);
    return reading;
}

/* Makes a sweep that has just begun go on from this group. Those of the overflow come last. */
static inline void sweep_skip_to(struct sweep *sweep, uint32_t group)
{
    sweep->next_group = group;
    for (; group > sweep->table.geometry->groups && sweep->next_node != NULL; group--) {
        sweep->next_node = sweep->next_node->next;
    }
}

/* The next slot of a frozen segment, or NULL at the end. */
static ALWAYS_INLINE const uint64_t *sweep_next(struct view view, struct sweep *sweep)
{
    while (sweep->group.used_lanes == 0) {
        if (!sweep_next_group(view, sweep)) {
            return NULL;
        }
    }
    unsigned lane = lowest_bit(sweep->group.used_lanes);
    sweep->group.used_lanes &= sweep->group.used_lanes - 1;
    return locked_words(group_slot(view, sweep->group, lane));
}

#endif
