// libcuckoo's cuckoohash_map.
#include "adapter/shape.hpp"

#include <libcuckoo/cuckoohash_map.hh>

#define MAP_SERVES

using bench_map = libcuckoo::cuckoohash_map<stored_key, stored_value, bench_hash, std::equal_to<>>;

// It starts at its default size, which has all of its locks. From a smaller one, version 0.3.1
// sometimes crashes as it grows under many threads.
BENCH_INLINE bench_map *map_create(size_t capacity)
{
    return capacity > 0 ? new bench_map(capacity) : new bench_map;
}

BENCH_INLINE bool map_get(bench_map *map, bench_key key, bench_value *value)
{
    return map->find_fn(view(key), [&](const stored_value &found) { *value = held(found); });
}

BENCH_INLINE bool map_insert(bench_map *map, bench_key key, const bench_value *value)
{
    return map->insert(view(key), to_store(*value));
}

BENCH_INLINE bool map_erase(bench_map *map, bench_key key)
{
    return map->erase(view(key));
}

BENCH_INLINE void map_put(bench_map *map, bench_key key, const bench_value *value)
{
#ifdef BENCH_POINTER
    // insert_or_assign() copies. upsert() either calls the function or takes its last argument.
    stored_value object = to_store(*value);
    map->upsert(
        view(key), [&](stored_value &old) { old.swap(object); }, std::move(object));
#else
    map->insert_or_assign(view(key), *value);
#endif
}

#ifdef COUNT_WORD
BENCH_INLINE void map_increment(bench_map *map, bench_key key)
{
    auto increment = [](bench_value &value) { value.words[COUNT_WORD]++; };
    map->upsert(view(key), increment, first_count());
}
#endif

#include "adapter/loops.h"
