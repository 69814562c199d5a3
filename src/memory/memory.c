#include "memory/memory.h"

#include "map/stripes.h"
#include "platform/mapping.h"

#include <stdlib.h>

void *roost_memory_allocate(const roost_map *map, size_t bytes, size_t alignment)
{
    if (map->allocate == NULL) {
        return alignment <= alignof(max_align_t) ? malloc(bytes) : aligned_alloc(alignment, bytes);
    }
    this_thread()->restricted++;
    void *block = map->allocate(bytes, alignment, map_keys(map)->context);
    this_thread()->restricted--;
    return block;
}

void roost_memory_deallocate(const roost_map *map, void *block, size_t bytes)
{
    if (map->deallocate == NULL) {
        free(block);
        return;
    }
    this_thread()->restricted++;
    map->deallocate(block, bytes, map_keys(map)->context);
    this_thread()->restricted--;
}

/* What growth leaves for upkeep. `segment` is the size of a segment that is being added, or 0. */
static size_t headroom(const roost_map *map, size_t segment)
{
    enum { RELEASE_SHARE = 64 };
    size_t bytes = map->release != NULL ? map->max_memory / RELEASE_SHARE : 0;
    if (map->scheme.tuning.probing != ROOST_PROBE_LINEAR) {
        size_t present = atomic_load_explicit(&map->segment_bytes, memory_order_relaxed);
        bytes += segment > present ? segment : present;
    }
    return bytes;
}

/* What max_memory leaves beyond `held`. */
static size_t left_after(const roost_map *map, size_t held, enum purpose purpose, size_t segment)
{
    held += purpose == FOR_GROWTH ? headroom(map, segment) : 0;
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
        stress_point("memory.charging");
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
    /* Aligning a small segment would cost more memory than it has lines to save. */
    enum { SMALLEST_ALIGNED = 1024 };
    block = roost_memory_allocate(map, bytes, bytes < SMALLEST_ALIGNED ? PAIR_BYTES : LINE_PAIR);
    return refund_if_null(map, block, bytes, status);
}

void roost_memory_give_segment(roost_map *map, void *block, size_t bytes, struct chunk *chunk)
{
    if (chunk != NULL) {
        refund(map, roost_arena_give(&map->arena, chunk, block) ? ARENA_CHUNK_BYTES : 0);
        return;
    }
    if (is_arena_block(map, bytes)) {
        roost_discard_pages(block,
                            bytes); /* malloc would keep them, after the map moves to chunks */
    }
    roost_memory_give(map, block, bytes);
}

size_t roost_memory_held(const roost_map *map)
{
    int64_t records = (int64_t)roost_stripes_sum(map, offsetof(struct stripe, record_bytes));
    return atomic_load(&map->held_bytes) + (records > 0 ? (size_t)records : 0);
}

static size_t bytes_of_stripes(const roost_map *map)
{
    return (map->stripe_mask + 1U) * sizeof(struct padded_stripe);
}

void roost_memory_spread_stripes(roost_map *map)
{
    size_t bytes = bytes_of_stripes(map);
    if (atomic_load(&map->stripes) != NULL || map_table_bytes(map) < 4 * bytes) {
        return;
    }
    roost_status status = ROOST_OK;
    struct padded_stripe *stripes = roost_memory_take(map, bytes, LINE_PAIR, FOR_GROWTH, &status);
    if (stripes != NULL) {
        memset(stripes, 0, bytes);
        atomic_store(&map->stripes, stripes);
        stress_point("stripes.spread");
    }
}

void roost_memory_free_stripes(roost_map *map)
{
    struct padded_stripe *stripes = atomic_exchange(&map->stripes, NULL);
    if (stripes != NULL) {
        roost_memory_give(map, stripes, bytes_of_stripes(map));
    }
}
