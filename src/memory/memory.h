/* Where a map's memory comes from, and its account under max_memory. */
#ifndef ROOST_MEMORY_MEMORY_H
#define ROOST_MEMORY_MEMORY_H

#include "map/map.h"

/* Growth stops short of max_memory by what upkeep needs: a purge of tombstones, and the values that
 * wait for `release`. Otherwise a full map could not take new keys in the place of erased ones. */
enum purpose { FOR_GROWTH, FOR_UPKEEP };

/* Each of these returns NULL after setting *status to ROOST_ERR_MEMORY or ROOST_ERR_LIMIT. */
void *roost_memory_take(roost_map *map, size_t bytes, size_t alignment, enum purpose purpose,
                        roost_status *status);
/* From the arena if the map is large; *chunk is NULL if not. */
void *roost_memory_take_segment(roost_map *map, size_t bytes, enum purpose purpose,
                                struct chunk **chunk, roost_status *status);

void roost_memory_give(roost_map *map, void *block, size_t bytes);
void roost_memory_give_segment(roost_map *map, void *block, size_t bytes, struct chunk *chunk);

/* The allocator itself, with no account kept. */
void *roost_memory_allocate(const roost_map *map, size_t bytes, size_t alignment);
void roost_memory_deallocate(const roost_map *map, void *block, size_t bytes);

/* The bytes that growth may still take; SIZE_MAX without a max_memory. */
size_t roost_memory_left(const roost_map *map);
size_t roost_memory_held(const roost_map *map);

/* Gives the map a stripe for each CPU, once its tables outweigh them and if memory allows. Called
 * with the directory's lock. */
void roost_memory_spread_stripes(roost_map *map);
void roost_memory_free_stripes(roost_map *map);

#endif
