// A map with the fault that BENCH_FAULT names, to show that the workloads' checks can fail.
#include "adapter/shape.hpp"

#include <cstdlib>
#include <mutex>
#include <unordered_map>

#define MAP_SERVES
#define MAP_WALKS

namespace
{

struct bench_map {
    size_t capacity;
    std::string_view fault;
    std::mutex lock;
    std::unordered_map<stored_key, bench_value, bench_hash> entries;
    size_t chances = 0;

    // Once in a while, and not before the map has been filled.
    bool slips(std::string_view name, size_t period = 50)
    {
        return fault == name && entries.size() >= capacity && ++chances % period == 0;
    }
};

} // namespace

BENCH_INLINE bench_map *map_create(size_t capacity)
{
    const char *fault = std::getenv("BENCH_FAULT");
    return new bench_map{capacity, fault ? fault : "", {}, {}};
}

BENCH_INLINE bool map_get(bench_map *map, bench_key key, bench_value *value)
{
    const std::lock_guard guard(map->lock);
    if (map->slips("crash")) {
        std::_Exit(EXIT_SUCCESS);
    }
    auto entry = map->entries.find(stored_key(view(key)));
    if (entry == map->entries.end() || map->slips("miss")) {
        return false;
    }
    *value = map->slips("wrong-value") ? bench_value{} : entry->second;
    return true;
}

BENCH_INLINE bool map_insert(bench_map *map, bench_key key, const bench_value *value)
{
    const std::lock_guard guard(map->lock);
    if (map->slips("no-updates", 1)) {
        return false;
    }
    return map->slips("lost-insert") || map->entries.emplace(view(key), *value).second;
}

BENCH_INLINE bool map_erase(bench_map *map, bench_key key)
{
    const std::lock_guard guard(map->lock);
    if (map->slips("no-updates", 1)) {
        return false;
    }
    return map->slips("lost-erase") || map->entries.erase(stored_key(view(key))) != 0;
}

BENCH_INLINE void map_put(bench_map *map, bench_key key, const bench_value *value)
{
    const std::lock_guard guard(map->lock);
    if (!map->slips("lost-put", 1)) {
        map->entries[stored_key(view(key))] = *value;
    }
}

#ifdef COUNT_WORD
BENCH_INLINE void map_increment(bench_map *map, bench_key key)
{
    const std::lock_guard guard(map->lock);
    map->entries[stored_key(view(key))].words[COUNT_WORD] += !map->slips("lost-count");
}
#endif

#ifdef SHAPE_IS_WALKED
BENCH_INLINE void map_for_each(bench_map *map, struct tally *tally)
{
    for (const auto &entry : map->entries) {
        if (!map->slips("miss")) {
            tally_entry(tally, entry.second.words[0]);
        }
    }
}

BENCH_INLINE size_t map_erase_expired(bench_map *map)
{
    size_t erased = 0;
    for (auto entry = map->entries.begin(); entry != map->entries.end();) {
        const bool expired = is_expired(entry->second.words[0]);
        erased += expired;
        entry = expired && !map->slips("lost-erase") ? map->entries.erase(entry) : std::next(entry);
    }
    return erased;
}

BENCH_INLINE void map_clear(bench_map *map)
{
    if (!map->slips("lost-erase", 1)) {
        map->entries.clear();
    }
}
#endif

#ifdef BENCH_WORD
#define MAP_BATCHES
#define MAP_SAMPLES

BENCH_INLINE bool map_pick(bench_map *map, bench_key *key)
{
    if (map->entries.empty() || map->slips("miss")) {
        return false;
    }
    *key = map->entries.begin()->first;
    return true;
}

BENCH_INLINE void map_get_many(bench_map *map, const uint64_t *keys, size_t count,
                               struct tally *tally)
{
    for (size_t i = 0; i < count; i++) {
        bench_value value = {};
        const bool found = map_get(map, keys[i], &value);
        tally_lookup(tally, keys[i], value.words[0], found);
    }
}
#endif

#include "adapter/loops.h"
