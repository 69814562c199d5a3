#include "resize/rebuild.h"

#include "engines/table.h"
#include "map/stripes.h"
#include "reclaim/backlog.h"
#include "reclaim/retire.h"

static void discard(roost_map *map, struct segments fresh)
{
    for (size_t index = 0; index < fresh.count; index++) {
        roost_segment_free(map, fresh.at[index]);
    }
}

static bool make_replacements(roost_map *map, const struct segment *old, struct shape shape,
                              struct segments *fresh, roost_status *status)
{
    bool splits = shape.depth > old->depth;
    enum purpose purpose = splits || shape.bytes > old->block.size ? FOR_GROWTH : FOR_UPKEEP;
    fresh->at[0] = roost_segment_create(map, shape, old->first_hash, purpose, status);
    if (fresh->at[0] == NULL) {
        return false;
    }
    fresh->at[1] = splits
                       ? roost_segment_create(map, shape, segment_last_hash(old), purpose, status)
                       : fresh->at[0];
    fresh->count = splits && fresh->at[1] != NULL ? 2 : 1;
    return fresh->at[1] != NULL;
}

static roost_status copy_entries(roost_map *map, struct segment *old, struct segments fresh)
{
    struct view view = map_view(map);
    uint64_t last_of_first = segment_last_hash(fresh.at[0]);
    struct sweep sweep = sweep_begin(old);
    for (const uint64_t *entry = NULL; (entry = sweep_next(view, &sweep)) != NULL;) {
        uint64_t hash = keys_rehash(view, map_keys(map), entry);
        struct segment *segment = fresh.at[hash > last_of_first];
        struct table table = segment_table(segment);
        if (LIKELY(table_place(view, table, hash, entry))) {
            continue;
        }
        roost_status status = roost_overflow_place(map, &segment->overflow,
                                                   table_home(view, table, hash), hash, entry);
        if (status != ROOST_OK) {
            return status;
        }
    }
    return ROOST_OK;
}

static roost_status fill(roost_map *map, struct segments old, struct segments fresh)
{
    for (size_t index = 0; index < old.count; index++) {
        roost_status status = copy_entries(map, old.at[index], fresh);
        if (status != ROOST_OK) {
            return status;
        }
    }
    for (size_t index = 0; map->counts_entries && index < fresh.count; index++) {
        atomic_store(&fresh.at[index]->entries, (unsigned)roost_segment_count(fresh.at[index]));
    }
    return ROOST_OK;
}

/* The directory changes one place at a time. Until the last, a reader can still enter an old
 * segment and meet any of its entries, so the new segments stay claimed and frozen that long. */
static roost_status publish(roost_map *map, struct segments old, struct segments fresh,
                            struct directory **replaced)
{
    for (size_t index = 0; index < fresh.count; index++) {
        (void)roost_segment_claim(fresh.at[index]); /* no other thread sees it */
        roost_table_freeze_unseen(segment_table(fresh.at[index]));
    }
    roost_status status = roost_directory_replace(map, old, fresh, replaced);
    for (size_t index = 0; index < fresh.count; index++) {
        roost_table_thaw(segment_table(fresh.at[index]));
        segment_unclaim(fresh.at[index]);
    }
    return status;
}

static roost_status freeze_and_replace(roost_map *map, struct segments old, struct segments fresh,
                                       enum contents contents)
{
    for (size_t index = 0; index < old.count; index++) {
        roost_table_freeze(segment_table(old.at[index]));
    }
    stress_point("resize.frozen");
    struct directory *replaced = NULL;
    roost_status status = contents == KEEP_ENTRIES ? fill(map, old, fresh) : ROOST_OK;
    if (status == ROOST_OK) {
        stress_point("resize.built");
        status = publish(map, old, fresh, &replaced);
    }
    for (size_t index = 0; status != ROOST_OK && index < old.count; index++) {
        roost_table_thaw(segment_table(old.at[index]));
    }
    if (replaced != NULL) {
        roost_retire_directory(map, replaced);
    }
    return status;
}

/* Counts the entries of a segment that has been replaced as erased, and retires their records. */
static void drop_entries(roost_map *map, struct segment *old)
{
    struct view view = map_view(map);
    struct stripe *stripe = stripe_of(map, this_thread());
    atomic_fetch_add(&stripe->erases, roost_segment_count(old));
    if (!map_has_records(map)) {
        return;
    }
    struct sweep sweep = sweep_begin(old);
    for (const uint64_t *entry = NULL; (entry = sweep_next(view, &sweep)) != NULL;) {
        (void)retire_records(map, stripe, key_record(view, entry), value_record(view, entry));
    }
}

roost_status roost_rebuild(roost_map *map, struct segments old, struct shape shape,
                           enum contents contents)
{
    struct segments fresh = {(struct segment *[2]){NULL}, 0};
    stress_point("resize.claimed");
    roost_status status = ROOST_OK;
    if (make_replacements(map, old.at[0], shape, &fresh, &status)) {
        status = freeze_and_replace(map, old, fresh, contents);
    }
    if (status != ROOST_OK) {
        discard(map, fresh);
        for (size_t index = 0; index < old.count; index++) {
            segment_unclaim(old.at[index]);
        }
        return status;
    }
    stress_point("resize.published");
    for (size_t index = 0; index < old.count; index++) {
        if (contents == DROP_ENTRIES) {
            drop_entries(map, old.at[index]);
        }
        roost_retire_segment(map, old.at[index]);
    }
    atomic_fetch_add_explicit(&map->resizes, 1, memory_order_relaxed);
    roost_backlog_throttle_resize(map);
    return ROOST_OK;
}
