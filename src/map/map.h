/* The map itself. */
#ifndef ROOST_MAP_MAP_H
#define ROOST_MAP_MAP_H

#include "engines/engine.h"
#include "platform/arena.h"
#include "thread/reclaimer.h"

/* What writers count and retire. Each thread keeps to one stripe, so they share no line. */
struct stripe {
    _Atomic uint64_t inserts;
    _Atomic uint64_t erases;
    _Atomic uint64_t displacements;
    _Atomic uint64_t record_bytes;  /* modulo 2^64: a record may be freed on another stripe */
    _Atomic uint64_t retired_bytes; /* ever */
    _Atomic(struct block *) retired_records;
    _Atomic(struct block *) spare_records; /* see memory/records.h */
    /* The values that wait for `release`; see reclaim/release.h. */
    _Atomic(struct release_batch *) oldest_batch;
    struct release_batch *newest_batch; /* under the lock */
    struct lock batch_lock;
};

struct padded_stripe {
    alignas(LINE_PAIR) struct stripe stripe;
};

/* It has no alignment or padding, as a program may have millions of small maps. The fields that
 * only resizes write keep the others away from the lines that every call reads. */
struct roost_map {
    /* What every call reads. */
    _Atomic(struct directory *) directory;
    const struct lookups *lookups; /* the code for its layout; see access/forms.h */
    const struct writes *writes;
    struct scheme scheme;
    _Atomic(struct padded_stripe *) stripes; /* NULL while first_stripe is the only one */
    void (*release)(const void *value, size_t size, void *context);
    _Atomic uint16_t erases_per_look; /* less one; see roost_shrink_look() */
    uint8_t stripe_mask;
    atomic_bool is_large; /* its tables are more than a CPU's own cache holds */
    bool has_word_form;   /* the u64 calls may take their own way in */
    bool has_plain_words; /* and it has the default hash */
    bool counts_entries;  /* each segment does, for max_load */
    bool grow_only;
    bool dying;
    void *(*allocate)(size_t size, size_t alignment, void *context);
    void (*deallocate)(void *block, size_t size, void *context);
    size_t max_memory; /* 0: none */

    /* What resizes write. */
    struct lock directory_lock;
    atomic_bool keeps_room; /* see roost_grow_if_contended() */
    atomic_uint reservers;  /* calls of roost_reserve() that are under way */
    atomic_uint segments;
    atomic_uint segment_bytes;        /* the size of each */
    atomic_uint unfreed_segments;     /* retired ones */
    atomic_uint resizes_at_last_look; /* of roost_compact_if_idle() */
    _Atomic uint64_t resizes;
    atomic_size_t floor_bytes;     /* the segments stay at least this large in all */
    _Atomic uint64_t shrink_after; /* a count of erases */
    struct arena arena;

    /* What freeing writes. */
    struct reclaimer_client reclaimer;
    _Atomic(struct block *) retired_blocks;
    struct block *sealed_blocks;
    _Atomic(slot_word *) parked_slots;
    slot_word *sealed_slots;
    size_t disposed_bytes;        /* see retire_count_disposed() */
    _Atomic uint64_t freed_bytes; /* ever, of those that were retired */
    atomic_size_t held_bytes;     /* all memory; records too, if there is a max_memory */

    struct stripe first_stripe;
};

/* A lookup or an iteration is const to its caller, but may take locks and memory. */
static inline roost_map *map_for_bookkeeping(const roost_map *map)
{
    union {
        const roost_map *constant;
        roost_map *changeable;
    } view = {.constant = map};
    return view.changeable;
}

static ALWAYS_INLINE const struct keys *map_keys(const roost_map *map)
{
    return &map->scheme.keys;
}

static ALWAYS_INLINE const struct layout *map_layout(const roost_map *map)
{
    return &map->scheme.keys.layout;
}

static ALWAYS_INLINE struct view map_view(const roost_map *map)
{
    return view_of(map_layout(map));
}

static inline bool map_has_records(const roost_map *map)
{
    return view_has(map_view(map), FLEXIBLE_KEY | FLEXIBLE_VALUE);
}

static inline size_t map_table_bytes(const roost_map *map)
{
    return (size_t)atomic_load(&map->segments) * atomic_load(&map->segment_bytes);
}

/* The hazard of a thread that may read any of the map's records; see hazard_of_bits(). */
static inline uint64_t hazard_of_map(const roost_map *map)
{
    return (uintptr_t)map;
}

#endif
