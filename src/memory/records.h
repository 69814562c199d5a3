/* The memory of records. */
#ifndef ROOST_MEMORY_RECORDS_H
#define ROOST_MEMORY_RECORDS_H

#include "map/map.h"

/* A record with a copy of these bytes, or zeros if they have no data, for a key with this hash. Or
 * else NULL, with the error in *status. */
struct record *roost_record_make(roost_map *map, roost_bytes contents, uint64_t hash,
                                 roost_status *status);

/* These free records that no reader can see: one, or a list. Each returns the bytes freed. */
size_t roost_record_free(roost_map *map, struct record *record);
size_t roost_records_free(roost_map *map, struct block *list);

#endif
