/* The steps of a write that ends in its key's home bucket, for words and for records. */
#ifndef ROOST_MAP_QUICK_H
#define ROOST_MAP_QUICK_H

#include "map/glance.h"
#include "map/stripes.h"
#include "platform/rcu.h"

/* A write's look at its key's home, inside a quick read section. */
struct quick {
    struct urcu_bp_reader *reader;
    uint64_t hash;
    struct address address;
    struct glance glance;
    enum sight sight;
};

enum intent { TO_INSERT, TO_CHANGE };

/* False if the caller must use the general call. */
static ALWAYS_INLINE bool quick_begin(const roost_map *map, uint64_t hash, uint64_t word,
                                      enum intent intent, struct quick *quick)
{
    if (UNLIKELY(roost_thread.restricted > 0) ||
        UNLIKELY((quick->reader = rcu_try_enter()) == NULL)) {
        return false;
    }
    const struct directory *directory = map_directory(map);
    quick->hash = hash;
    quick->address = glance_address(directory, hash);
    /* A lock lets no later call overlap this one's cache miss, so a second miss is free now. */
    if (intent == TO_INSERT && directory->prefetches_choice) {
        struct table table = quick->address.table;
        bucket_prefetch(table_bucket(table, table_choice_index(table, hash, 1)));
    }
    quick->sight = glance_at(quick->address.home, hash, word, &quick->glance);
    return true;
}

static ALWAYS_INLINE struct slot *quick_slot(const struct quick *quick)
{
    return bucket_slot(quick->address.home, quick->glance.lane);
}

/* Locks the home if it has the keys that the glance saw. Their payloads may have changed. */
static ALWAYS_INLINE bool quick_lock(const struct quick *quick)
{
    struct bucket *home = quick->address.home;
    if (UNLIKELY(!lock_try(&home->lock))) {
        return false;
    }
    stress_point("write.locked");
    if (LIKELY(bucket_tags(home) == quick->glance.tags &&
               bucket_read_valid(home, quick->glance.version))) {
        return true;
    }
    lock_release(&home->lock);
    return false;
}

/* Stores a key that is not there, if its home has room, and then ends the section. */
static ALWAYS_INLINE bool quick_insert(const roost_map *map, const struct quick *quick,
                                       struct item item)
{
    struct bucket *home = quick->address.home;
    unsigned lanes = lanes_free(quick->glance.tags, quick->address.table.geometry->home_lanes);
    if (UNLIKELY(quick->sight != NOT_THERE) || UNLIKELY(lanes == 0)) {
        return false;
    }
    prefetch_for_write(&home->slots[lowest_bit(lanes)]);
    if (UNLIKELY(!quick_lock(quick))) {
        return false;
    }
    bucket_publish(home, lowest_bit(lanes), quick->hash, item);
    lock_release(&home->lock);
    rcu_leave_quick(quick->reader);
    count_insert(map);
    return true;
}

/* Locks the home of a key that was seen, unless its erase is the engine's business. */
static ALWAYS_INLINE bool quick_lock_to_erase(const struct quick *quick)
{
    bool refills =
        quick->address.table.geometry->refills_home && (quick->glance.tags & ALL_HINTS) != 0;
    return LIKELY(quick->sight == SEEN) && LIKELY(!refills) && LIKELY(quick_lock(quick));
}

/* Unlocks the home and ends the section. The caller then counts the erase. */
static ALWAYS_INLINE void quick_erase(const struct quick *quick)
{
    bucket_remove(quick->address.home, quick->glance.lane);
    lock_release(&quick->address.home->lock);
    rcu_leave_quick(quick->reader);
}

#endif
