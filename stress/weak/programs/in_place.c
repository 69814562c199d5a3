/* A value of one word is overwritten by one store, under the bucket's lock. */
#include "../program.h"

enum { KEY = 1, NOT_READY = 10, READY, MESSAGE };

static uint64_t mailbox; /* not atomic: the map alone orders its writer and its reader */

static void put_not_ready(roost_map *map)
{
    mailbox = 0;
    put_word(map, KEY, NOT_READY);
}

static void send_message(roost_map *map)
{
    mailbox = MESSAGE;
    put_word(map, KEY, READY);
}

static void receive_message(roost_map *map)
{
    uint64_t value = get_word(map, KEY);
    CHECK(value == NOT_READY || (value == READY && mailbox == MESSAGE));
}

static void check_ready(roost_map *map)
{
    CHECK(get_word(map, KEY) == READY);
}

/* A write of a value happens before any call that sees it. */
const struct program in_place_handover = {
    "in_place_handover", {WORDS}, put_not_ready, {send_message, receive_message}, check_ready};

static void put_one(roost_map *map)
{
    put_word(map, KEY, 1);
}

static void add_one(roost_map *map)
{
    CHECK(roost_add_u64(map, KEY, 1, NULL) == ROOST_OK);
}

static void check_sum(roost_map *map)
{
    CHECK(get_word(map, KEY) == 3);
}

const struct program in_place_add = {
    "in_place_add", {WORDS}, put_one, {add_one, add_one}, check_sum};
