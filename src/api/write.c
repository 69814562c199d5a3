/* The writes of one key. Those that are seldom hot are compute callbacks. */
#include "access/entry.h"
#include "access/forms.h"
#include "map/checks.h"
#include "reclaim/backlog.h"

roost_status roost_put(roost_map *map, const void *key, size_t key_size, const void *value,
                       size_t value_size)
{
    return LIKELY(map != NULL) ? map->writes->put(map, key, key_size, value, value_size, ROOST_OK)
                               : roost_refuse_null("map");
}

roost_status roost_insert_or_assign(roost_map *map, const void *key, size_t key_size,
                                    const void *value, size_t value_size)
{
    return LIKELY(map != NULL)
               ? map->writes->put(map, key, key_size, value, value_size, ROOST_EXISTS)
               : roost_refuse_null("map");
}

roost_status roost_insert(roost_map *map, const void *key, size_t key_size, const void *value,
                          size_t value_size)
{
    return LIKELY(map != NULL) ? map->writes->insert(map, key, key_size, value, value_size)
                               : roost_refuse_null("map");
}

roost_status roost_erase(roost_map *map, const void *key, size_t key_size)
{
    return LIKELY(map != NULL) ? map->writes->erase(map, key, key_size, NULL, NULL)
                               : roost_refuse_null("map");
}

roost_status roost_add(roost_map *map, const void *key, size_t key_size, int64_t delta,
                       uint64_t *total)
{
    return LIKELY(map != NULL) ? map->writes->add(map, key, key_size, delta, total)
                               : roost_refuse_null("map");
}

roost_status roost_compute(roost_map *map, const void *key, size_t key_size,
                           roost_compute_fn compute, void *context)
{
    if (UNLIKELY(map == NULL || compute == NULL)) {
        return roost_refuse_null(map == NULL ? "map" : "compute");
    }
    if (map->max_memory != 0 && check_lockable(map) == ROOST_OK) {
        roost_backlog_make_room(map);
    }
    return map->writes->compute(map, key, key_size, compute, context, COMPUTE_ONCE);
}

/* A call's arguments, of which it uses those that it has, and its outcome. */
struct call {
    const roost_bytes *value;
    const roost_bytes *expected;
    bool has_buffer;
    struct reply reply;
    roost_status outcome;
};

static roost_status run(roost_map *map, const void *key, size_t key_size, enum compute_kind kind,
                        roost_compute_fn decide, struct call call)
{
    roost_status status =
        call.has_buffer ? check_buffer(call.reply.buffer, call.reply.size) : ROOST_OK;
    if (status != ROOST_OK || (status = check_lockable(map)) != ROOST_OK ||
        (status = check_key(map, key, key_size)) != ROOST_OK ||
        (call.expected != NULL && (status = check_value(map, *call.expected)) != ROOST_OK) ||
        (call.value != NULL && (status = check_value(map, *call.value)) != ROOST_OK)) {
        return status;
    }
    status = map->writes->compute(map, key, key_size, decide, &call, kind);
    return status != ROOST_OK ? status : call.outcome;
}

static void set_value(roost_entry *entry, const struct call *call)
{
    (void)roost_entry_set(entry, call->value->data, call->value->size); /* the entry keeps errors */
}

/* By the rules of roost_get(). An error undoes the write. */
static void copy_out(roost_entry *entry, roost_bytes value, struct call *call)
{
    if (entry->error != ROOST_OK) {
        return;
    }
    call->reply.value = value;
    if (value.size > *call->reply.size) {
        entry->error = ROOST_ERR_BUFFER;
        *call->reply.size = value.size;
    } else if (entry->is_changed) {
        entry->reply = &call->reply;
    } else {
        reply_deliver(&call->reply);
    }
}

static roost_status found_or_not(const roost_entry *entry)
{
    return entry->slot != NULL ? ROOST_OK : ROOST_NOT_FOUND;
}

static roost_status compare(const roost_entry *entry, const struct call *call)
{
    if (entry->slot == NULL || call->expected == NULL) {
        return found_or_not(entry);
    }
    roost_bytes expected = *call->expected;
    bool is_equal =
        entry->value.size == expected.size &&
        (expected.size == 0 || memcmp(entry->value.data, expected.data, expected.size) == 0);
    return is_equal ? ROOST_OK : ROOST_MISMATCH;
}

static void decide_replace(roost_entry *entry, void *context)
{
    struct call *call = context;
    call->outcome = compare(entry, call);
    if (call->outcome == ROOST_OK) {
        set_value(entry, call);
    }
}

roost_status roost_replace(roost_map *map, const void *key, size_t key_size, const void *value,
                           size_t value_size)
{
    struct call call = {.value = &(roost_bytes){value, value_size}};
    return run(map, key, key_size, COMPUTE_PRESENT, decide_replace, call);
}

roost_status roost_compare_swap(roost_map *map, const void *key, size_t key_size,
                                const void *expected, size_t expected_size, const void *value,
                                size_t value_size)
{
    struct call call = {.value = &(roost_bytes){value, value_size},
                        .expected = &(roost_bytes){expected, expected_size}};
    return run(map, key, key_size, COMPUTE_PRESENT, decide_replace, call);
}

static void decide_remove(roost_entry *entry, void *context)
{
    struct call *call = context;
    call->outcome = compare(entry, call);
    if (call->outcome == ROOST_OK) {
        if (call->has_buffer) {
            copy_out(entry, entry->value, call);
        }
        roost_entry_remove(entry);
    }
}

roost_status roost_take(roost_map *map, const void *key, size_t key_size, void *value,
                        size_t *value_size)
{
    struct call call = {.has_buffer = true, .reply = {.buffer = value, .size = value_size}};
    return run(map, key, key_size, COMPUTE_PRESENT, decide_remove, call);
}

roost_status roost_compare_erase(roost_map *map, const void *key, size_t key_size,
                                 const void *expected, size_t expected_size)
{
    struct call call = {.expected = &(roost_bytes){expected, expected_size}};
    return run(map, key, key_size, COMPUTE_PRESENT, decide_remove, call);
}

static void decide_exchange(roost_entry *entry, void *context)
{
    struct call *call = context;
    roost_bytes old = entry->value;
    call->outcome = found_or_not(entry);
    set_value(entry, call);
    if (call->outcome == ROOST_OK) {
        copy_out(entry, old, call);
    }
}

roost_status roost_exchange(roost_map *map, const void *key, size_t key_size, const void *value,
                            size_t value_size, void *old, size_t *old_size)
{
    struct call call = {.value = &(roost_bytes){value, value_size},
                        .has_buffer = true,
                        .reply = {.buffer = old, .size = old_size}};
    return run(map, key, key_size, COMPUTE_ANY, decide_exchange, call);
}

static void decide_get_or_insert(roost_entry *entry, void *context)
{
    struct call *call = context;
    call->outcome = entry->slot != NULL ? ROOST_EXISTS : ROOST_OK;
    if (call->outcome == ROOST_OK) {
        set_value(entry, call);
    }
    copy_out(entry, entry->value, call);
}

roost_status roost_get_or_insert(roost_map *map, const void *key, size_t key_size,
                                 const void *value, size_t value_size, void *current,
                                 size_t *current_size)
{
    struct call call = {.value = &(roost_bytes){value, value_size},
                        .has_buffer = true,
                        .reply = {.buffer = current, .size = current_size}};
    return run(map, key, key_size, COMPUTE_ANY, decide_get_or_insert, call);
}
