#include "map/rebuild.h"

#include "engines/table.h"
#include "map/garbage.h"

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
    enum purpose purpose = splits || shape.bytes > old->bytes ? FOR_GROWTH : FOR_UPKEEP;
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
    uint64_t last_of_first = segment_last_hash(fresh.at[0]);
    struct gathering gathering;
    for (roost_gathering_start(&gathering, old); roost_gathering_next(&gathering);) {
        for (size_t index = 0; index < gathering.count; index++) {
            struct item item = gathering.items[index];
            uint64_t hash = keys_rehash(&map->keys, item.word);
            struct segment *segment = fresh.at[hash > last_of_first];
            struct table table = segment_table(segment);
            if (LIKELY(table_place(table, hash, item))) {
                continue;
            }
            roost_status status =
                roost_overflow_place(map, &segment->overflow, table_home(table, hash), hash, item);
            if (status != ROOST_OK) {
                return status;
            }
        }
    }
    return ROOST_OK;
}

static roost_status fill_and_publish(roost_map *map, struct segments old, struct segments fresh)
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
    stress_point("resize.built");
    return roost_directory_replace(map, old, fresh);
}

static roost_status freeze_and_replace(roost_map *map, struct segments old, struct segments fresh)
{
    for (size_t index = 0; index < old.count; index++) {
        roost_table_freeze(segment_table(old.at[index]));
    }
    stress_point("resize.frozen");
    roost_status status = fill_and_publish(map, old, fresh);
    for (size_t index = 0; status != ROOST_OK && index < old.count; index++) {
        roost_table_thaw(segment_table(old.at[index]));
    }
    return status;
}

roost_status roost_rebuild(roost_map *map, struct segments old, struct shape shape)
{
    struct segments fresh = {0};
    stress_point("resize.claimed");
    roost_status status = ROOST_OK;
    if (make_replacements(map, old.at[0], shape, &fresh, &status)) {
        status = freeze_and_replace(map, old, fresh);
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
        roost_retire_segment(map, old.at[index]);
    }
    atomic_fetch_add_explicit(&map->resizes, 1, memory_order_relaxed);
    roost_garbage_throttle_resize(map);
    return ROOST_OK;
}
