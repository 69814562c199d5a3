#include "platform/arena.h"

#include "platform/mapping.h"
#include "platform/stress_point.h"

#include <stdlib.h>
#include <sys/mman.h>

struct chunk {
    struct chunk *next;
    unsigned char *memory;
    size_t age;
    uint64_t free_blocks; /* a bit for each */
};

enum { ALL_FREE = (1 << ARENA_CHUNK_BLOCKS) - 1 };

static atomic_size_t chunks_made;

/* LeakSanitizer does not search mappings for pointers unless it is told to, and a chunk holds the
 * only ones to a map's records. These are NULL in a program that is not linked with it. */
/* NOLINTBEGIN(bugprone-reserved-identifier): the sanitizer's names */
__attribute__((weak)) void __lsan_register_root_region(const void *start, size_t bytes);
__attribute__((weak)) void __lsan_unregister_root_region(const void *start, size_t bytes);
/* NOLINTEND(bugprone-reserved-identifier) */

/* mmap promises no alignment, and a huge page needs it: map twice the size and trim. */
static unsigned char *map_huge_page(void)
{
    unsigned char *area = roost_map_pages(2 * (size_t)ARENA_CHUNK_BYTES);
    if (area == NULL) {
        return NULL;
    }
    /* Keep the highest page that fits, which touches the chunk before and merges with it. */
    size_t after = (uintptr_t)area % ARENA_CHUNK_BYTES;
    size_t before = ARENA_CHUNK_BYTES - after;
    roost_unmap_pages(area, before);
    if (after > 0) {
        roost_unmap_pages(area + before + ARENA_CHUNK_BYTES, after);
    }
    madvise(area + before, ARENA_CHUNK_BYTES, MADV_HUGEPAGE);
    if (__lsan_register_root_region != NULL) {
        __lsan_register_root_region(area + before, ARENA_CHUNK_BYTES);
    }
    return area + before;
}

static void unmap_huge_page(unsigned char *page)
{
    if (__lsan_unregister_root_region != NULL) {
        __lsan_unregister_root_region(page, ARENA_CHUNK_BYTES);
    }
    roost_unmap_pages(page, ARENA_CHUNK_BYTES);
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
        stress_point("arena.taking");
        block = oldest->memory + (size_t)__builtin_ctzll(oldest->free_blocks) * ARENA_BLOCK_BYTES;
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
    *fresh = (struct chunk){.memory = memory, .age = chunks_made++, .free_blocks = ALL_FREE - 1};
    open_chunk(arena, fresh);
    atomic_fetch_add(&arena->free_blocks, ARENA_CHUNK_BLOCKS - 1);
    lock_release(&arena->lock);
    stress_point("arena.extended");
    *chunk = fresh;
    return memory;
}

bool roost_arena_give(struct arena *arena, struct chunk *chunk, void *block)
{
    size_t index = (size_t)((unsigned char *)block - chunk->memory) / ARENA_BLOCK_BYTES;
    lock_acquire(&arena->lock);
    if (chunk->free_blocks == 0) {
        open_chunk(arena, chunk);
    }
    chunk->free_blocks |= UINT64_C(1) << index;
    atomic_fetch_add(&arena->free_blocks, 1);
    stress_point("arena.given");
    bool empty = chunk->free_blocks == ALL_FREE;
    if (empty) {
        *link_to(arena, chunk) = chunk->next;
        atomic_fetch_sub(&arena->free_blocks, ARENA_CHUNK_BLOCKS);
    }
    lock_release(&arena->lock);
    if (empty) {
        stress_point("arena.emptied");
        unmap_huge_page(chunk->memory);
        free(chunk);
    }
    return empty;
}

uintptr_t roost_arena_surplus_chunk(struct arena *arena)
{
    uintptr_t youngest = 0;
    lock_acquire(&arena->lock);
    if (atomic_load(&arena->free_blocks) >= ARENA_CHUNK_BLOCKS) {
        for (const struct chunk *chunk = arena->open; chunk != NULL; chunk = chunk->next) {
            youngest = (uintptr_t)chunk->memory;
        }
    }
    lock_release(&arena->lock);
    return youngest;
}
