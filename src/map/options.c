#include "map/options.h"

#include "map/checks.h"

roost_options roost_map_options(const roost_map *map)
{
    const struct keys *keys = map_keys(map);
    return (roost_options){
        .key_size = keys->layout.key_size,
        .value_size = keys->layout.value_size,
        .keys_only = map_is_set(map),
        .seed = keys->seed,
        .hash = keys->hash,
        .equal = keys->equal,
        .context = keys->context,
    };
}
