/* A value of two words is overwritten through a stage. No lookup may see half of each value, the
 * value of another key, or an older value after a newer one. */
#include "../program.h"
#include "table/directory.h"
#include "thread/thread.h"

enum { KEY = 1, FIRST_VALUE = 10, SECOND_VALUE, THIRD_VALUE, OTHER_VALUE = 20 };

#define PAIRS WORD_KEYS, .value_size = 2 * sizeof(uint64_t)

static uint64_t other_key;

static void put_pair(roost_map *map, uint64_t key, uint64_t half)
{
    uint64_t pair[2] = {half, half};
    CHECK(roost_put(map, &key, sizeof key, pair, sizeof pair) == ROOST_OK);
}

static uint64_t get_pair(const roost_map *map, uint64_t key)
{
    uint64_t pair[2];
    CHECK(roost_get(map, &key, sizeof key, pair, NULL) == ROOST_OK);
    CHECK(pair[0] == pair[1]);
    return pair[0];
}

static void put_first(roost_map *map)
{
    put_pair(map, KEY, FIRST_VALUE);
}

static void overwrite(roost_map *map)
{
    put_pair(map, KEY, SECOND_VALUE);
}

static struct bucket *home_of(const roost_map *map, uint64_t key)
{
    return map_address(map_view(map), map, hash_word(key, map_keys(map)->seed)).home;
}

/* What two writers do in turn under the lock. Two puts of one thread would have a fence between.
 * A reader that looks for the first one's stage passes the second's on its way. */
static void overwrite_twice(roost_map *map)
{
    const uint64_t second[2] = {SECOND_VALUE, SECOND_VALUE};
    const uint64_t third[2] = {THIRD_VALUE, THIRD_VALUE};
    struct bucket *home = home_of(map, KEY);
    slot_word *slot = search_table(map, KEY, NULL);
    bucket_overwrite(home, slot + 1, second, 2, 1);
    bucket_overwrite(home, slot + 1, third, 2, 0);
}

static void get_once(roost_map *map)
{
    uint64_t value = get_pair(map, KEY);
    CHECK(value >= FIRST_VALUE && value <= THIRD_VALUE);
}

static void search_once(roost_map *map)
{
    uint64_t entry[3];
    (void)search_table(map, KEY, entry);
    CHECK(entry[1] == entry[2] && entry[1] >= FIRST_VALUE && entry[1] <= THIRD_VALUE);
}

static void get_twice(roost_map *map)
{
    uint64_t earlier = get_pair(map, KEY);
    CHECK(earlier == FIRST_VALUE || (earlier == SECOND_VALUE && get_pair(map, KEY) == earlier));
}

static void check_second(roost_map *map)
{
    CHECK(get_pair(map, KEY) == SECOND_VALUE);
}

static void check_third(roost_map *map)
{
    CHECK(get_pair(map, KEY) == THIRD_VALUE);
}

const struct program wide_overwrite = {
    "wide_overwrite", {PAIRS}, put_first, {overwrite, get_twice}, check_second};

const struct program wide_overwrite_twice = {
    "wide_overwrite_twice", {PAIRS}, put_first, {overwrite_twice, search_once}, check_third};

/* The writers of these two keys share no lock, so only the stage orders them. */
static void put_in_two_buckets(roost_map *map)
{
    uint64_t key = KEY;
    while (home_of(map, key) == home_of(map, KEY)) {
        key++;
    }
    other_key = key;
    put_first(map);
    put_pair(map, other_key, OTHER_VALUE);
}

/* As two threads do whose numbers differ by the number of stages. */
static void put_through_one_stage(roost_map *map, uint64_t key, uint64_t half)
{
    unsigned number = this_thread()->number;
    this_thread()->number = STAGES;
    put_pair(map, key, half);
    this_thread()->number = number;
}

static void stage_key(roost_map *map)
{
    put_through_one_stage(map, KEY, SECOND_VALUE);
}

static void stage_other_key(roost_map *map)
{
    put_through_one_stage(map, other_key, OTHER_VALUE);
}

const struct program wide_stage_handover = {"wide_stage_handover",
                                            {PAIRS, .capacity = 8},
                                            put_in_two_buckets,
                                            {stage_key, stage_other_key, get_once},
                                            check_second};
