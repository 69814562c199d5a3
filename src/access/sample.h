/* Picks an entry at random, with no lock. */
#ifndef ROOST_ACCESS_SAMPLE_H
#define ROOST_ACCESS_SAMPLE_H

#include "map/map.h"

/* Shows one entry to `visit`, and leaves what that returned in *goes_on. False if the map is empty.
 */
bool roost_sample_one(const roost_map *map, roost_visit_fn visit, void *context, bool *goes_on);

#endif
