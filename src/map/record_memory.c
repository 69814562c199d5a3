#include "map/record_memory.h"

#include "map/memory.h"
#include "map/stripes.h"
#include "platform/pool.h"

/* A writer's shelf stocks up to a slab of each size. The map is to outweigh that. */
enum { SEGMENTS_PER_SHELF = 2 };

bool roost_records_are_many(const roost_map *map)
{
    size_t shelves = (size_t)stripes_mask(map) + 1;
    return shelves > 1 && atomic_load(&map->segments) >= SEGMENTS_PER_SHELF * shelves;
}

static NEVER_INLINE struct pool *open_pool(roost_map *map)
{
    struct pool *earlier = NULL;
    struct pool *pool = roost_pool_create(stripes_mask(map) + 1);
    if (pool != NULL && !atomic_compare_exchange_strong(&map->pool, &earlier, pool)) {
        roost_pool_destroy(pool);
        return earlier;
    }
    return pool;
}

static struct record *take_pooled(struct pool *pool, size_t bytes)
{
    bool fits = pool != NULL && bytes <= POOL_LARGEST_BLOCK;
    return fits ? roost_pool_take(pool, roost_thread.number, bytes) : NULL;
}

/* NULL if the record is for the allocator. */
static struct pool *pool_for(roost_map *map, size_t bytes)
{
    if (!map->may_pool || bytes > POOL_LARGEST_BLOCK || !roost_records_are_many(map) ||
        atomic_load(&map->is_evacuating)) {
        return NULL;
    }
    struct pool *pool = atomic_load(&map->pool);
    return LIKELY(pool != NULL) ? pool : open_pool(map);
}

/* Only a cap needs one count of the records' bytes, on a line that all writers share. */
struct record *roost_record_take(roost_map *map, size_t bytes, roost_status *status)
{
    if (map->max_memory != 0) {
        return roost_memory_take(map, bytes, WORD_BYTES, FOR_GROWTH, status);
    }
    struct record *record = take_pooled(pool_for(map, bytes), bytes);
    if (record != NULL) {
        return record;
    }
    record = roost_memory_allocate(map, bytes, WORD_BYTES);
    if (record != NULL) {
        atomic_fetch_add_explicit(&stripe_of_thread(map)->record_bytes, bytes,
                                  memory_order_relaxed);
        return record;
    }
    /* A pool that is being left may have the only room there is. */
    record = take_pooled(atomic_load(&map->pool), bytes);
    if (record == NULL) {
        *status = ROOST_ERR_MEMORY;
    }
    return record;
}

void roost_record_give(roost_map *map, struct record *record)
{
    _Static_assert(sizeof *record >= POOL_GRAIN, "is_pool_block() can tell");
    size_t bytes = bytes_of_record(record);
    if (map->max_memory != 0) {
        roost_memory_give(map, record, bytes);
    } else if (map->may_pool && is_pool_block(record)) {
        roost_pool_give(atomic_load(&map->pool), record);
    } else {
        roost_memory_deallocate(map, record, bytes);
        atomic_fetch_sub_explicit(&stripe_of_thread(map)->record_bytes, bytes,
                                  memory_order_relaxed);
    }
}

void roost_records_trim(roost_map *map)
{
    struct pool *pool = atomic_load(&map->pool);
    if (pool != NULL) {
        roost_pool_clear_shelves(pool);
    }
}

void roost_records_close(roost_map *map)
{
    struct pool *pool = atomic_exchange(&map->pool, NULL);
    if (pool != NULL) {
        roost_pool_destroy(pool);
    }
}
