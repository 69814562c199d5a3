/* The forms of roost_get(). */
#ifndef ROOST_MAP_GET_H
#define ROOST_MAP_GET_H

#include "map/map.h"

/* The quickest form that is right for the map. */
get_fn *roost_get_for(const roost_map *map);

#endif
