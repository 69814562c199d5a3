#include "resize/compact.h"

#include "resize/rebuild.h"
#include "thread/rcu.h"

/* Claims a segment that lies in the chunk, or returns NULL. It reads no other segment's header. */
static struct segment *claim_in_chunk(const roost_map *map, uintptr_t chunk, uint64_t *hash)
{
    struct segment *claimed = NULL;
    struct section section = rcu_enter(this_thread());
    const struct directory *directory = map_directory(map);
    uint64_t step = UINT64_C(1) << directory->shift;
    *hash &= ~(step - 1);
    do {
        struct segment *segment = directory_segment(directory, *hash);
        if ((uintptr_t)segment - chunk < ARENA_CHUNK_BYTES && roost_segment_claim(segment)) {
            claimed = segment;
        }
        *hash += step;
    } while (claimed == NULL && *hash != 0);
    rcu_leave(section);
    return claimed;
}

/* Whether all that resizes have retired is freed, and none has ended since the last call. */
static bool is_idle(roost_map *map)
{
    unsigned resizes = (unsigned)atomic_load(&map->resizes);
    return atomic_exchange(&map->resizes_at_last_look, resizes) == resizes &&
           atomic_load(&map->unfreed_segments) == 0;
}

bool roost_compact_a_chunk(roost_map *map)
{
    uintptr_t chunk = roost_arena_surplus_chunk(&map->arena);
    uint64_t hash = 0;
    unsigned moves = 0;
    while (chunk != 0 && moves < ARENA_CHUNK_BLOCKS && (moves == 0 || hash != 0)) {
        struct segment *segment = claim_in_chunk(map, chunk, &hash);
        if (segment == NULL ||
            roost_rebuild_one(map, segment, segment_shape(segment)) != ROOST_OK) {
            break;
        }
        stress_point("compact.moved");
        moves++;
    }
    return moves > 0;
}

void roost_compact_if_idle(roost_map *map)
{
    if (atomic_load(&map->arena.free_blocks) >= ARENA_CHUNK_BLOCKS && is_idle(map)) {
        roost_compact_a_chunk(map);
    }
}
