/* The one resize of all engines: growth, split, merge, halving and purge. */
#ifndef ROOST_MAP_REBUILD_H
#define ROOST_MAP_REBUILD_H

#include "map/directory.h"

/*
 * Freezes claimed segments, copies their entries into new ones of this shape, publishes those and
 * retires the old. Readers go on throughout. The shape's depth is within one of theirs.
 *
 * It consumes the claims. After an error the map is as it was.
 */
roost_status roost_rebuild(roost_map *map, struct segments old, struct shape shape);

static inline roost_status roost_rebuild_one(roost_map *map, struct segment *old,
                                             struct shape shape)
{
    return roost_rebuild(map, (struct segments){{old}, 1}, shape);
}

#endif
