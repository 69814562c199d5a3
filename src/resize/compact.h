/* Gives back the huge pages that resizes have left partly used. */
#ifndef ROOST_RESIZE_COMPACT_H
#define ROOST_RESIZE_COMPACT_H

#include "map/map.h"

/* Moves the segments out of a chunk, if they fit in the others. Returns whether it moved any. */
bool roost_compact_a_chunk(roost_map *map);

/* Now and then after a write, with no lock held: does that if resizing has paused. */
void roost_compact_if_idle(roost_map *map);

#endif
