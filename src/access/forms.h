/*
 * The one lookup and the one write are compiled once for each form, and a map picks its form when
 * it is made. A form is a layout that the compiler knows: all of it, or all but the size of a fixed
 * key or value. The last form knows nothing, and serves every other map.
 */
#ifndef ROOST_ACCESS_FORMS_H
#define ROOST_ACCESS_FORMS_H

#include "map/map.h"

enum { UNKNOWN_WORDS = UINT8_MAX, UNKNOWN_TRAITS = UINT8_MAX };

/* Its name, the key's size and words, the value's size and words, and the traits. A size of 0 is
 * any. Static analysis reads only the last form, as the others are the same code. */
#ifdef __clang_analyzer__
#define FOR_EACH_KNOWN_FORM(FORM)
#else
#define FOR_EACH_KNOWN_FORM(FORM)                                                                  \
    FORM(half_half, 4, 1, 4, 0, PACKED)                                                            \
    FORM(half_fixed, 4, 1, 0, UNKNOWN_WORDS, 0)                                                    \
    FORM(word_none, 8, 1, 0, 0, 0)                                                                 \
    FORM(word_word, 8, 1, 8, 1, 0)                                                                 \
    FORM(word_two, 8, 1, 16, 2, 0)                                                                 \
    FORM(word_three, 8, 1, 24, 3, 0)                                                               \
    FORM(word_four, 8, 1, 32, 4, 0)                                                                \
    FORM(word_fixed, 8, 1, 0, UNKNOWN_WORDS, 0)                                                    \
    FORM(word_any, 8, 1, 0, 1, FLEXIBLE_VALUE)                                                     \
    FORM(word_large, 8, 1, 0, UNKNOWN_WORDS, FLEXIBLE_VALUE)                                       \
    FORM(pair_word, 16, 2, 8, 1, 0)                                                                \
    FORM(pair_fixed, 16, 2, 0, UNKNOWN_WORDS, 0)                                                   \
    FORM(fixed_fixed, 0, UNKNOWN_WORDS, 0, UNKNOWN_WORDS, 0)                                       \
    FORM(any_word, 0, 2, 8, 1, FLEXIBLE_KEY)                                                       \
    FORM(any_fixed, 0, 2, 0, UNKNOWN_WORDS, FLEXIBLE_KEY)                                          \
    FORM(any_any, 0, 2, 0, 2, FLEXIBLE_KEY | FLEXIBLE_VALUE)
#endif
#define FOR_EACH_FORM(FORM)                                                                        \
    FOR_EACH_KNOWN_FORM(FORM) FORM(general, 0, UNKNOWN_WORDS, 0, UNKNOWN_WORDS, UNKNOWN_TRAITS)

#define CONSTANT_LAYOUT(key_bytes, key_count, value_bytes, value_count, trait_bits)                \
    {                                                                                              \
        .key_size = (key_bytes), .value_size = (value_bytes), .key_words = (key_count),            \
        .value_words = (value_count), .slot_words = (uint8_t)((key_count) + (value_count)),        \
        .lanes = DEFAULT_LANES((key_count) + (value_count)), .traits = (trait_bits),               \
        .bucket_bytes =                                                                            \
            BUCKET_BYTES((key_count) + (value_count), DEFAULT_LANES((key_count) + (value_count))), \
    }

/* The view that a form's constant gives of a map. */
static ALWAYS_INLINE struct view form_view(const struct layout *form, const roost_map *map)
{
    const struct layout *layout = map_layout(map);
    return (struct view){form->traits == UNKNOWN_TRAITS ? layout : form,
                         form->key_words == UNKNOWN_WORDS ? layout : form,
                         form->value_words == UNKNOWN_WORDS ? layout : form};
}

/* For the u64 calls, on a map that has_word_form. */
static ALWAYS_INLINE struct view view_of_words(void)
{
    static const struct layout words = CONSTANT_LAYOUT(8, 1, 8, 1, 0);
    return view_of(&words);
}

/* The public calls of the same names, for a map that is not NULL. */
struct lookups {
    roost_status (*get)(const roost_map *map, const void *key, size_t key_size, void *value,
                        size_t *value_size);
    bool (*contains)(const roost_map *map, const void *key, size_t key_size);
    roost_status (*visit)(const roost_map *map, const void *key, size_t key_size,
                          roost_visit_fn visit, void *context);
};

/* What a compute callback may do, and how often it may run. */
enum compute_kind {
    COMPUTE_PRESENT, /* never stores an absent key */
    COMPUTE_ANY,
    COMPUTE_ONCE, /* as COMPUTE_ANY, but it must not run again after memory is freed */
};

/* Does a walk's work on copies of some entries. False ends the walk. */
struct walk;
struct sweep;
typedef bool run_fn(struct walk *walk, const uint64_t *copies, size_t count);

/* The inner loops of a walk; see access/runs.c. */
struct runs {
    size_t (*copy)(const roost_map *map, struct sweep *sweep, uint64_t *copies, size_t room);
    run_fn *show;
    run_fn *erase;
};

struct writes {
    roost_status (*put)(roost_map *map, const void *key, size_t key_size, const void *value,
                        size_t value_size, roost_status if_present);
    roost_status (*insert)(roost_map *map, const void *key, size_t key_size, const void *value,
                           size_t value_size);
    /* Erases if the condition, which may be NULL, holds: ROOST_MISMATCH if it does not. */
    roost_status (*erase)(roost_map *map, const void *key, size_t key_size,
                          roost_visit_fn condition, void *context);
    roost_status (*add)(roost_map *map, const void *key, size_t key_size, int64_t delta,
                        uint64_t *total);
    roost_status (*compute)(roost_map *map, const void *key, size_t key_size,
                            roost_compute_fn compute, void *context, enum compute_kind kind);
};

/* In the order of FOR_EACH_FORM. */
extern INTERNAL const struct lookups roost_lookups[];
extern INTERNAL const struct writes roost_writes[];
extern INTERNAL const struct runs roost_runs[];
/* Lookups that begin with every check. They refuse a map that is being destroyed. */
extern INTERNAL const struct lookups roost_checked_lookups;

/* Gives a map the code for its layout. */
void roost_forms_pick(roost_map *map);

static inline const struct runs *map_runs(const roost_map *map)
{
    return &roost_runs[map->writes - roost_writes];
}

#endif
