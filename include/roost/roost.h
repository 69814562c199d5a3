/**
 * @file
 * A concurrent hash map whose lookups never wait.
 *
 * Any thread may make any call at any time, with no registration. Every call on one key is
 * linearizable. A call that returns an error leaves the map's contents as they were. The map
 * copies keys and values; a pointer to either may be NULL when its size is 0.
 *
 * Every callback must return to its caller, on the thread that called it. It may not throw, call
 * longjmp, be cancelled, or move to another thread as a fiber or a coroutine can.
 */
#ifndef ROOST_ROOST_H
#define ROOST_ROOST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Marks a function that the shared library exports. */
#define ROOST_API __attribute__((visibility("default")))

#define ROOST_VERSION_MAJOR 0 /**< Major version of these headers. */
#define ROOST_VERSION_MINOR 2 /**< Minor version of these headers. */
#define ROOST_VERSION_PATCH 0 /**< Patch level of these headers. */

/** The version of the library that is running, as "major.minor.patch". */
ROOST_API const char *roost_version(void);

/** The longest key, in bytes. A longer one gets ROOST_ERR_LIMIT. */
#define ROOST_MAX_KEY_SIZE ((size_t)1 << 30)
/** The longest value, in bytes. A longer one gets ROOST_ERR_LIMIT. */
#define ROOST_MAX_VALUE_SIZE ((size_t)1 << 31)
/** The most entries that room can be asked for. More gets ROOST_ERR_LIMIT. */
#define ROOST_MAX_CAPACITY ((uint64_t)1 << 38)

/** A map. */
typedef struct roost_map roost_map;
/** One key's state inside a roost_compute() callback. */
typedef struct roost_entry roost_entry;

/** What a call did. Outcomes are zero or positive; errors are negative. */
typedef enum {
    ROOST_OK = 0,             /**< Done. */
    ROOST_NOT_FOUND = 1,      /**< The key was absent. */
    ROOST_EXISTS = 2,         /**< The key was present. */
    ROOST_MISMATCH = 3,       /**< The key had another value than the expected one. */
    ROOST_ERR_ARGUMENT = -1,  /**< A NULL, a size or an option that is not allowed. */
    ROOST_ERR_MEMORY = -2,    /**< An allocation failed. */
    ROOST_ERR_BUFFER = -3,    /**< The buffer is smaller than the value. */
    ROOST_ERR_REENTRANT = -4, /**< This call is not allowed inside this callback. */
    ROOST_ERR_LIMIT = -5,     /**< Past `max_memory` or one of the ROOST_MAX limits. */
    ROOST_ERR_IO = -6,        /**< A system call on a file failed; errno says why. */
    ROOST_ERR_FORMAT = -7,    /**< A file is damaged, foreign or of a newer version. */
} roost_status;

/** A static description of a status; never NULL. */
ROOST_API const char *roost_strerror(roost_status status);

/**
 * Why this thread's last ROOST_ERR_ARGUMENT or ROOST_ERR_FORMAT was returned, such as "key has 12
 * bytes; this map's have 16". It is never NULL, and stays until the thread gets another of those
 * errors. The wording is for people, and may change.
 */
ROOST_API const char *roost_last_error(void);

/** How a map resolves collisions. */
typedef enum {
    ROOST_CUCKOO,    /**< Optimistic cuckoo hashing. */
    ROOST_HOPSCOTCH, /**< Concurrent hopscotch hashing. */
    ROOST_CHAINING,  /**< Separate chaining under striped locks. */
    ROOST_PROBING,   /**< Open addressing, with one writer at a time in each segment. */
} roost_engine;

/** The probe sequence of ROOST_PROBING. */
typedef enum {
    ROOST_PROBE_LINEAR,    /**< The next slot; an erase shifts entries back. */
    ROOST_PROBE_QUADRATIC, /**< Offsets 1, 4, 9 and so on; an erase leaves a tombstone. */
    ROOST_PROBE_DOUBLE,    /**< A step that depends on the key; an erase leaves a tombstone. */
} roost_probing;

/** Which of two colliding keys keeps a slot under ROOST_PROBE_LINEAR. */
typedef enum {
    ROOST_FIRST_COME, /**< The older. */
    ROOST_LAST_COME,  /**< The newer. */
    ROOST_ORDERED,    /**< The greater, by key word or hash. */
    ROOST_ROBIN_HOOD, /**< The one that is further from its home. */
} roost_insertion;

/**
 * How to make a map. Zero is the default of every field.
 *
 * The callbacks may run on any thread, several at once. They may look keys up in any map. From
 * all but `release`, a write, iteration or flush gets ROOST_ERR_REENTRANT.
 */
typedef struct { /* NOLINT(clang-analyzer-optin.performance.Padding): new fields go at the end */
    roost_engine engine; /**< The engine. */
    size_t key_size;     /**< The size of every key; 0 for any length. */
    size_t value_size;   /**< The size of every value; 0 for any length. */
    size_t capacity;     /**< Entries to make room for; the map never shrinks below it by itself. */
    uint64_t seed;       /**< The hash seed; 0 for a random one. */
    /**
     * Hashes a key. The map mixes the result, so any of its bits may carry the information. Like
     * `equal`, it may be given a key that was just erased, so it must not follow a pointer in a key
     * unless `release` is what frees the target.
     */
    uint64_t (*hash)(const void *key, size_t size, uint64_t seed, void *context);
    /** Compares keys. Needs a `hash` under which equal keys hash alike. The first key is kept. */
    bool (*equal)(const void *a, size_t a_size, const void *b, size_t b_size, void *context);
    /**
     * Runs once for each stored value, after it has left the map and no reader can still see it,
     * with no lock held: on the library's helper thread or inside roost_destroy(), and inside
     * writes and flushes if no thread can be started. It may read and write any map that is not
     * being destroyed; a flush gets ROOST_ERR_REENTRANT. Those of two maps may run at once.
     */
    void (*release)(const void *value, size_t size, void *context);
    /** Supplies all of the map's memory, or NULL on failure. Needs `deallocate`. */
    void *(*allocate)(size_t size, size_t alignment, void *context);
    /** Takes back a block from `allocate`, with the size that was asked for. */
    void (*deallocate)(void *block, size_t size, void *context);
    void *context;     /**< Passed to the five callbacks. */
    size_t max_memory; /**< A cap in bytes; a write that needs more gets ROOST_ERR_LIMIT. */
    bool grow_only;    /**< Never shrink, except in roost_shrink(). */
    /** Grow when this share of a segment's slots is used, 0.1 to 1; 0 leaves it to the engine. */
    double max_load;
    /** Buckets that a key may use: 2 (default) to 4 for cuckoo, 1 (default) or 2 for chaining. */
    unsigned choices;
    /** Slots in a cuckoo bucket, 1 to 7. The default is 7, or 6 for entries of up to 8 bytes. */
    unsigned bucket_slots;
    roost_probing probing;     /**< The probe sequence, for ROOST_PROBING. */
    roost_insertion insertion; /**< The insertion policy, for ROOST_PROBE_LINEAR. */
    /** Makes a set, which stores no values. `value_size` must be 0, and so must every value's. */
    bool keys_only;
    /* A new field must begin past the padding here, which callers need not have cleared. */
} roost_options;

/**
 * roost_create() for a caller whose roost_options has `options_size` bytes. Missing fields take
 * their defaults; fields that this library does not know must be zero.
 */
ROOST_API roost_status roost_create_sized(const roost_options *options, size_t options_size,
                                          roost_map **map);

/**
 * Makes an empty map. NULL options mean the defaults.
 *
 * @return ROOST_OK, or an error, after which `*map` is NULL.
 */
static inline roost_status roost_create(const roost_options *options, roost_map **map)
{
    return roost_create_sized(options, sizeof(roost_options), map);
}

/**
 * Frees a map, which no other thread may be using. Every `release` and `deallocate` has run when
 * it returns. NULL is ignored. Of the callbacks, only another map's visit or `release` may call it.
 */
ROOST_API void roost_destroy(roost_map *map);

/**
 * Copies a key's value out. `*value_size` is the buffer's size going in, and the value's size
 * coming out, also with ROOST_ERR_BUFFER. It may be NULL if the map's values have a fixed size, and
 * the buffer must then have that size.
 *
 * @return ROOST_OK, ROOST_NOT_FOUND or an error.
 */
ROOST_API roost_status roost_get(const roost_map *map, const void *key, size_t key_size,
                                 void *value, size_t *value_size);

/** Whether the key is present. False for arguments that roost_get() would refuse. */
ROOST_API bool roost_contains(const roost_map *map, const void *key, size_t key_size);

/** Stores the value, whether or not the key is present. */
ROOST_API roost_status roost_put(roost_map *map, const void *key, size_t key_size,
                                 const void *value, size_t value_size);

/**
 * roost_put() that says whether the key was new.
 *
 * @return ROOST_OK if the key was absent, ROOST_EXISTS if its value was replaced, or an error.
 */
ROOST_API roost_status roost_insert_or_assign(roost_map *map, const void *key, size_t key_size,
                                              const void *value, size_t value_size);

/**
 * Stores the value only if the key is absent. Of several racing callers, exactly one gets ROOST_OK.
 *
 * @return ROOST_OK, ROOST_EXISTS or an error.
 */
ROOST_API roost_status roost_insert(roost_map *map, const void *key, size_t key_size,
                                    const void *value, size_t value_size);

/**
 * Removes a key. It succeeds when no memory is to be had.
 *
 * @return ROOST_OK, ROOST_NOT_FOUND or an error.
 */
ROOST_API roost_status roost_erase(roost_map *map, const void *key, size_t key_size);

/**
 * Adds to an 8-byte counter, modulo 2^64. An absent key starts at 0. `total` may be NULL.
 *
 * @return ROOST_OK or an error: ROOST_ERR_ARGUMENT if the value is not 8 bytes long.
 */
ROOST_API roost_status roost_add(roost_map *map, const void *key, size_t key_size, int64_t delta,
                                 uint64_t *total);

/**
 * Stores the value only if the key is present.
 *
 * @return ROOST_OK, ROOST_NOT_FOUND or an error.
 */
ROOST_API roost_status roost_replace(roost_map *map, const void *key, size_t key_size,
                                     const void *value, size_t value_size);

/**
 * Stores the value and copies the old one out, as roost_get() would. The map still owns the old
 * value: `release` runs for it.
 *
 * @return ROOST_OK; ROOST_NOT_FOUND if the value was stored and there was no old one; or an error.
 */
ROOST_API roost_status roost_exchange(roost_map *map, const void *key, size_t key_size,
                                      const void *value, size_t value_size, void *old,
                                      size_t *old_size);

/**
 * Removes a key and copies its value out, as roost_get() would. The map still owns the value:
 * `release` runs for it.
 *
 * @return ROOST_OK, ROOST_NOT_FOUND or an error.
 */
ROOST_API roost_status roost_take(roost_map *map, const void *key, size_t key_size, void *value,
                                  size_t *value_size);

/**
 * Stores the value if the key is absent. Either way, copies the key's value to `current`, as
 * roost_get() would.
 *
 * @return ROOST_OK if the value was stored, ROOST_EXISTS, or an error.
 */
ROOST_API roost_status roost_get_or_insert(roost_map *map, const void *key, size_t key_size,
                                           const void *value, size_t value_size, void *current,
                                           size_t *current_size);

/**
 * Stores the value only if the key's value has the same bytes as `expected`.
 *
 * @return ROOST_OK, ROOST_MISMATCH, ROOST_NOT_FOUND or an error.
 */
ROOST_API roost_status roost_compare_swap(roost_map *map, const void *key, size_t key_size,
                                          const void *expected, size_t expected_size,
                                          const void *value, size_t value_size);

/**
 * Removes a key only if its value has the same bytes as `expected`.
 *
 * @return ROOST_OK, ROOST_MISMATCH, ROOST_NOT_FOUND or an error.
 */
ROOST_API roost_status roost_compare_erase(roost_map *map, const void *key, size_t key_size,
                                           const void *expected, size_t expected_size);

/** roost_get() for a map with key_size 8 and value_size 8. After a miss `*value` is untouched. */
ROOST_API roost_status roost_get_u64(const roost_map *map, uint64_t key, uint64_t *value);
/** roost_put() for a map with key_size 8 and value_size 8. */
ROOST_API roost_status roost_put_u64(roost_map *map, uint64_t key, uint64_t value);
/** roost_insert() for a map with key_size 8 and value_size 8. */
ROOST_API roost_status roost_insert_u64(roost_map *map, uint64_t key, uint64_t value);
/** roost_erase() for a map with key_size 8 and value_size 8. */
ROOST_API roost_status roost_erase_u64(roost_map *map, uint64_t key);
/** roost_add() for a map with key_size 8 and value_size 8. */
ROOST_API roost_status roost_add_u64(roost_map *map, uint64_t key, int64_t delta, uint64_t *total);

/** A key or value in a batch. */
typedef struct {
    const void *data; /**< Its bytes. */
    size_t size;      /**< How many. */
} roost_bytes;

/** Room for a value in a batch. */
typedef struct {
    void *data;  /**< Where the value goes. */
    size_t size; /**< The buffer's size going in, the value's size coming out. */
} roost_buffer;

/**
 * roost_get_u64() for each key, with the cache misses overlapped. Each lookup is linearizable by
 * itself; the batch is not one snapshot. Where `found[i]` is false `values[i]` has what it had, but
 * the call may have stored that again: no other thread may use `values` meanwhile.
 */
ROOST_API roost_status roost_get_many_u64(const roost_map *map, const uint64_t *keys, size_t count,
                                          uint64_t *values, bool *found);

/**
 * roost_get() for each key, with the cache misses overlapped; `results[i]` is that of `keys[i]`.
 *
 * @return ROOST_OK if `results` was filled in, or an error.
 */
ROOST_API roost_status roost_get_many(const roost_map *map, const roost_bytes *keys, size_t count,
                                      roost_buffer *values, roost_status *results);

/**
 * roost_insert() for each key, in order; `results[i]` is that of `keys[i]`.
 *
 * @return ROOST_OK if `results` was filled in, or an error, after which nothing was inserted.
 */
ROOST_API roost_status roost_insert_many(roost_map *map, const roost_bytes *keys,
                                         const roost_bytes *values, size_t count,
                                         roost_status *results);

/** roost_insert_many() for a map with key_size 8 and value_size 8. */
ROOST_API roost_status roost_insert_many_u64(roost_map *map, const uint64_t *keys,
                                             const uint64_t *values, size_t count,
                                             roost_status *results);

/**
 * Decides a key's next state. It may look keys up in any map, and sees its own key as it was; a
 * write, iteration or flush of any map gets ROOST_ERR_REENTRANT. Other writers may wait for it.
 */
typedef void (*roost_compute_fn)(roost_entry *entry, void *context);

/**
 * Atomic read-modify-write. With valid arguments, the callback runs exactly once.
 *
 * @return ROOST_OK, or an error, which may be that of a roost_entry_set() in the callback.
 */
ROOST_API roost_status roost_compute(roost_map *map, const void *key, size_t key_size,
                                     roost_compute_fn compute, void *context);

/**
 * The entry's key: the stored one if it is present, or else the caller's. It is valid until the
 * callback returns. `size` may be NULL.
 */
ROOST_API const void *roost_entry_key(const roost_entry *entry, size_t *size);

/**
 * The entry's value as the callback has left it so far, or NULL if there is none. It is aligned to
 * 8 bytes and valid until the next set or remove. `size` may be NULL.
 */
ROOST_API const void *roost_entry_value(const roost_entry *entry, size_t *size);

/**
 * Gives the entry a value, copied at once and stored when the callback returns. After an error,
 * nothing that the callback does takes effect, and roost_compute() returns that error. Only
 * ROOST_OK from roost_compute() itself says that the value was stored.
 */
ROOST_API roost_status roost_entry_set(roost_entry *entry, const void *value, size_t size);

/**
 * A writable copy of the entry's value, which is stored when the callback returns. Readers see the
 * change whole or not at all. An entry without a value gets one of zeros, which is empty if the
 * map's values have no fixed size. The copy is aligned to 8 bytes and valid until the next set or
 * remove. As after roost_entry_set(), `release` runs for the old value. `size` may be NULL.
 *
 * @return The copy, or NULL after an error, which roost_compute() then returns.
 */
ROOST_API void *roost_entry_edit(roost_entry *entry, size_t *size);

/** Leaves the entry without a value: the key is absent when the callback returns. */
ROOST_API void roost_entry_remove(roost_entry *entry);

/**
 * Looks at an entry. Key and value are aligned to 8 bytes, and stay valid and unchanged until it
 * returns. It may read and write any map; a flush gets ROOST_ERR_REENTRANT. While it runs, no map's
 * `release` runs for a value that it could have seen. False ends an iteration.
 */
typedef bool (*roost_visit_fn)(const void *key, size_t key_size, const void *value,
                               size_t value_size, void *context);

/**
 * Looks a key up and shows its entry to `visit`.
 *
 * @return ROOST_OK, ROOST_NOT_FOUND or an error.
 */
ROOST_API roost_status roost_visit(const roost_map *map, const void *key, size_t key_size,
                                   roost_visit_fn visit, void *context);

/**
 * Shows every entry to `visit`. Beside writers, it yields each key that is present throughout
 * exactly once and no key twice, each with a value that it had during the call.
 */
ROOST_API roost_status roost_for_each(const roost_map *map, roost_visit_fn visit, void *context);

/** The position past every key. Keys are spread evenly over the positions below it. */
#define ROOST_SCAN_END ((uint64_t)1 << 63)

/**
 * One bounded step of an iteration: visits some entries at positions from `*cursor` up to `end`,
 * and advances the cursor. Start at 0 and repeat until the cursor reaches ROOST_SCAN_END, or give
 * each thread a range of its own. Nothing is held between steps, and the promise of
 * roost_for_each() holds across any resize. If `visit` returns false, the cursor moves to `end`.
 */
ROOST_API roost_status roost_scan(const roost_map *map, uint64_t *cursor, uint64_t end,
                                  roost_visit_fn visit, void *context);

/**
 * Removes each entry for which `condition` returns true. Test and removal are atomic for each key,
 * so `condition` runs under the rules of a roost_compute_fn. `erased` may be NULL.
 */
ROOST_API roost_status roost_erase_if(roost_map *map, roost_visit_fn condition, void *context,
                                      size_t *erased);

/**
 * One bounded step of roost_erase_if(), with a cursor as in roost_scan(). `*erased` is the count of
 * this step alone; `erased` may be NULL.
 */
ROOST_API roost_status roost_scan_erase_if(roost_map *map, uint64_t *cursor, uint64_t end,
                                           roost_visit_fn condition, void *context, size_t *erased);

/**
 * Shows `count` entries, each picked at random, to `visit`, so an entry may come more than once. It
 * shows fewer if `visit` returns false or the map becomes empty. Like a lookup it takes no lock,
 * and each entry was present at some moment of the call.
 *
 * @return ROOST_OK, ROOST_NOT_FOUND if it found the map empty before its first pick, or an error.
 */
ROOST_API roost_status roost_sample(const roost_map *map, size_t count, roost_visit_fn visit,
                                    void *context);

/** The number of entries; exact when no write is under way. */
ROOST_API size_t roost_size(const roost_map *map);

/** The bytes that the map holds, including those that wait to be reclaimed. */
ROOST_API size_t roost_memory(const roost_map *map);

/** Makes room for this many entries in all, and keeps it until roost_shrink(). */
ROOST_API roost_status roost_reserve(roost_map *map, size_t entries);

/** Gives up all room that the entries do not need, including that of `capacity` and reserve. */
ROOST_API roost_status roost_shrink(roost_map *map);

/**
 * Removes every key that is present throughout the call, though not all at one moment. It succeeds
 * when no memory is to be had.
 */
ROOST_API roost_status roost_clear(roost_map *map);

/**
 * Waits until what has left the map is released and freed. It also moves entries out of huge pages
 * that resizes and erases have left part used, which writers of those entries wait for.
 */
ROOST_API roost_status roost_flush(roost_map *map);

/** A map's figures; exact when no write is under way. New fields go at the end. */
typedef struct {
    size_t entries;         /**< As roost_size(). */
    size_t bytes;           /**< As roost_memory(). */
    size_t retired_bytes;   /**< The part of `bytes` that waits to be reclaimed. */
    size_t slots;           /**< Slots in all segments. */
    double load;            /**< Entries for each slot. */
    size_t segments;        /**< Segments in the directory. */
    size_t overflow;        /**< Entries that a bad hash has pushed out of the tables. */
    uint64_t resizes;       /**< Segment rebuilds so far: growths, splits, merges and purges. */
    uint64_t displacements; /**< Entries that were moved so far to make room for others. */
    /** The longest search for a present key: in buckets (cuckoo, hopscotch), or else entries. */
    size_t longest_probe;
} roost_stats;

/** roost_statistics() for a caller whose roost_stats has `stats_size` bytes. */
ROOST_API roost_status roost_statistics_sized(const roost_map *map, roost_stats *stats,
                                              size_t stats_size);

/** Gathers the figures. It is an iteration: it takes time in proportion to the map's size. */
static inline roost_status roost_statistics(const roost_map *map, roost_stats *stats)
{
    return roost_statistics_sized(map, stats, sizeof(roost_stats));
}

#ifdef __cplusplus
}
#endif

#endif
