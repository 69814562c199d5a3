/* The writes of one key, for any map: each is a decision that roost_write() runs. */
#include "map/garbage.h"
#include "map/general.h"
#include "map/write.h"
#include "platform/rcu.h"

/* A call's arguments. A call without a value or a buffer leaves those zero. */
struct request {
    roost_bytes value;
    roost_bytes expected;
    void *buffer;
    size_t *buffer_size;
};

static roost_status check_write(const roost_map *map, const void *key, size_t key_size,
                                const roost_bytes *value)
{
    roost_status status = check_lockable(map);
    if (status == ROOST_OK) {
        status = check_key(map, key, key_size);
    }
    return status == ROOST_OK && value != NULL ? check_value(map, value->data, value->size)
                                               : status;
}

/* Checks the key, and the value if there is one, then writes. */
static roost_status run(roost_map *map, roost_bytes key, const roost_bytes *value,
                        enum write_kind kind, decide_fn *decide, void *context)
{
    roost_status status = check_write(map, key.data, key.size, value);
    if (status != ROOST_OK) {
        return status;
    }
    struct probe probe = probe_for_key(&map->keys, key.data, key.size);
    return roost_write(map, &probe, kind, decide, context);
}

static roost_status decide_put(roost_entry *entry, void *context)
{
    const struct request *request = context;
    return roost_entry_set(entry, request->value.data, request->value.size);
}

roost_status roost_put(roost_map *map, const void *key, size_t key_size, const void *value,
                       size_t value_size)
{
    struct request request = {.value = {value, value_size}};
    return run(map, (roost_bytes){key, key_size}, &request.value, WRITE_ANY, decide_put, &request);
}

static roost_status decide_insert(roost_entry *entry, void *context)
{
    return entry->is_present ? ROOST_EXISTS : decide_put(entry, context);
}

/* Here and in roost_erase(), a write that would change nothing takes no lock. */
roost_status roost_write_insert(roost_map *map, const struct probe *probe, roost_bytes value)
{
    struct request request = {.value = value};
    return map_contains(map, probe) ? ROOST_EXISTS
                                    : roost_write(map, probe, WRITE_ANY, decide_insert, &request);
}

roost_status roost_insert_generally(roost_map *map, const void *key, size_t key_size,
                                    const void *value, size_t value_size)
{
    roost_bytes bytes = {value, value_size};
    roost_status status = check_write(map, key, key_size, &bytes);
    if (status != ROOST_OK) {
        return status;
    }
    struct probe probe = probe_for_key(&map->keys, key, key_size);
    return roost_write_insert(map, &probe, bytes);
}

roost_status roost_erase_generally(roost_map *map, const void *key, size_t key_size)
{
    roost_status status = check_write(map, key, key_size, NULL);
    if (status != ROOST_OK) {
        return status;
    }
    struct probe probe = probe_for_key(&map->keys, key, key_size);
    return map_contains(map, &probe) ? roost_write_erase(map, &probe) : ROOST_NOT_FOUND;
}

struct addition {
    uint64_t delta;
    uint64_t total;
};

static roost_status decide_add(roost_entry *entry, void *context)
{
    struct addition *addition = context;
    if (entry->is_present && entry->value.size != WORD_BYTES) {
        return ROOST_ERR_ARGUMENT;
    }
    addition->total = entry->value.word + addition->delta;
    return roost_entry_set(entry, &addition->total, WORD_BYTES);
}

roost_status roost_add_generally(roost_map *map, const void *key, size_t key_size, int64_t delta,
                                 uint64_t *total)
{
    struct addition addition = {.delta = (uint64_t)delta};
    roost_bytes word = {&addition.total, WORD_BYTES};
    roost_status status =
        run(map, (roost_bytes){key, key_size}, &word, WRITE_ANY, decide_add, &addition);
    if (status == ROOST_OK && total != NULL) {
        *total = addition.total;
    }
    return status;
}

static roost_status decide_replace(roost_entry *entry, void *context)
{
    return entry->is_present ? decide_put(entry, context) : ROOST_NOT_FOUND;
}

roost_status roost_replace(roost_map *map, const void *key, size_t key_size, const void *value,
                           size_t value_size)
{
    struct request request = {.value = {value, value_size}};
    return run(map, (roost_bytes){key, key_size}, &request.value, WRITE_PRESENT, decide_replace,
               &request);
}

/* The new value is copied in before the old is copied out, as they may share a buffer. */
static roost_status decide_exchange(roost_entry *entry, void *context)
{
    const struct request *request = context;
    struct value old = entry->value;
    roost_status status = decide_put(entry, context);
    if (status != ROOST_OK) {
        return status;
    }
    return entry->was_present ? value_copy_out(&old, request->buffer, request->buffer_size)
                              : ROOST_NOT_FOUND;
}

roost_status roost_exchange(roost_map *map, const void *key, size_t key_size, const void *value,
                            size_t value_size, void *old, size_t *old_size)
{
    struct request request = {.value = {value, value_size}, .buffer = old, .buffer_size = old_size};
    if (!is_buffer(old, old_size)) {
        return ROOST_ERR_ARGUMENT;
    }
    return run(map, (roost_bytes){key, key_size}, &request.value, WRITE_ANY, decide_exchange,
               &request);
}

static roost_status decide_take(roost_entry *entry, void *context)
{
    const struct request *request = context;
    roost_entry_remove(entry);
    return entry->was_present ? value_copy_out(&entry->value, request->buffer, request->buffer_size)
                              : ROOST_NOT_FOUND;
}

roost_status roost_take(roost_map *map, const void *key, size_t key_size, void *value,
                        size_t *value_size)
{
    struct request request = {.buffer = value, .buffer_size = value_size};
    if (!is_buffer(value, value_size)) {
        return ROOST_ERR_ARGUMENT;
    }
    return run(map, (roost_bytes){key, key_size}, NULL, WRITE_PRESENT, decide_take, &request);
}

static roost_status decide_get_or_insert(roost_entry *entry, void *context)
{
    const struct request *request = context;
    roost_status outcome = decide_insert(entry, context);
    if (outcome < 0) {
        return outcome;
    }
    roost_status status = value_copy_out(&entry->value, request->buffer, request->buffer_size);
    return status != ROOST_OK ? status : outcome;
}

roost_status roost_get_or_insert(roost_map *map, const void *key, size_t key_size,
                                 const void *value, size_t value_size, void *current,
                                 size_t *current_size)
{
    struct request request = {
        .value = {value, value_size}, .buffer = current, .buffer_size = current_size};
    if (!is_buffer(current, current_size)) {
        return ROOST_ERR_ARGUMENT;
    }
    return run(map, (roost_bytes){key, key_size}, &request.value, WRITE_ANY, decide_get_or_insert,
               &request);
}

static roost_status compare(const roost_entry *entry, roost_bytes expected)
{
    if (!entry->is_present) {
        return ROOST_NOT_FOUND;
    }
    bool is_equal = entry->value.size == expected.size &&
                    (expected.size == 0 ||
                     memcmp(value_bytes(&entry->value), expected.data, expected.size) == 0);
    return is_equal ? ROOST_OK : ROOST_MISMATCH;
}

static roost_status decide_compare_swap(roost_entry *entry, void *context)
{
    const struct request *request = context;
    roost_status status = compare(entry, request->expected);
    return status == ROOST_OK ? decide_put(entry, context) : status;
}

roost_status roost_compare_swap(roost_map *map, const void *key, size_t key_size,
                                const void *expected, size_t expected_size, const void *value,
                                size_t value_size)
{
    struct request request = {.value = {value, value_size}, .expected = {expected, expected_size}};
    roost_status status = check_write(map, key, key_size, &request.expected);
    if (status != ROOST_OK || (status = check_value(map, value, value_size)) != ROOST_OK) {
        return status;
    }
    struct probe probe = probe_for_key(&map->keys, key, key_size);
    return roost_write(map, &probe, WRITE_PRESENT, decide_compare_swap, &request);
}

static roost_status decide_compare_erase(roost_entry *entry, void *context)
{
    const struct request *request = context;
    roost_status status = compare(entry, request->expected);
    if (status == ROOST_OK) {
        roost_entry_remove(entry);
    }
    return status;
}

roost_status roost_compare_erase(roost_map *map, const void *key, size_t key_size,
                                 const void *expected, size_t expected_size)
{
    struct request request = {.expected = {expected, expected_size}};
    return run(map, (roost_bytes){key, key_size}, &request.expected, WRITE_PRESENT,
               decide_compare_erase, &request);
}

struct computation {
    roost_compute_fn compute;
    void *context;
};

static roost_status decide_compute(roost_entry *entry, void *context)
{
    const struct computation *computation = context;
    roost_thread.restricted++;
    computation->compute(entry, computation->context);
    roost_thread.restricted--;
    return ROOST_OK;
}

roost_status roost_compute(roost_map *map, const void *key, size_t key_size,
                           roost_compute_fn compute, void *context)
{
    struct computation computation = {compute, context};
    if (map == NULL || compute == NULL) {
        return ROOST_ERR_ARGUMENT;
    }
    roost_garbage_clear_way(map);
    return run(map, (roost_bytes){key, key_size}, NULL, WRITE_ONCE, decide_compute, &computation);
}
