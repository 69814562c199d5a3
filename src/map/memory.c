#include "map/memory.h"

#include "map/stripes.h"
#include "platform/pool.h"

#include <stdlib.h>

void *roost_memory_allocate(const roost_map *map, size_t bytes, size_t alignment)
{
    if (map->allocate == NULL) {
        return alignment <= alignof(max_align_t) ? malloc(bytes) : aligned_alloc(alignment, bytes);
    }
    roost_thread.restricted++;
    void *block = map->allocate(bytes, alignment, map->keys.context);
    roost_thread.restricted--;
    return block;
}

void roost_memory_deallocate(const roost_map *map, void *block, size_t bytes)
{
    if (map->deallocate == NULL) {
        free(block);
        return;
    }
    roost_thread.restricted++;
    map->deallocate(block, bytes, map->keys.context);
    roost_thread.restricted--;
}

/* What max_memory leaves beyond `held`. Growth keeps the room for one segment free. */
static size_t left_after(const roost_map *map, size_t held, enum purpose purpose, size_t segment)
{
    if (purpose == FOR_GROWTH && map->tuning.probing != ROOST_PROBE_LINEAR) {
        size_t present = atomic_load_explicit(&map->segment_bytes, memory_order_relaxed);
        held += segment > present ? segment : present;
    }
    return held < map->max_memory ? map->max_memory - held : 0;
}

size_t roost_memory_left(const roost_map *map)
{
    size_t held = atomic_load_explicit(&map->held_bytes, memory_order_relaxed);
    return map->max_memory != 0 ? left_after(map, held, FOR_GROWTH, 0) : SIZE_MAX;
}

/* `segment` is the size of the segment that the bytes are for, or 0. */
static bool charge(roost_map *map, size_t bytes, enum purpose purpose, size_t segment)
{
    size_t held = atomic_load(&map->held_bytes);
    do {
        if (map->max_memory != 0 && bytes > left_after(map, held, purpose, segment)) {
            return false;
        }
    } while (!atomic_compare_exchange_weak(&map->held_bytes, &held, held + bytes));
    return true;
}

static void refund(roost_map *map, size_t bytes)
{
    atomic_fetch_sub(&map->held_bytes, bytes);
}

/* Passes on what an allocation of charged bytes gave. */
static void *refund_if_null(roost_map *map, void *block, size_t bytes, roost_status *status)
{
    if (block == NULL) {
        refund(map, bytes);
        *status = ROOST_ERR_MEMORY;
    }
    return block;
}

void *roost_memory_take(roost_map *map, size_t bytes, size_t alignment, enum purpose purpose,
                        roost_status *status)
{
    if (!charge(map, bytes, purpose, 0)) {
        *status = ROOST_ERR_LIMIT;
        return NULL;
    }
    return refund_if_null(map, roost_memory_allocate(map, bytes, alignment), bytes, status);
}

void roost_memory_give(roost_map *map, void *block, size_t bytes)
{
    roost_memory_deallocate(map, block, bytes);
    refund(map, bytes);
}

static bool is_arena_block(const roost_map *map, size_t bytes)
{
    return map->allocate == NULL && bytes == ARENA_BLOCK_BYTES;
}

static bool is_worth_a_chunk(const roost_map *map)
{
    return atomic_load(&map->segments) >= ARENA_CHUNK_BLOCKS ||
           atomic_load(&map->floor_bytes) >= ARENA_CHUNK_BYTES;
}

/* A chunk is charged whole, as all of a huge page is resident. */
static void *take_from_arena(roost_map *map, enum purpose purpose, struct chunk **chunk)
{
    void *block = roost_arena_take(&map->arena, chunk);
    if (block == NULL && is_worth_a_chunk(map) &&
        charge(map, ARENA_CHUNK_BYTES, purpose, ARENA_BLOCK_BYTES)) {
        block = roost_arena_extend(&map->arena, chunk);
        if (block == NULL) {
            refund(map, ARENA_CHUNK_BYTES);
        }
    }
    return block;
}

void *roost_memory_take_segment(roost_map *map, size_t bytes, enum purpose purpose,
                                struct chunk **chunk, roost_status *status)
{
    *chunk = NULL;
    void *block = is_arena_block(map, bytes) ? take_from_arena(map, purpose, chunk) : NULL;
    if (block != NULL) {
        return block;
    }
    if (!charge(map, bytes, purpose, bytes)) {
        *status = ROOST_ERR_LIMIT;
        return NULL;
    }
    block = is_arena_block(map, bytes) ? roost_arena_map_lone_block()
                                       : roost_memory_allocate(map, bytes, LINE_PAIR);
    return refund_if_null(map, block, bytes, status);
}

void roost_memory_give_segment(roost_map *map, void *block, size_t bytes, struct chunk *chunk)
{
    if (!is_arena_block(map, bytes)) {
        roost_memory_give(map, block, bytes);
    } else if (chunk == NULL) {
        roost_arena_unmap_lone_block(block);
        refund(map, bytes);
    } else if (roost_arena_give(&map->arena, chunk, block)) {
        refund(map, ARENA_CHUNK_BYTES);
    }
}

size_t roost_memory(const roost_map *map)
{
    if (map == NULL) {
        return 0;
    }
    int64_t records = (int64_t)roost_stripes_sum(map, offsetof(struct stripe, record_bytes));
    const struct pool *pool = atomic_load(&map->pool);
    return atomic_load(&map->held_bytes) + (records > 0 ? (size_t)records : 0) +
           (pool != NULL ? roost_pool_bytes(pool) : 0);
}
