/* Roost through roost/typed.h, for the shapes whose keys and values have a fixed size. */
#include "adapter/shape.h"
#include "maps/roost_status.h"

#include <roost/typed.h>

#define MAP_SERVES
#define MAP_SETTLES

ROOST_DEFINE_MAP(bench_map, bench_key, bench_value)

BENCH_INLINE bench_map *map_create(size_t capacity)
{
    bench_map *map = NULL;
    done(bench_map_create(&(roost_options){.capacity = capacity}, &map));
    return map;
}

BENCH_INLINE void map_settle(bench_map *map)
{
    done(bench_map_flush(map));
}

BENCH_INLINE bool map_get(bench_map *map, bench_key key, bench_value *value)
{
    return bench_map_get(map, key, value) == ROOST_OK;
}

BENCH_INLINE bool map_insert(bench_map *map, bench_key key, const bench_value *value)
{
    return done(bench_map_insert(map, key, *value));
}

BENCH_INLINE bool map_erase(bench_map *map, bench_key key)
{
    return done(bench_map_erase(map, key));
}

BENCH_INLINE void map_put(bench_map *map, bench_key key, const bench_value *value)
{
    done(bench_map_put(map, key, *value));
}

#include "adapter/loops.h"
