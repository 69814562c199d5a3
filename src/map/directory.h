/*
 * The directory of extendible hashing: the top bits of a hash pick a segment. Lookups read it in a
 * read section; resizes change it under the map's directory_lock.
 *
 * A reader may hold a directory that has been replaced. Its segments were all live at some moment
 * of the reader's call, and a retired segment keeps its last contents, so the answer is still one
 * that was true during the call.
 */
#ifndef ROOST_MAP_DIRECTORY_H
#define ROOST_MAP_DIRECTORY_H

#include "map/segment.h"

enum { HASH_BITS = 64 };

struct directory {
    struct retired retired;
    unsigned shift;         /* HASH_BITS less the depth, which is at least 1 */
    bool prefetches_choice; /* inserts do: the table has choices, and is too large for a cache */
    /* Of all its segments, so that a lookup skips their headers, which share one cache set. */
    struct geometry geometry;
    _Atomic(struct segment *) segments[];
};

/* Both loads pair with the stores in directory.c: a reader sees a new segment whole. */
static ALWAYS_INLINE struct directory *map_directory(const roost_map *map)
{
    return atomic_load_explicit(&map->directory, memory_order_acquire);
}

static ALWAYS_INLINE struct segment *directory_segment(const struct directory *directory,
                                                       uint64_t hash)
{
    const _Atomic(struct segment *) *segments = directory->segments;
    return atomic_load_explicit(segments + (hash >> directory->shift), memory_order_acquire);
}

/* Where a hash leads. */
struct address {
    struct segment *segment;
    struct table table;
    struct bucket *home;
};

static ALWAYS_INLINE struct address map_address(const roost_map *map, uint64_t hash)
{
    const struct directory *directory = map_directory(map);
    stress_point("directory.read");
    struct segment *segment = directory_segment(directory, hash);
    stress_point("segment.read");
    struct table table = {.memory = segment->memory, .geometry = &directory->geometry};
    return (struct address){segment, table, table_home(table, hash)};
}

/* The whole search, in a read section: the engine's, then the overflow. */
bool roost_directory_find(const roost_map *map, const struct probe *probe, struct spot *spot);

static inline size_t directory_length(const struct directory *directory)
{
    return (size_t)1 << (HASH_BITS - directory->shift);
}

static inline size_t directory_bytes(size_t length)
{
    return sizeof(struct directory) + length * sizeof(struct segment *);
}

static inline size_t bytes_of_directory(const struct directory *directory)
{
    return directory_bytes(directory_length(directory));
}

static inline size_t map_table_bytes(const roost_map *map)
{
    return atomic_load(&map->segments) * atomic_load(&map->segment_bytes);
}

/* The entries that the segments hold in comfort. */
size_t roost_directory_capacity(const roost_map *map);

/* One segment or two neighbours. */
struct segments {
    struct segment *at[2];
    size_t count;
};

/* Gives a new map its directory and its empty segments, or nothing. */
roost_status roost_directory_create(roost_map *map, struct shape shape);
/* Frees the directory and its segments, which no thread may be using. */
void roost_directory_destroy(roost_map *map);
void roost_directory_free(roost_map *map, struct directory *directory);

/* Waits to claim the segment of a hash. */
struct segment *roost_directory_claim(const roost_map *map, uint64_t hash);

/* Puts new segments in the place of frozen ones that cover the same hashes. */
roost_status roost_directory_replace(roost_map *map, struct segments old, struct segments fresh);

#endif
