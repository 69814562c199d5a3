/* The forms for any map of the calls that get.c and records.c have quick forms of. */
#ifndef ROOST_MAP_GENERAL_H
#define ROOST_MAP_GENERAL_H

#include <roost/roost.h>

roost_status roost_get_generally(const roost_map *map, const void *key, size_t key_size,
                                 void *value, size_t *value_size);
roost_status roost_insert_generally(roost_map *map, const void *key, size_t key_size,
                                    const void *value, size_t value_size);
roost_status roost_erase_generally(roost_map *map, const void *key, size_t key_size);
roost_status roost_add_generally(roost_map *map, const void *key, size_t key_size, int64_t delta,
                                 uint64_t *total);

#endif
