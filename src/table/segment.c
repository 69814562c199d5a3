#include "table/segment.h"

#include "engines/table.h"
#include "thread/fork.h"

struct geometry roost_segment_plan(const roost_map *map, size_t bytes)
{
    return roost_table_plan(&map->scheme, bytes - SEGMENT_HEADER_BYTES);
}

size_t roost_segment_smallest(const roost_map *map)
{
    size_t bytes = 2 * (size_t)SEGMENT_HEADER_BYTES;
    while (roost_segment_plan(map, bytes).slots == 0) {
        bytes *= 2;
    }
    return bytes;
}

size_t roost_segment_largest(const roost_map *map)
{
#ifdef ROOST_STRESS
    /* A few buckets, so that the map splits and merges all the time. */
    size_t bytes = 512;
    while (bytes < 400 * (size_t)map_layout(map)->slot_words) {
        bytes *= 2;
    }
    return bytes;
#else
    (void)map;
    return ARENA_BLOCK_BYTES;
#endif
}

struct segment *roost_segment_create(roost_map *map, struct shape shape, uint64_t hash,
                                     enum purpose purpose, roost_status *status)
{
    struct chunk *chunk = NULL;
    struct segment *segment = roost_memory_take_segment(map, shape.bytes, purpose, &chunk, status);
    if (segment != NULL) {
        *segment = (struct segment){
            .block = {.size = (uint32_t)shape.bytes, .kind = SEGMENT_BLOCK},
            .geometry = roost_segment_plan(map, shape.bytes),
            .first_hash = hash & ~depth_mask(shape.depth),
            .chunk = chunk,
            .depth = shape.depth,
        };
        roost_table_init(segment_table(segment), shape.bytes - SEGMENT_HEADER_BYTES);
    }
    return segment;
}

void roost_segment_free(roost_map *map, struct segment *segment)
{
    roost_overflow_free(map, &segment->overflow);
    roost_memory_give_segment(map, segment, segment->block.size, segment->chunk);
}

size_t roost_segment_count(struct segment *segment)
{
    return roost_table_count(segment_table(segment), 0, 1) +
           roost_overflow_count(&segment->overflow);
}

/* A claim from before a fork is that of a thread which the child does not have. */
static bool take_over(struct segment *segment, unsigned claim)
{
    unsigned generation = roost_fork_generation();
    if (claim == generation ||
        !atomic_compare_exchange_strong(&segment->claim, &claim, generation)) {
        return false;
    }
    stress_point("segment.claimed");
    if (claim != 0) {
        stress_point("segment.rescued");
        roost_table_thaw_abandoned(segment_table(segment));
    }
    return true;
}

bool roost_segment_claim(struct segment *segment)
{
    return take_over(segment, atomic_load_explicit(&segment->claim, memory_order_relaxed));
}

void roost_segment_rescue(struct segment *segment)
{
    unsigned claim = atomic_load_explicit(&segment->claim, memory_order_relaxed);
    if (claim != 0 && take_over(segment, claim)) {
        segment_unclaim(segment);
    }
}
