#include "resize/clear.h"

#include "resize/rebuild.h"
#include "resize/shrink.h"

/* One empty segment replaces up to this many, which are frozen together. */
enum { LONGEST_RUN = 32 };

/* Whether a run of this shape that starts with this segment may take in its buddy. */
static bool may_double(const roost_map *map, const struct segment *first, struct shape shape)
{
    return !map->grow_only && shape.depth > 0 &&
           (first->first_hash & depth_mask(shape.depth - 1)) == 0 &&
           roost_shrink_is_allowed(map, (struct shape){shape.bytes, shape.depth - 1});
}

/* Claims the segment of a hash, and as many after it as one segment can replace. Claims are awaited
 * in the order of the hashes, so waits form no cycle. */
static struct shape claim_run(const roost_map *map, uint64_t hash, struct segments *run)
{
    struct segment *first = run->at[0] = roost_directory_claim(map, hash);
    struct shape shape = segment_shape(first);
    size_t claimed = run->count = 1;
    while (claimed < LONGEST_RUN && may_double(map, first, shape)) {
        run->at[claimed] = roost_directory_claim(map, segment_last_hash(run->at[claimed - 1]) + 1);
        if (segment_last_hash(run->at[claimed++]) ==
            (first->first_hash | depth_mask(shape.depth - 1))) {
            shape.depth--;
            run->count = claimed;
        }
    }
    while (claimed > run->count) {
        segment_unclaim(run->at[--claimed]);
    }
    return shape;
}

roost_status roost_clear_segments(roost_map *map)
{
    struct segment *segments[LONGEST_RUN];
    uint64_t hash = 0;
    roost_status status = ROOST_OK;
    do {
        struct segments run = {segments, 0};
        struct shape shape = claim_run(map, hash, &run);
        stress_point("clear.claimed");
        hash = segment_last_hash(run.at[run.count - 1]) + 1;
        status = roost_rebuild(map, run, shape, DROP_ENTRIES);
    } while (status == ROOST_OK && hash != 0);
    return status;
}
