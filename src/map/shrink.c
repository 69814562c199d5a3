#include "map/shrink.h"

#include "map/compact.h"
#include "map/evacuate.h"
#include "map/garbage.h"
#include "map/rebuild.h"
#include "map/stripes.h"
#include "platform/rcu.h"

enum {
    /* A map that grows when it is full is left above 50% of its capacity. It shrinks below 25%,
     * into segments of at most 60%. A bad hash makes it grow sooner, so it also waits for erases of
     * 25% of a segment after any growth. Either way, the erases between two resizes pay for them.
     */
    SPARSE_PERCENT = 25,
    ROOMY_PERCENT = 60,
    TIGHT_PERCENT = 100,
    /* Steps in the time that it takes to erase a segment's capacity: enough to keep up. */
    STEPS_PER_SEGMENT = 128,
    SHORTEST_GAP = 4,
    LONGEST_GAP = 4096,
};

static size_t percent_of(size_t count, unsigned percent)
{
    return count * percent / 100;
}

static struct shape smaller_shape(const struct segment *segment)
{
    if (segment->depth > 0) {
        return (struct shape){segment->bytes, segment->depth - 1};
    }
    return (struct shape){segment->bytes / 2, 0};
}

/* Adds the other half of a claimed segment's parent, unless it is split further or claimed. */
static bool claim_buddy(const roost_map *map, struct segments *old, bool wait)
{
    const struct segment *segment = old->at[0];
    uint64_t hash = segment->first_hash ^ (depth_mask(segment->depth) + 1);
    /* Only the lower of two waits for the upper, so waits form no cycle. */
    for (struct backoff backoff = {0};; roost_backoff_wait(&backoff)) {
        rcu_enter();
        struct segment *buddy = map_address(map, hash).segment;
        bool is_buddy = buddy->depth == segment->depth;
        bool claimed = is_buddy && segment_claim(buddy);
        rcu_leave();
        if (claimed) {
            old->at[old->count++] = buddy;
        }
        if (claimed || !is_buddy || !wait || hash < segment->first_hash) {
            return claimed;
        }
    }
}

static bool fit_in(const roost_map *map, struct segments old, size_t bytes, unsigned percent)
{
    size_t entries = 0;
    for (size_t index = 0; index < old.count; index++) {
        entries += roost_segment_count(old.at[index]);
    }
    return entries <= percent_of(roost_segment_plan(map, bytes).capacity, percent);
}

static bool has_spare_overflow(const struct segment *segment)
{
    size_t nodes = roost_overflow_bytes(&segment->overflow) / sizeof(struct overflow_node);
    return nodes * BUCKET_SLOTS >= roost_overflow_count(&segment->overflow) + BUCKET_SLOTS;
}

/* Merges a claimed segment with its buddy, or halves it if it is the only one. It consumes the
 * claim. ROOST_MISMATCH if the result would be too full or too small. */
static roost_status shrink_segment(roost_map *map, struct segment *segment, unsigned percent,
                                   bool wait)
{
    struct segments old = {{segment}, 1};
    struct shape shape = smaller_shape(segment);
    if (shape.bytes << shape.depth >= atomic_load(&map->floor_bytes) &&
        (segment->depth == 0 || claim_buddy(map, &old, wait)) &&
        fit_in(map, old, shape.bytes, percent)) {
        return roost_rebuild(map, old, shape);
    }
    if (old.count == 2) {
        segment_unclaim(old.at[1]);
    }
    if (percent == TIGHT_PERCENT && has_spare_overflow(segment)) {
        return roost_rebuild_one(map, segment, segment_shape(segment));
    }
    segment_unclaim(segment);
    return ROOST_MISMATCH;
}

/* Tries the next segment in turn. Taking them in turn keeps their depths even. */
static roost_status shrink_next(roost_map *map)
{
    rcu_enter();
    struct segment *segment = map_address(map, atomic_load(&map->shrink_cursor)).segment;
    bool claimed = segment_claim(segment);
    uint64_t last = segment_last_hash(segment);
    uint64_t last_of_pair = last | depth_mask(smaller_shape(segment).depth);
    rcu_leave();
    roost_status status =
        claimed ? shrink_segment(map, segment, ROOMY_PERCENT, false) : ROOST_MISMATCH;
    atomic_store(&map->shrink_cursor, (status == ROOST_OK ? last_of_pair : last) + 1);
    return status;
}

static bool may_shrink(const roost_map *map)
{
    return !map->grow_only && atomic_load(&map->reservers) == 0 &&
           map_table_bytes(map) > atomic_load(&map->floor_bytes);
}

/* The size below which the map is sparse. */
static size_t sparse_size(const roost_map *map)
{
    bool keeps_room = atomic_load(&map->keeps_room) && map_table_bytes(map) <= CACHED_BYTES;
    return percent_of(roost_directory_capacity(map) >> keeps_room, SPARSE_PERCENT);
}

static size_t segment_capacity(const roost_map *map)
{
    return roost_directory_capacity(map) / atomic_load(&map->segments);
}

static uint64_t erases_so_far(const roost_map *map)
{
    return roost_stripes_sum(map, offsetof(struct stripe, erases));
}

/* Returns how many erases this thread may make before it looks again. */
static size_t look_and_step(roost_map *map)
{
    if (!may_shrink(map)) {
        return LONGEST_GAP;
    }
    size_t size = roost_size(map);
    size_t sparse = sparse_size(map);
    size_t gap = SHORTEST_GAP + segment_capacity(map) / STEPS_PER_SEGMENT;
    if (size >= sparse) {
        return gap + (size - sparse) / (stripes_mask(map) + 1);
    }
    if (erases_so_far(map) < atomic_load(&map->shrink_after)) {
        return gap;
    }
    /* A step in vain has still read two segments. */
    return shrink_next(map) == ROOST_OK ? gap : 4 * gap;
}

void roost_shrink_if_sparse(roost_map *map)
{
    size_t gap = look_and_step(map);
    roost_compact_if_idle(map);
    roost_evacuate_if_due(map);
    struct stripe *stripe = stripe_of_thread(map);
    atomic_store(&stripe->shrink_check_at,
                 atomic_load(&stripe->erases) + (gap < LONGEST_GAP ? gap : LONGEST_GAP));
}

static void recheck(roost_map *map)
{
    struct stripe *stripe = NULL;
    for (size_t number = 0; (stripe = roost_stripe_at(map, number)) != NULL; number++) {
        if (atomic_load_explicit(&stripe->shrink_check_at, memory_order_relaxed) != 0) {
            atomic_store_explicit(&stripe->shrink_check_at, 0, memory_order_relaxed);
        }
    }
}

void roost_shrink_note_growth(roost_map *map)
{
    atomic_store(&map->shrink_after,
                 erases_so_far(map) + percent_of(segment_capacity(map), SPARSE_PERCENT));
    recheck(map);
}

/* One pass in hash order. After a merge it tries the same place again, so merges cascade. */
static roost_status shrink_all(roost_map *map, unsigned percent)
{
    /* Writers could split as fast as this merges. Alone, it needs no more steps than these. */
    size_t steps = 2 * atomic_load(&map->segments) + MOST_DEPTH;
    unsigned tries = 0;
    for (uint64_t hash = 0; steps > 0;) {
        struct segment *segment = roost_directory_claim(map, hash);
        uint64_t last = segment_last_hash(segment);
        size_t bytes = smaller_shape(segment).bytes;
        roost_status status = shrink_segment(map, segment, percent, true);
        if (status == ROOST_OK) {
            steps--;
            tries = 0;
        } else if (status == ROOST_MISMATCH) {
            hash = last + 1;
            steps = hash != 0 ? steps : 0;
        } else if (!roost_garbage_make_way(map, status, bytes, &tries)) {
            return status;
        }
    }
    return ROOST_OK;
}

void roost_shrink_settle(roost_map *map)
{
    if (may_shrink(map) && roost_size(map) <= sparse_size(map)) {
        (void)shrink_all(map, ROOMY_PERCENT); /* a map that stays large is still whole */
    }
}

roost_status roost_shrink(roost_map *map)
{
    roost_status status = check_lockable(map);
    if (status != ROOST_OK) {
        return status;
    }
    atomic_store(&map->floor_bytes, SMALLEST_SEGMENT);
    recheck(map);
    roost_evacuate_now(map);
    return shrink_all(map, TIGHT_PERCENT);
}
