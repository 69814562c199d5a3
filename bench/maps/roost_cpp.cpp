// Roost through roost/roost.hpp.
#include "adapter/shape.hpp"

#include <roost/roost.hpp>

#define MAP_SERVES
#define MAP_SETTLES

#ifdef KEY_IS_STRUCT
// The key has an operator==, so the map must be told that its bytes will do, as in the C calls.
using bench_map = roost::map<stored_key, bench_value, roost::bytewise>;
#else
using bench_map = roost::map<stored_key, bench_value>;
#endif

BENCH_INLINE bench_map *map_create(size_t capacity)
{
    roost_options options = {};
    options.capacity = capacity;
    return new bench_map(options);
}

BENCH_INLINE void map_settle(bench_map *map)
{
    map->flush();
}

BENCH_INLINE bool map_get(bench_map *map, bench_key key, bench_value *value)
{
    if (auto found = map->find(view(key))) {
        *value = *found;
        return true;
    }
    return false;
}

BENCH_INLINE bool map_insert(bench_map *map, bench_key key, const bench_value *value)
{
    return map->insert(view(key), *value);
}

BENCH_INLINE bool map_erase(bench_map *map, bench_key key)
{
    return map->erase(view(key));
}

BENCH_INLINE void map_put(bench_map *map, bench_key key, const bench_value *value)
{
    map->insert_or_assign(view(key), *value);
}

#ifdef COUNT_WORD
BENCH_INLINE void map_increment(bench_map *map, bench_key key)
{
    auto increment = [](bench_value &value) { value.words[COUNT_WORD]++; };
    map->upsert(view(key), increment, first_count());
}
#endif

#include "adapter/loops.h"
