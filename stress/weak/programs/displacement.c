/* A write moves another key, in each engine's way. A lookup of that key must find it throughout. */
#include "../program.h"
#include "table/directory.h"

enum { VALUE = 1000, OTHER_VALUE };

static uint64_t moved_key;
static const void *slot_before;
static uint64_t written_key; /* its insert or erase causes the move */

static void put_moved_key(roost_map *map, uint64_t key)
{
    moved_key = key;
    put_word(map, key, VALUE);
    slot_before = search_table(map, key, NULL);
}

/* The first key above `key` that has these two buckets for its choices. */
static uint64_t key_after(const roost_map *map, uint64_t key, uint32_t home, uint32_t second)
{
    const struct geometry geometry = {.homes = map_directory(map)->geometry.homes};
    const struct table table = {.geometry = &geometry};
    uint64_t seed = map_keys(map)->seed;
    CHECK(home < geometry.homes && second < geometry.homes);
    do {
        key++;
    } while (table_choice_index(table, hash_word(key, seed), 0) != home ||
             table_choice_index(table, hash_word(key, seed), 1) != second);
    return key;
}

static void set_up_move_away(roost_map *map)
{
    put_moved_key(map, key_after(map, 0, 0, 1));
    written_key = key_after(map, 0, 0, 0);
}

static void set_up_move_home(roost_map *map)
{
    uint64_t lodger = key_after(map, 0, 0, 0);
    put_word(map, lodger, OTHER_VALUE);
    put_moved_key(map, key_after(map, 0, 0, 1));
    erase_word(map, lodger);
    written_key = key_after(map, 0, 1, 1);
}

/* Fills two of three buckets, so that the first key of the second must hop to the third. */
static void set_up_hop(roost_map *map)
{
    uint64_t key = key_after(map, 0, 1, 0);
    put_moved_key(map, key);
    for (unsigned entries = 1; entries < 2 * MOST_LANES; entries++) {
        key = key_after(map, key, entries < MOST_LANES ? 1 : 0, 0);
        put_word(map, key, OTHER_VALUE);
    }
    written_key = key_after(map, key, 0, 0);
}

/* The keys have one home, so the moved key lies behind all the others. */
static void put_behind(roost_map *map, uint64_t others)
{
    for (uint64_t key = 1; key <= others; key++) {
        put_word(map, key, OTHER_VALUE);
    }
    put_moved_key(map, others + 1);
    written_key = 1;
}

static void set_up_refill(roost_map *map)
{
    put_behind(map, MOST_LANES);
}

static void set_up_shift(roost_map *map)
{
    put_behind(map, 1);
}

static void insert_other(roost_map *map)
{
    put_word(map, written_key, OTHER_VALUE);
}

static void erase_other(roost_map *map)
{
    erase_word(map, written_key);
}

static void get_moved(roost_map *map)
{
    CHECK(get_word(map, moved_key) == VALUE);
}

static void search_moved(roost_map *map)
{
    uint64_t entry[2];
    (void)search_table(map, moved_key, entry);
    CHECK(entry[1] == VALUE);
}

static void check_moved(roost_map *map)
{
    CHECK(search_table(map, moved_key, NULL) != slot_before);
    CHECK(atomic_load(&map->resizes) == 0);
}

const struct program cuckoo_move_away = {"cuckoo_move_away",
                                         {WORDS, .bucket_slots = 1},
                                         set_up_move_away,
                                         {insert_other, get_moved},
                                         check_moved};

const struct program cuckoo_move_home = {"cuckoo_move_home",
                                         {WORDS, .bucket_slots = 1},
                                         set_up_move_home,
                                         {insert_other, get_moved},
                                         check_moved};

const struct program hopscotch_hop = {"hopscotch_hop",
                                      {WORDS, .engine = ROOST_HOPSCOTCH, .capacity = 14},
                                      set_up_hop,
                                      {insert_other, get_moved},
                                      check_moved};

const struct program chaining_refill = {"chaining_refill",
                                        {WORDS, .engine = ROOST_CHAINING},
                                        set_up_refill,
                                        {erase_other, search_moved},
                                        check_moved};

const struct program probing_shift = {"probing_shift",
                                      {WORDS, .engine = ROOST_PROBING, .hash = same_hash},
                                      set_up_shift,
                                      {erase_other, get_moved},
                                      check_moved};
