/* What a perfect map or a snapshot needs to know of a live map. */
#ifndef ROOST_MAP_OPTIONS_H
#define ROOST_MAP_OPTIONS_H

#include <roost/roost.h>

/* The map's key_size, value_size, keys_only, hash, equal and context, and the seed in use. */
roost_options roost_map_options(const roost_map *map);

#endif
