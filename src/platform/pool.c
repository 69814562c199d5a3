#include "platform/pool.h"

#include "platform/arena.h"
#include "platform/poison.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

enum {
    SLAB_BYTES = 32 << 10,
    SIZES = POOL_LARGEST_BLOCK / POOL_GRAIN,
    /* A slab stocks a shelf once this share of it is free, or if the OS refuses a new one. So that
     * share may lie idle, and a thread takes the pool's lock at most once for as many blocks. */
    STOCK_SHARE = 8,
};

/* The start of a block that is free. */
struct spare {
    struct spare *next;
};

/* Under the pool's lock. The blocks follow it. */
struct slab {
    LIST_ENTRY(slab) link; /* in list_of() */
    struct chunk *chunk;
    struct spare *spares;
    uint32_t spare_bytes;
    uint32_t block_bytes;
};

LIST_HEAD(slabs, slab);

/* A record's readers skip its first word. So the second starts a line, and they read fewer. */
enum { FIRST_BLOCK = CACHE_LINE - sizeof(struct spare) };
_Static_assert(sizeof(struct slab) <= FIRST_BLOCK, "the header ends before the blocks");
_Static_assert(FIRST_BLOCK % POOL_GRAIN != 0, "is_pool_block() relies on it");

struct shelf {
    alignas(LINE_PAIR) struct lock lock;
    struct spare *spares[SIZES];
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): every take reads the first line */
struct pool {
    unsigned shelf_mask;
    atomic_size_t bytes;

    alignas(LINE_PAIR) struct lock lock;
    atomic_bool is_stocked; /* a shelf may have blocks */
    atomic_size_t bytes_out;
    struct slabs ready[SIZES];
    struct slabs scant[SIZES]; /* with less than STOCK_SHARE free */
    struct arena arena;

    struct shelf shelves[];
};

struct pool *roost_pool_create(unsigned shelves)
{
    size_t bytes = sizeof(struct pool) + shelves * sizeof(struct shelf);
    struct pool *pool = aligned_alloc(alignof(struct pool), bytes);
    if (pool != NULL) {
        memset(pool, 0, bytes);
        pool->shelf_mask = shelves - 1;
        pool->arena.block_bytes = SLAB_BYTES;
        atomic_init(&pool->bytes, bytes);
    }
    return pool;
}

void roost_pool_destroy(struct pool *pool)
{
    roost_pool_clear_shelves(pool);
    free(pool);
}

static size_t size_index(size_t bytes)
{
    return (bytes - 1) / POOL_GRAIN;
}

static bool has_room_beyond(size_t bytes, size_t block_bytes)
{
    return FIRST_BLOCK + bytes + block_bytes <= SLAB_BYTES;
}

/* NULL if none or all of the slab is free. */
static struct slabs *list_of(struct pool *pool, const struct slab *slab)
{
    if (slab->spare_bytes == 0 || !has_room_beyond(slab->spare_bytes, slab->block_bytes)) {
        return NULL;
    }
    bool is_ready = slab->spare_bytes >= SLAB_BYTES / STOCK_SHARE;
    return &(is_ready ? pool->ready : pool->scant)[size_index(slab->block_bytes)];
}

static void push(struct spare **list, void *block, size_t bytes)
{
    struct spare *spare = block;
    spare->next = *list;
    *list = spare;
    poison(spare + 1, bytes - sizeof *spare);
}

/* A slab that is all spare and in no list, or NULL. */
static struct slab *make_slab(struct pool *pool, size_t block_bytes)
{
    struct chunk *chunk = NULL;
    struct slab *slab = roost_arena_take(&pool->arena, &chunk);
    if (slab == NULL) {
        slab = roost_arena_extend(&pool->arena, &chunk);
        if (slab == NULL) {
            return NULL;
        }
        atomic_fetch_add(&pool->bytes, ARENA_CHUNK_BYTES);
    }
    *slab = (struct slab){.chunk = chunk, .block_bytes = (uint32_t)block_bytes};
    for (; has_room_beyond(slab->spare_bytes, block_bytes);
         slab->spare_bytes += slab->block_bytes) {
        push(&slab->spares, (char *)slab + FIRST_BLOCK + slab->spare_bytes, block_bytes);
    }
    return slab;
}

static void free_slab(struct pool *pool, struct slab *slab)
{
    unpoison(slab, SLAB_BYTES);
    if (roost_arena_give(&pool->arena, slab->chunk, slab)) {
        atomic_fetch_sub(&pool->bytes, ARENA_CHUNK_BYTES);
    }
}

static struct slab *pop_slab(struct slabs *list)
{
    struct slab *slab = LIST_FIRST(list);
    if (slab != NULL) {
        LIST_REMOVE(slab, link);
    }
    return slab;
}

/* The free blocks of one slab, or NULL. */
static NEVER_INLINE struct spare *take_stock(struct pool *pool, size_t index)
{
    lock_acquire(&pool->lock);
    struct slab *slab = pop_slab(&pool->ready[index]);
    if (slab == NULL) {
        lock_release(&pool->lock);
        slab = make_slab(pool, (index + 1) * POOL_GRAIN);
        lock_acquire(&pool->lock);
        slab = slab != NULL ? slab : pop_slab(&pool->scant[index]);
    }
    struct spare *stock = NULL;
    if (slab != NULL) {
        stock = slab->spares;
        atomic_fetch_add(&pool->bytes_out, slab->spare_bytes);
        slab->spares = NULL;
        slab->spare_bytes = 0;
        atomic_store(&pool->is_stocked, true);
    }
    lock_release(&pool->lock);
    return stock;
}

void *roost_pool_take(struct pool *pool, unsigned thread_number, size_t bytes)
{
    struct shelf *shelf = &pool->shelves[thread_number & pool->shelf_mask];
    size_t index = size_index(bytes);
    lock_acquire(&shelf->lock);
    struct spare *block = shelf->spares[index];
    if (UNLIKELY(block == NULL)) {
        block = take_stock(pool, index);
    }
    if (LIKELY(block != NULL)) {
        shelf->spares[index] = block->next;
        if (block->next != NULL) { /* for the next call, which would wait for it under a lock */
            prefetch_for_write(block->next);
            prefetch_for_write(block->next + 1);
            prefetch_for_write((char *)block->next + bytes - 1);
        }
        unpoison(block, bytes);
    }
    lock_release(&shelf->lock);
    return block;
}

void roost_pool_give(struct pool *pool, void *block)
{
    struct slab *slab = (void *)((char *)block - (uintptr_t)block % SLAB_BYTES);
    lock_acquire(&pool->lock);
    struct slabs *before = list_of(pool, slab);
    push(&slab->spares, block, slab->block_bytes);
    slab->spare_bytes += slab->block_bytes;
    atomic_fetch_sub(&pool->bytes_out, slab->block_bytes);
    struct slabs *after = list_of(pool, slab);
    if (before != after && before != NULL) {
        LIST_REMOVE(slab, link);
    }
    if (before != after && after != NULL) {
        LIST_INSERT_HEAD(after, slab, link);
    }
    lock_release(&pool->lock);
    if (after == NULL) {
        free_slab(pool, slab);
    }
}

static void clear_shelf(struct pool *pool, struct shelf *shelf)
{
    lock_acquire(&shelf->lock);
    for (size_t index = 0; index < SIZES; index++) {
        while (shelf->spares[index] != NULL) {
            struct spare *block = shelf->spares[index];
            shelf->spares[index] = block->next;
            roost_pool_give(pool, block);
        }
    }
    lock_release(&shelf->lock);
}

void roost_pool_clear_shelves(struct pool *pool)
{
    if (atomic_exchange(&pool->is_stocked, false)) {
        for (size_t number = 0; number <= pool->shelf_mask; number++) {
            clear_shelf(pool, &pool->shelves[number]);
        }
    }
}

size_t roost_pool_bytes(const struct pool *pool)
{
    return atomic_load(&pool->bytes);
}

size_t roost_pool_bytes_out(const struct pool *pool)
{
    return atomic_load(&pool->bytes_out);
}
