/* The functions that roost/typed.h defines for both maps and sets. No part of the interface. */
#ifndef ROOST_DETAIL_TYPED_CALLS_H
#define ROOST_DETAIL_TYPED_CALLS_H

#include <roost/detail/typed_traits.h>
#include <roost/detail/words.h>

ROOST_DETAIL_FUNCTION roost_options roost_detail_options(const roost_options *given,
                                                         size_t key_size, size_t value_size)
{
    roost_options options;
    memset(&options, 0, sizeof options);
    if (given) {
        options = *given;
    }
    options.key_size = key_size;
    options.value_size = value_size;
    options.keys_only = value_size == 0;
    return options;
}

/* NOLINTBEGIN(bugprone-macro-parentheses, bugprone-sizeof-expression): the arguments are types */

#define ROOST_DETAIL_RAW(map) ROOST_DETAIL_CAST(roost_map *, map)
#define ROOST_DETAIL_VIEW(map) ROOST_DETAIL_CAST(const roost_map *, map)

/* A map may well have the name of one of these functions' variables, such as `results`. */
#define ROOST_DETAIL_DEFINE(keys, calls)                                                           \
    _Pragma("GCC diagnostic push") _Pragma("GCC diagnostic ignored \"-Wshadow\"")                  \
        keys calls _Pragma("GCC diagnostic pop")

/* A NULL callback stays NULL, so that the library refuses it. */
#define ROOST_DETAIL_ADAPT(callback, adapter) ((callback) ? (adapter) : NULL)

/* The calls that involve neither a value nor a callback. */
#define ROOST_DETAIL_COMMON_CALLS(name, value_size)                                                \
    typedef struct name##_detail_map name;                                                         \
    enum {                                                                                         \
        name##_detail_words =                                                                      \
            name##_detail_size == sizeof(uint64_t) && (value_size) == sizeof(uint64_t)             \
    };                                                                                             \
    ROOST_DETAIL_FUNCTION roost_status name##_create(const roost_options *options,                 \
                                                     struct name##_detail_map **map)               \
    {                                                                                              \
        roost_map *raw = NULL;                                                                     \
        roost_status status = name##_detail_open(                                                  \
            roost_detail_options(options, name##_detail_size, value_size), map ? &raw : NULL);     \
        if (map) {                                                                                 \
            *map = ROOST_DETAIL_CAST(struct name##_detail_map *, raw);                             \
        }                                                                                          \
        return status;                                                                             \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION void name##_destroy(name *map)                                           \
    {                                                                                              \
        roost_destroy(ROOST_DETAIL_RAW(map));                                                      \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION roost_map *name##_raw(name *map)                                         \
    {                                                                                              \
        return ROOST_DETAIL_RAW(map);                                                              \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION bool name##_contains(const name *map, name##_key_type key)               \
    {                                                                                              \
        roost_bytes bytes = name##_detail_pack(&key);                                              \
        return roost_contains(ROOST_DETAIL_VIEW(map), bytes.data, bytes.size);                     \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION roost_status name##_erase(name *map, name##_key_type key)                \
    {                                                                                              \
        return roost_detail_erase(ROOST_DETAIL_RAW(map), name##_detail_words,                      \
                                  name##_detail_pack(&key));                                       \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION size_t name##_size(const name *map)                                      \
    {                                                                                              \
        return roost_size(ROOST_DETAIL_VIEW(map));                                                 \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION size_t name##_memory(const name *map)                                    \
    {                                                                                              \
        return roost_memory(ROOST_DETAIL_VIEW(map));                                               \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION roost_status name##_reserve(name *map, size_t entries)                   \
    {                                                                                              \
        return roost_reserve(ROOST_DETAIL_RAW(map), entries);                                      \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION roost_status name##_shrink(name *map)                                    \
    {                                                                                              \
        return roost_shrink(ROOST_DETAIL_RAW(map));                                                \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION roost_status name##_clear(name *map)                                     \
    {                                                                                              \
        return roost_clear(ROOST_DETAIL_RAW(map));                                                 \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION roost_status name##_flush(name *map)                                     \
    {                                                                                              \
        return roost_flush(ROOST_DETAIL_RAW(map));                                                 \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION roost_status name##_statistics(const name *map, roost_stats *stats)      \
    {                                                                                              \
        return roost_statistics(ROOST_DETAIL_VIEW(map), stats);                                    \
    }

/* The calls that take a name_visit_fn, which name_detail_call() runs on an entry's bytes. */
#define ROOST_DETAIL_VISIT_CALLS(name)                                                             \
    typedef struct {                                                                               \
        name##_visit_fn visit;                                                                     \
        void *context;                                                                             \
    } name##_detail_visitor;                                                                       \
    ROOST_DETAIL_FUNCTION bool name##_detail_visit(                                                \
        const void *key, size_t key_size, const void *value, size_t value_size, void *context)     \
    {                                                                                              \
        (void)key_size, (void)value_size;                                                          \
        const name##_detail_visitor *visitor =                                                     \
            ROOST_DETAIL_CAST(name##_detail_visitor *, context);                                   \
        return name##_detail_call(visitor->visit, key, value, visitor->context);                   \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION roost_status name##_visit(const name *map, name##_key_type key,          \
                                                    name##_visit_fn visit, void *context)          \
    {                                                                                              \
        name##_detail_visitor visitor = {visit, context};                                          \
        roost_bytes bytes = name##_detail_pack(&key);                                              \
        return roost_visit(ROOST_DETAIL_VIEW(map), bytes.data, bytes.size,                         \
                           ROOST_DETAIL_ADAPT(visit, name##_detail_visit), &visitor);              \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION roost_status name##_for_each(const name *map, name##_visit_fn visit,     \
                                                       void *context)                              \
    {                                                                                              \
        name##_detail_visitor visitor = {visit, context};                                          \
        return roost_for_each(ROOST_DETAIL_VIEW(map),                                              \
                              ROOST_DETAIL_ADAPT(visit, name##_detail_visit), &visitor);           \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION roost_status name##_scan(                                                \
        const name *map, uint64_t *cursor, uint64_t end, name##_visit_fn visit, void *context)     \
    {                                                                                              \
        name##_detail_visitor visitor = {visit, context};                                          \
        return roost_scan(ROOST_DETAIL_VIEW(map), cursor, end,                                     \
                          ROOST_DETAIL_ADAPT(visit, name##_detail_visit), &visitor);               \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION roost_status name##_sample(const name *map, size_t count,                \
                                                     name##_visit_fn visit, void *context)         \
    {                                                                                              \
        name##_detail_visitor visitor = {visit, context};                                          \
        return roost_sample(ROOST_DETAIL_VIEW(map), count,                                         \
                            ROOST_DETAIL_ADAPT(visit, name##_detail_visit), &visitor);             \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION roost_status name##_erase_if(name *map, name##_visit_fn condition,       \
                                                       void *context, size_t *erased)              \
    {                                                                                              \
        name##_detail_visitor visitor = {condition, context};                                      \
        return roost_erase_if(ROOST_DETAIL_RAW(map),                                               \
                              ROOST_DETAIL_ADAPT(condition, name##_detail_visit), &visitor,        \
                              erased);                                                             \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION roost_status name##_scan_erase_if(                                       \
        name *map, uint64_t *cursor, uint64_t end, name##_visit_fn condition, void *context,       \
        size_t *erased)                                                                            \
    {                                                                                              \
        name##_detail_visitor visitor = {condition, context};                                      \
        return roost_scan_erase_if(ROOST_DETAIL_RAW(map), cursor, end,                             \
                                   ROOST_DETAIL_ADAPT(condition, name##_detail_visit), &visitor,   \
                                   erased);                                                        \
    }

#define ROOST_DETAIL_SET_CALLS(name)                                                               \
    typedef bool (*name##_visit_fn)(name##_key_type key, void *context);                           \
    ROOST_DETAIL_FUNCTION bool name##_detail_call(name##_visit_fn visit, const void *key,          \
                                                  const void *value, void *context)                \
    {                                                                                              \
        (void)value;                                                                               \
        return visit(name##_detail_unpack(key), context);                                          \
    }                                                                                              \
    ROOST_DETAIL_COMMON_CALLS(name, 0)                                                             \
    ROOST_DETAIL_VISIT_CALLS(name)                                                                 \
    ROOST_DETAIL_FUNCTION roost_status name##_insert(name *map, name##_key_type key)               \
    {                                                                                              \
        roost_bytes bytes = name##_detail_pack(&key);                                              \
        return roost_insert(ROOST_DETAIL_RAW(map), bytes.data, bytes.size, NULL, 0);               \
    }

/* NOLINTEND(bugprone-macro-parentheses, bugprone-sizeof-expression) */

#endif
