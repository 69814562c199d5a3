#include "table/overflow.h"

#include "engines/table.h"
#include "memory/memory.h"

bool roost_overflow_find(const roost_map *map, const struct overflow *overflow,
                         const struct probe *probe, struct finding *finding)
{
    for (struct overflow_node *node = overflow_first(overflow); node != NULL; node = node->next) {
        if (bucket_find(map_view(map), map_keys(map), overflow_bucket(node), probe, finding)) {
            return true;
        }
    }
    return false;
}

/* Adds a bucket, and leaves its first slot locked. */
static bool extend(roost_map *map, struct overflow *overflow, struct spot *spot,
                   roost_status *status)
{
    struct overflow_node *node =
        roost_memory_take(map, overflow_node_bytes(map), WORD_BYTES, FOR_GROWTH, status);
    if (node == NULL) {
        return false;
    }
    memset(node, 0, overflow_node_bytes(map));
    *spot = bucket_spot(map_view(map), overflow_bucket(node), 0);
    lock_acquire(&spot->guard->lock);
    struct overflow_node *first = overflow_first(overflow);
    do {
        node->next = first;
        node->length = first != NULL ? first->length + 1 : 1;
        stress_point("overflow.extending");
    } while (!atomic_compare_exchange_weak(&overflow->first, &first, node));
    return true;
}

static bool reserve_in(const roost_map *map, struct overflow_node *node, struct spot *spot)
{
    return bucket_reserve(map_view(map), overflow_bucket(node), NULL, 0, 0, spot) == STEP_DONE;
}

roost_status roost_overflow_reserve(roost_map *map, struct overflow *overflow, struct spot *spot)
{
    for (struct overflow_node *node = overflow_first(overflow); node != NULL; node = node->next) {
        if (reserve_in(map, node, spot)) {
            return ROOST_OK;
        }
    }
    roost_status status = ROOST_OK;
    extend(map, overflow, spot, &status);
    return status;
}

void roost_overflow_publish(const roost_map *map, struct bucket *home, uint64_t hash,
                            const struct spot *spot, const uint64_t *entry)
{
    bucket_set_version(home, bucket_version(home) | OVERFLOWED);
    bucket_add_hint(home, hash);
    stress_point("overflow.marked");
    bucket_publish(map_view(map), spot->bucket, spot->lane, hash, entry);
}

roost_status roost_overflow_place(roost_map *map, struct overflow *overflow, struct bucket *home,
                                  uint64_t hash, const uint64_t *entry)
{
    struct spot spot;
    struct overflow_node *newest = overflow_first(overflow);
    roost_status status = ROOST_OK;
    if ((newest == NULL || !reserve_in(map, newest, &spot)) &&
        !extend(map, overflow, &spot, &status)) {
        return status;
    }
    roost_overflow_publish(map, home, hash, &spot, entry);
    lock_release(&spot.guard->lock);
    return ROOST_OK;
}

size_t roost_overflow_count(const struct overflow *overflow)
{
    size_t count = 0;
    for (struct overflow_node *node = overflow_first(overflow); node != NULL; node = node->next) {
        count += count_bits(bucket_used_lanes(overflow_bucket(node)));
    }
    return count;
}

void roost_overflow_free(roost_map *map, struct overflow *overflow)
{
    struct overflow_node *next = NULL;
    for (struct overflow_node *node = overflow_first(overflow); node != NULL; node = next) {
        next = node->next;
        roost_memory_give(map, node, overflow_node_bytes(map));
    }
}
