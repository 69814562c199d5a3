/* A key is erased and another takes its slot. No lookup may mix the words of the two entries. */
#include "../program.h"

enum { OLD_KEY = 1, NEW_KEY, OLD_VALUE, NEW_VALUE };

static void put_old(roost_map *map)
{
    put_word(map, OLD_KEY, OLD_VALUE);
}

static void erase_old(roost_map *map)
{
    erase_word(map, OLD_KEY);
}

static void put_new(roost_map *map)
{
    put_word(map, NEW_KEY, NEW_VALUE);
}

static void replace(roost_map *map)
{
    erase_old(map);
    put_new(map);
}

static void get_old(roost_map *map)
{
    uint64_t value = get_word(map, OLD_KEY);
    CHECK(value == MISSING || value == OLD_VALUE);
}

static void get_new(roost_map *map)
{
    uint64_t value = get_word(map, NEW_KEY);
    CHECK(value == MISSING || value == NEW_VALUE);
}

static void check_replaced(roost_map *map)
{
    CHECK(get_word(map, OLD_KEY) == MISSING);
    CHECK(get_word(map, NEW_KEY) == NEW_VALUE);
}

/* The smallest map has one bucket. */
const struct program slot_reuse = {
    "slot_reuse", {WORDS}, put_old, {erase_old, put_new, get_old}, check_replaced};

const struct program slot_reuse_same_tag = {
    "slot_reuse_same_tag", {WORDS, .hash = same_hash}, put_old, {replace, get_new}, check_replaced};

const struct program slot_reuse_probing = {"slot_reuse_probing",
                                           {WORDS, .hash = same_hash, .engine = ROOST_PROBING},
                                           put_old,
                                           {replace, get_new},
                                           check_replaced};
