#include "resize/shrink.h"

#include "engines/table.h"
#include "map/stripes.h"
#include "reclaim/backlog.h"
#include "resize/rebuild.h"
#include "thread/rcu.h"

enum {
    /* A segment that grows when it is full is left above 50% of its capacity. It shrinks below 25%,
     * into one of at most 60%. A bad hash makes it grow sooner, so the map also waits for erases of
     * 25% of a segment after any growth. Either way, the erases between two resizes pay for them.
     */
    SPARSE_PERCENT = 25,
    ROOMY_PERCENT = 60,
    TIGHT_PERCENT = 100,
    SAMPLED_GROUPS = 16,    /* to tell a segment's load without reading all of it */
    MOST_STEPS_AT_ONCE = 8, /* each reads two segments, and a call may rehash only so much */
};

static size_t percent_of(size_t count, unsigned percent)
{
    return count * percent / 100;
}

static struct shape smaller_shape(const struct segment *segment)
{
    struct shape shape = segment_shape(segment);
    return shape.depth > 0 ? (struct shape){shape.bytes, shape.depth - 1}
                           : (struct shape){shape.bytes / 2, 0};
}

/* The hash at the same place in the other half of a segment's parent. */
static uint64_t buddy_hash(const struct segment *segment, uint64_t hash)
{
    return hash ^ (depth_mask(segment->depth) + 1);
}

static struct segment *segment_of(const roost_map *map, uint64_t hash)
{
    return directory_segment(map_directory(map), hash);
}

/* Claims the other half of a claimed segment's parent, unless it is split further or claimed. */
static struct segment *claim_buddy(const roost_map *map, const struct segment *segment, bool wait)
{
    uint64_t hash = buddy_hash(segment, segment->first_hash);
    /* Only the lower of two waits for the upper, so waits form no cycle. */
    for (struct backoff backoff = {0};; roost_backoff_wait(&backoff)) {
        struct section section = rcu_enter(this_thread());
        struct segment *buddy = segment_of(map, hash);
        bool is_buddy = buddy->depth == segment->depth;
        bool claimed = is_buddy && roost_segment_claim(buddy);
        rcu_leave(section);
        if (claimed || !is_buddy || !wait || hash < segment->first_hash) {
            return claimed ? buddy : NULL;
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

static bool has_spare_overflow(const roost_map *map, const struct segment *segment)
{
    size_t lanes = map_layout(map)->lanes;
    return overflow_length(&segment->overflow) * lanes >=
           roost_overflow_count(&segment->overflow) + lanes;
}

bool roost_shrink_is_allowed(const roost_map *map, struct shape shape)
{
    /* In this order: a reserve raises the floor before it stops counting. */
    return atomic_load(&map->reservers) == 0 &&
           shape.bytes << shape.depth >= atomic_load(&map->floor_bytes);
}

/* Merges a claimed segment with its buddy, or halves it if it is the only one. It consumes the
 * claim. ROOST_MISMATCH if the result would be too full or too small. */
static roost_status shrink_segment(roost_map *map, struct segment *segment, unsigned percent,
                                   bool wait)
{
    struct segment *buddy = segment->depth > 0 ? claim_buddy(map, segment, wait) : NULL;
    struct segments old = {(struct segment *[]){segment, buddy}, buddy != NULL ? 2 : 1};
    struct shape shape = smaller_shape(segment);
    stress_point("shrink.claimed");
    if ((segment->depth == 0 || buddy != NULL) && roost_shrink_is_allowed(map, shape) &&
        fit_in(map, old, shape.bytes, percent)) {
        stress_point("shrink.merging");
        return roost_rebuild(map, old, shape, KEEP_ENTRIES);
    }
    if (buddy != NULL) {
        segment_unclaim(buddy);
    }
    if (percent == TIGHT_PERCENT && has_spare_overflow(map, segment)) {
        return roost_rebuild_one(map, segment, segment_shape(segment));
    }
    segment_unclaim(segment);
    return ROOST_MISMATCH;
}

static bool may_shrink(const roost_map *map)
{
    return !map->grow_only && map_table_bytes(map) > atomic_load(&map->floor_bytes);
}

/* A map that has doubled early for its writers' sake shrinks at half the usual load. */
static unsigned adjusted(const roost_map *map, unsigned percent)
{
    return atomic_load(&map->keeps_room) && !atomic_load(&map->is_large) ? percent / 2 : percent;
}

static size_t estimate_entries(struct segment *segment, uint64_t hash)
{
    uint32_t step = (segment->geometry.groups + SAMPLED_GROUPS - 1) / SAMPLED_GROUPS;
    return roost_table_count(segment_table(segment), scale((uint32_t)hash, step), step) * step;
}

/* The segment that a step is likely to succeed on, or NULL. In a read section. */
static struct segment *find_sparse(const roost_map *map, uint64_t hash)
{
    struct segment *segment = segment_of(map, hash);
    size_t sparse = percent_of(segment->geometry.capacity, adjusted(map, SPARSE_PERCENT));
    size_t entries = estimate_entries(segment, hash);
    if (entries > sparse || segment->depth == 0) {
        return entries <= sparse ? segment : NULL;
    }
    /* A buddy that is split further has to merge first, and may see no more erases of its own. */
    struct segment *buddy = segment_of(map, buddy_hash(segment, hash));
    while (buddy->depth > segment->depth) {
        hash = buddy_hash(segment, hash);
        segment = buddy;
        entries = estimate_entries(segment, hash);
        buddy = segment_of(map, buddy_hash(segment, hash));
    }
    return entries + estimate_entries(buddy, hash) <= 2 * sparse ? segment : NULL;
}

static uint64_t erases_so_far(const roost_map *map)
{
    return roost_stripes_sum(map, offsetof(struct stripe, erases));
}

static bool take_step(roost_map *map, uint64_t hash)
{
    struct section section = rcu_enter(this_thread());
    struct segment *segment = find_sparse(map, hash);
    bool claimed = segment != NULL && erases_so_far(map) >= atomic_load(&map->shrink_after) &&
                   roost_shrink_is_allowed(map, smaller_shape(segment)) &&
                   roost_segment_claim(segment);
    rcu_leave(section);
    return claimed && shrink_segment(map, segment, adjusted(map, ROOMY_PERCENT), false) == ROOST_OK;
}

void roost_shrink_look(roost_map *map, uint64_t hash)
{
    for (unsigned steps = 0; steps < MOST_STEPS_AT_ONCE && may_shrink(map) && take_step(map, hash);
         steps++) {
    }
}

void roost_shrink_note_growth(roost_map *map)
{
    atomic_store(&map->shrink_after,
                 erases_so_far(map) +
                     percent_of(roost_directory_capacity_each(map), SPARSE_PERCENT));
}

/* One pass in hash order. After a merge it tries the same place again, so merges cascade. */
static roost_status shrink_all(roost_map *map, unsigned percent)
{
    /* Writers could split as fast as this merges. Alone, it needs no more steps than these. */
    size_t steps = 2 * (size_t)atomic_load(&map->segments) + MOST_DEPTH;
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
        } else if (!roost_backlog_retry(map, status, bytes, &tries)) {
            return status;
        }
    }
    return ROOST_OK;
}

void roost_shrink_settle(roost_map *map)
{
    size_t capacity = roost_directory_capacity_each(map) * atomic_load(&map->segments);
    if (may_shrink(map) &&
        roost_stripes_entries(map) <= percent_of(capacity, adjusted(map, SPARSE_PERCENT))) {
        (void)shrink_all(map, ROOMY_PERCENT); /* a map that stays large is still whole */
    }
}

roost_status roost_shrink_fully(roost_map *map)
{
    atomic_store(&map->floor_bytes, roost_segment_smallest(map));
    return shrink_all(map, TIGHT_PERCENT);
}
