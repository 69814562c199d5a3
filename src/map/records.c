/*
 * The hottest writes on a map of records. Each serves the common case with few instructions, as
 * words.c does, and leaves the rest, and every error, to the general call.
 */
#include "hash/bytes_inline.h"
#include "map/general.h"
#include "map/quick.h"
#include "map/record_memory.h"
#include "map/write.h"

static ALWAYS_INLINE bool begin(const roost_map *map, const void *key, size_t size,
                                enum intent intent, struct quick *quick)
{
    if (UNLIKELY(map == NULL) || UNLIKELY(!map->quick_record_writes) || UNLIKELY(key == NULL) ||
        UNLIKELY(check_key(map, key, size) != ROOST_OK)) {
        return false;
    }
    uint64_t hash = bytes_hash(key, size, map->keys.seed);
    return quick_begin(map, hash, hash, intent, quick);
}

/* The key's record, or NULL. Afterwards the sight is SEEN only for this very key. */
static ALWAYS_INLINE struct record *find(const roost_map *map, const void *key, size_t size,
                                         struct quick *quick)
{
    if (quick->sight == NOT_THERE) {
        return NULL;
    }
    struct record *record = record_at(quick->glance.payload);
    if (LIKELY(quick->sight == SEEN) && LIKELY(record_has_key(record, key, size))) {
        return record;
    }
    quick->sight = UNSURE;
    return find_record_further(map, key, size, quick->hash);
}

static ALWAYS_INLINE struct record *find_to_lock(const roost_map *map, const void *key, size_t size,
                                                 struct quick *quick)
{
    if (quick->sight == SEEN) {
        prefetch_for_write(record_at(quick->glance.payload));
    }
    return find(map, key, size, quick);
}

FLATTEN roost_status roost_add(roost_map *map, const void *key, size_t key_size, int64_t delta,
                               uint64_t *total)
{
    struct quick quick;
    if (!begin(map, key, key_size, TO_CHANGE, &quick)) {
        return roost_add_generally(map, key, key_size, delta, total);
    }
    struct record *record = find_to_lock(map, key, key_size, &quick);
    if (UNLIKELY(record == NULL || record->value_size != WORD_BYTES || map->release != NULL ||
                 !record_try_lock(record))) {
        rcu_leave_quick(quick.reader);
        return roost_add_generally(map, key, key_size, delta, total);
    }
    stress_point("record.locked");
    _Atomic uint64_t *word = record_value_word(record);
    uint64_t sum = atomic_load_explicit(word, memory_order_relaxed) + (uint64_t)delta;
    atomic_store_explicit(word, sum, memory_order_release);
    record_unlock_and_drain(record);
    rcu_leave_quick(quick.reader);
    if (total != NULL) {
        *total = sum;
    }
    return ROOST_OK;
}

/* Stores a key that the section did not find, and ends the section. */
static ALWAYS_INLINE roost_status insert_absent(roost_map *map, roost_bytes key, roost_bytes value,
                                                const struct quick *quick)
{
    roost_status status = ROOST_OK;
    struct record *record = roost_record_make(map, key, value, &status);
    /* Only the general insert takes steps of an evacuation. */
    if (record != NULL && LIKELY(!atomic_load(&map->is_evacuating)) &&
        quick_insert(map, quick, (struct item){quick->hash, (uintptr_t)record})) {
        return ROOST_OK;
    }
    rcu_leave_quick(quick->reader);
    if (record == NULL) {
        return roost_insert_generally(map, key.data, key.size, value.data, value.size);
    }
    struct probe probe = probe_for_record(&map->keys, quick->hash, key.data, key.size);
    status = roost_write_insert_payload(map, &probe, (uintptr_t)record);
    if (status != ROOST_OK) {
        roost_record_give(map, record);
    }
    return status;
}

FLATTEN roost_status roost_insert(roost_map *map, const void *key, size_t key_size,
                                  const void *value, size_t value_size)
{
    struct quick quick;
    /* No allocator of the user's may run in a quick section. Under a cap, the table has the first
     * call on what memory is left. */
    if (UNLIKELY(map == NULL) || UNLIKELY(map->allocate != NULL) ||
        UNLIKELY(map->max_memory != 0) ||
        UNLIKELY(check_value(map, value, value_size) != ROOST_OK) ||
        !begin(map, key, key_size, TO_INSERT, &quick)) {
        return roost_insert_generally(map, key, key_size, value, value_size);
    }
    if (find(map, key, key_size, &quick) != NULL) {
        rcu_leave_quick(quick.reader);
        return ROOST_EXISTS;
    }
    return insert_absent(map, (roost_bytes){key, key_size}, (roost_bytes){value, value_size},
                         &quick);
}

/* Erases the key that the glance saw, and ends the section; or does neither. */
static ALWAYS_INLINE bool erase_seen(roost_map *map, const struct quick *quick)
{
    if (!quick_lock_to_erase(quick)) {
        return false;
    }
    /* Not the record that the glance saw, which an overwrite may have replaced. */
    uint64_t payload = slot_load(quick_slot(quick)).payload;
    if (UNLIKELY(!record_try_lock(record_at(payload)))) {
        lock_release(&quick->address.home->lock);
        return false;
    }
    quick_erase(quick);
    roost_write_account_for_erase(map, payload);
    return true;
}

FLATTEN roost_status roost_erase(roost_map *map, const void *key, size_t key_size)
{
    struct quick quick;
    if (!begin(map, key, key_size, TO_CHANGE, &quick)) {
        return roost_erase_generally(map, key, key_size);
    }
    bool found = find_to_lock(map, key, key_size, &quick) != NULL;
    if (found && LIKELY(erase_seen(map, &quick))) {
        return ROOST_OK;
    }
    rcu_leave_quick(quick.reader);
    if (!found) {
        return ROOST_NOT_FOUND;
    }
    struct probe probe = probe_for_record(&map->keys, quick.hash, key, key_size);
    return roost_write_erase(map, &probe);
}
