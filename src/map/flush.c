/* roost_flush(): frees what is retired, and finishes the work that writes do a step at a time. */
#include "map/compact.h"
#include "map/evacuate.h"
#include "map/garbage.h"
#include "map/record_memory.h"
#include "platform/fork_gate.h"

/* To a fork a step is a write, although the user makes none. */
static bool compact_a_chunk(roost_map *map)
{
    roost_fork_gate_enter();
    bool result = roost_compact_a_chunk(map);
    roost_fork_gate_leave();
    return result;
}

static void settle_pool(roost_map *map)
{
    roost_fork_gate_enter();
    roost_records_trim(map);
    roost_fork_gate_leave();
    roost_evacuate_fully_if_due(map);
    roost_garbage_flush(map);
}

/* A retired segment is not freed while its chunk stays. */
static void settle_arena(roost_map *map)
{
    size_t chunks = atomic_load(&map->arena.free_blocks) / ARENA_CHUNK_BLOCKS;
    for (; chunks > 0 && compact_a_chunk(map); chunks--) {
        roost_garbage_flush(map);
    }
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
    roost_garbage_flush(map);
    if (atomic_load(&map->pool) != NULL) {
        settle_pool(map);
    }
    settle_arena(map);
    return ROOST_OK;
}
