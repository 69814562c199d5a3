/* The invariants of the directory, the segments and the engines, checked between rounds. */
#include "access/lookup.h"
#include "build.h"
#include "round.h"

#include <stdlib.h>

const uint32_t build_spans[] = {12, 24, 40, 60, 100, 150, 400, 1200};
const bool build_has_steps = true;

static bool is_locked(const struct lock *lock)
{
    return atomic_load(&lock->state) != LOCK_FREE;
}

/* What the engine should have in the home's `away`, given one more of its keys. */
static unsigned away_with(struct table table, unsigned away, const struct bucket *home,
                          const struct bucket *bucket)
{
    const struct geometry *geometry = table.geometry;
    if (bucket == home || geometry->scheme->engine == &roost_cuckoo_engine) {
        return away + (bucket != home);
    }
    ptrdiff_t distance =
        ((const char *)bucket - (const char *)home) / table_view(table).sizes->bucket_bytes;
    distance += distance < 0 ? geometry->homes : 0;
    REQUIRE(distance >= 1 && distance <= geometry->extent, "a key is outside its neighbourhood");
    return away | 1U << (distance - 1);
}

static bool moves_between_homes(const struct geometry *geometry)
{
    return geometry->scheme->engine == &roost_cuckoo_engine ||
           geometry->scheme->engine == &roost_hopscotch_engine;
}

static void check_item(const roost_map *map, struct segment *segment, const uint64_t *entry,
                       unsigned *aways)
{
    struct table table = segment_table(segment);
    struct view view = map_view(map);
    struct unpacked room;
    roost_bytes key = unpack_key(view, entry, &room);
    struct probe probe =
        probe_for(view, key.data, key.size, keys_hash(view, map_keys(map), key.data, key.size));
    REQUIRE(probe.hash == keys_rehash(view, map_keys(map), entry),
            "a slot's hash is not that of its record's key");
    REQUIRE(probe.hash >= segment->first_hash && probe.hash <= segment_last_hash(segment),
            "a key is in another hash's segment");
    struct finding finding = {.copy = NULL};
    bool is_in_table = map->scheme.engine->find(table, &probe, &finding);
    const struct bucket *home = table_home(view, table, probe.hash);
    REQUIRE(is_in_table || (bucket_overflowed(home) &&
                            roost_overflow_find(map, &segment->overflow, &probe, &finding)),
            "a search cannot reach a stored key");
    struct spot spot = finding.spot;
    REQUIRE(locked_words(spot.slot) == entry, "a key is stored twice");
    REQUIRE(spot.bucket == home || bucket_hints_at(home, probe.hash),
            "a key is away from its home, which has no hint of it");
    if (moves_between_homes(table.geometry) && is_in_table) {
        unsigned *away = &aways[table_home_index(table, probe.hash)];
        *away = away_with(table, *away, home, spot.bucket);
    }
}

/* Counts the nodes after `node`. They lie behind the homes, and node 0 heads the free ones. */
static size_t count_nodes(struct table table, const struct bucket *node, bool are_used)
{
    const unsigned char *pool =
        (const void *)table_bucket(table_view(table), table, table.geometry->homes);
    size_t count = 0;
    for (unsigned number = 0; (number = bucket_away(node)) != 0; count++) {
        REQUIRE(number <= table.geometry->extent && count < table.geometry->extent,
                "a chain loops or leaves the pool");
        node =
            (const void *)(pool + (size_t)number *
                                      BUCKET_BYTES((size_t)table_view(table).sizes->slot_words, 3));
        REQUIRE((bucket_used_lanes(node) != 0) == are_used, "%s",
                are_used ? "a chain has an empty node" : "a free node has an entry");
    }
    return count;
}

static void check_chains(struct table table)
{
    size_t nodes =
        count_nodes(table, table_bucket(table_view(table), table, table.geometry->homes), false);
    for (size_t index = 0; index < table.geometry->homes; index++) {
        nodes += count_nodes(table, table_bucket(table_view(table), table, index), true);
    }
    REQUIRE(nodes == table.geometry->extent, "%zu of a pool's %u nodes are accounted for", nodes,
            table.geometry->extent);
}

static void check_buckets(struct segment *segment, const unsigned *aways)
{
    struct table table = segment_table(segment);
    for (size_t index = 0; index < table.geometry->homes; index++) {
        const struct bucket *home = table_bucket(table_view(table), table, index);
        REQUIRE(!is_locked(&home->lock), "a bucket was left locked");
        REQUIRE(!moves_between_homes(table.geometry) || bucket_away(home) == aways[index],
                "a home's account of its keys elsewhere is %#x, not %#x", bucket_away(home),
                aways[index]);
    }
    for (struct overflow_node *node = overflow_first(&segment->overflow); node; node = node->next) {
        REQUIRE(!is_locked(&overflow_bucket(node)->lock), "an overflow bucket was left locked");
    }
    if (table.geometry->scheme->engine == &roost_chaining_engine) {
        check_chains(table);
    }
}

static size_t check_segment(const roost_map *map, struct segment *segment)
{
    REQUIRE(!atomic_load(&segment->claim), "a claimed or retired segment is in the directory");
    unsigned *aways = allocate_array(segment->geometry.homes, sizeof *aways);
    size_t entries = 0;
    struct sweep sweep = sweep_begin(segment);
    for (const uint64_t *entry = NULL; (entry = sweep_next(map_view(map), &sweep)); entries++) {
        check_item(map, segment, entry, aways);
    }
    check_buckets(segment, aways);
    free(aways);
    REQUIRE(entries == roost_segment_count(segment) &&
                (!map->counts_entries || entries == atomic_load(&segment->entries)),
            "a segment of %zu entries counts another number", entries);
    return entries;
}

/* Every place of the directory from `hash` to the segment's end must lead to it. */
static void check_places(const struct directory *directory, const struct segment *segment,
                         uint64_t hash)
{
    REQUIRE(segment->first_hash == hash && segment->depth <= HASH_BITS - directory->shift,
            "the segments overlap, or one is deeper than the directory");
    REQUIRE(segment->geometry.homes == directory->geometry.homes &&
                segment->geometry.slots == directory->geometry.slots,
            "a segment's geometry is not the directory's");
    for (uint64_t place = hash >> directory->shift;
         place <= segment_last_hash(segment) >> directory->shift; place++) {
        REQUIRE(directory_segment(directory, place << directory->shift) == segment,
                "a place of the directory leads to another segment than its neighbours");
    }
}

void build_check_structure(const struct round *round)
{
    roost_map *map = round->map;
    const struct directory *directory = map_directory(map);
    size_t segments = 0;
    size_t entries = 0;
    uint64_t hash = 0;
    do {
        struct segment *segment = directory_segment(directory, hash);
        check_places(directory, segment, hash);
        entries += check_segment(map, segment);
        segments++;
        hash = segment_last_hash(segment) + 1;
    } while (hash != 0);
    REQUIRE(!is_locked(&map->directory_lock), "the directory was left locked");
    REQUIRE(segments == atomic_load(&map->segments), "the map's count of segments is wrong");
    REQUIRE(entries == roost_size(map), "the segments hold %zu entries, and the size is %zu",
            entries, roost_size(map));
}
