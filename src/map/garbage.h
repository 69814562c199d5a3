/* What has left a map, from its retirement until the reclaimer frees it. Retiring never fails. */
#ifndef ROOST_MAP_GARBAGE_H
#define ROOST_MAP_GARBAGE_H

#include "map/directory.h"

/* False if memory is short. */
bool roost_garbage_open(roost_map *map);
/* Takes the map from the reclaimer, marks it dying, and frees all that is retired. */
void roost_garbage_close(roost_map *map);

/* Returns whether roost_garbage_throttle() is due. */
bool roost_retire_record(roost_map *map, struct record *record);
void roost_retire_segment(roost_map *map, struct segment *segment);
void roost_retire_directory(roost_map *map, struct directory *directory);

/* Releases and frees a stored record that no reader can see. */
void roost_garbage_dispose(roost_map *map, struct record *record);

size_t roost_garbage_bytes(const roost_map *map);
/* When map->freed_bytes reaches this, as much as is retired now has been freed. */
uint64_t roost_garbage_ever(const roost_map *map);

/* Waits until all that is retired is freed. The thread must be one that may wait. */
void roost_garbage_flush(roost_map *map);

/* The rest may wait for the reclaimer, so no lock may be held. While there is a helper thread,
 * none waits long for a stalled reader. */

/* Holds a writer back while too much waits to be freed. A resize is allowed more. */
void roost_garbage_throttle(roost_map *map);
void roost_garbage_throttle_resize(roost_map *map);

/* After `bytes` were refused with this status: whether to try again, having waited for what is
 * retired to be freed. *tries starts as 0. */
bool roost_garbage_make_way(roost_map *map, roost_status status, size_t bytes, unsigned *tries);

/* Before a write that cannot be tried again: waits if most of what max_memory leaves is retired. */
void roost_garbage_clear_way(roost_map *map);

#endif
