/*
 * The kinds of key in roost/typed.h. No part of the interface. For a map `name`, each defines:
 *
 *   name_key_type      the type that the calls take
 *   name_detail_size   the map's key_size
 *   name_detail_pack   a key's bytes, which last as long as the key
 *   name_detail_unpack the key that has these bytes
 *   name_detail_open   creates the map from options that have their sizes
 */
#ifndef ROOST_DETAIL_TYPED_KEYS_H
#define ROOST_DETAIL_TYPED_KEYS_H

#include <roost/detail/typed_traits.h>
#include <roost/roost.h>
#include <string.h>

/* NOLINTBEGIN(bugprone-macro-parentheses, bugprone-sizeof-expression): the arguments are types */

#define ROOST_DETAIL_FIXED_KEYS(name, K)                                                           \
    typedef K name##_key_type;                                                                     \
    static_assert(ROOST_DETAIL_PASSES_BY_VALUE(name##_key_type),                                   \
                  "the key must be a plain type; put an array in a struct");                       \
    enum { name##_detail_size = sizeof(name##_key_type) };                                         \
    ROOST_DETAIL_FUNCTION roost_bytes name##_detail_pack(name##_key_type *key)                     \
    {                                                                                              \
        ROOST_DETAIL_CLEAR_PADDING(key);                                                           \
        roost_bytes bytes = {key, sizeof *key};                                                    \
        return bytes;                                                                              \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION name##_key_type name##_detail_unpack(const void *bytes)                  \
    {                                                                                              \
        name##_key_type key;                                                                       \
        memcpy(&key, bytes, sizeof key);                                                           \
        return key;                                                                                \
    }

#define ROOST_DETAIL_DEFAULT_OPEN(name)                                                            \
    ROOST_DETAIL_FUNCTION roost_status name##_detail_open(roost_options options, roost_map **map)  \
    {                                                                                              \
        return roost_create(&options, map);                                                        \
    }

#define ROOST_DETAIL_BYTE_KEYS(name, K)                                                            \
    ROOST_DETAIL_FIXED_KEYS(name, K) ROOST_DETAIL_DEFAULT_OPEN(name)

#define ROOST_DETAIL_PLAIN_KEYS(name, K)                                                           \
    ROOST_DETAIL_BYTE_KEYS(name, K)                                                                \
    static_assert(                                                                                 \
        !ROOST_DETAIL_IS_SAME(name##_key_type, char *) &&                                          \
            !ROOST_DETAIL_IS_SAME(name##_key_type, const char *),                                  \
        "this key would be compared by its address; use ROOST_DEFINE_STRING_MAP or _SET");         \
    static_assert(                                                                                 \
        ROOST_DETAIL_IS_COMPARABLE(name##_key_type),                                               \
        "the key has padding, which would make equal keys differ, or it has a member "             \
        "that this compiler cannot check for padding. Fill the gaps with members, or "             \
        "use ROOST_DEFINE_CUSTOM_MAP; if there are no gaps, use ROOST_DEFINE_BYTES_MAP");

#define ROOST_DETAIL_CUSTOM_KEYS(name, K, hash_key, keys_equal)                                    \
    ROOST_DETAIL_FIXED_KEYS(name, K)                                                               \
    ROOST_DETAIL_FUNCTION uint64_t name##_detail_hash(                                             \
        const void *roost_key, size_t roost_key_size, uint64_t roost_seed, void *roost_context)    \
    {                                                                                              \
        (void)roost_key_size, (void)roost_context;                                                 \
        uint64_t (*const roost_typed)(name##_key_type, uint64_t) = hash_key;                       \
        return roost_typed(name##_detail_unpack(roost_key), roost_seed);                           \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION bool name##_detail_equal(const void *roost_a, size_t roost_a_size,       \
                                                   const void *roost_b, size_t roost_b_size,       \
                                                   void *roost_context)                            \
    {                                                                                              \
        (void)roost_a_size, (void)roost_b_size, (void)roost_context;                               \
        bool (*const roost_typed)(name##_key_type, name##_key_type) = keys_equal;                  \
        return roost_typed(name##_detail_unpack(roost_a), name##_detail_unpack(roost_b));          \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION roost_status name##_detail_open(roost_options options, roost_map **map)  \
    {                                                                                              \
        options.hash = name##_detail_hash;                                                         \
        options.equal = name##_detail_equal;                                                       \
        return roost_create(&options, map);                                                        \
    }

/* A NULL string gets one byte, so that the library refuses it. */
#define ROOST_DETAIL_STRING_KEYS(name)                                                             \
    typedef const char *name##_key_type;                                                           \
    enum { name##_detail_size = 0 };                                                               \
    ROOST_DETAIL_FUNCTION roost_bytes name##_detail_pack(const char **key)                         \
    {                                                                                              \
        roost_bytes bytes = {*key, *key ? strlen(*key) + 1 : 1};                                   \
        return bytes;                                                                              \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION const char *name##_detail_unpack(const void *bytes)                      \
    {                                                                                              \
        return ROOST_DETAIL_CAST(const char *, bytes);                                             \
    }                                                                                              \
    ROOST_DETAIL_DEFAULT_OPEN(name)

/* NOLINTEND(bugprone-macro-parentheses, bugprone-sizeof-expression) */

#endif
