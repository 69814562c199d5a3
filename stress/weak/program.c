#include "program.h"

#include "table/directory.h"

/* The slowest are last, as a weakened ordering is tried on each in turn. */
#define FOR_EACH_PROGRAM(PROGRAM)                                                                  \
    PROGRAM(slot_reuse)                                                                            \
    PROGRAM(slot_reuse_same_tag)                                                                   \
    PROGRAM(slot_reuse_probing)                                                                    \
    PROGRAM(cuckoo_move_away)                                                                      \
    PROGRAM(cuckoo_move_home)                                                                      \
    PROGRAM(wide_overwrite)                                                                        \
    PROGRAM(in_place_handover)                                                                     \
    PROGRAM(in_place_add)                                                                          \
    PROGRAM(order_of_overwrites)                                                                   \
    PROGRAM(order_of_inserts)                                                                      \
    PROGRAM(order_of_erases)                                                                       \
    PROGRAM(order_of_clear)                                                                        \
    PROGRAM(segment_rebuilt)                                                                       \
    PROGRAM(segment_doubled)                                                                       \
    PROGRAM(segment_written)                                                                       \
    PROGRAM(segment_claim_handover)                                                                \
    PROGRAM(overflow_begun)                                                                        \
    PROGRAM(overflow_extended)                                                                     \
    PROGRAM(record_overwritten)                                                                    \
    PROGRAM(record_reused)                                                                         \
    PROGRAM(record_spare_handover)                                                                 \
    PROGRAM(record_of_key_erased)                                                                  \
    PROGRAM(record_cleared)                                                                        \
    PROGRAM(hopscotch_hop)                                                                         \
    PROGRAM(wide_stage_handover)                                                                   \
    PROGRAM(probing_shift)                                                                         \
    PROGRAM(wide_overwrite_twice)                                                                  \
    PROGRAM(chaining_refill)

#define DECLARE(name) extern const struct program name;
#define LIST(name) &(name),

FOR_EACH_PROGRAM(DECLARE)

const struct program *const programs[] = {FOR_EACH_PROGRAM(LIST) NULL};

roost_map *program_set_up(const struct program *program)
{
    roost_map *map = NULL;
    CHECK(roost_create(&program->options, &map) == ROOST_OK);
    program->set_up(map);
    return map;
}

uint64_t get_word(const roost_map *map, uint64_t key)
{
    uint64_t value = MISSING;
    roost_status status = roost_get_u64(map, key, &value);
    CHECK(status == (value == MISSING ? ROOST_NOT_FOUND : ROOST_OK));
    return value;
}

void put_word(roost_map *map, uint64_t key, uint64_t value)
{
    CHECK(roost_put_u64(map, key, value) == ROOST_OK);
}

void erase_word(roost_map *map, uint64_t key)
{
    CHECK(roost_erase_u64(map, key) == ROOST_OK);
}

void *search_table(const roost_map *map, uint64_t key, uint64_t *copy)
{
    uint64_t hash = keys_hash(map_view(map), map_keys(map), &key, sizeof key);
    struct probe probe = probe_for(map_view(map), &key, sizeof key, hash);
    struct finding finding = {.copy = copy};
    CHECK(map->scheme.engine->find(map_address(map_view(map), map, hash).table, &probe, &finding));
    return finding.spot.slot;
}

uint64_t same_hash(const void *key, size_t size, uint64_t seed, void *context)
{
    (void)key;
    (void)size;
    (void)context;
    return seed;
}
