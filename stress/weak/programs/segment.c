/* A segment, a directory or a bucket of the overflow is built and published. A call that reaches it
 * must see all of it, and no write may be left behind in the segment that it replaces. */
#include "../program.h"
#include "resize/rebuild.h"

enum { KEY = 1, OTHER_KEY, OLD_VALUE, NEW_VALUE };

static void put_old(roost_map *map)
{
    put_word(map, KEY, OLD_VALUE);
}

static void put_new(roost_map *map)
{
    put_word(map, KEY, NEW_VALUE);
}

static void get_old(roost_map *map)
{
    CHECK(get_word(map, KEY) == OLD_VALUE);
}

static void rebuild_larger(roost_map *map, size_t factor)
{
    struct segment *segment = roost_directory_claim(map, 0);
    struct shape shape = {factor * segment->block.size, 0};
    CHECK(roost_rebuild_one(map, segment, shape) == ROOST_OK);
}

/* As in a split, the new segment is stored in the directory that readers are using. */
static void rebuild(roost_map *map)
{
    rebuild_larger(map, 1);
}

/* A segment of another size takes a new directory. */
static void double_size(roost_map *map)
{
    rebuild_larger(map, 2);
}

static void check_old(roost_map *map)
{
    CHECK(atomic_load(&map->resizes) == 1);
    get_old(map);
}

static void check_new(roost_map *map)
{
    CHECK(atomic_load(&map->resizes) == 1);
    CHECK(get_word(map, KEY) == NEW_VALUE);
}

const struct program segment_rebuilt = {
    "segment_rebuilt", {WORDS}, put_old, {rebuild, get_old}, check_old};

const struct program segment_doubled = {
    "segment_doubled", {WORDS}, put_old, {double_size, get_old}, check_old};

const struct program segment_written = {
    "segment_written", {WORDS}, put_old, {rebuild, put_new}, check_new};

static void inspect(roost_map *map)
{
    struct segment *segment = roost_directory_claim(map, 0);
    CHECK(segment->block.next == NULL);
    segment_unclaim(segment);
}

/* A claimant's last read of a segment comes before the next claimant retires it. */
const struct program segment_claim_handover = {
    "segment_claim_handover", {WORDS}, put_old, {inspect, rebuild}, check_old};

/* The one key reaches max_load, and the next may overflow. */
static void fill_table(roost_map *map)
{
    put_word(map, OTHER_KEY, OLD_VALUE);
    atomic_store(&directory_segment(map_directory(map), 0)->overflow_allowance, 1);
}

static void get_new(roost_map *map)
{
    uint64_t value = get_word(map, KEY);
    CHECK(value == MISSING || value == NEW_VALUE);
}

static void check_overflowed(roost_map *map)
{
    CHECK(roost_overflow_count(&directory_segment(map_directory(map), 0)->overflow) == 1);
    CHECK(get_word(map, KEY) == NEW_VALUE);
}

const struct program segment_overflow = {
    "segment_overflow", {WORDS, .max_load = 0.1}, fill_table, {put_new, get_new}, check_overflowed};
