/* Where records come from: the user's allocator, malloc, or in a large map its pool. */
#ifndef ROOST_MAP_RECORD_MEMORY_H
#define ROOST_MAP_RECORD_MEMORY_H

#include "map/map.h"

/* NULL after setting *status to ROOST_ERR_MEMORY or ROOST_ERR_LIMIT. */
struct record *roost_record_take(roost_map *map, size_t bytes, roost_status *status);
void roost_record_give(roost_map *map, struct record *record);

/* Whether the map's size earns it a pool. */
bool roost_records_are_many(const roost_map *map);

/* Gives back the part of the pool that is set aside for records to come. */
void roost_records_trim(roost_map *map);

/* Once every record is back. */
void roost_records_close(roost_map *map);

#endif
