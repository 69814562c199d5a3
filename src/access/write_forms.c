/* The write, compiled for each form. */
#include "access/write_at_home.h"

#define DEFINE_WRITES(name, ...)                                                                   \
    static const struct layout name = CONSTANT_LAYOUT(__VA_ARGS__);                                \
    static FLATTEN roost_status put_##name(roost_map *map, const void *key, size_t size,           \
                                           const void *value, size_t value_size,                   \
                                           roost_status if_present)                                \
    {                                                                                              \
        return put_key(form_view(&(name), map), map, key, size, (roost_bytes){value, value_size},  \
                       if_present);                                                                \
    }                                                                                              \
    static FLATTEN roost_status insert_##name(roost_map *map, const void *key, size_t size,        \
                                              const void *value, size_t value_size)                \
    {                                                                                              \
        return insert_key(form_view(&(name), map), map, key, size,                                 \
                          (roost_bytes){value, value_size});                                       \
    }                                                                                              \
    static FLATTEN roost_status erase_##name(roost_map *map, const void *key, size_t size,         \
                                             roost_visit_fn condition, void *context)              \
    {                                                                                              \
        return erase_key(form_view(&(name), map), map, key, size, condition, context);             \
    }                                                                                              \
    static FLATTEN roost_status add_##name(roost_map *map, const void *key, size_t size,           \
                                           int64_t delta, uint64_t *total)                         \
    {                                                                                              \
        return add_to_key(form_view(&(name), map), map, key, size, delta, total);                  \
    }                                                                                              \
    static FLATTEN roost_status compute_##name(roost_map *map, const void *key, size_t size,       \
                                               roost_compute_fn callback, void *context,           \
                                               enum compute_kind kind)                             \
    {                                                                                              \
        struct request request = {COMPUTE, kind, .compute = callback, .context = context};         \
        return write_key(form_view(&(name), map), map, key, size, request);                        \
    }

#define NAME_WRITES(name, ...)                                                                     \
    {put_##name, insert_##name, erase_##name, add_##name, compute_##name},

FOR_EACH_FORM(DEFINE_WRITES)

const struct writes roost_writes[] = {FOR_EACH_FORM(NAME_WRITES)};
