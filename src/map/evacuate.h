/*
 * A few records that outlive their neighbours would keep all of a pool's pages from the OS. So the
 * records of a pool that is mostly free move to malloc, a segment at a time.
 */
#ifndef ROOST_MAP_EVACUATE_H
#define ROOST_MAP_EVACUATE_H

#include "map/map.h"

/* Begins or continues that, with no lock held. Returns whether this call took a step and more are
 * to come. A record for which there is no memory stays where it is. */
bool roost_evacuate_step(roost_map *map);

/* All steps, as soon as half of the pool is free. */
void roost_evacuate_now(roost_map *map);

#endif
