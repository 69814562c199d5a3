/* The calls on many keys. Each starts the cache misses of a group of keys before it needs any. */
#include "map/glance.h"
#include "map/write.h"
#include "platform/rcu.h"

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
    group->homes[index] = glance_address(directory, hash).home;
    bucket_prefetch(group->homes[index]);
}

static void get_unsure_words(const roost_map *map, const struct word_group *group,
                             const uint64_t *keys, uint64_t *values, bool *found)
{
    for (size_t each = 0; each < group->unsure_count; each++) {
        size_t index = group->unsure[each];
        struct probe probe = probe_for_word(group->hashes[index], keys[index]);
        struct spot spot;
        found[index] = roost_directory_find(map, &probe, &spot);
        if (found[index]) {
            values[index] = spot.payload;
        }
    }
}

static void get_group_of_words(const roost_map *map, const uint64_t *keys, size_t count,
                               uint64_t *values, bool *found)
{
    struct word_group group;
    group.unsure_count = 0;
    const struct directory *directory = map_directory(map);
    uint64_t seed = map->keys.seed;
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
        if (UNLIKELY(
                !glance_evenly(group.homes[index], hash, keys[index], &values[index], &lanes))) {
            map->engine->prefetch(glance_address(directory, hash).table, hash);
            group.unsure[group.unsure_count++] = (uint8_t)index;
        }
        found[index] = lanes != 0;
    }
    get_unsure_words(map, &group, keys, values, found);
}

roost_status roost_get_many_u64(const roost_map *map, const uint64_t *keys, size_t count,
                                uint64_t *values, bool *found)
{
    if (!map_holds_words(map) || (count > 0 && (keys == NULL || values == NULL || found == NULL)) ||
        count > SIZE_MAX / sizeof *keys) {
        return ROOST_ERR_ARGUMENT;
    }
    if (!map->quick_reads) {
        for (size_t index = 0; index < count; index++) {
            found[index] = roost_get_u64(map, keys[index], &values[index]) == ROOST_OK;
        }
        return check_readable(map);
    }
    for (size_t done = 0; done < count; done += WORD_GROUP) {
        rcu_enter();
        get_group_of_words(map, keys + done, at_most(count - done, WORD_GROUP), values + done,
                           found + done);
        rcu_leave();
    }
    return ROOST_OK;
}

/* Checks and hashes keys, and starts loading their homes. In a read section. */
static void prepare_group(const roost_map *map, const roost_bytes *keys, size_t count,
                          struct probe *probes, roost_status *results)
{
    for (size_t index = 0; index < count; index++) {
        results[index] = check_key(map, keys[index].data, keys[index].size);
        if (results[index] == ROOST_OK) {
            probes[index] = probe_for_key(&map->keys, keys[index].data, keys[index].size);
            bucket_prefetch(map_address(map, probes[index].hash).home);
        }
    }
}

/* Starts loading the record that the key most likely has. */
static void prefetch_record(const roost_map *map, const struct probe *probe)
{
    struct glance glance;
    if (glance_at(map_address(map, probe->hash).home, probe->hash, probe->word, &glance) == SEEN) {
        prefetch(record_at(glance.payload));
    }
}

static roost_status get_one(const roost_map *map, const struct probe *probe, roost_buffer *buffer)
{
    uint64_t payload = 0;
    if (!is_buffer(buffer->data, &buffer->size)) {
        return ROOST_ERR_ARGUMENT;
    }
    if (!map_find(map, probe, &payload)) {
        return ROOST_NOT_FOUND;
    }
    struct value value = value_of(map, payload);
    return value_copy_out(&value, buffer->data, &buffer->size);
}

static void get_group(const roost_map *map, const roost_bytes *keys, size_t count,
                      roost_buffer *values, roost_status *results)
{
    struct probe probes[GROUP];
    prepare_group(map, keys, count, probes, results);
    for (size_t index = 0; map->keys.in_records && index < count; index++) {
        if (results[index] == ROOST_OK) {
            prefetch_record(map, &probes[index]);
        }
    }
    for (size_t index = 0; index < count; index++) {
        if (results[index] == ROOST_OK) {
            results[index] = get_one(map, &probes[index], &values[index]);
        }
    }
}

static bool are_arrays(size_t count, const void *keys, const void *values, const void *results)
{
    return count == 0 || (keys != NULL && values != NULL && results != NULL &&
                          count <= SIZE_MAX / sizeof(roost_bytes));
}

roost_status roost_get_many(const roost_map *map, const roost_bytes *keys, size_t count,
                            roost_buffer *values, roost_status *results)
{
    roost_status status =
        are_arrays(count, keys, values, results) ? check_readable(map) : ROOST_ERR_ARGUMENT;
    for (size_t done = 0; status == ROOST_OK && done < count; done += GROUP) {
        rcu_enter();
        get_group(map, keys + done, at_most(count - done, GROUP), values + done, results + done);
        rcu_leave();
    }
    return status;
}

static void insert_group(roost_map *map, const roost_bytes *keys, const roost_bytes *values,
                         size_t count, roost_status *results)
{
    struct probe probes[GROUP];
    rcu_enter();
    prepare_group(map, keys, count, probes, results);
    rcu_leave();
    for (size_t index = 0; index < count; index++) {
        if (results[index] == ROOST_OK) {
            results[index] = check_value(map, values[index].data, values[index].size);
        }
        if (results[index] == ROOST_OK) {
            results[index] = roost_write_insert(map, &probes[index], values[index]);
        }
    }
}

roost_status roost_insert_many(roost_map *map, const roost_bytes *keys, const roost_bytes *values,
                               size_t count, roost_status *results)
{
    roost_status status =
        are_arrays(count, keys, values, results) ? check_lockable(map) : ROOST_ERR_ARGUMENT;
    for (size_t done = 0; status == ROOST_OK && done < count; done += GROUP) {
        insert_group(map, keys + done, values + done, at_most(count - done, GROUP), results + done);
    }
    return status;
}

static void prefetch_homes_of_words(const roost_map *map, const uint64_t *keys, size_t count)
{
    rcu_enter();
    for (size_t index = 0; index < count; index++) {
        bucket_prefetch(map_address(map, hash_word(keys[index], map->keys.seed)).home);
    }
    rcu_leave();
}

roost_status roost_insert_many_u64(roost_map *map, const uint64_t *keys, const uint64_t *values,
                                   size_t count, roost_status *results)
{
    roost_status status = map_holds_words(map) && are_arrays(count, keys, values, results)
                              ? check_lockable(map)
                              : ROOST_ERR_ARGUMENT;
    for (size_t index = 0; status == ROOST_OK && index < count; index++) {
        if (index % GROUP == 0 && map->quick_reads) {
            prefetch_homes_of_words(map, keys + index, at_most(count - index, GROUP));
        }
        results[index] = roost_insert_u64(map, keys[index], values[index]);
    }
    return status;
}
