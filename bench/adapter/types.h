/*
 * The key and the value of the shape that is being compiled. roost_bench_map() defines BENCH_WORD,
 * BENCH_UUID or the like, and BENCH_SHAPE as the same shape's constant in enum shape.
 */
#ifndef BENCH_ADAPTER_TYPES_H
#define BENCH_ADAPTER_TYPES_H

#include "common/keys.h"

#ifndef BENCH_SHAPE
#error "Build an adapter with roost_bench_map()"
#endif

/* Each type has a name of its own, because C++ links templates by the names of their arguments. */
struct wide_key {
    uint64_t words[2];
};

struct flow_key {
    uint64_t words[5];
};

struct text_key {
    const char *data;
    size_t size;
};

#if defined(BENCH_TEXT) || defined(BENCH_URL)
#define KEY_IS_TEXT
typedef struct text_key bench_key;
#elif defined(BENCH_WIDE) || defined(BENCH_UUID)
#define KEY_IS_STRUCT
typedef struct wide_key bench_key;
#elif defined(BENCH_FLOW)
#define KEY_IS_STRUCT
typedef struct flow_key bench_key;
#elif defined(BENCH_SMALL)
typedef uint32_t bench_key;
#else
typedef uint64_t bench_key;
#endif

#ifdef BENCH_SMALL
typedef uint32_t value_word;
#else
typedef uint64_t value_word;
#endif

#define DEFINE_VALUE(name, count)                                                                  \
    typedef struct name {                                                                          \
        value_word words[count];                                                                   \
    } bench_value

#if defined(BENCH_SET) || defined(BENCH_KEYS_ONLY)
#define VALUE_IS_EMPTY
typedef struct no_value {
#ifndef __cplusplus
    char unused; /* C has no empty struct */
#endif
} bench_value;
#elif defined(BENCH_SMALL)
DEFINE_VALUE(small_value, 1);
#elif defined(BENCH_POINTER)
DEFINE_VALUE(object_value, 2); /* the adapter allocates it, and the map owns the pointer */
#elif defined(BENCH_STRUCT) || defined(BENCH_COUNTER)
DEFINE_VALUE(struct_value, 4);
#elif defined(BENCH_FLOW)
DEFINE_VALUE(flow_value, 6);
#elif defined(BENCH_WIDE)
DEFINE_VALUE(wide_value, 8);
#elif defined(BENCH_URL)
DEFINE_VALUE(url_value, 12);
#elif defined(BENCH_BLOB)
DEFINE_VALUE(blob_value, 128);
#else
DEFINE_VALUE(word_value, 1);
#endif

#ifdef VALUE_IS_EMPTY
#define VALUE_SIZE ((size_t)0)
#else
#define VALUE_SIZE sizeof(bench_value)
#endif
#define VALUE_WORDS (VALUE_SIZE / sizeof(value_word))

/* In the shapes that count, map_increment() adds to this word of the value. */
#if defined(BENCH_TEXT) || defined(BENCH_COUNTER)
#define COUNT_WORD (VALUE_WORDS - 1)
#endif

#endif
