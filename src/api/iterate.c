/* The calls over all keys, and sampling. */
#include "access/forms.h"
#include "access/sample.h"
#include "access/walk.h"
#include "map/checks.h"
#include "resize/clear.h"
#include "resize/shrink.h"

enum span { ONE_STEP, ALL_STEPS };

static roost_status walk_map(const roost_map *map, uint64_t *cursor, uint64_t end, enum span span,
                             roost_visit_fn visit, void *context)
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
    roost_walk_begin(&walk, map_for_bookkeeping(map));
    do {
        status = roost_walk_step(&walk, cursor, end, visit, context);
    } while (span == ALL_STEPS && status == ROOST_OK && *cursor < end);
    roost_walk_end(&walk);
    return status;
}

roost_status roost_scan(const roost_map *map, uint64_t *cursor, uint64_t end, roost_visit_fn visit,
                        void *context)
{
    return visit != NULL ? walk_map(map, cursor, end, ONE_STEP, visit, context)
                         : roost_refuse_null("visit");
}

roost_status roost_for_each(const roost_map *map, roost_visit_fn visit, void *context)
{
    return visit != NULL ? walk_map(map, &(uint64_t){0}, ROOST_SCAN_END, ALL_STEPS, visit, context)
                         : roost_refuse_null("visit");
}

struct purge {
    roost_map *map;
    roost_visit_fn condition; /* NULL: every key */
    void *context;
    size_t erased;
};

/* The condition is shown the key's entry as it is under the lock, not as the walk copied it. */
static bool purge_key(const void *key, size_t key_size, const void *value, size_t value_size,
                      void *context)
{
    (void)value, (void)value_size;
    struct purge *purge = context;
    roost_map *map = purge->map;
    purge->erased +=
        map->writes->erase(map, key, key_size, purge->condition, purge->context) == ROOST_OK;
    return true;
}

static roost_status erase_if(roost_map *map, uint64_t *cursor, uint64_t end, enum span span,
                             roost_visit_fn condition, void *context, size_t *erased)
{
    struct purge purge = {map, condition, context, 0};
    roost_status status = condition != NULL ? walk_map(map, cursor, end, span, purge_key, &purge)
                                            : roost_refuse_null("condition");
    if (erased != NULL) {
        *erased = purge.erased;
    }
    if (span == ALL_STEPS && purge.erased > 0) {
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
    struct purge purge = {.map = map};
    struct walk walk;
    roost_walk_begin(&walk, map);
    walk.erases_all = true;
    for (uint64_t cursor = 0; cursor < ROOST_SCAN_END;) {
        (void)roost_walk_step(&walk, &cursor, ROOST_SCAN_END, purge_key, &purge); /* cannot fail */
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
