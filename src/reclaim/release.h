/*
 * Values that have left a map and wait for `release`, which runs after a grace period.
 *
 * A writer copies the old value's field to its stripe's queue of batches. An erase must succeed
 * even if no batch can be had, and then parks the value in the slot that it has freed. Parked slots
 * are linked through their first word, and while there are any, the map stores no entry in a free
 * slot.
 */
#ifndef ROOST_RECLAIM_RELEASE_H
#define ROOST_RECLAIM_RELEASE_H

#include "map/map.h"

/* Locks the stripe's queue and copies a value's field to it; or else returns an error. */
roost_status roost_release_begin(roost_map *map, struct stripe *stripe, const uint64_t *field);
/* After the value has left its slot: queues it, and unlocks. Returns as roost_retire_count(). */
bool roost_release_end(roost_map *map, struct stripe *stripe);

/* Before an entry is removed whose value will be parked. */
void roost_release_begin_parking(roost_map *map);
/* With the freed slot still locked. `field` is a copy of the value's. */
void roost_release_park(roost_map *map, slot_word *slot, const uint64_t *field);

/* The reclaimer's two steps. The second releases a few, and returns whether there were any. */
void roost_release_seal(roost_map *map);
bool roost_release_dispose(roost_map *map);

/* Releases a value that no reader can see, if the map has a `release`. */
void roost_release_now(const roost_map *map, const uint64_t *field);

/* The most that roost_release_begin() asks for. */
size_t roost_release_batch_bytes(const roost_map *map);

#endif
