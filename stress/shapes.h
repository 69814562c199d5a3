/* The sizes of keys and values, which decide a map's layout. */
#ifndef STRESS_SHAPES_H
#define STRESS_SHAPES_H

#include <stdbool.h>
#include <stddef.h>

/* The sizes are those of roost_options, so 0 means that they vary. */
struct map_shape {
    const char *name;
    size_t key_size;
    size_t value_size;
    bool keys_only;
};

enum { SHAPES = 26 };

extern const struct map_shape shapes[SHAPES];

static inline bool shape_is_words(const struct map_shape *shape)
{
    return shape->key_size == 8 && shape->value_size == 8;
}

static inline bool shape_has_varying_values(const struct map_shape *shape)
{
    return shape->value_size == 0 && !shape->keys_only;
}

/* Whether roost_add() works. */
static inline bool shape_has_counters(const struct map_shape *shape)
{
    return shape->value_size == 8 || shape_has_varying_values(shape);
}

#endif
