#include "map/evacuate.h"

#include "map/garbage.h"
#include "map/record_memory.h"
#include "map/write.h"
#include "platform/fork_gate.h"
#include "platform/pool.h"

enum { SPARSE_SHARE = 4 };

static roost_status decide_move(roost_entry *entry, void *unused)
{
    (void)unused;
    bool is_pooled = entry->is_present && is_pool_block(record_at(entry->stored.payload));
    return is_pooled ? roost_entry_renew(entry) : ROOST_OK;
}

static bool move_record(const void *key, size_t key_size, const void *value, size_t value_size,
                        void *context)
{
    (void)value, (void)value_size;
    roost_map *map = context;
    if (is_pool_block((const char *)key - offsetof(struct record, bytes))) {
        struct probe probe = probe_for_key(&map->keys, key, key_size);
        (void)roost_write(map, &probe, WRITE_PRESENT, decide_move, NULL);
    }
    return true;
}

/* The steps read the whole table, so they must free more than that. What the last pass has moved
 * counts as in use until it is freed, which a stalled reader can put off. */
static bool is_due(const roost_map *map)
{
    const struct pool *pool = atomic_load(&map->pool);
    if (pool == NULL || map->grow_only) {
        return false;
    }
    size_t out = roost_pool_bytes_out(pool);
    return roost_pool_bytes(pool) > SPARSE_SHARE * out + map_table_bytes(map) + ARENA_CHUNK_BYTES &&
           atomic_load(&map->freed_bytes) >= atomic_load(&map->evacuate_after);
}

static bool is_half_free(const roost_map *map)
{
    const struct pool *pool = atomic_load(&map->pool);
    size_t out = pool != NULL ? roost_pool_bytes_out(pool) : 0;
    return out > 0 && roost_pool_bytes(pool) > 2 * out;
}

enum progress { TURN_IS_TAKEN, MORE_TO_COME, FINISHED };

static enum progress step(roost_map *map, bool must_begin)
{
    if ((must_begin || is_due(map)) && !atomic_exchange(&map->is_evacuating, true)) {
        map->evacuation_cursor = 0;
    }
    if (!atomic_load(&map->is_evacuating)) {
        return FINISHED;
    }
    if (roost_scan(map, &map->evacuation_cursor, ROOST_SCAN_END, move_record, map) == ROOST_OK &&
        map->evacuation_cursor != ROOST_SCAN_END) {
        return MORE_TO_COME;
    }
    roost_records_trim(map);
    atomic_store(&map->evacuate_after, roost_garbage_ever(map));
    atomic_store(&map->is_evacuating, false);
    return FINISHED;
}

/* The lock is held only inside the fork gate, where no thread waits for a fork or the reclaimer. So
 * a visit or release callback may wait for its turn, and a fork waits for the step. */
static enum progress try_step(roost_map *map, bool must_begin)
{
    roost_fork_gate_enter();
    if (!lock_try(&map->evacuation_lock)) {
        roost_fork_gate_leave();
        return TURN_IS_TAKEN;
    }
    enum progress progress = step(map, must_begin);
    lock_release(&map->evacuation_lock);
    roost_fork_gate_leave();
    roost_garbage_throttle(map); /* which the step's own writes could not do */
    return progress;
}

static enum progress step_in_turn(roost_map *map, bool must_begin)
{
    for (struct backoff backoff = {0};; roost_backoff_wait(&backoff)) {
        enum progress progress = try_step(map, must_begin);
        if (progress != TURN_IS_TAKEN) {
            return progress;
        }
    }
}

static void take_all_steps(roost_map *map, bool must_begin)
{
    while (step_in_turn(map, must_begin) == MORE_TO_COME) {
        must_begin = false;
    }
}

void roost_evacuate_if_due(roost_map *map)
{
    if (atomic_load(&map->is_evacuating) || is_due(map)) {
        try_step(map, false);
    }
}

void roost_evacuate_fully_if_due(roost_map *map)
{
    take_all_steps(map, false);
}

void roost_evacuate_now(roost_map *map)
{
    roost_records_trim(map);
    if (atomic_load(&map->is_evacuating) || is_half_free(map)) {
        take_all_steps(map, true);
    }
}
