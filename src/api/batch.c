/* The calls on many keys. Each starts the cache misses of a group of keys before it needs any. */
#include "access/forms.h"
#include "access/lookup.h"
#include "map/checks.h"

enum {
    GROUP = 32,
    /* Words go through a pipeline, this many keys deep, in one read section for this many. */
    WORDS_AHEAD = 32,
    WORD_GROUP = 256,
};

static size_t at_most(size_t count, size_t limit)
{
    return count < limit ? count : limit;
}

struct word_group {
    uint64_t hashes[WORD_GROUP];
    struct bucket *homes[WORD_GROUP];
    uint8_t unsure[WORD_GROUP];
    size_t unsure_count;
};

static ALWAYS_INLINE void start_word(const struct directory *directory, uint64_t hash,
                                     struct word_group *group, size_t index)
{
    group->hashes[index] = hash;
    group->homes[index] = directory_address(view_of_words(), directory, hash).home;
    bucket_prefetch(view_of_words(), group->homes[index], hash);
}

static void get_unsure_words(const roost_map *map, const struct word_group *group,
                             const uint64_t *keys, uint64_t *values, bool *found)
{
    for (size_t each = 0; each < group->unsure_count; each++) {
        size_t index = group->unsure[each];
        struct probe probe =
            probe_for(view_of_words(), &keys[index], WORD_BYTES, group->hashes[index]);
        uint64_t copy[2];
        found[index] = roost_lookup_anywhere(map, &probe, copy);
        if (found[index]) {
            values[index] = copy[1];
        }
    }
}

static void get_group_of_words(const roost_map *map, const uint64_t *keys, size_t count,
                               uint64_t *values, bool *found)
{
    struct word_group group;
    group.unsure_count = 0;
    const struct directory *directory = map_directory(map);
    uint64_t seed = map_keys(map)->seed;
    for (size_t index = 0; index < at_most(count, WORDS_AHEAD); index++) {
        start_word(directory, hash_word(keys[index], seed), &group, index);
    }
    for (size_t index = 0; index < count; index++) {
        size_t ahead = index + WORDS_AHEAD;
        if (ahead < count) {
            start_word(directory, hash_word(keys[ahead], seed), &group, ahead);
        }
        uint64_t hash = group.hashes[index];
        unsigned lanes = 0;
        if (UNLIKELY(!look_evenly(group.homes[index], hash, keys[index], &values[index], &lanes))) {
            map->scheme.engine->prefetch(directory_address(view_of_words(), directory, hash).table,
                                         hash);
            group.unsure[group.unsure_count++] = (uint8_t)index;
        }
        found[index] = lanes != 0;
    }
    get_unsure_words(map, &group, keys, values, found);
}

static roost_status check_arrays(size_t count, const void *keys, const void *values,
                                 const void *results)
{
    if (count > 0 && (keys == NULL || values == NULL || results == NULL)) {
        return BAD_ARGUMENT("an array of the batch is NULL");
    }
    return count <= SIZE_MAX / sizeof(roost_bytes)
               ? ROOST_OK
               : BAD_ARGUMENT("no array can have %zu keys", count);
}

/* Checks and hashes a key, and starts loading its home. In a read section. */
static roost_status start_key(const roost_map *map, roost_bytes key, uint64_t *hash)
{
    struct view view = map_view(map);
    roost_status status = check_key(map, key.data, key.size);
    if (status == ROOST_OK) {
        *hash = keys_hash(view, map_keys(map), key.data, key.size);
        bucket_prefetch(view, map_address(view, map, *hash).home, *hash);
    }
    return status;
}

/* Starts loading the slot that the key most likely has, and that slot's records. */
static void start_entry(const roost_map *map, uint64_t hash)
{
    struct view view = map_view(map);
    struct bucket *home = map_address(view, map, hash).home;
    unsigned lanes = lanes_tagged(bucket_tags(home), hash);
    if (lanes != 0) {
        const slot_word *slot = bucket_slot(view, home, lowest_bit(lanes));
        slot_prefetch(view, slot, TO_READ);
        if (view_has(view, FLEXIBLE_KEY) && is_record(word_load(&slot[1]))) {
            prefetch(record_at(word_load(&slot[1])));
        }
        if (view_has(view, FLEXIBLE_VALUE) &&
            is_record(word_load(&slot[view.sizes->slot_words - 1]))) {
            prefetch(record_at(word_load(&slot[view.sizes->slot_words - 1])));
        }
    }
}

static roost_status get_one(const roost_map *map, roost_bytes key, uint64_t hash,
                            roost_buffer *buffer)
{
    roost_status status = check_buffer(buffer->data, &buffer->size);
    return status == ROOST_OK
               ? roost_get_anywhere(map, key.data, key.size, buffer->data, &buffer->size, hash)
               : status;
}

/* For at most GROUP keys. */
static void get_group(const roost_map *map, const roost_bytes *keys, size_t count,
                      roost_buffer *values, roost_status *results)
{
    uint64_t hashes[GROUP] = {0};
    struct section section = rcu_enter(this_thread());
    for (size_t index = 0; index < count; index++) {
        results[index] = start_key(map, keys[index], &hashes[index]);
    }
    for (size_t index = 0; index < count; index++) {
        start_entry(map, hashes[index]);
    }
    rcu_leave(section);
    for (size_t index = 0; index < count; index++) {
        if (results[index] == ROOST_OK) {
            results[index] = get_one(map, keys[index], hashes[index], &values[index]);
        }
    }
}

roost_status roost_get_many(const roost_map *map, const roost_bytes *keys, size_t count,
                            roost_buffer *values, roost_status *results)
{
    roost_status status = check_arrays(count, keys, values, results);
    status = status == ROOST_OK ? check_readable(map) : status;
    for (size_t done = 0; status == ROOST_OK && done < count; done += GROUP) {
        get_group(map, keys + done, at_most(count - done, GROUP), values + done, results + done);
    }
    return status;
}

/* For a map of words that has its own hash, equal or bucket_slots. */
static void get_words_as_bytes(const roost_map *map, const uint64_t *keys, size_t count,
                               uint64_t *values, bool *found)
{
    roost_bytes key_bytes[GROUP];
    roost_buffer buffers[GROUP];
    roost_status results[GROUP];
    for (size_t index = 0; index < count; index++) {
        key_bytes[index] = (roost_bytes){&keys[index], WORD_BYTES};
        buffers[index] = (roost_buffer){&values[index], WORD_BYTES};
    }
    get_group(map, key_bytes, count, buffers, results);
    for (size_t index = 0; index < count; index++) {
        found[index] = results[index] == ROOST_OK;
    }
}

roost_status roost_get_many_u64(const roost_map *map, const uint64_t *keys, size_t count,
                                uint64_t *values, bool *found)
{
    roost_status status = map_holds_words(map) ? check_arrays(count, keys, values, found)
                                               : as_error(roost_refuse_words(map));
    if (status != ROOST_OK || (status = check_readable(map)) != ROOST_OK) {
        return status;
    }
    size_t most = map->has_plain_words ? WORD_GROUP : GROUP;
    for (size_t done = 0; done < count; done += most) {
        size_t some = at_most(count - done, most);
        if (map->has_plain_words) {
            struct section section = rcu_enter(this_thread());
            get_group_of_words(map, keys + done, some, values + done, found + done);
            rcu_leave(section);
        } else {
            get_words_as_bytes(map, keys + done, some, values + done, found + done);
        }
    }
    return ROOST_OK;
}

/* For at most GROUP keys. An insert hashes its key again, so the user's hash is left out here. */
static void insert_group(roost_map *map, const roost_bytes *keys, const roost_bytes *values,
                         size_t count, roost_status *results)
{
    struct section section = rcu_enter(this_thread());
    for (size_t index = 0; map_keys(map)->hash == NULL && index < count; index++) {
        uint64_t hash = 0;
        (void)start_key(map, keys[index], &hash); /* the insert will tell of a bad key */
    }
    rcu_leave(section);
    for (size_t index = 0; index < count; index++) {
        results[index] = map->writes->insert(map, keys[index].data, keys[index].size,
                                             values[index].data, values[index].size);
    }
}

roost_status roost_insert_many(roost_map *map, const roost_bytes *keys, const roost_bytes *values,
                               size_t count, roost_status *results)
{
    roost_status status = check_arrays(count, keys, values, results);
    status = status == ROOST_OK ? check_lockable(map) : status;
    for (size_t done = 0; status == ROOST_OK && done < count; done += GROUP) {
        insert_group(map, keys + done, values + done, at_most(count - done, GROUP), results + done);
    }
    return status;
}

roost_status roost_insert_many_u64(roost_map *map, const uint64_t *keys, const uint64_t *values,
                                   size_t count, roost_status *results)
{
    roost_status status = map_holds_words(map) ? check_arrays(count, keys, values, results)
                                               : as_error(roost_refuse_words(map));
    status = status == ROOST_OK ? check_lockable(map) : status;
    for (size_t done = 0; status == ROOST_OK && done < count; done += GROUP) {
        roost_bytes key_bytes[GROUP];
        roost_bytes value_bytes[GROUP];
        size_t some = at_most(count - done, GROUP);
        for (size_t index = 0; index < some; index++) {
            key_bytes[index] = (roost_bytes){&keys[done + index], WORD_BYTES};
            value_bytes[index] = (roost_bytes){&values[done + index], WORD_BYTES};
        }
        insert_group(map, key_bytes, value_bytes, some, results + done);
    }
    return status;
}
