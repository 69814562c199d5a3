/* The one resize of all engines: growth, split, merge, halving, purge and clear. */
#ifndef ROOST_RESIZE_REBUILD_H
#define ROOST_RESIZE_REBUILD_H

#include "table/directory.h"

enum contents { KEEP_ENTRIES, DROP_ENTRIES };

/*
 * Freezes claimed segments, copies their entries into new ones of this shape or drops them,
 * publishes the new and retires the old. Readers go on throughout. The shape covers the same hashes
 * with one segment or two. A map with `release` cannot drop entries this way.
 *
 * It consumes the claims. After an error the map is as it was.
 */
roost_status roost_rebuild(roost_map *map, struct segments old, struct shape shape,
                           enum contents contents);

static inline roost_status roost_rebuild_one(roost_map *map, struct segment *old,
                                             struct shape shape)
{
    return roost_rebuild(map, (struct segments){&old, 1}, shape, KEEP_ENTRIES);
}

#endif
