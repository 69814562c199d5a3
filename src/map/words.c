/*
 * The calls on 8-byte keys and values. Each serves the common case from the key's home bucket,
 * which is the same for every engine, and leaves the rest to the general call.
 */
#include "map/quick.h"
#include "map/shrink.h"
#include "map/write.h"

static NEVER_INLINE roost_status get_generally(const roost_map *map, uint64_t key, uint64_t *value)
{
    size_t size = sizeof *value;
    return map_holds_words(map) ? roost_get(map, &key, sizeof key, value, &size)
                                : ROOST_ERR_ARGUMENT;
}

/* Goes on where a glance was unsure, and ends the section. A miss leaves *value alone. */
static ALWAYS_INLINE bool look_further(const roost_map *map, const struct probe *probe,
                                       uint64_t *value)
{
    struct spot spot;
    bool found = roost_directory_find(map, probe, &spot);
    rcu_leave_quick(*roost_thread.reader);
    if (found) {
        *value = spot.payload;
    }
    return found;
}

static NEVER_INLINE roost_status get_further(const roost_map *map, uint64_t key, uint64_t *value,
                                             uint64_t hash)
{
    struct probe probe = probe_for_word(hash, key);
    return look_further(map, &probe, value) ? ROOST_OK : ROOST_NOT_FOUND;
}

static NEVER_INLINE roost_status get_from_small_map(const roost_map *map, uint64_t key,
                                                    uint64_t *value)
{
    struct urcu_bp_reader *reader = NULL;
    if (UNLIKELY(!map->quick_reads) || UNLIKELY((reader = rcu_try_enter()) == NULL)) {
        return get_generally(map, key, value);
    }
    uint64_t hash = hash_word(key, map->keys.seed);
    struct address address = glance_address(map_directory(map), hash);
    unsigned lanes = 0;
    if (UNLIKELY(!glance_evenly(address.home, hash, key, value, &lanes))) {
        return get_further(map, key, value, hash);
    }
    rcu_leave_quick(reader);
    return lanes != 0 ? ROOST_OK : ROOST_NOT_FOUND;
}

roost_status roost_get_u64(const roost_map *map, uint64_t key, uint64_t *value)
{
    if (UNLIKELY(map == NULL) || UNLIKELY(value == NULL)) {
        return ROOST_ERR_ARGUMENT;
    }
    if (!atomic_load_explicit(&map->quick_and_large, memory_order_relaxed)) {
        return get_from_small_map(map, key, value);
    }
    struct urcu_bp_reader *reader = rcu_try_enter();
    if (UNLIKELY(reader == NULL)) {
        return get_generally(map, key, value);
    }
    uint64_t hash = hash_word(key, map->keys.seed);
    struct address address = glance_address(map_directory(map), hash);
    struct glance glance;
    switch (glance_at(address.home, hash, key, &glance)) {
    case SEEN:
        rcu_leave_quick(reader);
        *value = glance.payload;
        return ROOST_OK;
    case NOT_THERE:
        rcu_leave_quick(reader);
        return ROOST_NOT_FOUND;
    default:
        return get_further(map, key, value, hash);
    }
}

static ALWAYS_INLINE bool begin(const roost_map *map, uint64_t key, enum intent intent,
                                struct quick *quick)
{
    return LIKELY(map != NULL) && LIKELY(map->quick_writes) &&
           quick_begin(map, hash_word(key, map->keys.seed), key, intent, quick);
}

/* Stores *operand plus the bits of the old value that `keep` selects, and leaves that in *operand.
 */
static ALWAYS_INLINE bool quick_update(const roost_map *map, uint64_t key, uint64_t keep,
                                       uint64_t *operand)
{
    struct quick quick;
    if (!begin(map, key, TO_CHANGE, &quick)) {
        return false;
    }
    if (quick.sight == SEEN) {
        struct slot *slot = quick_slot(&quick);
        prefetch_for_write(slot);
        if (LIKELY(quick_lock(&quick))) {
            *operand += slot_load(slot).payload & keep;
            slot_store_payload(slot, *operand);
            lock_release_and_drain(&quick.address.home->lock);
            rcu_leave_quick(quick.reader);
            return true;
        }
    } else if (quick_insert(map, &quick, (struct item){key, *operand})) {
        return true;
    }
    rcu_leave_quick(quick.reader);
    return false;
}

static NEVER_INLINE roost_status put_generally(roost_map *map, uint64_t key, uint64_t value)
{
    return map_holds_words(map) ? roost_put(map, &key, sizeof key, &value, sizeof value)
                                : ROOST_ERR_ARGUMENT;
}

roost_status roost_put_u64(roost_map *map, uint64_t key, uint64_t value)
{
    return LIKELY(quick_update(map, key, 0, &value)) ? ROOST_OK : put_generally(map, key, value);
}

static NEVER_INLINE roost_status add_generally(roost_map *map, uint64_t key, int64_t delta,
                                               uint64_t *total)
{
    return map_holds_words(map) ? roost_add(map, &key, sizeof key, delta, total)
                                : ROOST_ERR_ARGUMENT;
}

roost_status roost_add_u64(roost_map *map, uint64_t key, int64_t delta, uint64_t *total)
{
    uint64_t sum = (uint64_t)delta;
    if (UNLIKELY(!quick_update(map, key, UINT64_MAX, &sum))) {
        return add_generally(map, key, delta, total);
    }
    if (total != NULL) {
        *total = sum;
    }
    return ROOST_OK;
}

static NEVER_INLINE roost_status insert_generally(roost_map *map, uint64_t key, uint64_t value)
{
    return map_holds_words(map) ? roost_insert(map, &key, sizeof key, &value, sizeof value)
                                : ROOST_ERR_ARGUMENT;
}

/* A glance that was sure has ended the section. */
static NEVER_INLINE roost_status insert_further(roost_map *map, uint64_t key, uint64_t value,
                                                uint64_t hash, bool is_unsure)
{
    struct probe probe = probe_for_word(hash, key);
    uint64_t unused = 0;
    if (is_unsure && look_further(map, &probe, &unused)) {
        return ROOST_EXISTS;
    }
    return roost_write_insert_payload(map, &probe, value);
}

roost_status roost_insert_u64(roost_map *map, uint64_t key, uint64_t value)
{
    struct quick quick;
    if (!begin(map, key, TO_INSERT, &quick)) {
        return insert_generally(map, key, value);
    }
    if (quick.sight == SEEN) {
        rcu_leave_quick(quick.reader);
        return ROOST_EXISTS;
    }
    if (UNLIKELY(quick.sight == UNSURE)) {
        return insert_further(map, key, value, quick.hash, true);
    }
    if (LIKELY(quick_insert(map, &quick, (struct item){key, value}))) {
        return ROOST_OK;
    }
    rcu_leave_quick(quick.reader);
    return insert_further(map, key, value, quick.hash, false);
}

static NEVER_INLINE roost_status erase_generally(roost_map *map, uint64_t key)
{
    return map_holds_words(map) ? roost_erase(map, &key, sizeof key) : ROOST_ERR_ARGUMENT;
}

static NEVER_INLINE roost_status erase_further(roost_map *map, uint64_t key, uint64_t hash)
{
    struct probe probe = probe_for_word(hash, key);
    uint64_t unused = 0;
    return look_further(map, &probe, &unused) ? roost_write_erase(map, &probe) : ROOST_NOT_FOUND;
}

static NEVER_INLINE roost_status shrink_after_erase(roost_map *map)
{
    roost_shrink_if_sparse(map);
    return ROOST_OK;
}

roost_status roost_erase_u64(roost_map *map, uint64_t key)
{
    struct quick quick;
    if (!begin(map, key, TO_CHANGE, &quick)) {
        return erase_generally(map, key);
    }
    if (quick.sight == NOT_THERE) {
        rcu_leave_quick(quick.reader);
        return ROOST_NOT_FOUND;
    }
    if (!quick_lock_to_erase(&quick)) {
        return erase_further(map, key, quick.hash);
    }
    quick_erase(&quick);
    return UNLIKELY(count_erase(map)) ? shrink_after_erase(map) : ROOST_OK;
}
