/* Where a write has locked its key: the slot that the key has, or one that is reserved for it. */
#ifndef ROOST_ACCESS_PLACE_H
#define ROOST_ACCESS_PLACE_H

#include "table/directory.h"

enum site {
    NOWHERE, /* only the home is locked */
    AT_HOME, /* a slot of the home, which the write found or picked without the engine */
    IN_TABLE,
    IN_OVERFLOW,
};

/* It needs no read section: no segment is retired while one of its homes is locked. */
struct place {
    struct segment *segment;
    struct bucket *home;
    struct spot spot;
    enum site site;
    bool found;
    roost_status room; /* why an absent key that needs a slot has none */
};

/* What one write has learned in its attempts to lock a place. It starts as zero. */
struct attempts {
    struct backoff backoff;
    unsigned tries; /* of roost_backlog_retry() */
    bool may_overflow;
    roost_status room; /* an error once growth has been refused */
};

/* Locks a key's place wherever it is, waiting, displacing and growing as need be. */
void roost_place_lock(roost_map *map, const struct probe *probe, bool needs_room,
                      struct attempts *attempts, struct place *place);

/* These take the place by value, so that a write that calls none of them keeps it in registers. */

void roost_place_publish(roost_map *map, uint64_t hash, struct place place, const uint64_t *entry);
/* Also queues the value for `release`. Returns whether roost_backlog_throttle() is due. */
bool roost_place_remove(roost_map *map, uint64_t hash, struct place place);
/* Takes back the slot of an absent key that was not stored. */
void roost_place_cancel(struct place place);

/* Whether clearing the slot's tag is all that a removal does to the table. */
static ALWAYS_INLINE bool place_is_plain(const roost_map *map, const struct place *place)
{
    return place->site == AT_HOME && LIKELY(!map->counts_entries) &&
           (LIKELY(!map->scheme.refills_home) || (bucket_tags(place->home) & ALL_HINTS) == 0);
}

#endif
