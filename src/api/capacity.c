/* The calls that make room and give it back. */
#include "map/checks.h"
#include "reclaim/backlog.h"
#include "resize/compact.h"
#include "resize/grow.h"
#include "resize/shrink.h"
#include "thread/fork.h"

roost_status roost_reserve(roost_map *map, size_t entries)
{
    roost_status status = check_lockable(map);
    return status == ROOST_OK ? roost_grow_reserve(map, entries) : status;
}

roost_status roost_shrink(roost_map *map)
{
    roost_status status = check_lockable(map);
    return status == ROOST_OK ? roost_shrink_fully(map) : status;
}

/* To a fork a step is a write, although the user makes none. */
static bool compact_a_chunk(roost_map *map)
{
    roost_fork_gate_enter();
    bool result = roost_compact_a_chunk(map);
    roost_fork_gate_leave();
    return result;
}

roost_status roost_flush(roost_map *map)
{
    roost_status status = check_readable(map);
    if (status != ROOST_OK) {
        return status;
    }
    if (!roost_reclaimer_may_wait()) {
        return ROOST_ERR_REENTRANT;
    }
    roost_backlog_flush(map);
    /* A segment that has moved is not freed while its chunk stays. */
    size_t chunks = atomic_load(&map->arena.free_blocks) / ARENA_CHUNK_BLOCKS;
    for (; chunks > 0 && compact_a_chunk(map); chunks--) {
        roost_backlog_flush(map);
    }
    return ROOST_OK;
}
