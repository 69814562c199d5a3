/* The lookup, compiled for each form. */
#include "access/lookup.h"

#include "access/forms.h"
#include "access/hashing.h"
#include "map/checks.h"

bool roost_lookup_anywhere(const roost_map *map, const struct probe *probe, uint64_t *copy)
{
    struct address address = map_address(map_view(map), map, probe->hash);
    struct finding finding = {.copy = copy};
    return map->scheme.engine->find(address.table, probe, &finding) ||
           (bucket_overflowed(address.home) &&
            roost_overflow_find(map, &address.segment->overflow, probe, &finding));
}

static ALWAYS_INLINE struct query for_value(void *value, size_t *value_size)
{
    return (struct query){.part = THE_VALUE, .buffer = value, .buffer_size = value_size};
}

static ALWAYS_INLINE struct query for_entry(roost_visit_fn visit, void *context)
{
    return (struct query){.part = THE_ENTRY, .visit = visit, .context = context};
}

static ALWAYS_INLINE roost_status run_anywhere(const roost_map *map, const void *key, size_t size,
                                               uint64_t hash, struct query query)
{
    struct probe probe = probe_for(map_view(map), key, size, hash);
    roost_status status = ROOST_OK;
    (void)run_query(map_view(map), map, &probe, ANYWHERE, query, &status);
    return status;
}

NEVER_INLINE roost_status roost_get_anywhere(const roost_map *map, const void *key, size_t key_size,
                                             void *value, size_t *value_size, uint64_t hash)
{
    return run_anywhere(map, key, key_size, hash, for_value(value, value_size));
}

NEVER_INLINE bool roost_contains_anywhere(const roost_map *map, const void *key, size_t size,
                                          uint64_t hash)
{
    return run_anywhere(map, key, size, hash, (struct query){.part = NOTHING}) == ROOST_OK;
}

static NEVER_INLINE roost_status visit_anywhere(const roost_map *map, const void *key, size_t size,
                                                roost_visit_fn visit, void *context, uint64_t hash)
{
    return run_anywhere(map, key, size, hash, for_entry(visit, context));
}

static ALWAYS_INLINE bool has_fixed_values(struct view view)
{
    return !view_has(view, FLEXIBLE_VALUE) || view.sizes->value_size != 0;
}

roost_status roost_check_get_buffer(const roost_map *map, const void *value, const size_t *size)
{
    size_t fixed = map_layout(map)->value_size;
    return check_buffer(value, size == NULL && has_fixed_values(map_view(map)) ? &fixed : size);
}

static roost_status check_lookup(const roost_map *map, const void *key, size_t size)
{
    roost_status status = check_readable(map);
    return status == ROOST_OK ? check_key(map, key, size) : status;
}

static uint64_t hash_of(const roost_map *map, const void *key, size_t size)
{
    return keys_hash(map_view(map), map_keys(map), key, size);
}

static NEVER_INLINE roost_status get_checked(const roost_map *map, const void *key, size_t size,
                                             void *value, size_t *value_size)
{
    roost_status status = roost_check_get_buffer(map, value, value_size);
    if (status != ROOST_OK || (status = check_lookup(map, key, size)) != ROOST_OK) {
        return status;
    }
    return roost_get_anywhere(map, key, size, value, value_size, hash_of(map, key, size));
}

static NEVER_INLINE bool contains_checked(const roost_map *map, const void *key, size_t size)
{
    return check_lookup(map, key, size) == ROOST_OK &&
           roost_contains_anywhere(map, key, size, hash_of(map, key, size));
}

static NEVER_INLINE roost_status visit_checked(const roost_map *map, const void *key, size_t size,
                                               roost_visit_fn visit, void *context)
{
    roost_status status = check_lookup(map, key, size);
    return status == ROOST_OK
               ? visit_anywhere(map, key, size, visit, context, hash_of(map, key, size))
               : status;
}

const struct lookups roost_checked_lookups = {get_checked, contains_checked, visit_checked};

static ALWAYS_INLINE bool query_key(struct view view, const roost_map *map, roost_bytes key,
                                    uint64_t hash, enum reach reach, struct query query,
                                    roost_status *status)
{
    struct probe probe = probe_for(view, key.data, key.size, hash);
    return LIKELY(run_query(view, map, &probe, reach, query, status));
}

/* These two look nearby, for checked arguments. */

static ALWAYS_INLINE roost_status get_nearby(struct view view, const roost_map *map,
                                             const void *key, size_t size, void *value,
                                             size_t *value_size)
{
    size = known_size(view, size);
    uint64_t hash = hash_quickly(view, map_keys(map), key, size);
    roost_status status = ROOST_OK;
    return query_key(view, map, (roost_bytes){key, size}, hash, NEARBY,
                     for_value(value, value_size), &status)
               ? status
               : roost_get_anywhere(map, key, size, value, value_size, hash);
}

static ALWAYS_INLINE bool contains_nearby(struct view view, const roost_map *map, const void *key,
                                          size_t size)
{
    size = known_size(view, size);
    uint64_t hash = hash_quickly(view, map_keys(map), key, size);
    roost_status status = ROOST_OK;
    return query_key(view, map, (roost_bytes){key, size}, hash, NEARBY,
                     (struct query){.part = NOTHING}, &status)
               ? status == ROOST_OK
               : roost_contains_anywhere(map, key, size, hash);
}

/* These two look at home, and hand all else to one of the two above, also a key whose hash takes a
 * call. So only those cases pay for a stack frame. */

typedef roost_status get_fn(const roost_map *, const void *, size_t, void *, size_t *);
typedef bool contains_fn(const roost_map *, const void *, size_t);

static ALWAYS_INLINE bool query_home(struct view view, const roost_map *map, const void *key,
                                     size_t size, struct query query, roost_status *status)
{
    size = known_size(view, size);
    return hashes_inline(view, map_keys(map), size) &&
           query_key(view, map, (roost_bytes){key, size},
                     hash_inline(view, map_keys(map), key, size), HOME, query, status);
}

static ALWAYS_INLINE roost_status get(struct view view, get_fn *nearby, const roost_map *map,
                                      const void *key, size_t size, void *value, size_t *value_size)
{
    if (!key_fits(view, key, size) || is_null(value) ||
        (!has_fixed_values(view) && is_null(value_size))) {
        return get_checked(map, key, size, value, value_size);
    }
    roost_status status = ROOST_OK;
    return query_home(view, map, key, size, for_value(value, value_size), &status)
               ? status
               : nearby(map, key, size, value, value_size);
}

static ALWAYS_INLINE bool contains(struct view view, contains_fn *nearby, const roost_map *map,
                                   const void *key, size_t size)
{
    if (!key_fits(view, key, size)) {
        return contains_checked(map, key, size);
    }
    roost_status status = ROOST_OK;
    return query_home(view, map, key, size, (struct query){.part = NOTHING}, &status)
               ? status == ROOST_OK
               : nearby(map, key, size);
}

static ALWAYS_INLINE roost_status visit_key(struct view view, const roost_map *map, const void *key,
                                            size_t size, roost_visit_fn visit, void *context)
{
    if (!key_fits(view, key, size)) {
        return visit_checked(map, key, size, visit, context);
    }
    size = known_size(view, size);
    uint64_t hash = hash_quickly(view, map_keys(map), key, size);
    roost_status status = ROOST_OK;
    return query_key(view, map, (roost_bytes){key, size}, hash, NEARBY, for_entry(visit, context),
                     &status)
               ? status
               : visit_anywhere(map, key, size, visit, context, hash);
}

#define DEFINE_LOOKUPS(name, ...)                                                                  \
    static const struct layout name = CONSTANT_LAYOUT(__VA_ARGS__);                                \
    static NEVER_INLINE FLATTEN roost_status get_nearby_##name(                                    \
        const roost_map *map, const void *key, size_t size, void *value, size_t *value_size)       \
    {                                                                                              \
        return get_nearby(form_view(&(name), map), map, key, size, value, value_size);             \
    }                                                                                              \
    static FLATTEN roost_status get_##name(const roost_map *map, const void *key, size_t size,     \
                                           void *value, size_t *value_size)                        \
    {                                                                                              \
        return get(form_view(&(name), map), get_nearby_##name, map, key, size, value, value_size); \
    }                                                                                              \
    static NEVER_INLINE FLATTEN bool contains_nearby_##name(const roost_map *map, const void *key, \
                                                            size_t size)                           \
    {                                                                                              \
        return contains_nearby(form_view(&(name), map), map, key, size);                           \
    }                                                                                              \
    static FLATTEN bool contains_##name(const roost_map *map, const void *key, size_t size)        \
    {                                                                                              \
        return contains(form_view(&(name), map), contains_nearby_##name, map, key, size);          \
    }                                                                                              \
    static FLATTEN roost_status visit_##name(const roost_map *map, const void *key, size_t size,   \
                                             roost_visit_fn visit, void *context)                  \
    {                                                                                              \
        return visit_key(form_view(&(name), map), map, key, size, visit, context);                 \
    }

#define NAME_LOOKUPS(name, ...) {get_##name, contains_##name, visit_##name},

FOR_EACH_FORM(DEFINE_LOOKUPS)

const struct lookups roost_lookups[] = {FOR_EACH_FORM(NAME_LOOKUPS)};
