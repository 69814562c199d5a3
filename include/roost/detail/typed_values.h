/* The functions that roost/typed.h defines for a map but not for a set. No part of the interface.
 */
#ifndef ROOST_DETAIL_TYPED_VALUES_H
#define ROOST_DETAIL_TYPED_VALUES_H

#include <roost/detail/typed_calls.h>

/* The keys of a batch are packed on the stack, this many at a time: enough to overlap misses. */
enum { ROOST_DETAIL_BATCH = 32 };

ROOST_DETAIL_FUNCTION size_t roost_detail_batch_size(size_t left)
{
    const size_t most = ROOST_DETAIL_BATCH;
    return left < most ? left : most;
}

/* NOLINTBEGIN(bugprone-macro-parentheses, bugprone-sizeof-expression): the arguments are types */

/* Defines name_call(map, key, value) as the untyped roost_call(). */
#define ROOST_DETAIL_STORE_CALL(name, call)                                                        \
    ROOST_DETAIL_FUNCTION roost_status name##_##call(name *map, name##_key_type key,               \
                                                     name##_value_type value)                      \
    {                                                                                              \
        roost_bytes bytes = name##_detail_pack(&key);                                              \
        return roost_##call(ROOST_DETAIL_RAW(map), bytes.data, bytes.size, &value, sizeof value);  \
    }

/* Defines name_call(map, key, value, out) as the untyped roost_call(). */
#define ROOST_DETAIL_STORE_AND_GET_CALL(name, call)                                                \
    ROOST_DETAIL_FUNCTION roost_status name##_##call(                                              \
        name *map, name##_key_type key, name##_value_type value, name##_value_type *out)           \
    {                                                                                              \
        roost_bytes bytes = name##_detail_pack(&key);                                              \
        size_t size = sizeof value;                                                                \
        return roost_##call(ROOST_DETAIL_RAW(map), bytes.data, bytes.size, &value, sizeof value,   \
                            out, &size);                                                           \
    }

/* The calls that copy one value in or out. */
#define ROOST_DETAIL_VALUE_CALLS(name)                                                             \
    ROOST_DETAIL_FUNCTION roost_status name##_get(const name *map, name##_key_type key,            \
                                                  name##_value_type *value)                        \
    {                                                                                              \
        roost_bytes bytes = name##_detail_pack(&key);                                              \
        if (name##_detail_words != 0 && ROOST_DETAIL_IS_U64(name##_value_type)) {                  \
            void *word = value;                                                                    \
            return roost_get_u64(ROOST_DETAIL_VIEW(map),                                           \
                                 roost_detail_word(bytes.data, bytes.size),                        \
                                 ROOST_DETAIL_CAST(uint64_t *, word));                             \
        }                                                                                          \
        return roost_detail_get(ROOST_DETAIL_VIEW(map), name##_detail_words, bytes, value,         \
                                sizeof *value);                                                    \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION roost_status name##_put(name *map, name##_key_type key,                  \
                                                  name##_value_type value)                         \
    {                                                                                              \
        return roost_detail_put(ROOST_DETAIL_RAW(map), name##_detail_words,                        \
                                name##_detail_pack(&key), &value, sizeof value);                   \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION roost_status name##_insert(name *map, name##_key_type key,               \
                                                     name##_value_type value)                      \
    {                                                                                              \
        return roost_detail_insert(ROOST_DETAIL_RAW(map), name##_detail_words,                     \
                                   name##_detail_pack(&key), &value, sizeof value);                \
    }                                                                                              \
    ROOST_DETAIL_STORE_CALL(name, insert_or_assign)                                                \
    ROOST_DETAIL_STORE_CALL(name, replace)                                                         \
    ROOST_DETAIL_STORE_AND_GET_CALL(name, exchange)                                                \
    ROOST_DETAIL_STORE_AND_GET_CALL(name, get_or_insert)                                           \
    ROOST_DETAIL_FUNCTION roost_status name##_take(name *map, name##_key_type key,                 \
                                                   name##_value_type *value)                       \
    {                                                                                              \
        roost_bytes bytes = name##_detail_pack(&key);                                              \
        size_t size = sizeof *value;                                                               \
        return roost_take(ROOST_DETAIL_RAW(map), bytes.data, bytes.size, value, &size);            \
    }                                                                                              \
    ROOST_DETAIL_REFUSAL(name##_detail_cannot_add,                                                 \
                         "only a value that is an integer of 8 bytes can be added to")             \
    ROOST_DETAIL_FUNCTION roost_status name##_add(name *map, name##_key_type key, int64_t delta,   \
                                                  name##_value_type *total)                        \
    {                                                                                              \
        if (!ROOST_DETAIL_IS_COUNTER(name##_value_type)) {                                         \
            name##_detail_cannot_add();                                                            \
        }                                                                                          \
        uint64_t sum = 0;                                                                          \
        roost_status status =                                                                      \
            roost_detail_add(ROOST_DETAIL_RAW(map), name##_detail_words, name##_detail_pack(&key), \
                             delta, total ? &sum : NULL);                                          \
        if (total && status == ROOST_OK) {                                                         \
            roost_detail_store_word(total, sizeof *total, sum);                                    \
        }                                                                                          \
        return status;                                                                             \
    }

/* The callback works on a copy, which has the alignment of its type and can be dropped. */
#define ROOST_DETAIL_COMPUTE_CALL(name)                                                            \
    typedef roost_action (*name##_compute_fn)(name##_key_type key, name##_value_type * value,      \
                                              bool present, void *context);                        \
    typedef struct {                                                                               \
        name##_compute_fn compute;                                                                 \
        void *context;                                                                             \
    } name##_detail_computer;                                                                      \
    ROOST_DETAIL_FUNCTION void name##_detail_compute(roost_entry *entry, void *context)            \
    {                                                                                              \
        const name##_detail_computer *computer =                                                   \
            ROOST_DETAIL_CAST(name##_detail_computer *, context);                                  \
        name##_key_type key = name##_detail_unpack(roost_entry_key(entry, NULL));                  \
        name##_value_type value;                                                                   \
        const void *stored = roost_entry_value(entry, NULL);                                       \
        if (stored) {                                                                              \
            memcpy(&value, stored, sizeof value);                                                  \
        } else {                                                                                   \
            memset(&value, 0, sizeof value);                                                       \
        }                                                                                          \
        roost_action action = computer->compute(key, &value, stored != NULL, computer->context);   \
        if (action == ROOST_STORE) {                                                               \
            roost_entry_set(entry, &value, sizeof value);                                          \
        } else if (action == ROOST_REMOVE) {                                                       \
            roost_entry_remove(entry);                                                             \
        }                                                                                          \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION roost_status name##_compute(name *map, name##_key_type key,              \
                                                      name##_compute_fn compute, void *context)    \
    {                                                                                              \
        name##_detail_computer computer = {compute, context};                                      \
        roost_bytes bytes = name##_detail_pack(&key);                                              \
        return roost_compute(ROOST_DETAIL_RAW(map), bytes.data, bytes.size,                        \
                             ROOST_DETAIL_ADAPT(compute, name##_detail_compute), &computer);       \
    }

#define ROOST_DETAIL_UPDATE_CALLS(name)                                                            \
    typedef void (*name##_update_fn)(name##_value_type * value, void *context);                    \
    typedef struct {                                                                               \
        name##_update_fn update;                                                                   \
        void *context;                                                                             \
        const name##_value_type *initial;                                                          \
        bool present;                                                                              \
    } name##_detail_updater;                                                                       \
    ROOST_DETAIL_FUNCTION void name##_detail_update(roost_entry *entry, void *context)             \
    {                                                                                              \
        name##_detail_updater *updater = ROOST_DETAIL_CAST(name##_detail_updater *, context);      \
        const void *stored = roost_entry_value(entry, NULL);                                       \
        if (stored) {                                                                              \
            name##_value_type value;                                                               \
            memcpy(&value, stored, sizeof value);                                                  \
            updater->update(&value, updater->context);                                             \
            updater->present = true;                                                               \
            roost_entry_set(entry, &value, sizeof value);                                          \
        } else if (updater->initial) {                                                             \
            roost_entry_set(entry, updater->initial, sizeof(name##_value_type));                   \
        }                                                                                          \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION roost_status name##_update(name *map, name##_key_type key,               \
                                                     name##_update_fn update, void *context)       \
    {                                                                                              \
        name##_detail_updater updater = {update, context, NULL, false};                            \
        roost_bytes bytes = name##_detail_pack(&key);                                              \
        roost_status status =                                                                      \
            roost_compute(ROOST_DETAIL_RAW(map), bytes.data, bytes.size,                           \
                          ROOST_DETAIL_ADAPT(update, name##_detail_update), &updater);             \
        return status == ROOST_OK && !updater.present ? ROOST_NOT_FOUND : status;                  \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION roost_status name##_upsert(name *map, name##_key_type key,               \
                                                     name##_update_fn update, void *context,       \
                                                     name##_value_type initial)                    \
    {                                                                                              \
        name##_detail_updater updater = {update, context, &initial, false};                        \
        roost_bytes bytes = name##_detail_pack(&key);                                              \
        roost_status status =                                                                      \
            roost_compute(ROOST_DETAIL_RAW(map), bytes.data, bytes.size,                           \
                          ROOST_DETAIL_ADAPT(update, name##_detail_update), &updater);             \
        return status == ROOST_OK && updater.present ? ROOST_EXISTS : status;                      \
    }

/* The untyped calls would compare the values' padding too, so these are computes. */
#define ROOST_DETAIL_COMPARE_CALLS(name)                                                           \
    typedef struct {                                                                               \
        name##_value_type *expected;                                                               \
        const name##_value_type *value;                                                            \
        roost_status outcome;                                                                      \
    } name##_detail_comparer;                                                                      \
    ROOST_DETAIL_FUNCTION void name##_detail_compare(roost_entry *entry, void *context)            \
    {                                                                                              \
        name##_detail_comparer *comparer = ROOST_DETAIL_CAST(name##_detail_comparer *, context);   \
        const void *stored = roost_entry_value(entry, NULL);                                       \
        if (!stored) {                                                                             \
            return;                                                                                \
        }                                                                                          \
        name##_value_type found;                                                                   \
        memcpy(&found, stored, sizeof found);                                                      \
        ROOST_DETAIL_CLEAR_PADDING(&found);                                                        \
        ROOST_DETAIL_CLEAR_PADDING(comparer->expected);                                            \
        const void *a = &found, *b = comparer->expected;                                           \
        comparer->outcome = memcmp(a, b, sizeof found) == 0 ? ROOST_OK : ROOST_MISMATCH;           \
        if (comparer->outcome == ROOST_OK && comparer->value) {                                    \
            roost_entry_set(entry, comparer->value, sizeof found);                                 \
        } else if (comparer->outcome == ROOST_OK) {                                                \
            roost_entry_remove(entry);                                                             \
        }                                                                                          \
    }                                                                                              \
    enum { name##_detail_comparable = ROOST_DETAIL_IS_COMPARABLE(name##_value_type) };             \
    ROOST_DETAIL_REFUSAL(name##_detail_cannot_compare,                                             \
                         "the value has padding, or a member that this compiler cannot check for " \
                         "padding; compare it in a compute callback")                              \
    ROOST_DETAIL_FUNCTION roost_status name##_detail_swap(name *map, name##_key_type key,          \
                                                          name##_value_type expected,              \
                                                          const name##_value_type *value)          \
    {                                                                                              \
        if (name##_detail_comparable == 0) {                                                       \
            name##_detail_cannot_compare();                                                        \
        }                                                                                          \
        name##_detail_comparer comparer = {&expected, value, ROOST_NOT_FOUND};                     \
        roost_bytes bytes = name##_detail_pack(&key);                                              \
        roost_status status = roost_compute(ROOST_DETAIL_RAW(map), bytes.data, bytes.size,         \
                                            name##_detail_compare, &comparer);                     \
        return status == ROOST_OK ? comparer.outcome : status;                                     \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION roost_status name##_compare_swap(                                        \
        name *map, name##_key_type key, name##_value_type expected, name##_value_type value)       \
    {                                                                                              \
        return name##_detail_swap(map, key, expected, &value);                                     \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION roost_status name##_compare_erase(name *map, name##_key_type key,        \
                                                            name##_value_type expected)            \
    {                                                                                              \
        return name##_detail_swap(map, key, expected, NULL);                                       \
    }

#define ROOST_DETAIL_BATCH_CALLS(name)                                                             \
    typedef struct {                                                                               \
        name##_key_type copies[ROOST_DETAIL_BATCH];                                                \
        roost_bytes bytes[ROOST_DETAIL_BATCH];                                                     \
    } name##_detail_batch;                                                                         \
    ROOST_DETAIL_FUNCTION size_t name##_detail_fill(name##_detail_batch *batch,                    \
                                                    const name##_key_type *keys, size_t left)      \
    {                                                                                              \
        size_t count = roost_detail_batch_size(left);                                              \
        for (size_t i = 0; i < count; i++) {                                                       \
            memcpy(&batch->copies[i], &keys[i], sizeof *keys);                                     \
            batch->bytes[i] = name##_detail_pack(&batch->copies[i]);                               \
        }                                                                                          \
        return count;                                                                              \
    }                                                                                              \
    enum {                                                                                         \
        name##_detail_u64 =                                                                        \
            ROOST_DETAIL_IS_U64(name##_key_type) && ROOST_DETAIL_IS_U64(name##_value_type)         \
    };                                                                                             \
    ROOST_DETAIL_FUNCTION roost_status name##_get_many(const name *map,                            \
                                                       const name##_key_type *keys, size_t count,  \
                                                       name##_value_type *values, bool *found)     \
    {                                                                                              \
        if (name##_detail_u64 != 0) {                                                              \
            const void *key_words = keys;                                                          \
            void *value_words = values;                                                            \
            return roost_get_many_u64(ROOST_DETAIL_VIEW(map),                                      \
                                      ROOST_DETAIL_CAST(const uint64_t *, key_words), count,       \
                                      ROOST_DETAIL_CAST(uint64_t *, value_words), found);          \
        }                                                                                          \
        if (!map || !keys || !values || !found) {                                                  \
            return roost_get_many(ROOST_DETAIL_VIEW(map), NULL, count, NULL, NULL);                \
        }                                                                                          \
        roost_status status = ROOST_OK;                                                            \
        for (size_t done = 0, step = 0; done < count && status == ROOST_OK; done += step) {        \
            name##_detail_batch batch;                                                             \
            roost_buffer buffers[ROOST_DETAIL_BATCH];                                              \
            roost_status results[ROOST_DETAIL_BATCH];                                              \
            step = name##_detail_fill(&batch, keys + done, count - done);                          \
            for (size_t i = 0; i < step; i++) {                                                    \
                buffers[i].data = &values[done + i];                                               \
                buffers[i].size = sizeof *values;                                                  \
            }                                                                                      \
            status = roost_get_many(ROOST_DETAIL_VIEW(map), batch.bytes, step, buffers, results);  \
            for (size_t i = 0; i < step && status == ROOST_OK; i++) {                              \
                found[done + i] = results[i] == ROOST_OK;                                          \
                status = results[i] < 0 ? results[i] : ROOST_OK;                                   \
            }                                                                                      \
        }                                                                                          \
        return status;                                                                             \
    }                                                                                              \
    ROOST_DETAIL_FUNCTION roost_status name##_insert_many(name *map, const name##_key_type *keys,  \
                                                          const name##_value_type *values,         \
                                                          size_t count, roost_status *results)     \
    {                                                                                              \
        if (name##_detail_u64 != 0) {                                                              \
            const void *key_words = keys, *value_words = values;                                   \
            return roost_insert_many_u64(                                                          \
                ROOST_DETAIL_RAW(map), ROOST_DETAIL_CAST(const uint64_t *, key_words),             \
                ROOST_DETAIL_CAST(const uint64_t *, value_words), count, results);                 \
        }                                                                                          \
        if (!map || !keys || !values || !results) {                                                \
            return roost_insert_many(ROOST_DETAIL_RAW(map), NULL, NULL, count, results);           \
        }                                                                                          \
        roost_status status = ROOST_OK;                                                            \
        for (size_t done = 0, step = 0; done < count && status == ROOST_OK; done += step) {        \
            name##_detail_batch batch;                                                             \
            roost_bytes bytes[ROOST_DETAIL_BATCH];                                                 \
            step = name##_detail_fill(&batch, keys + done, count - done);                          \
            for (size_t i = 0; i < step; i++) {                                                    \
                bytes[i].data = &values[done + i];                                                 \
                bytes[i].size = sizeof *values;                                                    \
            }                                                                                      \
            status = roost_insert_many(ROOST_DETAIL_RAW(map), batch.bytes, bytes, step,            \
                                       results + done);                                            \
        }                                                                                          \
        return status;                                                                             \
    }

/* The library aligns a value to 8 bytes, so a visit copies one that needs more. */
#define ROOST_DETAIL_MAP_CALLS(name, V)                                                            \
    typedef V name##_value_type;                                                                   \
    static_assert(ROOST_DETAIL_PASSES_BY_VALUE(name##_value_type),                                 \
                  "the value must be a plain type; put an array in a struct");                     \
    typedef bool (*name##_visit_fn)(name##_key_type key, const name##_value_type *value,           \
                                    void *context);                                                \
    ROOST_DETAIL_FUNCTION bool name##_detail_call(name##_visit_fn visit, const void *key,          \
                                                  const void *value, void *context)                \
    {                                                                                              \
        if (alignof(name##_value_type) > alignof(uint64_t)) {                                      \
            name##_value_type aligned;                                                             \
            memcpy(&aligned, value, sizeof aligned);                                               \
            return visit(name##_detail_unpack(key), &aligned, context);                            \
        }                                                                                          \
        return visit(name##_detail_unpack(key),                                                    \
                     ROOST_DETAIL_CAST(const name##_value_type *, value), context);                \
    }                                                                                              \
    ROOST_DETAIL_COMMON_CALLS(name, sizeof(name##_value_type))                                     \
    ROOST_DETAIL_VISIT_CALLS(name)                                                                 \
    ROOST_DETAIL_VALUE_CALLS(name)                                                                 \
    ROOST_DETAIL_COMPUTE_CALL(name)                                                                \
    ROOST_DETAIL_UPDATE_CALLS(name)                                                                \
    ROOST_DETAIL_COMPARE_CALLS(name)                                                               \
    ROOST_DETAIL_BATCH_CALLS(name)

#define ROOST_DETAIL_RELEASE(name, release)                                                        \
    ROOST_DETAIL_FUNCTION void name##_release(const void *roost_stored, size_t roost_value_size,   \
                                              void *roost_context)                                 \
    {                                                                                              \
        (void)roost_value_size;                                                                    \
        void (*const roost_typed)(name##_value_type, void *) = release;                            \
        name##_value_type roost_value;                                                             \
        memcpy(&roost_value, roost_stored, sizeof roost_value);                                    \
        roost_typed(roost_value, roost_context);                                                   \
    }

/* NOLINTEND(bugprone-macro-parentheses, bugprone-sizeof-expression) */

#endif
