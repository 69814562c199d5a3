#include "table/directory.h"

#include "thread/rcu.h"

static struct directory *make_directory(roost_map *map, struct shape shape, roost_status *status)
{
    unsigned depth = shape.depth > 0 ? shape.depth : 1;
    size_t bytes = directory_bytes((size_t)1 << depth);
    struct directory *directory = roost_memory_take(map, bytes, WORD_BYTES, FOR_UPKEEP, status);
    if (directory != NULL) {
        memset(directory, 0, bytes);
        directory->block.kind = DIRECTORY_BLOCK;
        directory->shift = HASH_BITS - depth;
        directory->geometry = roost_segment_plan(map, shape.bytes);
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

/* Erases look for a chance to shrink about this often in the time it takes to empty a segment. */
static uint16_t erases_per_look(size_t capacity)
{
    enum { LOOKS_PER_SEGMENT = 128, FEWEST_ERASES = 4 };
    unsigned erases = FEWEST_ERASES;
    while (erases < capacity / LOOKS_PER_SEGMENT) {
        erases *= 2;
    }
    return (uint16_t)(erases - 1);
}

/* It writes the line that every call reads only if something there changes. */
static void note_size(roost_map *map, size_t segments, const struct segment *any)
{
    atomic_store(&map->segments, (unsigned)segments);
    if (atomic_exchange(&map->segment_bytes, any->block.size) != any->block.size) {
        atomic_store(&map->erases_per_look, erases_per_look(any->geometry.capacity));
    }
    bool is_large = map_table_bytes(map) > cached_bytes(map);
    if (atomic_load(&map->is_large) != is_large) {
        atomic_store(&map->is_large, is_large);
    }
    roost_memory_spread_stripes(map);
}

roost_status roost_directory_create(roost_map *map, struct shape shape)
{
    roost_status status = ROOST_OK;
    struct directory *directory = make_directory(map, shape, &status);
    if (directory == NULL) {
        return status;
    }
    atomic_store_explicit(&map->directory, directory, memory_order_relaxed);
    uint64_t hash = 0;
    do {
        struct segment *segment = roost_segment_create(map, shape, hash, FOR_GROWTH, &status);
        if (segment == NULL) {
            roost_directory_destroy(map);
            return status;
        }
        point_at(directory, segment);
        hash = segment_last_hash(segment) + 1;
    } while (hash != 0);
    note_size(map, (size_t)1 << shape.depth, directory_segment(directory, 0));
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

size_t roost_directory_capacity_each(const roost_map *map)
{
    struct section section = rcu_enter(this_thread());
    size_t each = map_directory(map)->geometry.capacity;
    rcu_leave(section);
    return each;
}

struct segment *roost_directory_claim(const roost_map *map, uint64_t hash)
{
    for (struct backoff backoff = {0};; roost_backoff_wait(&backoff)) {
        struct section section = rcu_enter(this_thread());
        struct segment *segment = map_address(map_view(map), map, hash).segment;
        bool claimed = roost_segment_claim(segment);
        rcu_leave(section);
        if (claimed) {
            return segment;
        }
    }
}

static void copy_directory(struct directory *to, const struct directory *from)
{
    for (size_t index = 0; index < directory_length(to); index++) {
        struct segment *segment = directory_segment(from, (uint64_t)index << to->shift);
        atomic_store_explicit(&to->segments[index], segment, memory_order_relaxed);
    }
}

/* The depth that the directory needs once `fresh` is in it, but at most `enough`. It reads on from
 * there, as merges in the order of the hashes leave the deep segments ahead of them. */
static unsigned needed_depth(const struct directory *directory, const struct segment *fresh,
                             unsigned enough)
{
    uint64_t step = UINT64_C(1) << directory->shift;
    uint64_t edges = 0;
    unsigned depth = fresh->depth;
    for (uint64_t hash = segment_last_hash(fresh) + 1; hash != fresh->first_hash && depth < enough;
         hash += step) {
        if (directory_segment(directory, hash) != directory_segment(directory, hash - step)) {
            edges |= hash;
            unsigned deepest = edges != 0 ? HASH_BITS - (unsigned)__builtin_ctzll(edges) : 0;
            depth = deepest > depth ? deepest : depth;
        }
    }
    return depth;
}

/* The directory that the map is to have: the one that it has, a copy of another length, or NULL. */
static struct directory *fit_directory(roost_map *map, const struct segment *fresh,
                                       roost_status *status)
{
    struct directory *current = map_directory(map);
    struct shape shape = segment_shape(fresh);
    unsigned depth = HASH_BITS - current->shift;
    bool serves = shape.depth <= depth && shape.bytes == atomic_load(&map->segment_bytes);
    if (serves) {
        shape.depth = needed_depth(current, fresh, depth - 1);
        if (shape.depth + 1 >= depth) { /* one spare level, for hysteresis */
            return current;
        }
    }
    struct directory *copy = make_directory(map, shape, status);
    if (copy == NULL) {
        return serves ? current : NULL;
    }
    copy_directory(copy, current);
    stress_point("directory.copied");
    return copy;
}

roost_status roost_directory_replace(roost_map *map, struct segments old, struct segments fresh,
                                     struct directory **replaced)
{
    roost_status status = ROOST_OK;
    lock_acquire(&map->directory_lock);
    struct directory *current = map_directory(map);
    struct directory *next = fit_directory(map, fresh.at[0], &status);
    if (next == NULL) {
        lock_release(&map->directory_lock);
        return status;
    }
    for (size_t index = 0; index < fresh.count; index++) {
        point_at(next, fresh.at[index]);
    }
    *replaced = next != current ? current : NULL;
    if (next != current) {
        atomic_store_explicit(&map->directory, next, memory_order_release);
        stress_point("directory.published");
    }
    note_size(map, atomic_load(&map->segments) - old.count + fresh.count, fresh.at[0]);
    lock_release_and_drain(&map->directory_lock);
    return ROOST_OK;
}
