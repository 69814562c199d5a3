/* The writes of one word. They have the write inlined, which spares it most checks of arguments. */
#include "access/write_at_home.h"

static ALWAYS_INLINE bool has_word_form(const roost_map *map)
{
    return LIKELY(map != NULL) && LIKELY(map->has_word_form);
}

FLATTEN roost_status roost_put_u64(roost_map *map, uint64_t key, uint64_t value)
{
    if (has_word_form(map)) {
        return put_key(view_of_words(), map, &key, sizeof key, (roost_bytes){&value, sizeof value},
                       ROOST_OK);
    }
    return map_holds_words(map) ? roost_put(map, &key, sizeof key, &value, sizeof value)
                                : roost_refuse_words(map);
}

FLATTEN roost_status roost_insert_u64(roost_map *map, uint64_t key, uint64_t value)
{
    if (has_word_form(map)) {
        return insert_key(view_of_words(), map, &key, sizeof key,
                          (roost_bytes){&value, sizeof value});
    }
    return map_holds_words(map) ? roost_insert(map, &key, sizeof key, &value, sizeof value)
                                : roost_refuse_words(map);
}

FLATTEN roost_status roost_erase_u64(roost_map *map, uint64_t key)
{
    if (has_word_form(map)) {
        return erase_key(view_of_words(), map, &key, sizeof key, NULL, NULL);
    }
    return map_holds_words(map) ? roost_erase(map, &key, sizeof key) : roost_refuse_words(map);
}

FLATTEN roost_status roost_add_u64(roost_map *map, uint64_t key, int64_t delta, uint64_t *total)
{
    if (has_word_form(map)) {
        return add_to_key(view_of_words(), map, &key, sizeof key, delta, total);
    }
    return map_holds_words(map) ? roost_add(map, &key, sizeof key, delta, total)
                                : roost_refuse_words(map);
}
