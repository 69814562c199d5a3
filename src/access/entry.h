/* One key's state during a write: what is stored, and what is to be. */
#ifndef ROOST_ACCESS_ENTRY_H
#define ROOST_ACCESS_ENTRY_H

#include "memory/records.h"

/* The records that a write has made and not stored yet. */
struct draft {
    struct record *key;
    struct record *value;
    size_t wanted_bytes; /* what an allocation that failed asked for */
};

/* Makes those of the records for storing this value that the draft lacks. */
static ALWAYS_INLINE roost_status draft_prepare(struct view view, roost_map *map,
                                                const struct probe *probe, bool is_new_key,
                                                roost_bytes value, struct draft *draft)
{
    roost_status status = ROOST_OK;
    if (is_new_key && key_is_long(view, probe->size) && draft->key == NULL) {
        draft->wanted_bytes = record_bytes(probe->size);
        draft->key =
            roost_record_make(map, (roost_bytes){probe->key, probe->size}, probe->hash, &status);
    }
    if (status == ROOST_OK && value_is_long(view, value) && draft->value == NULL) {
        draft->wanted_bytes += record_bytes(value.size);
        draft->value = roost_record_make(map, value, probe->hash, &status);
    }
    return status;
}

/* A value for the caller's buffer. The buffer may hold the call's key or value, so it is filled
 * only when the store has read those and can no longer fail. */
struct reply {
    roost_bytes value;
    void *buffer;
    size_t *size;
};

static inline void reply_deliver(const struct reply *reply)
{
    if (reply->value.size > 0) {
        memcpy(reply->buffer, reply->value.data, reply->value.size);
    }
    *reply->size = reply->value.size;
}

/* What a compute callback works on. The first block is filled in for it, and the rest is room. */
struct roost_entry {
    roost_map *map;
    struct probe probe;
    const uint64_t *slot; /* NULL if the key is absent */
    roost_bytes value;    /* as the callback has left it; no data if there is none */
    struct draft draft;
    roost_status room; /* whether an absent key can be stored */
    roost_status error;
    bool is_changed;           /* then `value` is in the draft's record or in `new_value` */
    const struct reply *reply; /* NULL, or what to deliver with the new value's store */

    struct unpacked stored_value;
    uint64_t new_value[MOST_VALUE_WORDS];
    struct unpacked *key_room;
};

#endif
