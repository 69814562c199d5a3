/* Reads a perfect map. */
#include "perfect/layout.h"
#include "platform/arguments.h"

static ALWAYS_INLINE const void *find(const roost_perfect *perfect, const void *key,
                                      size_t key_size, size_t *value_size)
{
    key = key_size > 0 ? key : "";
    uint64_t hash = perfect_hash(&perfect->keys, key, key_size);
    struct perfect_bucket bucket =
        bucket_unpack(perfect->words[bucket_index(hash, perfect->buckets)]);
    if (!(bucket.hints & hint_of(hash))) {
        return NULL;
    }
    const perfect_slot *slots = (const void *)&perfect->words[bucket.block];
    const uint64_t *entries = &perfect->words[bucket.block + slot_words(bucket)];
    prefetch((const char *)entries + CACHE_LINE / 2);
    prefetch((const char *)entries + CACHE_LINE);
    uint32_t slot = slot_index(bucket, hash);
    /* With no branch for the first slot, which would be a guess that waits for the bucket. */
    const uint64_t *next = entries + (slots[slot - (slot > 0)] & -(uint32_t)(slot > 0));
    while (next < entries + slots[slot]) {
        struct perfect_entry entry = entry_at(perfect, next);
        if (perfect_equal(&perfect->keys, entry.key, entry.key_size, key, key_size)) {
            *value_size = entry.value_size;
            return entry.value;
        }
        next = entry.end;
    }
    return NULL;
}

static ALWAYS_INLINE roost_status check_lookup(const roost_perfect *perfect, const void *key,
                                               size_t size)
{
    if (UNLIKELY(perfect == NULL)) {
        return BAD_ARGUMENT("perfect is NULL");
    }
    return check_bytes("key", key, size, perfect->keys.size, ROOST_MAX_KEY_SIZE);
}

const void *roost_perfect_find(const roost_perfect *perfect, const void *key, size_t key_size,
                               size_t *value_size)
{
    size_t unwanted = 0;
    if (UNLIKELY(check_lookup(perfect, key, key_size) != ROOST_OK)) {
        return NULL;
    }
    return find(perfect, key, key_size, value_size != NULL ? value_size : &unwanted);
}

roost_status roost_perfect_get(const roost_perfect *perfect, const void *key, size_t key_size,
                               void *value, size_t *value_size)
{
    roost_status status = check_lookup(perfect, key, key_size);
    if (UNLIKELY(status != ROOST_OK)) {
        return status;
    }
    size_t fixed_size = perfect->value_size;
    value_size = value_size == NULL && !values_vary(perfect) ? &fixed_size : value_size;
    status = check_buffer(value, value_size);
    if (UNLIKELY(status != ROOST_OK)) {
        return status;
    }
    size_t room = *value_size;
    const void *found = find(perfect, key, key_size, value_size);
    if (found == NULL) {
        return ROOST_NOT_FOUND;
    }
    if (*value_size > room) {
        return ROOST_ERR_BUFFER;
    }
    if (*value_size > 0) {
        memcpy(value, found, *value_size);
    }
    return ROOST_OK;
}

roost_status roost_perfect_for_each(const roost_perfect *perfect, roost_visit_fn visit,
                                    void *context)
{
    if (perfect == NULL) {
        return BAD_ARGUMENT("perfect is NULL");
    }
    if (visit == NULL) {
        return BAD_ARGUMENT("visit is NULL");
    }
    for (size_t index = 0; index < perfect->buckets; index++) {
        struct perfect_bucket bucket = bucket_unpack(perfect->words[index]);
        const perfect_slot *slots = (const void *)&perfect->words[bucket.block];
        const uint64_t *next = &perfect->words[bucket.block + slot_words(bucket)];
        const uint64_t *end = bucket.width > 0 ? next + slots[count_slots(bucket) - 1] : next;
        while (next < end) {
            struct perfect_entry entry = entry_at(perfect, next);
            if (!visit(entry.key, entry.key_size, entry.value, entry.value_size, context)) {
                return ROOST_OK;
            }
            next = entry.end;
        }
    }
    return ROOST_OK;
}

size_t roost_perfect_size(const roost_perfect *perfect)
{
    return perfect != NULL ? perfect->stats.entries : 0;
}

roost_status roost_perfect_statistics_sized(const roost_perfect *perfect,
                                            roost_perfect_stats *stats, size_t stats_size)
{
    if (perfect == NULL) {
        return BAD_ARGUMENT("perfect is NULL");
    }
    if (stats == NULL) {
        return BAD_ARGUMENT("stats is NULL");
    }
    memset(stats, 0, stats_size);
    memcpy(stats, &perfect->stats, stats_size < sizeof *stats ? stats_size : sizeof *stats);
    return ROOST_OK;
}
