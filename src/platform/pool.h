/*
 * Small blocks packed into huge pages. A lookup that follows a pointer to one seldom misses the
 * TLB, and a block has no header.
 *
 * A slab is a piece of a huge page, cut into blocks of one size. A thread takes blocks from its own
 * shelf, which it stocks with all the free blocks of one slab at a time.
 */
#ifndef ROOST_PLATFORM_POOL_H
#define ROOST_PLATFORM_POOL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    POOL_GRAIN = 16,
    POOL_LARGEST_BLOCK = 512,
};

struct pool;

/* `shelves` is a power of two. NULL if memory is short. */
struct pool *roost_pool_create(unsigned shelves);
/* Every block must be back. */
void roost_pool_destroy(struct pool *pool);

/* At most POOL_LARGEST_BLOCK bytes, aligned for a word; or NULL if the OS refuses. Threads whose
 * numbers differ by less than `shelves` share no line in most calls. */
void *roost_pool_take(struct pool *pool, unsigned thread_number, size_t bytes);
void roost_pool_give(struct pool *pool, void *block);

/* Tells a pool's block from one of malloc's that has at least POOL_GRAIN bytes. */
static inline bool is_pool_block(const void *block)
{
    _Static_assert(_Alignof(max_align_t) % POOL_GRAIN == 0, "malloc's blocks start on a grain");
    return (uintptr_t)block % POOL_GRAIN != 0;
}

/* Returns the shelves' stock to the slabs, so that pages with no block in use go back to the OS. */
void roost_pool_clear_shelves(struct pool *pool);

/* All that the pool holds, free blocks included. */
size_t roost_pool_bytes(const struct pool *pool);
/* The blocks that are in use or on a shelf. */
size_t roost_pool_bytes_out(const struct pool *pool);

#endif
