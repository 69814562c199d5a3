/* A writer takes a record out of the map, and frees it at once unless a hazard covers it. No lookup
 * may read it after that. */
#include "../program.h"
#include "reclaim/retire.h"

static const uint64_t word_key = 1;
/* Each is too long for its field, so it has a record. */
static const uint64_t long_key[2] = {UINT64_MAX - 1, UINT64_MAX - 2};
static const uint64_t old_value[2] = {10, 10};
static const uint64_t new_value[2] = {11, 11};
static const uint64_t other_value[2] = {12, 12};

static void put_value(roost_map *map, const uint64_t *value)
{
    CHECK(roost_put(map, &word_key, sizeof word_key, value, sizeof old_value) == ROOST_OK);
}

static uint64_t get_value(const roost_map *map)
{
    uint64_t value[2] = {MISSING, MISSING};
    size_t size = sizeof value;
    roost_status status = roost_get(map, &word_key, sizeof word_key, value, &size);
    CHECK(status == (value[0] == MISSING ? ROOST_NOT_FOUND : ROOST_OK));
    CHECK(size == sizeof value && value[0] == value[1]);
    return value[0];
}

static void put_old(roost_map *map)
{
    put_value(map, old_value);
}

static void put_new(roost_map *map)
{
    put_value(map, new_value);
}

static void overwrite(roost_map *map)
{
    put_new(map);
    roost_retire_collect_all(map);
}

static void get_old_or_new(roost_map *map)
{
    uint64_t value = get_value(map);
    CHECK(value == old_value[0] || value == new_value[0]);
}

static void check_new(roost_map *map)
{
    CHECK(get_value(map) == new_value[0]);
}

const struct program record_overwritten = {
    "record_overwritten", {WORD_KEYS}, put_old, {overwrite, get_old_or_new}, check_new};

/* The next record to be retired fills a lot, so its writer collects, and makes spares. */
static void nearly_fill_lot(roost_map *map)
{
    uint16_t bytes = (uint16_t)~atomic_load(&map->first_stripe.retired_bytes);
    (void)roost_retire_count(&map->first_stripe, bytes);
    atomic_fetch_add(&map->freed_bytes, bytes);
}

static void put_old_in_full_lot(roost_map *map)
{
    put_old(map);
    nearly_fill_lot(map);
}

/* Unless a hazard covers it, the old value's record is filled again and goes back in the slot. */
static void overwrite_twice(roost_map *map)
{
    put_value(map, other_value);
    put_new(map);
}

static void get_any(roost_map *map)
{
    CHECK(get_value(map) != MISSING);
}

const struct program record_reused = {
    "record_reused", {WORD_KEYS}, put_old_in_full_lot, {overwrite_twice, get_any}, check_new};

enum { SPARE_KEY = 2, RETIRED_KEY, LAST_KEY };

static void erase_key(roost_map *map, uint64_t key)
{
    CHECK(roost_erase(map, &key, sizeof key) == ROOST_OK);
}

/* With a spare and a retired record, both lists can change between a thread's look at them and its
 * exchange. */
static void fill_both_lists(roost_map *map)
{
    put_old(map);
    for (uint64_t key = SPARE_KEY; key <= LAST_KEY; key++) {
        CHECK(roost_put(map, &key, sizeof key, old_value, sizeof old_value) == ROOST_OK);
    }
    nearly_fill_lot(map);
    erase_key(map, SPARE_KEY);
    erase_key(map, RETIRED_KEY);
    nearly_fill_lot(map);
}

static void erase_last(roost_map *map)
{
    erase_key(map, LAST_KEY);
}

/* One thread makes a record a spare, and another fills it. */
const struct program record_spare_handover = {
    "record_spare_handover", {WORD_KEYS}, fill_both_lists, {erase_last, put_new}, check_new};

static void clear(roost_map *map)
{
    CHECK(roost_clear(map) == ROOST_OK);
    roost_retire_collect_all(map);
}

static void get_old_or_none(roost_map *map)
{
    uint64_t value = get_value(map);
    CHECK(value == old_value[0] || value == MISSING);
}

static void check_none(roost_map *map)
{
    CHECK(get_value(map) == MISSING);
}

/* The retired segment goes on pointing at the freed record. */
const struct program record_cleared = {
    "record_cleared", {WORD_KEYS}, put_old, {clear, get_old_or_none}, check_none};

static void put_long_key(roost_map *map)
{
    CHECK(roost_put(map, long_key, sizeof long_key, old_value, sizeof *old_value) == ROOST_OK);
}

static void erase_long_key(roost_map *map)
{
    CHECK(roost_erase(map, long_key, sizeof long_key) == ROOST_OK);
}

static void collect(roost_map *map)
{
    roost_retire_collect_all(map);
}

static void get_long_key(roost_map *map)
{
    uint64_t value = MISSING;
    roost_status status = roost_get(map, long_key, sizeof long_key, &value, NULL);
    CHECK(status == ROOST_NOT_FOUND || (status == ROOST_OK && value == old_value[0]));
}

static void check_erased(roost_map *map)
{
    CHECK(!roost_contains(map, long_key, sizeof long_key));
}

/* Another thread than the writer frees the record, as the reclaimer's does. */
const struct program record_of_key_erased = {
    "record_of_key_erased",
    {.value_size = sizeof *old_value, .seed = 1, .grow_only = true, .hash = same_hash},
    put_long_key,
    {erase_long_key, collect, get_long_key},
    check_erased};
