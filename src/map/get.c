/*
 * roost_get() on a map of records. It is compiled once for each class of key sizes, so that hashing
 * and comparing test no size. It leaves every error to the general call.
 */
#include "map/get.h"

#include "hash/bytes_inline.h"
#include "map/find.h"
#include "map/general.h"
#include "map/glance.h"

/* These two end the quick section. */

static NEVER_INLINE roost_status copy_out(const struct record *record, void *value,
                                          size_t *value_size)
{
    struct value found = value_in(record, record->key_size);
    roost_status status = value_copy_out(&found, value, value_size);
    rcu_leave_quick(*roost_thread.reader);
    return status;
}

static NEVER_INLINE roost_status get_further(const roost_map *map, const void *key, size_t size,
                                             void *value, size_t *value_size, uint64_t hash)
{
    const struct record *record = find_record_further(map, key, size, hash);
    if (record != NULL) {
        return copy_out(record, value, value_size);
    }
    rcu_leave_quick(*roost_thread.reader);
    return ROOST_NOT_FOUND;
}

/* Copies a short value that fills the buffer. Its addresses do not wait for the record's sizes. */
static ALWAYS_INLINE bool fill_buffer(const struct record *record, size_t key_room, void *value,
                                      size_t size)
{
    const void *bytes = record->bytes + key_room;
    if (UNLIKELY(record->value_size != size)) {
        return false;
    }
    if (size == WORD_BYTES) {
        uint64_t word = atomic_load_explicit((const _Atomic uint64_t *)bytes, memory_order_acquire);
        memcpy(value, &word, WORD_BYTES);
        return true;
    }
    return copy_if_short(value, bytes, size);
}

static ALWAYS_INLINE roost_status get(const roost_map *map, const void *key, size_t size,
                                      size_t key_room, void *value, size_t *value_size)
{
    uint64_t hash = bytes_hash(key, size, map->keys.seed);
    struct urcu_bp_reader *reader = rcu_try_enter();
    if (UNLIKELY(reader == NULL)) {
        return roost_get_generally(map, key, size, value, value_size);
    }
    struct glance glance;
    enum sight sight =
        glance_at(glance_address(map_directory(map), hash).home, hash, hash, &glance);
    if (sight == NOT_THERE) {
        rcu_leave_quick(reader);
        return ROOST_NOT_FOUND;
    }
    const struct record *record = record_at(glance.payload);
    if (UNLIKELY(sight != SEEN) || UNLIKELY(!record_has_key(record, key, size))) {
        return get_further(map, key, size, value, value_size, hash);
    }
    if (UNLIKELY(!fill_buffer(record, key_room, value, *value_size))) {
        return copy_out(record, value, value_size);
    }
    rcu_leave_quick(reader);
    return ROOST_OK;
}

static NEVER_INLINE FLATTEN roost_status get_4_to_8(const roost_map *map, const void *key,
                                                    size_t size, void *value, size_t *value_size)
{
    ASSUME(size >= HALF_WORD_BYTES && size <= WORD_BYTES);
    return get(map, key, size, WORD_BYTES, value, value_size);
}

static NEVER_INLINE FLATTEN roost_status get_9_to_16(const roost_map *map, const void *key,
                                                     size_t size, void *value, size_t *value_size)
{
    ASSUME(size > WORD_BYTES && size <= PAIR_BYTES);
    return get(map, key, size, PAIR_BYTES, value, value_size);
}

static NEVER_INLINE FLATTEN roost_status get_other(const roost_map *map, const void *key,
                                                   size_t size, void *value, size_t *value_size)
{
    ASSUME(size < HALF_WORD_BYTES || size > PAIR_BYTES);
    return size <= ROOST_MAX_KEY_SIZE ? get(map, key, size, round_to_words(size), value, value_size)
                                      : roost_get_generally(map, key, size, value, value_size);
}

static roost_status get_any_size(const roost_map *map, const void *key, size_t size, void *value,
                                 size_t *value_size)
{
    if (size > WORD_BYTES && size <= PAIR_BYTES) {
        return get_9_to_16(map, key, size, value, value_size);
    }
    if (size >= HALF_WORD_BYTES && size <= WORD_BYTES) {
        return get_4_to_8(map, key, size, value, value_size);
    }
    return get_other(map, key, size, value, value_size);
}

static roost_status get_fixed_size(const roost_map *map, const void *key, size_t size, void *value,
                                   size_t *value_size)
{
    return LIKELY(size == map->keys.size) ? get_any_size(map, key, size, value, value_size)
                                          : roost_get_generally(map, key, size, value, value_size);
}

static FLATTEN roost_status get_8(const roost_map *map, const void *key, size_t size, void *value,
                                  size_t *value_size)
{
    return LIKELY(size == WORD_BYTES) ? get(map, key, WORD_BYTES, WORD_BYTES, value, value_size)
                                      : roost_get_generally(map, key, size, value, value_size);
}

static FLATTEN roost_status get_16(const roost_map *map, const void *key, size_t size, void *value,
                                   size_t *value_size)
{
    return LIKELY(size == PAIR_BYTES) ? get(map, key, PAIR_BYTES, PAIR_BYTES, value, value_size)
                                      : roost_get_generally(map, key, size, value, value_size);
}

get_fn *roost_get_for(const roost_map *map)
{
    if (!map->quick_records) {
        return roost_get_generally;
    }
    switch (map->keys.size) {
    case 0:
        return get_any_size;
    case WORD_BYTES:
        return get_8;
    case PAIR_BYTES:
        return get_16;
    default:
        return get_fixed_size;
    }
}

roost_status roost_get(const roost_map *map, const void *key, size_t key_size, void *value,
                       size_t *value_size)
{
    if (is_null(map) || is_null(key) || is_null(value) || is_null(value_size)) {
        return roost_get_generally(map, key, key_size, value, value_size);
    }
    return map->get(map, key, key_size, value, value_size);
}
