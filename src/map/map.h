/* The map itself, and the checks that every call begins with. */
#ifndef ROOST_MAP_MAP_H
#define ROOST_MAP_MAP_H

#include "engines/engine.h"
#include "platform/arena.h"
#include "platform/reclaimer.h"
#include "platform/thread.h"

#include <roost/roost.h>

#include <stdalign.h>

enum { MOST_DEPTH = 32 }; /* the low half of a hash picks the bucket, so not the segment */

/* What writers count and retire. Each thread keeps to one stripe, so they share no line. */
struct stripe {
    alignas(LINE_PAIR) _Atomic uint64_t inserts;
    _Atomic uint64_t erases;
    _Atomic uint64_t shrink_check_at; /* a value of `erases` */
    _Atomic uint64_t displacements;
    _Atomic uint64_t record_bytes;  /* modulo 2^64: a record may be freed on another stripe */
    _Atomic uint64_t retired_bytes; /* ever */
    _Atomic(struct retired *) retired_records;
    alignas(CACHE_LINE) struct retired *sealed_records; /* the reclaimer's */
};

/* Things of one kind on their way to being freed. */
struct garbage {
    _Atomic(struct retired *) retired;
    struct retired *sealed;
};

typedef roost_status get_fn(const roost_map *map, const void *key, size_t key_size, void *value,
                            size_t *value_size);

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): it keeps writers off readers' lines */
struct roost_map {
    /* What every call reads. Only a new directory or new stripes write here. */
    _Atomic(struct directory *) directory;
    _Atomic(struct stripe *) stripes;
    atomic_uint stripe_mask;
    bool quick_reads; /* 8-byte keys and values in whole buckets, under the default hash */
    atomic_bool quick_and_large; /* and more than a CPU's own cache holds */
    bool quick_writes;           /* quick_reads, and no max_load */
    bool quick_records;          /* records in whole buckets, under the default hash and equal */
    bool quick_record_writes;    /* quick_records, and no max_load */
    bool counts_entries;         /* each segment does, for max_load */
    bool may_pool;               /* see record_memory.c */
    bool dying;
    get_fn *get; /* the form of roost_get() that suits the keys */
    struct keys keys;
    size_t value_size; /* 0: any */
    void (*release)(const void *value, size_t size, void *context);
    void *(*allocate)(size_t size, size_t alignment, void *context);
    void (*deallocate)(void *block, size_t size, void *context);
    size_t max_memory; /* 0: none */
    const struct engine *engine;
    struct tuning tuning;
    bool grow_only;
    atomic_bool is_evacuating;   /* new records stay out of the pool */
    _Atomic(struct pool *) pool; /* NULL until the map first needs it */

    /* What resizes write. */
    alignas(LINE_PAIR) struct lock directory_lock;
    uint32_t segments_at_depth[MOST_DEPTH + 1]; /* under that lock */
    atomic_size_t segments;
    atomic_size_t segment_bytes; /* the size of each */
    atomic_size_t floor_bytes;   /* the segments stay at least this large in all */
    atomic_size_t held_bytes;    /* all memory; records too, if there is a max_memory */
    _Atomic uint64_t resizes;
    _Atomic uint64_t resizes_at_last_look; /* of roost_compact_if_idle() */
    atomic_size_t unfreed_segments;
    _Atomic uint64_t shrink_cursor; /* a hash */
    _Atomic uint64_t shrink_after;  /* a count of erases */
    atomic_uint reservers;          /* calls of roost_reserve() that are under way */
    atomic_bool keeps_room;         /* see roost_grow_if_contended() */
    struct lock evacuation_lock;
    uint64_t evacuation_cursor;      /* under that lock */
    _Atomic uint64_t evacuate_after; /* a value of freed_bytes */
    struct arena arena;

    /* What the reclaimer writes. */
    alignas(LINE_PAIR) struct reclaimer_client reclaimer;
    struct garbage old_segments;
    struct garbage old_directories;
    uint64_t disposed_bytes;      /* freed_bytes, and what is being freed */
    _Atomic uint64_t freed_bytes; /* ever, of those that were retired */

    struct stripe first_stripe; /* the only one while the map is small */
};

/* An iteration is const to its caller, but takes locks and memory. */
static inline roost_map *map_for_bookkeeping(const roost_map *map)
{
    union {
        const roost_map *constant;
        roost_map *changeable;
    } view = {.constant = map};
    return view.changeable;
}

static ALWAYS_INLINE roost_status check_bytes(const void *bytes, size_t size, size_t fixed_size,
                                              size_t limit)
{
    if (UNLIKELY((bytes == NULL && size > 0) || (fixed_size != 0 && size != fixed_size))) {
        return ROOST_ERR_ARGUMENT;
    }
    return UNLIKELY(size > limit) ? ROOST_ERR_LIMIT : ROOST_OK;
}

static ALWAYS_INLINE roost_status check_key(const roost_map *map, const void *key, size_t size)
{
    return check_bytes(key, size, map->keys.size, ROOST_MAX_KEY_SIZE);
}

static ALWAYS_INLINE roost_status check_value(const roost_map *map, const void *value, size_t size)
{
    return check_bytes(value, size, map->value_size, ROOST_MAX_VALUE_SIZE);
}

static ALWAYS_INLINE bool is_buffer(const void *buffer, const size_t *size)
{
    return size != NULL && (buffer != NULL || *size == 0);
}

static ALWAYS_INLINE roost_status check_readable(const roost_map *map)
{
    if (UNLIKELY(map == NULL)) {
        return ROOST_ERR_ARGUMENT;
    }
    return UNLIKELY(map->dying) ? ROOST_ERR_REENTRANT : ROOST_OK;
}

/* For a write or an iteration. Both take locks, which a restricted callback's thread may hold. */
static ALWAYS_INLINE roost_status check_lockable(const roost_map *map)
{
    roost_status status = check_readable(map);
    return UNLIKELY(status == ROOST_OK && roost_thread.restricted > 0) ? ROOST_ERR_REENTRANT
                                                                       : status;
}

static ALWAYS_INLINE bool map_holds_words(const roost_map *map)
{
    return map != NULL && map->keys.size == WORD_BYTES && map->value_size == WORD_BYTES;
}

#endif
