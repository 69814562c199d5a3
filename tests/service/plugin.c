/* A plugin that uses Roost, for plugin_host.c. */
#include <roost/roost.h>

#include <stdatomic.h>

enum { KEYS = 2000 };

/* Far more than the C library reserves for the initial-exec data of plugins. */
_Thread_local char plugin_data[64 << 10];

static void count_release(const void *value, size_t size, void *context)
{
    (void)value, (void)size;
    ++*(atomic_size_t *)context;
}

/* Ends with frees pending, so that the helper thread is still about when the plugin is closed. */
static bool use_engine(roost_engine engine)
{
    atomic_size_t releases = 0;
    roost_options options = {engine, 8, 8, .release = count_release, .context = &releases};
    roost_map *map = NULL;
    bool works = roost_create(&options, &map) == ROOST_OK;
    for (uint64_t i = 0; works && i < 2 * KEYS; i++) {
        uint64_t value = 0;
        works = roost_put_u64(map, i % KEYS, i) == ROOST_OK &&
                roost_get_u64(map, i % KEYS, &value) == ROOST_OK && value == i;
    }
    roost_destroy(map);
    return works && releases == 2 * KEYS;
}

bool plugin_works(void)
{
    return use_engine(ROOST_CUCKOO) && use_engine(ROOST_HOPSCOTCH) && use_engine(ROOST_CHAINING) &&
           use_engine(ROOST_PROBING);
}
