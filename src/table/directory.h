/*
 * The directory of extendible hashing: the top bits of a hash pick a segment. Lookups read it in a
 * read section; resizes change it under the map's directory_lock.
 *
 * A reader may hold a directory that has been replaced. Its segments were all live at some moment
 * of the reader's call, and a retired segment keeps its last contents, so the answer is still one
 * that was true during the call.
 */
#ifndef ROOST_TABLE_DIRECTORY_H
#define ROOST_TABLE_DIRECTORY_H

#include "table/segment.h"

struct directory {
    struct block block;
    unsigned shift; /* HASH_BITS less the depth, which is at least 1 */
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

static ALWAYS_INLINE struct address
directory_address(struct view view, const struct directory *directory, uint64_t hash)
{
    stress_point("directory.read");
    struct segment *segment = directory_segment(directory, hash);
    stress_point("segment.read");
    struct table table = {.memory = segment_memory(segment), .geometry = &directory->geometry};
    return (struct address){segment, table, table_home(view, table, hash)};
}

static ALWAYS_INLINE struct address map_address(struct view view, const roost_map *map,
                                                uint64_t hash)
{
    return directory_address(view, map_directory(map), hash);
}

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

/* The entries that one segment holds in comfort. */
size_t roost_directory_capacity_each(const roost_map *map);

/* Neighbours, in the order of their hashes. */
struct segments {
    struct segment **at;
    size_t count;
};

/* Gives a new map its directory and its empty segments, or nothing. */
roost_status roost_directory_create(roost_map *map, struct shape shape);
/* Frees the directory and its segments, which no thread may be using. */
void roost_directory_destroy(roost_map *map);
void roost_directory_free(roost_map *map, struct directory *directory);

/* Waits to claim the segment of a hash. */
struct segment *roost_directory_claim(const roost_map *map, uint64_t hash);

/* Puts new segments in the place of frozen ones that cover the same hashes. If that takes another
 * directory, *replaced is the one to retire, and otherwise NULL. */
roost_status roost_directory_replace(roost_map *map, struct segments old, struct segments fresh,
                                     struct directory **replaced);

#endif
