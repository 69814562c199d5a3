/* A segment, a directory or a bucket of the overflow is built and published. A call that reaches it
 * must see all of it, and no write may be left behind in the segment that it replaces. */
#include "../program.h"
#include "resize/rebuild.h"

enum { KEY = 1, FIRST_KEY, LAST_KEY, OLD_VALUE, NEW_VALUE };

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

static unsigned claims; /* not atomic: the claim alone orders its holders */

static void put_unclaimed(roost_map *map)
{
    claims = 0;
    put_old(map);
}

static void claim(roost_map *map)
{
    struct segment *segment = roost_directory_claim(map, 0);
    CHECK(segment->block.next == NULL);
    claims++;
    segment_unclaim(segment);
}

static void claim_and_rebuild(roost_map *map)
{
    claim(map);
    rebuild(map);
}

static void check_claims(roost_map *map)
{
    CHECK(claims == 2);
    check_old(map);
}

/* A claimant's last read of a segment comes before the next claimant retires it. */
const struct program segment_claim_handover = {
    "segment_claim_handover", {WORDS}, put_unclaimed, {claim, claim_and_rebuild}, check_claims};

/* The first key reaches max_load, and the next two may overflow. */
static void fill_table(roost_map *map)
{
    put_word(map, FIRST_KEY, OLD_VALUE);
    atomic_store(&directory_segment(map_directory(map), 0)->overflow_allowance, 2);
}

static void get_old_or_none(roost_map *map)
{
    uint64_t value = get_word(map, KEY);
    CHECK(value == MISSING || value == OLD_VALUE);
}

static size_t overflow_buckets(const roost_map *map)
{
    return overflow_length(&directory_segment(map_directory(map), 0)->overflow);
}

static void check_overflowed(roost_map *map)
{
    CHECK(overflow_buckets(map) == 1);
    get_old(map);
}

#define ONE_KEY_FITS WORDS, .bucket_slots = 1, .max_load = 0.25

const struct program overflow_begun = {
    "overflow_begun", {ONE_KEY_FITS}, fill_table, {put_old, get_old_or_none}, check_overflowed};

static void fill_overflow(roost_map *map)
{
    fill_table(map);
    put_old(map);
}

static void put_last(roost_map *map)
{
    put_word(map, LAST_KEY, NEW_VALUE);
}

static void check_extended(roost_map *map)
{
    CHECK(overflow_buckets(map) == 2);
    CHECK(get_word(map, LAST_KEY) == NEW_VALUE);
}

/* The lookup passes through the new bucket on its way to the old one. */
const struct program overflow_extended = {
    "overflow_extended", {ONE_KEY_FITS}, fill_overflow, {put_last, get_old}, check_extended};
