// boost::concurrent_flat_map, which needs Boost 1.83. Its bulk visit came with 1.84.
#include <boost/version.hpp>

// Under an older Boost the build leaves this file out, but `make lint` still reads it.
#if BOOST_VERSION >= 108300

#include "adapter/shape.hpp"

#include <boost/unordered/concurrent_flat_map.hpp>

#define MAP_SERVES
#define MAP_WALKS

using bench_map = boost::concurrent_flat_map<stored_key, stored_value, bench_hash, std::equal_to<>>;

BENCH_INLINE bench_map *map_create(size_t capacity)
{
    auto *map = new bench_map;
    map->reserve(capacity);
    return map;
}

BENCH_INLINE bool map_get(bench_map *map, bench_key key, bench_value *value)
{
    return map->cvisit(view(key), [&](const auto &entry) { *value = held(entry.second); }) != 0;
}

BENCH_INLINE bool map_insert(bench_map *map, bench_key key, const bench_value *value)
{
    return map->try_emplace(view(key), to_store(*value));
}

BENCH_INLINE bool map_erase(bench_map *map, bench_key key)
{
    return map->erase(view(key)) != 0;
}

BENCH_INLINE void map_put(bench_map *map, bench_key key, const bench_value *value)
{
    map->insert_or_assign(view(key), to_store(*value));
}

#ifdef COUNT_WORD
BENCH_INLINE void map_increment(bench_map *map, bench_key key)
{
    map->try_emplace_or_visit(view(key), first_count(),
                              [](auto &entry) { entry.second.words[COUNT_WORD]++; });
}
#endif

#if defined(BENCH_WORD) && BOOST_VERSION >= 108400
#define MAP_BATCHES

BENCH_INLINE void map_get_many(bench_map *map, const uint64_t *keys, size_t count,
                               struct tally *tally)
{
    map->cvisit(keys, keys + count, [&](const auto &entry) {
        tally_lookup(tally, entry.first, entry.second.words[0], true);
    });
}
#endif

#ifdef SHAPE_IS_WALKED
BENCH_INLINE void map_for_each(bench_map *map, struct tally *tally)
{
    map->cvisit_all([&](const auto &entry) { tally_entry(tally, entry.second.words[0]); });
}

BENCH_INLINE size_t map_erase_expired(bench_map *map)
{
    return map->erase_if([](const auto &entry) { return is_expired(entry.second.words[0]); });
}

BENCH_INLINE void map_clear(bench_map *map)
{
    map->clear();
}
#endif

#include "adapter/loops.h"

#endif
