/**
 * @file
 * Maps and sets of your own C types, which the compiler checks.
 *
 * `ROOST_DEFINE_MAP(flows, struct flow_key, struct flow)`, at file scope or in a header, defines
 * the opaque type `flows` and the inline functions below. Each does what the call of the same name
 * in roost.h does, and returns a roost_status unless another type is shown. Keys and values are
 * passed by value. K and V stand for their types.
 *
 * @code
 * flows_create(const roost_options *options, flows **map);  // NULL options mean the defaults
 * void flows_destroy(flows *map);
 * roost_map *flows_raw(flows *map);  // for the untyped calls, such as roost_save()
 *
 * flows_get(map, K key, V *value);
 * bool flows_contains(map, K key);
 * flows_put(map, K key, V value);  // and flows_insert, flows_insert_or_assign, flows_replace
 * flows_erase(map, K key);
 * flows_take(map, K key, V *value);
 * flows_exchange(map, K key, V value, V *old);
 * flows_get_or_insert(map, K key, V value, V *current);
 * flows_compare_swap(map, K key, V expected, V value);
 * flows_compare_erase(map, K key, V expected);
 * flows_add(map, K key, int64_t delta, V *total);  // if V is an integer of 8 bytes
 * flows_get_many(map, const K *keys, size_t count, V *values, bool *found);
 * flows_insert_many(map, const K *keys, const V *values, size_t count, roost_status *results);
 *
 * // These two change a copy of the value and then store it, all in one atomic step. If the key is
 * // absent, flows_update() returns ROOST_NOT_FOUND, and flows_upsert() stores `initial` as it is
 * // and returns ROOST_OK. If the key is present, flows_upsert() returns ROOST_EXISTS.
 * typedef void (*flows_update_fn)(V *value, void *context);
 * flows_update(map, K key, flows_update_fn update, void *context);
 * flows_upsert(map, K key, flows_update_fn update, void *context, V initial);
 *
 * // `value` points at a copy of the key's value, or at zeros if the key is absent.
 * typedef roost_action (*flows_compute_fn)(K key, V *value, bool present, void *context);
 * flows_compute(map, K key, flows_compute_fn compute, void *context);
 *
 * typedef bool (*flows_visit_fn)(K key, const V *value, void *context);
 * flows_visit(map, K key, flows_visit_fn visit, void *context);
 * flows_for_each(map, flows_visit_fn visit, void *context);
 * flows_scan(map, uint64_t *cursor, uint64_t end, flows_visit_fn visit, void *context);
 * flows_sample(map, size_t count, flows_visit_fn visit, void *context);
 * flows_erase_if(map, flows_visit_fn condition, void *context, size_t *erased);
 * flows_scan_erase_if(map, uint64_t *cursor, uint64_t end, flows_visit_fn condition,
 *                     void *context, size_t *erased);
 *
 * size_t flows_size(map);  // and flows_memory
 * flows_reserve(map, size_t entries);
 * flows_clear(map);  // and flows_shrink, flows_flush
 * flows_statistics(map, roost_stats *stats);
 * @endcode
 *
 * `flows_create` sets `key_size`, `value_size` and `keys_only` from the types, and takes the other
 * options as they are given.
 *
 * A set has the calls that involve no value. Its insert is `flows_insert(set, K key)`, and its
 * visit callback is `bool visit(K key, void *context)`.
 *
 * C forbids passing a pointer to the wrong type, or a pointer for an integer, but gcc before 14 and
 * clang before 16 only warn of it. This header makes both errors for the rest of the file. To keep
 * them warnings, include it between `#pragma GCC diagnostic push` and `pop`.
 */
#ifndef ROOST_TYPED_H
#define ROOST_TYPED_H

#include <roost/roost.h>

/** What a typed compute callback wants done with its key. */
typedef enum {
    ROOST_KEEP,   /**< Leave the key as it was, whether present or absent. */
    ROOST_STORE,  /**< Store the value that the callback has left. */
    ROOST_REMOVE, /**< Leave the key absent. */
} roost_action;

#include <roost/detail/typed_keys.h>
#include <roost/detail/typed_values.h>

#ifndef __cplusplus
#pragma GCC diagnostic error "-Wincompatible-pointer-types"
#pragma GCC diagnostic error "-Wint-conversion"
#endif

/**
 * Defines a map from K to V. Two keys are equal if their members have the same bytes, so fill the
 * unused part of an array or a union with zeros.
 *
 * Padding between the members of K could make equal keys differ. Under gcc 11 or later, the calls
 * clear it. Clang cannot do so, and refuses a K that has padding. It also refuses a struct that it
 * cannot check, which is one with a pointer, a union or a bit-field: see ROOST_DEFINE_BYTES_MAP().
 */
#define ROOST_DEFINE_MAP(name, K, V)                                                               \
    ROOST_DETAIL_DEFINE(ROOST_DETAIL_PLAIN_KEYS(name, K), ROOST_DETAIL_MAP_CALLS(name, V))

/** Defines a set of K, with keys as in ROOST_DEFINE_MAP(). */
#define ROOST_DEFINE_SET(name, K)                                                                  \
    ROOST_DETAIL_DEFINE(ROOST_DETAIL_PLAIN_KEYS(name, K), ROOST_DETAIL_SET_CALLS(name))

/**
 * Defines a map from C strings to V, so K is `const char *`. The map stores a copy of each string
 * with its final NUL, which an untyped call must count in the key's size.
 */
#define ROOST_DEFINE_STRING_MAP(name, V)                                                           \
    ROOST_DETAIL_DEFINE(ROOST_DETAIL_STRING_KEYS(name), ROOST_DETAIL_MAP_CALLS(name, V))

/** Defines a set of C strings, with keys as in ROOST_DEFINE_STRING_MAP(). */
#define ROOST_DEFINE_STRING_SET(name)                                                              \
    ROOST_DETAIL_DEFINE(ROOST_DETAIL_STRING_KEYS(name), ROOST_DETAIL_SET_CALLS(name))

/**
 * Defines a map whose keys have their own `uint64_t hash(K key, uint64_t seed)` and
 * `bool equal(K a, K b)`, so that K may have padding. The two take the place of the options of
 * the same names, and follow their rules.
 */
#define ROOST_DEFINE_CUSTOM_MAP(name, K, V, hash, equal)                                           \
    ROOST_DETAIL_DEFINE(ROOST_DETAIL_CUSTOM_KEYS(name, K, hash, equal),                            \
                        ROOST_DETAIL_MAP_CALLS(name, V))

/** Defines a set of K, with keys as in ROOST_DEFINE_CUSTOM_MAP(). */
#define ROOST_DEFINE_CUSTOM_SET(name, K, hash, equal)                                              \
    ROOST_DETAIL_DEFINE(ROOST_DETAIL_CUSTOM_KEYS(name, K, hash, equal),                            \
                        ROOST_DETAIL_SET_CALLS(name))

/** ROOST_DEFINE_MAP() without the check for padding: you promise that K has none. */
#define ROOST_DEFINE_BYTES_MAP(name, K, V)                                                         \
    ROOST_DETAIL_DEFINE(ROOST_DETAIL_BYTE_KEYS(name, K), ROOST_DETAIL_MAP_CALLS(name, V))

/** ROOST_DEFINE_SET() without the check for padding: you promise that K has none. */
#define ROOST_DEFINE_BYTES_SET(name, K)                                                            \
    ROOST_DETAIL_DEFINE(ROOST_DETAIL_BYTE_KEYS(name, K), ROOST_DETAIL_SET_CALLS(name))

/**
 * Defines `name_release`, for the `release` option of the map `name`, from your
 * `void release(V value, void *context)`. It runs for each value that leaves the map, including
 * one that an update or a compute replaces with a changed copy.
 */
#define ROOST_DEFINE_RELEASE(name, release) ROOST_DETAIL_RELEASE(name, release)

#endif
