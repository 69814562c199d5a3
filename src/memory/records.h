/*
 * The memory of records. A stripe keeps the records that its writers last freed as spares, and each
 * new record takes one: as it is if the size suits, and otherwise by freeing it. So a writer frees
 * one for each that it allocates, which malloc serves with no lock. The reclaimer frees the rest.
 */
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

/* As roost_records_free(), for a writer of this stripe, which may use them again. */
size_t roost_records_recycle(roost_map *map, struct stripe *stripe, struct block *list);
bool roost_records_has_spares(const roost_map *map);
/* Returns a list, which is the caller's to free. */
struct block *roost_records_take_spares(struct stripe *stripe);

size_t roost_records_bytes(const struct block *list);

#endif
