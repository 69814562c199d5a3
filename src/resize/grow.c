#include "resize/grow.h"

#include "map/stripes.h"
#include "platform/memory_limit.h"
#include "reclaim/backlog.h"
#include "resize/rebuild.h"
#include "resize/shrink.h"
#include "thread/rcu.h"

enum {
    /* A table with fewer slots may be full at a low load by mere chance. */
    CHANCY_SLOTS = 128,
    /* The directory may always be this deep: keys that come in hash order, as from another map with
     * the same seed, split one corner of it all the way down first. */
    FREE_DEPTH = 16,
    /* Beyond that, it has at most this many places for each segment. */
    PLACES_PER_SEGMENT = 64,
    /* Weighing a resize reads the segment, so it waits for this share of new keys. */
    ALLOWANCE_SHARE = 8,
    LEAST_ALLOWANCE = 4,
};

static unsigned depth_bound(const roost_map *map)
{
    size_t places = (size_t)atomic_load(&map->segments) * PLACES_PER_SEGMENT;
    unsigned depth = FREE_DEPTH;
    while (depth < MOST_DEPTH && (size_t)2 << depth <= places) {
        depth++;
    }
    return depth;
}

/* Whether splits within the directory's bound would part any two of the segment's keys. Writers go
 * on meanwhile, so it may overlook a few keys. */
static bool is_divisible(const roost_map *map, struct segment *segment)
{
    struct view view = map_view(map);
    uint64_t usable = ~depth_mask(depth_bound(map)) & depth_mask(segment->depth);
    uint64_t in_any = 0;
    uint64_t in_all = UINT64_MAX;
    bool differ = false;
    struct section section = rcu_enter(this_thread()); /* keeps `release` from a key's target */
    for (struct sweep sweep = sweep_begin(segment); !differ && sweep_next_group(view, &sweep);) {
        struct reading reading = sweep_read_group(view, &sweep);
        for (unsigned lanes = sweep.group.used_lanes; lanes != 0; lanes &= lanes - 1) {
            const slot_word *slot = group_slot(view, sweep.group, lowest_bit(lanes));
            uint64_t hash = 0;
            if (read_hash(view, map_keys(map), reading, slot, &hash)) {
                in_any |= hash;
                in_all &= hash;
                differ = ((in_any ^ in_all) & usable) != 0;
            }
        }
    }
    rcu_leave(section);
    return differ;
}

static struct shape next_shape(const roost_map *map, const struct segment *segment)
{
    if (segment->block.size < roost_segment_largest(map)) {
        return (struct shape){2 * (size_t)segment->block.size, segment->depth};
    }
    return (struct shape){segment->block.size, segment->depth + 1};
}

/* ROOST_OK also asks for another try, after memory was freed. */
static roost_status rebuild_or_wait(roost_map *map, struct segment *segment, struct shape shape,
                                    unsigned *tries)
{
    size_t bytes = shape.bytes << (shape.depth - segment->depth);
    roost_status status = roost_rebuild_one(map, segment, shape);
    if (status == ROOST_OK) {
        roost_shrink_note_growth(map);
        return ROOST_OK;
    }
    size_t at_hand = (size_t)atomic_load(&map->arena.free_blocks) * ARENA_BLOCK_BYTES;
    bytes = bytes > at_hand ? bytes - at_hand : 0;
    return roost_backlog_retry(map, status, bytes, tries) ? ROOST_OK : status;
}

/* If not, the fault is the hash's, and more memory would be wasted. */
static bool would_growth_help(const roost_map *map, struct segment *segment, size_t entries)
{
    bool is_loaded = entries >= segment->geometry.capacity / 2;
    if (segment->block.size < roost_segment_largest(map)) {
        return is_loaded || segment->geometry.slots < CHANCY_SLOTS;
    }
    return is_loaded && is_divisible(map, segment);
}

static void allow_overflow(struct segment *segment, size_t entries)
{
    atomic_store(&segment->overflow_allowance, (int)(LEAST_ALLOWANCE + entries / ALLOWANCE_SHARE));
}

bool roost_grow_can_wait(struct segment *segment)
{
    size_t entries = roost_segment_count(segment);
    if (entries >= (size_t)segment->geometry.capacity * 3 / 4) {
        return false;
    }
    allow_overflow(segment, entries);
    return true;
}

roost_status roost_grow(roost_map *map, struct segment *segment, enum step step, unsigned *tries)
{
    if (step == STEP_CLOGGED) {
        stress_point("grow.purging");
        return rebuild_or_wait(map, segment, segment_shape(segment), tries);
    }
    size_t entries = roost_segment_count(segment);
    if (would_growth_help(map, segment, entries)) {
        return rebuild_or_wait(map, segment, next_shape(map, segment), tries);
    }
    allow_overflow(segment, entries);
    segment_unclaim(segment);
    return ROOST_OK;
}

roost_status roost_grow_plan(const roost_map *map, size_t entries, struct shape *shape)
{
    *shape = (struct shape){roost_segment_smallest(map), 0};
    while (shape->bytes < roost_segment_largest(map) &&
           roost_segment_plan(map, shape->bytes).capacity < entries) {
        shape->bytes *= 2;
    }
    uint64_t capacity = roost_segment_plan(map, shape->bytes).capacity;
    while (capacity << shape->depth < entries && shape->depth < MOST_DEPTH) {
        shape->depth++;
    }
    uint64_t bytes = (uint64_t)shape->bytes << shape->depth;
    if (entries > ROOST_MAX_CAPACITY || (map->max_memory != 0 && bytes > map->max_memory)) {
        return ROOST_ERR_LIMIT;
    }
    /* The kernel would grant the pages one by one, and then kill the process. */
    return bytes > UNCHECKED_MEMORY && bytes > roost_system_memory() ? ROOST_ERR_MEMORY : ROOST_OK;
}

static roost_status grow_to(roost_map *map, struct shape goal)
{
    unsigned tries = 0;
    for (uint64_t hash = 0;;) {
        struct segment *segment = roost_directory_claim(map, hash);
        if (segment->block.size >= goal.bytes && segment->depth >= goal.depth) {
            hash = segment_last_hash(segment) + 1;
            segment_unclaim(segment);
            tries = 0;
            if (hash == 0) {
                return ROOST_OK;
            }
            continue;
        }
        struct shape shape = segment->block.size < goal.bytes ? (struct shape){goal.bytes, 0}
                                                              : next_shape(map, segment);
        roost_status status = rebuild_or_wait(map, segment, shape, &tries);
        if (status != ROOST_OK) {
            return status;
        }
    }
}

roost_status roost_grow_ahead(roost_map *map, size_t entries)
{
    struct shape goal;
    roost_status status = roost_grow_plan(map, entries, &goal);
    return status == ROOST_OK ? grow_to(map, goal) : status;
}

static bool has_several_writers(const roost_map *map)
{
    size_t writers = 0;
    const struct stripe *stripe = NULL;
    for (size_t number = 1; (stripe = roost_stripe_at(map, number)) != NULL; number++) {
        writers += atomic_load_explicit(&stripe->inserts, memory_order_relaxed) > 0;
    }
    return writers > 1;
}

void roost_grow_if_contended(roost_map *map)
{
    if (atomic_load(&map->is_large) || map->max_memory != 0 || map->counts_entries ||
        map_table_bytes(map) > cached_bytes(map) / 2 || !has_several_writers(map)) {
        return;
    }
    size_t capacity = roost_directory_capacity_each(map) * atomic_load(&map->segments);
    struct shape goal;
    /* The size again, as other threads may have grown the map far since the test above. */
    if (roost_stripes_entries(map) > capacity / 2 &&
        roost_grow_plan(map, capacity + 1, &goal) == ROOST_OK &&
        goal.bytes << goal.depth <= cached_bytes(map)) {
        atomic_store(&map->keeps_room, true);
        stress_point("grow.contended");
        (void)grow_to(map, goal); /* a map that stays small is still whole */
    }
}

roost_status roost_grow_reserve(roost_map *map, size_t entries)
{
    struct shape goal;
    roost_status status = roost_grow_plan(map, entries, &goal);
    if (status != ROOST_OK) {
        return status;
    }
    atomic_fetch_add(&map->reservers, 1); /* or erases would merge what has been split */
    status = grow_to(map, goal);
    stress_point("reserve.grown");
    size_t wanted = status == ROOST_OK ? goal.bytes << goal.depth : 0;
    size_t floor = atomic_load(&map->floor_bytes);
    while (floor < wanted && !atomic_compare_exchange_weak(&map->floor_bytes, &floor, wanted)) {
    }
    atomic_fetch_sub(&map->reservers, 1);
    if (status != ROOST_OK) {
        roost_shrink_settle(map);
    }
    return status;
}
