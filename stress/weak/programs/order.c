/*
 * Store buffering: each of two threads writes a map of its own and then reads the other's. A write
 * takes effect before it returns, so one of the two must see the other's. With one map, a shared
 * lock or counter would order the threads and hide a missing fence.
 */
#include "../program.h"

enum { KEY = 1, OLD_VALUE = 10, NEW_VALUE };

static roost_map *second_map;
static uint64_t value_before;
static uint64_t seen_in_first;
static uint64_t seen_in_second;

static void start_empty(roost_map *map)
{
    (void)map;
    static const roost_options options = {WORDS};
    CHECK(roost_create(&options, &second_map) == ROOST_OK);
    value_before = MISSING;
}

static void start_with_key(roost_map *map)
{
    start_empty(map);
    put_word(map, KEY, OLD_VALUE);
    put_word(second_map, KEY, OLD_VALUE);
    value_before = OLD_VALUE;
}

static void put_first(roost_map *map)
{
    put_word(map, KEY, NEW_VALUE);
    seen_in_second = get_word(second_map, KEY);
}

static void erase_first(roost_map *map)
{
    erase_word(map, KEY);
    seen_in_second = get_word(second_map, KEY);
}

static void clear_first(roost_map *map)
{
    CHECK(roost_clear(map) == ROOST_OK);
    seen_in_second = get_word(second_map, KEY);
}

static void put_second(roost_map *map)
{
    put_word(second_map, KEY, NEW_VALUE);
    seen_in_first = get_word(map, KEY);
}

static void check_one_saw(roost_map *map)
{
    (void)map;
    CHECK(seen_in_first != value_before || seen_in_second != value_before);
    program_destroy(second_map);
}

const struct program order_of_overwrites = {
    "order_of_overwrites", {WORDS}, start_with_key, {put_first, put_second}, check_one_saw};

const struct program order_of_inserts = {
    "order_of_inserts", {WORDS}, start_empty, {put_first, put_second}, check_one_saw};

const struct program order_of_erases = {
    "order_of_erases", {WORDS}, start_with_key, {erase_first, put_second}, check_one_saw};

const struct program order_of_clear = {
    "order_of_clear", {WORDS}, start_with_key, {clear_first, put_second}, check_one_saw};
