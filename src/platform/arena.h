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
#ifdef ROOST_STRESS
    ARENA_CHUNK_BYTES = 16 << 10,
    ARENA_BLOCK_BYTES = 1 << 10,
#else
    ARENA_CHUNK_BYTES = 2 << 20,
    ARENA_BLOCK_BYTES = 128 << 10,
#endif
    ARENA_CHUNK_BLOCKS = ARENA_CHUNK_BYTES / ARENA_BLOCK_BYTES,
};

struct chunk;

/* Starts as zero, and holds nothing once every block is back. */
struct arena {
    struct lock lock;
    atomic_uint free_blocks; /* written under the lock */
    struct chunk *open;      /* the chunks with a free block, oldest first */
};

/* A block from a chunk that the arena has, or NULL. */
void *roost_arena_take(struct arena *arena, struct chunk **chunk);

/* A block from a new chunk, or NULL if the OS refuses. */
void *roost_arena_extend(struct arena *arena, struct chunk **chunk);

/* Returns whether the block's chunk went back to the OS. */
bool roost_arena_give(struct arena *arena, struct chunk *chunk, void *block);

/* The address of a chunk whose blocks would all fit in the others, or 0. */
uintptr_t roost_arena_surplus_chunk(struct arena *arena);

#endif
