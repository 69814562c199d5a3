#include "map/checks.h"

roost_status roost_refuse_null(const char *name)
{
    return BAD_ARGUMENT("%s is NULL", name);
}

roost_status roost_refuse_key(const roost_map *map, const void *key, size_t size)
{
    return check_bytes("key", key, size, map_layout(map)->key_size, ROOST_MAX_KEY_SIZE);
}

roost_status roost_refuse_value(const roost_map *map, const void *value, size_t size)
{
    if (map_is_set(map) && size > 0) {
        return BAD_ARGUMENT("value has %zu bytes; a keys_only set stores none", size);
    }
    return check_bytes("value", value, size, map_layout(map)->value_size, ROOST_MAX_VALUE_SIZE);
}

roost_status roost_refuse_words(const roost_map *map)
{
    if (map == NULL) {
        return roost_refuse_null("map");
    }
    return BAD_ARGUMENT("a u64 call needs key_size 8 and value_size 8; this map has %u and %u",
                        map_layout(map)->key_size, map_layout(map)->value_size);
}

roost_status roost_refuse_write(const roost_map *map, const void *key, size_t size,
                                roost_bytes value)
{
    roost_status status = check_lockable(map);
    if (status != ROOST_OK || (status = check_key(map, key, size)) != ROOST_OK) {
        return status;
    }
    return check_value(map, value);
}
