/*
 * An engine is a table of fixed size that can say "full". It knows nothing of the directory or of
 * resizing.
 *
 * Every table begins with its home buckets. A key's home holds the lock that any writer or mover of
 * that key takes, so the map serves most calls from the home alone, and locking every home freezes
 * the table. The engine decides where a key goes when its home has no room, and finds it there.
 *
 * Buckets' locks have no order. A writer of a key only tries one; if that fails, it drops all that
 * it holds and starts again. So a writer that holds a bucket never waits for another bucket.
 */
#ifndef ROOST_ENGINES_ENGINE_H
#define ROOST_ENGINES_ENGINE_H

#include "engines/bucket.h"

#include <roost/roost.h>

/* The engine's part of roost_options, with the defaults filled in. */
struct tuning {
    float max_load; /* 0: none */
    uint8_t choices;
    uint8_t bucket_slots;
    uint8_t probing;
    uint8_t insertion;
};

/* What all tables of one map and one size have in common. */
struct geometry {
    uint32_t homes;
    uint32_t stride;     /* bytes from one home to the next */
    uint32_t home_lanes; /* the slots of its home that a new key may take without the engine */
    uint32_t slots;
    uint32_t capacity; /* entries that all but surely fit, and leave the table fast */
    uint32_t limit;    /* entries at which max_load makes it full */
    uint32_t extent;   /* the engine's own: its search budget, neighbourhood or pool size */
    bool refills_home; /* an erase from a home that has hints is the engine's business */
    bool has_choices;  /* a key whose home is full goes to its choice number 1 */
    struct tuning tuning;
    const struct engine *engine;
    const struct keys *keys;
};

struct table {
    unsigned char *memory;
    const struct geometry *geometry;
};

enum step {
    STEP_DONE,
    STEP_BUSY,    /* a lock was taken: wait, then start again */
    STEP_CROWDED, /* no free slot where the key may go: displace, then start again */
    STEP_FULL,    /* the table must grow */
    STEP_CLOGGED, /* the table must be rebuilt, to be rid of tombstones */
};

enum { GATHER_BATCH = 64 };

struct engine {
    /* Checks the options and fills in their defaults. */
    bool (*tune)(struct tuning *tuning);
    /* Lays out a table of this many bytes, given the geometry's tuning. */
    void (*plan)(struct geometry *geometry, size_t bytes);
    /* Optional: makes zeroed memory an empty table. */
    void (*init)(struct table table);

    /* Linearizable, takes no lock, and retries only after a writer's progress. */
    bool (*find)(struct table table, const struct probe *probe, struct spot *spot);
    /* Starts loading what find() reads after the home. */
    void (*prefetch)(struct table table, uint64_t hash);

    /* These four run with the key's home locked. */

    /* Picks a spot for an absent key. On STEP_DONE, it has locked the spot's guard. */
    enum step (*reserve)(struct table table, const struct probe *probe, struct spot *spot);
    /* Returns how many entries it moved. */
    unsigned (*publish)(struct table table, uint64_t hash, const struct spot *spot,
                        struct item item);
    void (*remove)(struct table table, uint64_t hash, const struct spot *spot);
    /* Optional: takes back a reservation that was not used. */
    void (*cancel)(struct table table, const struct spot *spot);

    /* After STEP_CROWDED, with no lock held: moves entries to free a slot for this hash. */
    enum step (*displace)(struct table table, uint64_t hash, unsigned *moves);

    /* Copies up to GATHER_BATCH items of a frozen table, from *position (at first 0) on. Returns
     * how many; 0 at the end. */
    size_t (*gather)(struct table table, size_t *position, struct item *items);
    /* Exact for a frozen table, and safe on any. */
    size_t (*count)(struct table table);
    /* The length of the search for a key in a frozen table, hit or miss. */
    size_t (*probe_length)(struct table table, const struct probe *probe);
};

extern INTERNAL const struct engine roost_cuckoo_engine;
extern INTERNAL const struct engine roost_hopscotch_engine;
extern INTERNAL const struct engine roost_chaining_engine;
extern INTERNAL const struct engine roost_probing_engine;

static ALWAYS_INLINE struct bucket *table_bucket(struct table table, size_t index)
{
    return (void *)(table.memory + index * table.geometry->stride);
}

static ALWAYS_INLINE uint32_t table_home_index(struct table table, uint64_t hash)
{
    return scale((uint32_t)hash, table.geometry->homes);
}

static ALWAYS_INLINE struct bucket *table_home(struct table table, uint64_t hash)
{
    return table_bucket(table, table_home_index(table, hash));
}

/* The bucket of a key's choice number 0 (its home), 1, 2 or 3. */
static inline uint32_t table_choice_index(struct table table, uint64_t hash, unsigned choice)
{
    return choice == 0 ? table_home_index(table, hash)
                       : scale(further_bits(hash, choice), table.geometry->homes);
}

/* The hash of the key in a slot. */
static ALWAYS_INLINE uint64_t table_rehash(struct table table, const struct slot *slot)
{
    uint64_t word = atomic_load_explicit(&slot->word, memory_order_acquire);
    return keys_rehash(table.geometry->keys, word);
}

/* Locks a second bucket, for a writer that holds `home`. */
static inline bool guard_try(struct bucket *guard, const struct bucket *home)
{
    return guard == home || lock_try(&guard->lock);
}

static inline void guard_release(struct bucket *guard, const struct bucket *home)
{
    if (guard != home) {
        lock_release(&guard->lock);
    }
}

#endif
