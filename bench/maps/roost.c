/*
 * Roost through its public API. The options are the defaults, but for the engine, BENCH_ENGINE, and
 * what the shape calls for.
 */
#include "adapter/shape.h"
#include "maps/roost_status.h"

#include <roost/roost.h>
#include <stdlib.h>

#define MAP_BATCHES
#define MAP_SAMPLES
#define MAP_SERVES
#define MAP_SETTLES
#define MAP_WALKS

typedef roost_map bench_map;

#ifdef BENCH_OWN_HASH
static uint64_t own_hash(const void *key, size_t size, uint64_t seed, void *context)
{
    (void)size, (void)seed, (void)context;
    uint64_t word = 0;
    memcpy(&word, key, sizeof word);
    return bench_hash_word(word);
}
#endif

#ifdef BENCH_POINTER
static void free_object(const void *value, size_t size, void *context)
{
    (void)size, (void)context;
    free(*(void *const *)value);
}
#endif

BENCH_INLINE bench_map *map_create(size_t capacity)
{
    roost_options options = {
        .engine = BENCH_ENGINE, .value_size = VALUE_SIZE, .capacity = capacity};
#ifndef KEY_IS_TEXT
    options.key_size = sizeof(bench_key);
#endif
#if defined(BENCH_OWN_HASH)
    options.hash = own_hash;
#elif defined(BENCH_KEYS_ONLY)
    options.keys_only = true;
#elif defined(BENCH_POINTER)
    options.value_size = sizeof(void *);
    options.release = free_object;
#endif
    roost_map *map = NULL;
    done(roost_create(&options, &map));
    return map;
}

BENCH_INLINE void map_settle(bench_map *map)
{
    done(roost_flush(map));
}

#if defined(BENCH_WORD) || defined(BENCH_OWN_HASH)

BENCH_INLINE bool map_get(bench_map *map, bench_key key, bench_value *value)
{
    return roost_get_u64(map, key, value->words) == ROOST_OK;
}

BENCH_INLINE bool map_insert(bench_map *map, bench_key key, const bench_value *value)
{
    return done(roost_insert_u64(map, key, value->words[0]));
}

BENCH_INLINE bool map_erase(bench_map *map, bench_key key)
{
    return done(roost_erase_u64(map, key));
}

BENCH_INLINE void map_put(bench_map *map, bench_key key, const bench_value *value)
{
    done(roost_put_u64(map, key, value->words[0]));
}

BENCH_INLINE void map_get_many(bench_map *map, const uint64_t *keys, size_t count,
                               struct tally *tally)
{
    uint64_t values[BATCH_KEYS] = {0};
    bool found[BATCH_KEYS];
    done(roost_get_many_u64(map, keys, count, values, found));
    for (size_t i = 0; i < count; i++) {
        tally_lookup(tally, keys[i], values[i], found[i]);
    }
}

#elif defined(BENCH_POINTER)

static bool read_object(const void *key, size_t key_size, const void *value, size_t value_size,
                        void *copy)
{
    (void)key, (void)key_size, (void)value_size;
    *(bench_value *)copy = **(bench_value *const *)value;
    return true;
}

BENCH_INLINE void *new_object(const bench_value *value)
{
    bench_value *object = malloc(sizeof *object);
    if (!object) {
        bench_fail("out of memory");
    }
    *object = *value;
    return object;
}

BENCH_INLINE bool map_get(bench_map *map, bench_key key, bench_value *value)
{
    return roost_visit(map, &key, sizeof key, read_object, value) == ROOST_OK;
}

BENCH_INLINE bool map_insert(bench_map *map, bench_key key, const bench_value *value)
{
    void *object = new_object(value);
    bool inserted = done(roost_insert(map, &key, sizeof key, &object, sizeof object));
    if (!inserted) {
        free(object);
    }
    return inserted;
}

BENCH_INLINE bool map_erase(bench_map *map, bench_key key)
{
    return done(roost_erase(map, &key, sizeof key));
}

BENCH_INLINE void map_put(bench_map *map, bench_key key, const bench_value *value)
{
    void *object = new_object(value);
    done(roost_put(map, &key, sizeof key, &object, sizeof object));
}

#else

BENCH_INLINE bool map_get(bench_map *map, bench_key key, bench_value *value)
{
#ifdef VALUE_IS_EMPTY
    (void)value;
    return roost_contains(map, &key, sizeof key);
#else
    size_t size = VALUE_SIZE;
    return roost_get(map, key_data(&key), key_size(&key), value, &size) == ROOST_OK;
#endif
}

BENCH_INLINE bool map_insert(bench_map *map, bench_key key, const bench_value *value)
{
    return done(roost_insert(map, key_data(&key), key_size(&key), value, VALUE_SIZE));
}

BENCH_INLINE bool map_erase(bench_map *map, bench_key key)
{
    return done(roost_erase(map, key_data(&key), key_size(&key)));
}

BENCH_INLINE void map_put(bench_map *map, bench_key key, const bench_value *value)
{
    done(roost_put(map, key_data(&key), key_size(&key), value, VALUE_SIZE));
}

#endif

#if defined(BENCH_TEXT)
BENCH_INLINE void map_increment(bench_map *map, bench_key key)
{
    done(roost_add(map, key_data(&key), key_size(&key), 1, NULL));
}
#elif defined(BENCH_COUNTER)
static void increment(roost_entry *entry, void *context)
{
    (void)context;
    bench_value *value = roost_entry_edit(entry, NULL);
    if (value) {
        value->words[COUNT_WORD]++;
    }
}

BENCH_INLINE void map_increment(bench_map *map, bench_key key)
{
    done(roost_compute(map, &key, sizeof key, increment, NULL));
}
#endif

#ifdef SHAPE_IS_WALKED
static bool see_entry(const void *key, size_t key_size, const void *value, size_t value_size,
                      void *tally)
{
    (void)key, (void)key_size, (void)value_size;
    tally_entry(tally, *(const uint64_t *)value);
    return true;
}

static bool has_expired(const void *key, size_t key_size, const void *value, size_t value_size,
                        void *context)
{
    (void)key, (void)key_size, (void)value_size, (void)context;
    return is_expired(*(const uint64_t *)value);
}

BENCH_INLINE void map_for_each(bench_map *map, struct tally *tally)
{
    done(roost_for_each(map, see_entry, tally));
}

BENCH_INLINE size_t map_erase_expired(bench_map *map)
{
    size_t erased = 0;
    done(roost_erase_if(map, has_expired, NULL, &erased));
    return erased;
}

BENCH_INLINE void map_clear(bench_map *map)
{
    done(roost_clear(map));
}
#endif

#ifdef BENCH_WORD
static bool copy_key(const void *key, size_t key_size, const void *value, size_t value_size,
                     void *copy)
{
    (void)key_size, (void)value, (void)value_size;
    *(bench_key *)copy = *(const bench_key *)key;
    return true;
}

BENCH_INLINE bool map_pick(bench_map *map, bench_key *key)
{
    return done(roost_sample(map, 1, copy_key, key));
}
#endif

#include "adapter/loops.h"
