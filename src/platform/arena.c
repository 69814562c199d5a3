#include "platform/arena.h"

#include <stdlib.h>
#include <sys/mman.h>

struct chunk {
    struct chunk *next;
    unsigned char *memory;
    size_t age;
    uint64_t free_blocks; /* a bit for each */
};

static size_t chunk_blocks(const struct arena *arena)
{
    return ARENA_CHUNK_BYTES / arena->block_bytes;
}

static uint64_t all_free(const struct arena *arena)
{
    return UINT64_MAX >> (64 - chunk_blocks(arena));
}

/* mmap promises no alignment, and a huge page needs it: map twice the size and trim. */
static unsigned char *map_huge_page(void)
{
    unsigned char *area = mmap(NULL, 2 * (size_t)ARENA_CHUNK_BYTES, PROT_READ | PROT_WRITE,
                               MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (area == MAP_FAILED) {
        return NULL;
    }
    /* Keep the highest page that fits, which touches the chunk before and merges with it. */
    size_t after = (uintptr_t)area % ARENA_CHUNK_BYTES;
    size_t before = ARENA_CHUNK_BYTES - after;
    munmap(area, before);
    if (after > 0) {
        munmap(area + before + ARENA_CHUNK_BYTES, after);
    }
    madvise(area + before, ARENA_CHUNK_BYTES, MADV_HUGEPAGE);
    return area + before;
}

/* The link that leads to the chunk, or would if it were open. */
static struct chunk **link_to(struct arena *arena, const struct chunk *chunk)
{
    struct chunk **link = &arena->open;
    while (*link != NULL && (*link)->age < chunk->age) {
        link = &(*link)->next;
    }
    return link;
}

static void open_chunk(struct arena *arena, struct chunk *chunk)
{
    struct chunk **link = link_to(arena, chunk);
    chunk->next = *link;
    *link = chunk;
}

void *roost_arena_take(struct arena *arena, struct chunk **chunk)
{
    void *block = NULL;
    lock_acquire(&arena->lock);
    struct chunk *oldest = arena->open;
    if (oldest != NULL) {
        block = oldest->memory + (size_t)__builtin_ctzll(oldest->free_blocks) * arena->block_bytes;
        oldest->free_blocks &= oldest->free_blocks - 1;
        if (oldest->free_blocks == 0) {
            arena->open = oldest->next;
        }
        *chunk = oldest;
        atomic_fetch_sub(&arena->free_blocks, 1);
    }
    lock_release(&arena->lock);
    return block;
}

void *roost_arena_extend(struct arena *arena, struct chunk **chunk)
{
    struct chunk *fresh = malloc(sizeof *fresh);
    unsigned char *memory = fresh != NULL ? map_huge_page() : NULL;
    if (memory == NULL) {
        free(fresh);
        return NULL;
    }
    lock_acquire(&arena->lock);
    *fresh = (struct chunk){
        .memory = memory, .age = arena->chunks_made++, .free_blocks = all_free(arena) - 1};
    open_chunk(arena, fresh);
    atomic_fetch_add(&arena->free_blocks, chunk_blocks(arena) - 1);
    lock_release(&arena->lock);
    *chunk = fresh;
    return memory;
}

bool roost_arena_give(struct arena *arena, struct chunk *chunk, void *block)
{
    size_t index = (size_t)((unsigned char *)block - chunk->memory) / arena->block_bytes;
    lock_acquire(&arena->lock);
    if (chunk->free_blocks == 0) {
        open_chunk(arena, chunk);
    }
    chunk->free_blocks |= UINT64_C(1) << index;
    atomic_fetch_add(&arena->free_blocks, 1);
    bool empty = chunk->free_blocks == all_free(arena);
    if (empty) {
        *link_to(arena, chunk) = chunk->next;
        atomic_fetch_sub(&arena->free_blocks, chunk_blocks(arena));
    }
    lock_release(&arena->lock);
    if (empty) {
        munmap(chunk->memory, ARENA_CHUNK_BYTES);
        free(chunk);
    }
    return empty;
}

uintptr_t roost_arena_surplus_chunk(struct arena *arena)
{
    uintptr_t youngest = 0;
    lock_acquire(&arena->lock);
    if (atomic_load(&arena->free_blocks) >= chunk_blocks(arena)) {
        for (const struct chunk *chunk = arena->open; chunk != NULL; chunk = chunk->next) {
            youngest = (uintptr_t)chunk->memory;
        }
    }
    lock_release(&arena->lock);
    return youngest;
}

void *roost_arena_map_lone_block(void)
{
    void *block = mmap(NULL, ARENA_BLOCK_BYTES, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
    return block != MAP_FAILED ? block : NULL;
}

void roost_arena_unmap_lone_block(void *block)
{
    munmap(block, ARENA_BLOCK_BYTES);
}
