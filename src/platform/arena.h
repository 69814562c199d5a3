/*
 * Equal blocks cut from huge pages, so that a large map's lookups seldom miss the TLB. The oldest
 * chunk with a free block is used first. As a map shrinks, its new segments therefore gather in few
 * chunks, and the others empty and go back to the OS.
 */
#ifndef ROOST_PLATFORM_ARENA_H
#define ROOST_PLATFORM_ARENA_H

#include "platform/lock.h"

#include <stddef.h>

enum {
    ARENA_CHUNK_BYTES = 2 << 20,
    /* Of an arena for segments. */
    ARENA_BLOCK_BYTES = 128 << 10,
    ARENA_CHUNK_BLOCKS = ARENA_CHUNK_BYTES / ARENA_BLOCK_BYTES,
};

struct chunk;

/* Starts as zero but for block_bytes, and holds nothing once every block is back. */
struct arena {
    struct lock lock;
    uint32_t block_bytes; /* a power of two, and at least a 64th of a chunk */
    struct chunk *open;   /* the chunks with a free block, oldest first */
    size_t chunks_made;
    atomic_size_t free_blocks; /* written under the lock */
};

/* A block from a chunk that the arena has, or NULL. */
void *roost_arena_take(struct arena *arena, struct chunk **chunk);

/* A block from a new chunk, or NULL if the OS refuses. */
void *roost_arena_extend(struct arena *arena, struct chunk **chunk);

/* Returns whether the block's chunk went back to the OS. */
bool roost_arena_give(struct arena *arena, struct chunk *chunk, void *block);

/* A block outside any chunk, or NULL. Not from malloc, which would keep its pages from the OS after
 * the map has moved on to chunks. */
void *roost_arena_map_lone_block(void);
void roost_arena_unmap_lone_block(void *block);

/* The address of a chunk whose blocks would all fit in the others, or 0. */
uintptr_t roost_arena_surplus_chunk(struct arena *arena);

#endif
