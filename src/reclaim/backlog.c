#include "reclaim/backlog.h"

#include "map/stripes.h"
#include "memory/records.h"
#include "reclaim/release.h"
#include "reclaim/retire.h"
#include "thread/runtime.h"

enum {
/* Retired memory may reach this, or this share of the map, before writers are held back. A value
 * that waits for `release` stands for more memory of the user's, so fewer bytes of those may. */
#ifdef ROOST_STRESS
    BACKLOG_BYTES = 256 << 10,
#else
    BACKLOG_BYTES = 4 << 20,
#endif
    RELEASE_BACKLOG_BYTES = BACKLOG_BYTES / 4,
    BACKLOG_SHARE = 16,
    /* All segments fill at about one time, and their splits then retire this much while liburcu
     * sleeps behind a reader that the helper itself has preempted. */
    SPLIT_WAVE_BYTES = 16 << 20,
    /* Other writers may take what was freed, again and again. */
    MOST_TRIES = 32,
    /* Behind a stalled callback. Giving up costs a backlog only memory, but costs a refused write
     * its success. */
    BACKLOG_PATIENCE_MS = 50,
    REFUSAL_PATIENCE_MS = 500,
};

static roost_map *map_of(struct reclaimer_client *client)
{
    return (void *)((char *)client - offsetof(roost_map, reclaimer));
}

/* Segments are sealed before values and freed after them, as a value may be parked in one. */
static void seal(struct reclaimer_client *client)
{
    roost_retire_seal(map_of(client));
    roost_release_seal(map_of(client));
}

static bool dispose(struct reclaimer_client *client)
{
    roost_map *map = map_of(client);
    bool has_more = roost_release_dispose(map) || roost_retire_dispose(map);
    if (!has_more) {
        roost_retire_dispose_leftovers(map);
    }
    atomic_fetch_add(&map->freed_bytes, map->disposed_bytes);
    map->disposed_bytes = 0;
    return has_more;
}

bool roost_backlog_open(roost_map *map)
{
    static const struct reclaimer_calls calls = {.seal = seal, .dispose = dispose};
    map->reclaimer.calls = &calls;
    map->reclaimer.runs_callbacks = map->release != NULL || map->deallocate != NULL;
    return roost_runtime_start();
}

void roost_backlog_close(roost_map *map)
{
    seal(&map->reclaimer);
    while (dispose(&map->reclaimer)) {
    }
}

/* When map->freed_bytes reaches this, as much as is retired now has been freed. */
static uint64_t retired_ever(const roost_map *map)
{
    return roost_stripes_sum(map, offsetof(struct stripe, retired_bytes));
}

size_t roost_backlog_bytes(const roost_map *map)
{
    uint64_t freed = atomic_load(&map->freed_bytes); /* first, so that it is not the greater */
    return retired_ever(map) - freed;
}

static void throttle(roost_map *map, size_t allowed)
{
    if (roost_backlog_bytes(map) <= allowed) {
        return;
    }
    size_t share = roost_memory_held(map) / BACKLOG_SHARE;
    allowed = allowed > share ? allowed : share;
    while (roost_backlog_bytes(map) > allowed &&
           roost_reclaimer_pause(&map->reclaimer, BACKLOG_PATIENCE_MS)) {
        stress_point("wait.backlog");
    }
}

void roost_backlog_throttle(roost_map *map)
{
    throttle(map, map->release != NULL ? RELEASE_BACKLOG_BYTES : BACKLOG_BYTES);
}

void roost_backlog_throttle_resize(roost_map *map)
{
    size_t tables = map_table_bytes(map);
    tables = tables > BACKLOG_BYTES ? tables : BACKLOG_BYTES;
    throttle(map, tables < SPLIT_WAVE_BYTES ? tables : SPLIT_WAVE_BYTES);
}

bool roost_backlog_await(roost_map *map)
{
    uint64_t wanted = retired_ever(map);
    roost_retire_collect_all(map);
    while (atomic_load(&map->freed_bytes) < wanted) {
        if (!roost_reclaimer_pause(&map->reclaimer, REFUSAL_PATIENCE_MS)) {
            return false;
        }
        stress_point("wait.freeing");
    }
    return true;
}

bool roost_backlog_retry(roost_map *map, roost_status status, size_t bytes, unsigned *tries)
{
    size_t retired = roost_backlog_bytes(map);
    bool hopeful = false;
    if (status == ROOST_ERR_LIMIT) {
        /* The batch that a value waits in goes with it. */
        size_t batch = retired > 0 && map->release != NULL ? roost_release_batch_bytes(map) : 0;
        hopeful = *tries < MOST_TRIES && bytes <= retired + batch + roost_memory_left(map);
    } else if (status == ROOST_ERR_MEMORY) {
        hopeful = *tries == 0 && (retired > 0 || roost_records_has_spares(map));
    }
    /* With nothing retired, a second try helps only if the reclaimer has just finished. */
    *tries += retired > 0 ? 1 : MOST_TRIES / 2;
    if (!hopeful) {
        return false;
    }
    uint64_t freed = atomic_load(&map->freed_bytes);
    roost_retire_collect_all(map);
    return atomic_load(&map->freed_bytes) - freed >= bytes || roost_backlog_await(map);
}

void roost_backlog_make_room(roost_map *map)
{
    if (roost_backlog_bytes(map) > roost_memory_left(map)) {
        (void)roost_backlog_await(map); /* the write will tell of a failure */
    }
}

void roost_backlog_flush(roost_map *map)
{
    roost_reclaimer_flush(&map->reclaimer);
    /* A round leaves to the next one those of the stripes' records that a hazard covers. */
    if (map_has_records(map)) {
        roost_reclaimer_flush(&map->reclaimer);
    }
}
