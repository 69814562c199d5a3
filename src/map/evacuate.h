/*
 * A few records that outlive their neighbours would keep all of a pool's pages from the OS. So the
 * records of a pool that is mostly free move to malloc, a segment at a time.
 */
#ifndef ROOST_MAP_EVACUATE_H
#define ROOST_MAP_EVACUATE_H

#include "map/map.h"

/* No lock may be held. A record for which malloc has no memory stays in the pool. */

/* For a writer: begins or continues that, unless another thread is in a step. */
void roost_evacuate_if_due(roost_map *map);

/* The same, but it waits for its turn and takes all steps. */
void roost_evacuate_fully_if_due(roost_map *map);

/* As that, as soon as half of the pool is free. */
void roost_evacuate_now(roost_map *map);

#endif
