/* A map's figures, read from its structure so that no lookup has to count anything. */
#include "access/walk.h"
#include "map/checks.h"
#include "map/stripes.h"
#include "reclaim/backlog.h"

size_t roost_size(const roost_map *map)
{
    return map != NULL ? roost_stripes_entries(map) : 0;
}

size_t roost_memory(const roost_map *map)
{
    return map != NULL ? roost_memory_held(map) : 0;
}

static size_t longest_probe(const roost_map *map, struct segment *segment)
{
    struct view view = map_view(map);
    size_t longest = 0;
    struct sweep sweep = sweep_begin(segment);
    for (const uint64_t *entry = NULL; (entry = sweep_next(view, &sweep)) != NULL;) {
        struct unpacked room;
        roost_bytes key = unpack_key(view, entry, &room);
        struct probe probe =
            probe_for(view, key.data, key.size, keys_rehash(view, map_keys(map), entry));
        size_t length = map->scheme.engine->probe_length(segment_table(segment), &probe);
        longest = length > longest ? length : longest;
    }
    return longest + overflow_length(&segment->overflow);
}

static void survey_segments(const roost_map *map, roost_stats *stats)
{
    uint64_t hash = 0;
    do {
        struct segment *segment = roost_walk_hold(map, hash);
        size_t longest = longest_probe(map, segment);
        stats->longest_probe = longest > stats->longest_probe ? longest : stats->longest_probe;
        stats->overflow += roost_overflow_count(&segment->overflow);
        stats->slots += segment->geometry.slots;
        stats->segments++;
        hash = segment_last_hash(segment) + 1;
        roost_walk_let_go(segment);
    } while (hash != 0);
}

roost_status roost_statistics_sized(const roost_map *map, roost_stats *stats, size_t stats_size)
{
    roost_status status =
        stats != NULL ? check_lockable(map) : as_error(roost_refuse_null("stats"));
    if (status != ROOST_OK) {
        return status;
    }
    roost_stats all = {
        .entries = roost_size(map),
        .bytes = roost_memory(map),
        .retired_bytes = roost_backlog_bytes(map),
        .resizes = atomic_load(&map->resizes),
        .displacements = roost_stripes_sum(map, offsetof(struct stripe, displacements)),
    };
    /* The reclaimer refunds a batch of memory before it counts the batch as freed. */
    all.retired_bytes = all.retired_bytes < all.bytes ? all.retired_bytes : all.bytes;
    survey_segments(map, &all);
    all.load = (double)all.entries / (double)all.slots;
    memset(stats, 0, stats_size);
    memcpy(stats, &all, stats_size < sizeof all ? stats_size : sizeof all);
    return ROOST_OK;
}
