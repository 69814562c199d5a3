/*
 * An engine is a table of fixed size that can say "full". It knows nothing of the directory or of
 * resizing, and it moves slots without knowing what is in them.
 *
 * Every table begins with its home buckets. A key's home holds the lock that any writer or mover of
 * that key takes, so the map serves most calls from the home alone, and locking every home freezes
 * the table. The engine decides where a key goes when its home has no room, and finds it there.
 *
 * Buckets' locks have no order. A writer of a key only tries one; if that fails, it drops all that
 * it holds and starts again, older. So a writer that holds a bucket never waits for another bucket.
 */
#ifndef ROOST_ENGINES_ENGINE_H
#define ROOST_ENGINES_ENGINE_H

#include "slot/read.h"

/* The engine's part of roost_options. */
struct tuning {
    float max_load; /* 0: none */
    uint8_t choices;
    uint8_t bucket_slots;
    uint8_t probing;
    uint8_t insertion;
};

/* Where the map looks next, without the engine, for a key that is not in its home. */
enum second_bucket { NO_SECOND, SECOND_CHOICE, NEAREST_NEIGHBOUR };

/* What all tables of one map have in common. */
struct scheme {
    struct keys keys;
    const struct engine *engine;
    struct tuning tuning;
    /* Free slots that hold a value for `release`. While there are any, no entry is stored in a free
     * slot. It rises before such a slot is freed, so whoever locks the slot sees it. */
    atomic_uint parked;
    /* The engine's tune() sets these three. */
    uint8_t home_lanes; /* the slots of its home that a new key may take without the engine */
    bool refills_home;  /* an erase from a home that has hints is the engine's business */
    uint8_t second;     /* an enum second_bucket */
};

/* What all tables of one map and one size have in common. */
struct geometry {
    uint32_t homes;
    uint32_t groups; /* see struct group */
    uint32_t slots;
    uint32_t capacity; /* entries that all but surely fit, and leave the table fast */
    uint32_t limit;    /* entries at which max_load makes it full */
    uint32_t extent;   /* the engine's own: its search budget, neighbourhood or pool size */
    const struct scheme *scheme;
};

struct table {
    unsigned char *memory;
    const struct geometry *geometry;
};

/* A table's slots are numbered in groups of up to seven, for those who visit them all. */
struct group {
    struct bucket *bucket; /* whose version covers them */
    slot_word *slots;
    unsigned used_lanes;
};

enum step {
    STEP_DONE,
    STEP_BUSY,    /* a lock was taken: wait, then start again */
    STEP_CROWDED, /* no free slot where the key may go: displace, then start again */
    STEP_FULL,    /* the table must grow */
    STEP_CLOGGED, /* the table must be rebuilt, to be rid of tombstones */
};

struct engine {
    /* Checks the tuning and fills in its defaults. Returns what is wrong with it, or NULL. */
    const char *(*tune)(struct scheme *scheme);
    /* Lays out a table of this many bytes. It has no slots if they are too few. */
    void (*plan)(struct geometry *geometry, size_t bytes);
    /* Optional: makes zeroed memory an empty table. */
    void (*init)(struct table table);

    /* Linearizable, takes no lock, and retries only after a writer's progress. */
    bool (*find)(struct table table, const struct probe *probe, struct finding *finding);
    /* Starts loading what find() reads after the home. */
    void (*prefetch)(struct table table, uint64_t hash);

    /* These four run with the key's home locked. `age` is that of lock_contend(). */

    /* Picks a spot for an absent key. On STEP_DONE, it has locked the spot's guard. */
    enum step (*reserve)(struct table table, const struct probe *probe, unsigned age,
                         struct spot *spot);
    /* Returns how many entries it moved. */
    unsigned (*publish)(struct table table, uint64_t hash, const struct spot *spot,
                        const uint64_t *entry);
    /* Returns the slot that is free afterwards, which is another if entries have moved up. */
    slot_word *(*remove)(struct table table, uint64_t hash, const struct spot *spot);
    /* Optional: takes back a reservation that was not used. */
    void (*cancel)(struct table table, const struct spot *spot);

    /* After STEP_CROWDED, with no lock held: moves entries to free a slot for this hash. */
    enum step (*displace)(struct table table, uint64_t hash, unsigned age, unsigned *moves);

    /* Optional: a group by its number, where the home buckets are not the whole table. */
    struct group (*group)(struct table table, uint32_t index);
    /* The length of the search for a key in a frozen table, hit or miss. */
    size_t (*probe_length)(struct table table, const struct probe *probe);
};

extern INTERNAL const struct engine roost_cuckoo_engine;
extern INTERNAL const struct engine roost_hopscotch_engine;
extern INTERNAL const struct engine roost_chaining_engine;
extern INTERNAL const struct engine roost_probing_engine;

static ALWAYS_INLINE const struct scheme *table_scheme(struct table table)
{
    return table.geometry->scheme;
}

static ALWAYS_INLINE const struct keys *table_keys(struct table table)
{
    return &table_scheme(table)->keys;
}

static ALWAYS_INLINE struct view table_view(struct table table)
{
    return view_of(&table_keys(table)->layout);
}

static ALWAYS_INLINE struct bucket *table_bucket(struct view view, struct table table, size_t index)
{
    return (void *)(table.memory + index * view.sizes->bucket_bytes);
}

static ALWAYS_INLINE uint32_t table_home_index(struct table table, uint64_t hash)
{
    return scale((uint32_t)hash, table.geometry->homes);
}

static ALWAYS_INLINE struct bucket *table_home(struct view view, struct table table, uint64_t hash)
{
    return table_bucket(view, table, table_home_index(table, hash));
}

/* The bucket of a key's choice number 0 (its home), 1, 2 or 3. */
static ALWAYS_INLINE uint32_t table_choice_index(struct table table, uint64_t hash, unsigned choice)
{
    return choice == 0 ? table_home_index(table, hash)
                       : scale(further_bits(hash, choice), table.geometry->homes);
}

static ALWAYS_INLINE struct bucket *table_choice(struct view view, struct table table,
                                                 uint64_t hash, unsigned choice)
{
    return table_bucket(view, table, table_choice_index(table, hash, choice));
}

/* The bucket that is `distance` after a hash's home, around the table's end. */
static ALWAYS_INLINE struct bucket *table_neighbour(struct view view, struct table table,
                                                    uint64_t hash, uint32_t distance)
{
    uint32_t index = table_home_index(table, hash) + distance;
    uint32_t homes = table.geometry->homes;
    return table_bucket(view, table, index < homes ? index : index - homes);
}

/* Where a key that is away most likely is. */
struct second {
    struct bucket *bucket; /* the home, if there is none */
    bool is_last; /* the key is in no third bucket, for as long as its home's version stays */
};

static ALWAYS_INLINE struct second table_second(struct view view, struct table table,
                                                struct bucket *home, uint64_t hash)
{
    const struct scheme *scheme = table_scheme(table);
    if (scheme->second == SECOND_CHOICE) {
        return (struct second){table_choice(view, table, hash, 1), scheme->tuning.choices == 2};
    }
    unsigned bitmap = scheme->second == NEAREST_NEIGHBOUR ? bucket_away(home) : 0;
    if (bitmap == 0) {
        return (struct second){home, false};
    }
    return (struct second){table_neighbour(view, table, hash, lowest_bit(bitmap) + 1),
                           (bitmap & (bitmap - 1)) == 0};
}

static ALWAYS_INLINE struct group bucket_group(struct bucket *bucket)
{
    return (struct group){bucket, bucket->words, bucket_used_lanes(bucket)};
}

static ALWAYS_INLINE struct group table_group(struct view view, struct table table, uint32_t index)
{
    const struct engine *engine = table_scheme(table)->engine;
    return engine->group != NULL ? engine->group(table, index)
                                 : bucket_group(table_bucket(view, table, index));
}

static ALWAYS_INLINE slot_word *group_slot(struct view view, struct group group, unsigned lane)
{
    return group.slots + (size_t)lane * view.sizes->slot_words;
}

/* Pairs with the reclaimer's decrement: a slot is filled only after the reclaimer has linked it and
 * read its value. stress/weak runs no reclaimer, so it cannot show that. */
static ALWAYS_INLINE bool has_parked_values(const struct scheme *scheme)
{
    return UNLIKELY(atomic_load_explicit(&scheme->parked, memory_order_acquire) != 0);
}

/* Locks a second bucket, for a writer that holds `home`. */
static ALWAYS_INLINE bool guard_try(struct bucket *guard, const struct bucket *home, unsigned age)
{
    return guard == home || lock_contend(&guard->lock, LOCK_HELD, age);
}

static ALWAYS_INLINE void guard_release(struct bucket *guard, const struct bucket *home)
{
    if (guard != home) {
        lock_release(&guard->lock);
    }
}

#endif
