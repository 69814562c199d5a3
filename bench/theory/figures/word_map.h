/* A live map of the words 0, 1, 2 and so on. */
#ifndef THEORY_WORD_MAP_H
#define THEORY_WORD_MAP_H

#include "report.h"

#include <roost/roost.h>

static inline roost_map *word_map_create(uint64_t seed)
{
    roost_options options = {
        .key_size = sizeof(uint64_t), .value_size = sizeof(uint64_t), .seed = seed};
    roost_map *map = NULL;
    require(roost_create(&options, &map) == ROOST_OK, "make a map");
    return map;
}

static inline void word_map_fill(roost_map *map, size_t entries)
{
    for (uint64_t key = roost_size(map); key < entries; key++) {
        require(roost_insert_u64(map, key, key) == ROOST_OK, "insert a key");
    }
}

#endif
