/* Empties a map by putting empty segments in the place of its own. */
#ifndef ROOST_RESIZE_CLEAR_H
#define ROOST_RESIZE_CLEAR_H

#include "map/map.h"

/* For a map without `release`. It needs memory, and after an error has done only a part. */
roost_status roost_clear_segments(roost_map *map);

#endif
