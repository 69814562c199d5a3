/* The checks that calls begin with. Each leaves a message for roost_last_error() if it fails. */
#ifndef ROOST_MAP_CHECKS_H
#define ROOST_MAP_CHECKS_H

#include "map/map.h"
#include "platform/arguments.h"
#include "thread/thread.h"

/* These two are the quick tests, which say nothing of the cause. */

static ALWAYS_INLINE bool key_fits(struct view view, const void *key, size_t size)
{
    if (view.kind->key_size != 0) {
        return LIKELY(size == view.kind->key_size) && !is_null(key);
    }
    ASSUME(view_has(view, FLEXIBLE_KEY) && view.kind->key_words == FLEXIBLE_WORDS);
    return LIKELY(size <= ROOST_MAX_KEY_SIZE) && (LIKELY(key != NULL) || size == 0);
}

static ALWAYS_INLINE bool value_fits(struct view view, roost_bytes value)
{
    bool has_any_size = view_has(view, FLEXIBLE_VALUE) && view.sizes->value_size == 0;
    return LIKELY(has_any_size ? value.size <= ROOST_MAX_VALUE_SIZE
                               : value.size == view.sizes->value_size) &&
           (LIKELY(value.data != NULL) || value.size == 0);
}

/* Each of these is for an argument that has failed its test, and returns the error. */
COLD roost_status roost_refuse_null(const char *name);
COLD roost_status roost_refuse_key(const roost_map *map, const void *key, size_t size);
COLD roost_status roost_refuse_value(const roost_map *map, const void *value, size_t size);
COLD roost_status roost_refuse_write(const roost_map *map, const void *key, size_t size,
                                     roost_bytes value);
COLD roost_status roost_refuse_words(const roost_map *map);

/* Tells the compiler and the static analyser that one of those has returned an error. */
static ALWAYS_INLINE roost_status as_error(roost_status status)
{
    ASSUME(status < 0);
    return status;
}

static ALWAYS_INLINE roost_status check_key(const roost_map *map, const void *key, size_t size)
{
    return key_fits(map_view(map), key, size) ? ROOST_OK
                                              : as_error(roost_refuse_key(map, key, size));
}

static ALWAYS_INLINE roost_status check_value(const roost_map *map, roost_bytes value)
{
    return value_fits(map_view(map), value)
               ? ROOST_OK
               : as_error(roost_refuse_value(map, value.data, value.size));
}

static ALWAYS_INLINE roost_status check_readable(const roost_map *map)
{
    if (UNLIKELY(map == NULL)) {
        return BAD_ARGUMENT("map is NULL");
    }
    return UNLIKELY(map->dying) ? ROOST_ERR_REENTRANT : ROOST_OK;
}

/* For a write or an iteration. Both take locks, which a restricted callback's thread may hold. */
static ALWAYS_INLINE roost_status check_lockable(const roost_map *map)
{
    roost_status status = check_readable(map);
    return UNLIKELY(status == ROOST_OK && this_thread()->restricted > 0) ? ROOST_ERR_REENTRANT
                                                                         : status;
}

static ALWAYS_INLINE bool map_holds_words(const roost_map *map)
{
    return LIKELY(map != NULL) && LIKELY(map_layout(map)->key_size == WORD_BYTES) &&
           LIKELY(map_layout(map)->value_size == WORD_BYTES);
}

static inline bool map_is_set(const roost_map *map)
{
    return map_layout(map)->value_words == 0 && !view_has(map_view(map), PACKED);
}

#endif
