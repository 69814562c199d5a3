/*
 * Where a segment keeps the keys that no resize would make room for, because their hashes collide:
 * a list of buckets that only grows, until the segment is rebuilt. Its entries never move.
 *
 * A writer holds the key's home, so freezing the table freezes the overflow too. The home is marked
 * before a key comes here, and other keys' searches never pay for it.
 */
#ifndef ROOST_TABLE_OVERFLOW_H
#define ROOST_TABLE_OVERFLOW_H

#include "map/map.h"

struct overflow_node {
    struct overflow_node *next;
    size_t length; /* of the list from here on */
    unsigned char bucket[];
};

struct overflow {
    _Atomic(struct overflow_node *) first;
};

static inline struct overflow_node *overflow_first(const struct overflow *overflow)
{
    return atomic_load_explicit(&overflow->first, memory_order_acquire);
}

static inline struct bucket *overflow_bucket(struct overflow_node *node)
{
    return (void *)node->bucket;
}

/* In buckets. */
static inline size_t overflow_length(const struct overflow *overflow)
{
    const struct overflow_node *first = overflow_first(overflow);
    return first != NULL ? first->length : 0;
}

static inline size_t overflow_node_bytes(const roost_map *map)
{
    return sizeof(struct overflow_node) + map_layout(map)->bucket_bytes;
}

bool roost_overflow_find(const roost_map *map, const struct overflow *overflow,
                         const struct probe *probe, struct finding *finding);

/* Locks a free slot, in a new bucket if need be. */
roost_status roost_overflow_reserve(roost_map *map, struct overflow *overflow, struct spot *spot);
void roost_overflow_publish(const roost_map *map, struct bucket *home, uint64_t hash,
                            const struct spot *spot, const uint64_t *entry);

/* Adds to an overflow that no other thread sees. */
roost_status roost_overflow_place(roost_map *map, struct overflow *overflow, struct bucket *home,
                                  uint64_t hash, const uint64_t *entry);

size_t roost_overflow_count(const struct overflow *overflow);
void roost_overflow_free(roost_map *map, struct overflow *overflow);

#endif
