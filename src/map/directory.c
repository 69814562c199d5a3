#include "map/directory.h"

#include "map/garbage.h"
#include "map/stripes.h"
#include "platform/rcu.h"

static struct directory *make_directory(roost_map *map, struct shape shape, roost_status *status)
{
    unsigned depth = shape.depth > 0 ? shape.depth : 1;
    size_t bytes = directory_bytes((size_t)1 << depth);
    struct directory *directory = roost_memory_take(map, bytes, WORD_BYTES, FOR_UPKEEP, status);
    if (directory != NULL) {
        memset(directory, 0, bytes);
        directory->shift = HASH_BITS - depth;
        directory->geometry = roost_segment_plan(map, shape.bytes);
        directory->prefetches_choice =
            directory->geometry.has_choices && shape.bytes << shape.depth > CACHED_BYTES;
    }
    return directory;
}

void roost_directory_free(roost_map *map, struct directory *directory)
{
    roost_memory_give(map, directory, bytes_of_directory(directory));
}

static void point_at(struct directory *directory, struct segment *segment)
{
    size_t last = segment_last_hash(segment) >> directory->shift;
    for (size_t index = segment->first_hash >> directory->shift; index <= last; index++) {
        atomic_store_explicit(&directory->segments[index], segment, memory_order_release);
        stress_point("directory.pointed");
    }
}

static void note_size(roost_map *map, size_t segments, size_t segment_bytes)
{
    atomic_store(&map->segments, segments);
    atomic_store(&map->segment_bytes, segment_bytes);
    bool quick_and_large = map->quick_reads && segments * segment_bytes > CACHED_BYTES;
    if (atomic_load(&map->quick_and_large) != quick_and_large) {
        atomic_store(&map->quick_and_large, quick_and_large);
    }
    roost_stripes_spread(map, segments * segment_bytes);
}

roost_status roost_directory_create(roost_map *map, struct shape shape)
{
    roost_status status = ROOST_OK;
    struct directory *directory = make_directory(map, shape, &status);
    if (directory == NULL) {
        return status;
    }
    atomic_store(&map->directory, directory);
    uint64_t hash = 0;
    do {
        struct segment *segment = roost_segment_create(map, shape, hash, FOR_GROWTH, &status);
        if (segment == NULL) {
            roost_directory_destroy(map);
            return status;
        }
        point_at(directory, segment);
        map->segments_at_depth[shape.depth]++;
        hash = segment_last_hash(segment) + 1;
    } while (hash != 0);
    note_size(map, (size_t)1 << shape.depth, shape.bytes);
    return ROOST_OK;
}

void roost_directory_destroy(roost_map *map)
{
    struct directory *directory = map_directory(map);
    struct segment *segment = directory_segment(directory, 0);
    while (segment != NULL) { /* a creation that failed leaves the rest NULL */
        uint64_t next = segment_last_hash(segment) + 1;
        roost_segment_free(map, segment);
        segment = next != 0 ? directory_segment(directory, next) : NULL;
    }
    roost_directory_free(map, directory);
}

bool roost_directory_find(const roost_map *map, const struct probe *probe, struct spot *spot)
{
    struct address address = map_address(map, probe->hash);
    return map->engine->find(address.table, probe, spot) ||
           (bucket_overflowed(address.home) &&
            roost_overflow_find(&address.segment->overflow, probe, spot));
}

size_t roost_directory_capacity(const roost_map *map)
{
    rcu_enter();
    size_t each = map_directory(map)->geometry.capacity;
    rcu_leave();
    return each * atomic_load(&map->segments);
}

struct segment *roost_directory_claim(const roost_map *map, uint64_t hash)
{
    for (struct backoff backoff = {0};; roost_backoff_wait(&backoff)) {
        rcu_enter();
        struct segment *segment = map_address(map, hash).segment;
        bool claimed = segment_claim(segment);
        rcu_leave();
        if (claimed) {
            return segment;
        }
    }
}

static void recount(roost_map *map, struct segments gone, struct segments come)
{
    map->segments_at_depth[gone.at[0]->depth] -= (uint32_t)gone.count;
    map->segments_at_depth[come.at[0]->depth] += (uint32_t)come.count;
}

static unsigned greatest_depth(const roost_map *map)
{
    unsigned depth = MOST_DEPTH;
    while (map->segments_at_depth[depth] == 0) {
        depth--;
    }
    return depth;
}

static void copy_directory(struct directory *to, const struct directory *from)
{
    for (size_t index = 0; index < directory_length(to); index++) {
        struct segment *segment = directory_segment(from, (uint64_t)index << to->shift);
        atomic_store_explicit(&to->segments[index], segment, memory_order_relaxed);
    }
}

/* The directory that the map is to have: the one that it has, a copy of another length, or NULL. */
static struct directory *fit_directory(roost_map *map, size_t segment_bytes, roost_status *status)
{
    struct directory *current = map_directory(map);
    struct shape shape = {segment_bytes, greatest_depth(map)};
    unsigned depth = HASH_BITS - current->shift;
    bool serves = shape.depth <= depth && segment_bytes == atomic_load(&map->segment_bytes);
    if (serves && shape.depth + 1 >= depth) { /* one spare level, for hysteresis */
        return current;
    }
    struct directory *copy = make_directory(map, shape, status);
    if (copy == NULL) {
        return serves ? current : NULL;
    }
    copy_directory(copy, current);
    stress_point("directory.copied");
    return copy;
}

roost_status roost_directory_replace(roost_map *map, struct segments old, struct segments fresh)
{
    roost_status status = ROOST_OK;
    lock_acquire(&map->directory_lock);
    struct directory *current = map_directory(map);
    size_t segment_bytes = fresh.at[0]->bytes;
    recount(map, old, fresh);
    struct directory *next = fit_directory(map, segment_bytes, &status);
    if (next == NULL) {
        recount(map, fresh, old);
        lock_release(&map->directory_lock);
        return status;
    }
    for (size_t index = 0; index < fresh.count; index++) {
        point_at(next, fresh.at[index]);
    }
    if (next != current) {
        atomic_store_explicit(&map->directory, next, memory_order_release);
        stress_point("directory.published");
        roost_retire_directory(map, current);
    }
    note_size(map, atomic_load(&map->segments) - old.count + fresh.count, segment_bytes);
    lock_release_and_drain(&map->directory_lock);
    return ROOST_OK;
}
