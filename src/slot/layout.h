/*
 * A layout says where a map's keys and values lie in its slots. It is picked when the map is made.
 *
 * A slot is a few 8-byte words: the key's field, then the value's. A field is fixed or flexible
 * (see field.h). A key and a value that fit one word together are packed, with the key in the low
 * bytes. A set has no value's field.
 */
#ifndef ROOST_SLOT_LAYOUT_H
#define ROOST_SLOT_LAYOUT_H

#include "platform/short_bytes.h"

#include <roost/roost.h>

enum {
    /* An empty slot costs as much as a full one, so larger entries are smaller behind a pointer. */
    MOST_SLOT_WORDS = 16,
    MOST_VALUE_WORDS = MOST_SLOT_WORDS - 1,
    FLEXIBLE_WORDS = 2,       /* of a flexible key's field, and at most of a flexible value's */
    MOST_LANES = 7,           /* a lane is a slot's number within its bucket */
    BUCKET_HEADER_BYTES = 16, /* of a bucket */
};

enum trait { FLEXIBLE_KEY = 1, FLEXIBLE_VALUE = 2, PACKED = 4, OWN_EQUAL = 8 };

struct layout {
    uint32_t key_size;   /* 0: any */
    uint32_t value_size; /* 0: any, or none in a set */
    uint16_t bucket_bytes;
    uint8_t key_words;
    uint8_t value_words;
    uint8_t slot_words;
    uint8_t lanes;
    uint8_t traits;
};

/* These are macros so that constant layouts can use them. Six slots of one word make a bucket one
 * cache line, and the rounding keeps a header within one line. */
#define DEFAULT_LANES(slot_words) ((slot_words) == 1 ? 6 : MOST_LANES)
#define BUCKET_BYTES(slot_words, lanes)                                                            \
    (BUCKET_HEADER_BYTES + ((slot_words) * (lanes) + 1) / 2 * 2 * WORD_BYTES)

/* The options must be valid. */
struct layout roost_layout_plan(const roost_options *options);

/*
 * What a piece of code knows of a layout. Where a pointer leads to a constant, the compiler folds
 * what is read through it, which is how one inline function becomes the code for one layout.
 */
struct view {
    const struct layout *style; /* the traits */
    const struct layout *kind;  /* the sizes of the key */
    const struct layout *sizes; /* the sizes of the value, the slot and the bucket */
};

/* The view that knows nothing in advance. */
static ALWAYS_INLINE struct view view_of(const struct layout *layout)
{
    return (struct view){layout, layout, layout};
}

static ALWAYS_INLINE bool view_has(struct view view, unsigned traits)
{
    return (view.style->traits & traits) != 0;
}

#endif
