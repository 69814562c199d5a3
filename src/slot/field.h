/*
 * How a key or a value lies in the words of its field.
 *
 * A fixed field has the bytes, padded with zeros. A flexible field has one or two words, and the
 * lowest bit of the last says how to read it:
 *
 *             first word, if there are two     last word
 *     short   the first 8 bytes                up to 7 more bytes | size (7 bits) | 1
 *     long    a key's hash                     the address of a record, which is even
 *
 * The functions here read plain words: a validated copy of a slot, or a slot that is locked.
 */
#ifndef ROOST_SLOT_FIELD_H
#define ROOST_SLOT_FIELD_H

#include "slot/layout.h"
#include "slot/record.h"

enum { LONGEST_SHORT_KEY = FLEXIBLE_WORDS * WORD_BYTES - 1 };

/* Room for a short key or value, unpacked and aligned. */
struct unpacked {
    uint64_t words[FLEXIBLE_WORDS];
};

static ALWAYS_INLINE bool is_record(uint64_t last_word)
{
    return (last_word & 1) == 0;
}

static ALWAYS_INLINE uint64_t short_last_word(uint64_t rest, size_t size)
{
    return rest << 8 | size << 1 | 1;
}

/* The two words of a short key or value. */
static ALWAYS_INLINE struct unpacked pack_short(const void *bytes, size_t size)
{
    if (size > WORD_BYTES) {
        return (struct unpacked){
            {load_word(bytes), short_last_word(pack_last_word(bytes, size), size)}};
    }
    return (struct unpacked){{pack_word(bytes, size), short_last_word(0, size)}};
}

static ALWAYS_INLINE roost_bytes unpack_flexible(const uint64_t *field, unsigned words,
                                                 struct unpacked *room)
{
    uint64_t last = field[words - 1];
    if (is_record(last)) {
        return (roost_bytes){record_at(last)->bytes, record_at(last)->block.size};
    }
    room->words[0] = words > 1 ? field[0] : last >> 8;
    room->words[1] = last >> 8;
    return (roost_bytes){room->words, (uint8_t)last >> 1};
}

/* The part of a slot's first word that is the key's. */
static ALWAYS_INLINE uint64_t key_part(struct view view, uint64_t word)
{
    return view_has(view, PACKED) ? word & ~(UINT64_MAX << 8 * view.kind->key_size) : word;
}

static ALWAYS_INLINE roost_bytes unpack_key(struct view view, const uint64_t *slot,
                                            struct unpacked *room)
{
    if (view_has(view, FLEXIBLE_KEY)) {
        return unpack_flexible(slot, FLEXIBLE_WORDS, room);
    }
    return (roost_bytes){slot, view.kind->key_size};
}

/* For a layout that is not packed. */
static ALWAYS_INLINE roost_bytes unpack_value_field(struct view view, const uint64_t *field,
                                                    struct unpacked *room)
{
    if (view_has(view, FLEXIBLE_VALUE)) {
        return unpack_flexible(field, view.sizes->value_words, room);
    }
    return (roost_bytes){field, view.sizes->value_size};
}

static ALWAYS_INLINE roost_bytes unpack_value(struct view view, const uint64_t *slot,
                                              struct unpacked *room)
{
    if (view_has(view, PACKED)) {
        room->words[0] = slot[0] >> 8 * view.kind->key_size;
        return (roost_bytes){room->words, view.sizes->value_size};
    }
    return unpack_value_field(view, slot + view.kind->key_words, room);
}

/* Each of these two is NULL if the field has no record. */

static ALWAYS_INLINE struct record *key_record(struct view view, const uint64_t *slot)
{
    return view_has(view, FLEXIBLE_KEY) && is_record(slot[1]) ? record_at(slot[1]) : NULL;
}

static ALWAYS_INLINE struct record *value_record(struct view view, const uint64_t *slot)
{
    if (!view_has(view, FLEXIBLE_VALUE)) {
        return NULL;
    }
    uint64_t last = slot[view.sizes->slot_words - 1];
    return is_record(last) ? record_at(last) : NULL;
}

static ALWAYS_INLINE bool key_is_long(struct view view, size_t size)
{
    return view_has(view, FLEXIBLE_KEY) && size > LONGEST_SHORT_KEY;
}

/* A last byte of zero takes no room, so that a counter or a pointer fits a field of one word. */
static ALWAYS_INLINE bool value_is_long(struct view view, roost_bytes value)
{
    size_t room = (size_t)view.sizes->value_words * WORD_BYTES;
    if (!view_has(view, FLEXIBLE_VALUE) || value.size != room) {
        return view_has(view, FLEXIBLE_VALUE) && value.size > room;
    }
    ASSUME(value.data != NULL); /* a value with no data is empty, or has a fixed and larger size */
    return ((const unsigned char *)value.data)[room - 1] != 0;
}

/* Returns the words of a value's field: the value's own bytes if they will do, or else `room`. A
 * long value needs its record. Not for a packed layout. */
static ALWAYS_INLINE const void *pack_value(struct view view, roost_bytes value,
                                            const struct record *record, uint64_t *room)
{
    unsigned words = view.sizes->value_words;
    if (!view_has(view, FLEXIBLE_VALUE)) {
        size_t size = view.sizes->value_size;
        if (LIKELY(size % WORD_BYTES == 0)) {
            return value.data;
        }
        pack_words(room, value.data, size);
    } else if (record != NULL) {
        room[0] = 0;
        room[words - 1] = (uintptr_t)record;
    } else if (words > 1) {
        struct unpacked packed = pack_short(value.data, value.size);
        room[0] = packed.words[0];
        room[1] = packed.words[1];
    } else {
        room[0] = short_last_word(pack_word(value.data, value.size), value.size);
    }
    return room;
}

/* Shows a slot's entry to a user's callback. */
static ALWAYS_INLINE bool show_entry(struct view view, const uint64_t *slot, roost_visit_fn visit,
                                     void *context)
{
    struct unpacked key_room;
    struct unpacked value_room;
    roost_bytes key = unpack_key(view, slot, &key_room);
    roost_bytes value = unpack_value(view, slot, &value_room);
    return visit(key.data, key.size, value.data, value.size, context);
}

#endif
