/* The calls over all keys, and sampling. */
#include "access/forms.h"
#include "access/sample.h"
#include "access/walk.h"
#include "map/checks.h"
#include "resize/clear.h"
#include "resize/shrink.h"

enum span { ONE_STEP, ALL_STEPS };

/* It erases by the callback if there is a count for that, and shows the entries to it otherwise. */
static roost_status walk_map(const roost_map *map, uint64_t *cursor, uint64_t end, enum span span,
                             roost_visit_fn callback, void *context, size_t *erased)
{
    if (cursor == NULL) {
        return roost_refuse_null("cursor");
    }
    if (end > ROOST_SCAN_END || *cursor > end) {
        return BAD_ARGUMENT("the cursor is past the end, or the end is past ROOST_SCAN_END");
    }
    roost_status status = check_lockable(map);
    if (status != ROOST_OK || *cursor == end) {
        return status;
    }
    struct walk walk;
    roost_walk_begin(&walk, map_for_bookkeeping(map),
                     erased != NULL ? map_runs(map)->erase : map_runs(map)->show, callback,
                     context);
    do {
        status = roost_walk_step(&walk, cursor, end);
    } while (span == ALL_STEPS && status == ROOST_OK && *cursor < end);
    roost_walk_end(&walk);
    if (erased != NULL) {
        *erased = walk.erased;
    }
    return status;
}

roost_status roost_scan(const roost_map *map, uint64_t *cursor, uint64_t end, roost_visit_fn visit,
                        void *context)
{
    return visit != NULL ? walk_map(map, cursor, end, ONE_STEP, visit, context, NULL)
                         : roost_refuse_null("visit");
}

roost_status roost_for_each(const roost_map *map, roost_visit_fn visit, void *context)
{
    return visit != NULL
               ? walk_map(map, &(uint64_t){0}, ROOST_SCAN_END, ALL_STEPS, visit, context, NULL)
               : roost_refuse_null("visit");
}

static roost_status erase_if(roost_map *map, uint64_t *cursor, uint64_t end, enum span span,
                             roost_visit_fn condition, void *context, size_t *erased)
{
    size_t count = 0;
    roost_status status = condition != NULL
                              ? walk_map(map, cursor, end, span, condition, context, &count)
                              : roost_refuse_null("condition");
    if (erased != NULL) {
        *erased = count;
    }
    if (span == ALL_STEPS && count > 0) {
        roost_shrink_settle(map);
    }
    return status;
}

roost_status roost_scan_erase_if(roost_map *map, uint64_t *cursor, uint64_t end,
                                 roost_visit_fn condition, void *context, size_t *erased)
{
    return erase_if(map, cursor, end, ONE_STEP, condition, context, erased);
}

roost_status roost_erase_if(roost_map *map, roost_visit_fn condition, void *context, size_t *erased)
{
    return erase_if(map, &(uint64_t){0}, ROOST_SCAN_END, ALL_STEPS, condition, context, erased);
}

/* It needs no memory. */
static void erase_each_key(roost_map *map)
{
    struct walk walk;
    roost_walk_begin(&walk, map, map_runs(map)->erase, NULL, NULL);
    walk.erases_all = true;
    for (uint64_t cursor = 0; cursor < ROOST_SCAN_END;) {
        (void)roost_walk_step(&walk, &cursor, ROOST_SCAN_END); /* cannot fail */
    }
    roost_walk_end(&walk);
}

roost_status roost_clear(roost_map *map)
{
    roost_status status = check_lockable(map);
    if (status != ROOST_OK) {
        return status;
    }
    if (map->release != NULL || roost_clear_segments(map) != ROOST_OK) {
        erase_each_key(map);
    }
    roost_shrink_settle(map);
    return ROOST_OK;
}

roost_status roost_sample(const roost_map *map, size_t count, roost_visit_fn visit, void *context)
{
    roost_status status = visit != NULL ? check_readable(map) : roost_refuse_null("visit");
    bool goes_on = status == ROOST_OK;
    for (size_t picks = 0; goes_on && picks < count; picks++) {
        if (!roost_sample_one(map, visit, context, &goes_on) && picks == 0) {
            return ROOST_NOT_FOUND;
        }
    }
    return status;
}
