#include "map/entry.h"

#include "map/record_memory.h"

void roost_entry_abandon(roost_entry *entry)
{
    if (entry->fresh != NULL) {
        roost_record_give(entry->map, entry->fresh);
        entry->fresh = NULL;
    }
}

/* A value that is to be released needs a record of its own, to wait in for the readers. */
static bool fits_in_place(const roost_entry *entry, size_t size)
{
    const roost_map *map = entry->map;
    return !map->keys.in_records ||
           (entry->was_present && size <= WORD_BYTES && map->release == NULL &&
            size == record_at(entry->stored.payload)->value_size);
}

struct record *roost_record_make(roost_map *map, roost_bytes key, roost_bytes value,
                                 roost_status *status)
{
    struct record *record = roost_record_take(map, record_bytes(key.size, value.size), status);
    if (record == NULL) {
        return NULL;
    }
    record_unlock(record);
    record->key_size = (uint32_t)key.size;
    record->value_size = (uint32_t)value.size;
    memcpy(record->bytes, key.data, key.size);
    if (value.size > WORD_BYTES) {
        memcpy(record_value(record), value.data, value.size);
    } else if (value.size > 0) {
        atomic_init(record_value_word(record), pack_word(value.data, value.size));
    }
    return record;
}

static struct record *make_record(roost_entry *entry, const void *value, size_t size)
{
    roost_bytes key = {entry->probe->key, entry->probe->size};
    if (entry->was_present) { /* under a custom `equal` the two may differ */
        const struct record *stored = record_at(entry->stored.payload);
        key = (roost_bytes){stored->bytes, stored->key_size};
    }
    entry->wanted_bytes = record_bytes(key.size, size);
    return roost_record_make(entry->map, key, (roost_bytes){value, size}, &entry->error);
}

roost_status roost_entry_set(roost_entry *entry, const void *value, size_t size)
{
    if (entry == NULL) {
        return ROOST_ERR_ARGUMENT;
    }
    if (entry->error == ROOST_OK) {
        roost_status status = check_value(entry->map, value, size);
        entry->error = status != ROOST_OK ? status : entry->room;
    }
    struct record *fresh = NULL;
    if (entry->error == ROOST_OK && !fits_in_place(entry, size)) {
        fresh = make_record(entry, value, size);
    }
    if (entry->error != ROOST_OK) {
        return entry->error;
    }
    entry->value = fresh != NULL ? value_of(entry->map, (uintptr_t)fresh)
                                 : (struct value){.size = size, .word = pack_word(value, size)};
    roost_entry_abandon(entry); /* only now, as `value` may point into it */
    entry->fresh = fresh;
    entry->is_present = true;
    entry->is_changed = true;
    return ROOST_OK;
}

roost_status roost_entry_renew(roost_entry *entry)
{
    entry->fresh = make_record(entry, value_bytes(&entry->value), entry->value.size);
    entry->is_changed = true;
    return entry->error;
}

void roost_entry_remove(roost_entry *entry)
{
    if (entry != NULL) {
        roost_entry_abandon(entry);
        entry->is_present = false;
        entry->is_changed = true;
    }
}

const void *roost_entry_value(const roost_entry *entry, size_t *size)
{
    bool is_present = entry != NULL && entry->is_present;
    if (size != NULL) {
        *size = is_present ? entry->value.size : 0;
    }
    return is_present ? value_bytes(&entry->value) : NULL;
}
