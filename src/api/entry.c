/* The calls of a compute callback. */
#include "access/entry.h"

#include "map/checks.h"

static const void *with_size(roost_bytes bytes, size_t *size)
{
    if (size != NULL) {
        *size = bytes.size;
    }
    return bytes.data;
}

const void *roost_entry_key(const roost_entry *entry, size_t *size)
{
    roost_bytes key = {NULL, 0};
    if (entry != NULL && entry->slot != NULL) {
        key = unpack_key(map_view(entry->map), entry->slot, entry->key_room);
    } else if (entry != NULL) {
        key = (roost_bytes){entry->probe.key != NULL ? entry->probe.key : "", entry->probe.size};
    }
    return with_size(key, size);
}

const void *roost_entry_value(const roost_entry *entry, size_t *size)
{
    return with_size(entry != NULL ? entry->value : (roost_bytes){NULL, 0}, size);
}

static void drop_value_record(roost_map *map, struct record *record)
{
    if (record != NULL) {
        (void)roost_record_free(map, record);
    }
}

static void *new_value_of(roost_entry *entry)
{
    return entry->draft.value != NULL ? (void *)entry->draft.value->bytes : entry->new_value;
}

/* Copies a checked value, or zeros if it has no data, to where the write will take it from. */
static roost_status change(roost_entry *entry, roost_bytes value)
{
    static const uint64_t zeros[MOST_VALUE_WORDS];
    if (UNLIKELY(entry->room != ROOST_OK)) {
        return entry->error = entry->room;
    }
    struct record *before = entry->draft.value;
    entry->draft.value = NULL;
    entry->error = draft_prepare(map_view(entry->map), entry->map, &entry->probe,
                                 entry->slot == NULL, value, &entry->draft);
    if (UNLIKELY(entry->error != ROOST_OK)) {
        entry->draft.value = before;
        return entry->error;
    }
    if (entry->draft.value == NULL) {
        pack_words(entry->new_value, value.data != NULL ? value.data : zeros, value.size);
    }
    drop_value_record(entry->map, before); /* only now, as `value` may point into it */
    entry->value = (roost_bytes){new_value_of(entry), value.size};
    entry->is_changed = true;
    return ROOST_OK;
}

roost_status roost_entry_set(roost_entry *entry, const void *value, size_t size)
{
    if (entry == NULL) {
        return roost_refuse_null("entry");
    }
    if (entry->error == ROOST_OK) {
        entry->error = check_value(entry->map, (roost_bytes){value, size});
    }
    return entry->error != ROOST_OK ? entry->error : change(entry, (roost_bytes){value, size});
}

static NEVER_INLINE void *edit_any_value(roost_entry *entry, size_t *size)
{
    roost_status status = entry != NULL ? entry->error : roost_refuse_null("entry");
    if (status == ROOST_OK && entry->value.data == NULL) {
        status = change(entry, (roost_bytes){NULL, map_layout(entry->map)->value_size});
    } else if (status == ROOST_OK && !entry->is_changed) {
        status = change(entry, entry->value);
    }
    if (size != NULL) {
        *size = status == ROOST_OK ? entry->value.size : 0;
    }
    return status == ROOST_OK ? new_value_of(entry) : NULL;
}

void *roost_entry_edit(roost_entry *entry, size_t *size)
{
    if (is_null(entry) || entry->slot == NULL || entry->is_changed || entry->error != ROOST_OK ||
        view_has(map_view(entry->map), FLEXIBLE_VALUE | PACKED)) {
        return edit_any_value(entry, size);
    }
    /* A stored value that fills a fixed field needs no record, and has its padding already. */
    words_load(entry->new_value, entry->value.data, map_layout(entry->map)->value_words);
    entry->value.data = entry->new_value;
    entry->is_changed = true;
    (void)with_size(entry->value, size);
    return entry->new_value;
}

void roost_entry_remove(roost_entry *entry)
{
    if (entry != NULL) {
        drop_value_record(entry->map, entry->draft.value);
        entry->draft.value = NULL;
        entry->value = (roost_bytes){NULL, 0};
        entry->is_changed = true;
    }
}
