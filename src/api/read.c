/* The lookups of one key. */
#include "access/forms.h"
#include "access/lookup.h"
#include "map/checks.h"

roost_status roost_get(const roost_map *map, const void *key, size_t key_size, void *value,
                       size_t *value_size)
{
    return LIKELY(map != NULL) ? map->lookups->get(map, key, key_size, value, value_size)
                               : roost_refuse_null("map");
}

bool roost_contains(const roost_map *map, const void *key, size_t key_size)
{
    return LIKELY(map != NULL) && map->lookups->contains(map, key, key_size);
}

roost_status roost_visit(const roost_map *map, const void *key, size_t key_size,
                         roost_visit_fn visit, void *context)
{
    if (is_null(map) || UNLIKELY(visit == NULL)) {
        return roost_refuse_null(map == NULL ? "map" : "visit");
    }
    return map->lookups->visit(map, key, key_size, visit, context);
}

/* It puts the key in memory, which the common case is spared. */
static NEVER_INLINE roost_status get_word_anywhere(const roost_map *map, uint64_t key,
                                                   uint64_t *value, uint64_t hash)
{
    return roost_get_anywhere(map, &key, sizeof key, value, NULL, hash);
}

static ALWAYS_INLINE bool query_word(const roost_map *map, uint64_t key, uint64_t *value,
                                     uint64_t hash, enum reach reach, roost_status *status)
{
    struct probe probe = {.hash = hash, .first = key, .last = key};
    struct query query = {.part = THE_VALUE, .buffer = value};
    return LIKELY(run_query(view_of_words(), map, &probe, reach, query, status));
}

static NEVER_INLINE roost_status get_word_nearby(const roost_map *map, uint64_t key,
                                                 uint64_t *value, uint64_t hash)
{
    roost_status status = ROOST_OK;
    return query_word(map, key, value, hash, NEARBY, &status)
               ? status
               : get_word_anywhere(map, key, value, hash);
}

static ALWAYS_INLINE roost_status get_hashed_word(const roost_map *map, uint64_t key,
                                                  uint64_t *value, uint64_t hash)
{
    roost_status status = ROOST_OK;
    return query_word(map, key, value, hash, HOME, &status)
               ? status
               : get_word_nearby(map, key, value, hash);
}

static NEVER_INLINE roost_status get_word(const roost_map *map, uint64_t key, uint64_t *value)
{
    if (!is_null(map) && !is_null(value) && LIKELY(map->has_word_form)) {
        uint64_t hash = keys_own_hash(map_keys(map), &key, sizeof key);
        return get_hashed_word(map, key, value, hash);
    }
    return map_holds_words(map) ? map->lookups->get(map, &key, sizeof key, value, NULL)
                                : roost_refuse_words(map);
}

roost_status roost_get_u64(const roost_map *map, uint64_t key, uint64_t *value)
{
    if (is_null(map) || is_null(value) || UNLIKELY(!map->has_plain_words)) {
        return get_word(map, key, value);
    }
    return get_hashed_word(map, key, value, hash_word(key, map_keys(map)->seed));
}
