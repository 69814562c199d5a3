#include "support/subject.h"

#include "support/suite.h"

#include <stdatomic.h>

void reopen(struct subject *subject)
{
    close_map(subject);
    require(roost_create(&subject->options, &subject->map) == ROOST_OK);
}

void close_map(struct subject *subject)
{
    roost_destroy(subject->map);
    subject->map = NULL;
}

roost_status put(const struct subject *subject, size_t number, unsigned version)
{
    struct blob key = key_of(subject->shape, number);
    struct blob value = value_of(subject->shape, number, version);
    return roost_put(subject->map, BYTES(key), BYTES(value));
}

roost_status insert(const struct subject *subject, size_t number, unsigned version)
{
    struct blob key = key_of(subject->shape, number);
    struct blob value = value_of(subject->shape, number, version);
    return roost_insert(subject->map, BYTES(key), BYTES(value));
}

roost_status erase(const struct subject *subject, size_t number)
{
    struct blob key = key_of(subject->shape, number);
    return roost_erase(subject->map, BYTES(key));
}

bool contains(const struct subject *subject, size_t number)
{
    struct blob key = key_of(subject->shape, number);
    return roost_contains(subject->map, BYTES(key));
}

bool is_value(const struct subject *subject, size_t number, unsigned version, const void *bytes,
              size_t size)
{
    struct blob value = value_of(subject->shape, number, version);
    return blob_is(&value, bytes, size);
}

bool holds(const struct subject *subject, size_t number, unsigned version)
{
    struct blob key = key_of(subject->shape, number);
    struct blob value = empty_buffer();
    return roost_get(subject->map, BYTES(key), INTO(value)) == ROOST_OK &&
           is_value(subject, number, version, BYTES(value));
}

void fill(const struct subject *subject, size_t from, size_t to)
{
    for (size_t number = from; number < to; number++) {
        require(insert(subject, number, 0) == ROOST_OK);
    }
}

void drain(const struct subject *subject, size_t from, size_t to)
{
    for (size_t number = from; number < to; number++) {
        require(erase(subject, number) == ROOST_OK);
    }
}

bool holds_range(const struct subject *subject, size_t from, size_t to)
{
    while (from < to && holds(subject, from, 0)) {
        from++;
    }
    return from == to;
}

roost_stats stats_of(const struct subject *subject)
{
    roost_stats stats;
    require(roost_statistics(subject->map, &stats) == ROOST_OK);
    return stats;
}

size_t settled_memory(const struct subject *subject)
{
    require(roost_flush(subject->map) == ROOST_OK);
    return roost_memory(subject->map);
}

bool count_entry(const void *key, size_t key_size, const void *value, size_t value_size,
                 void *context)
{
    (void)key, (void)key_size, (void)value, (void)value_size;
    ++*(size_t *)context;
    return true;
}

bool keep_entry(const void *key, size_t key_size, const void *value, size_t value_size,
                void *context)
{
    return !count_entry(key, key_size, value, value_size, context);
}

uint64_t same_hash(const void *key, size_t size, uint64_t seed, void *context)
{
    (void)key, (void)size, (void)context;
    return seed;
}

void count_release(const void *value, size_t size, void *context)
{
    (void)value, (void)size;
    ++*(atomic_size_t *)context;
}

void set_entry(roost_entry *entry, void *context)
{
    const struct blob *value = context;
    roost_entry_set(entry, BYTES(*value)); /* roost_compute() returns its error */
}

void edit_nothing(roost_entry *entry, void *context)
{
    (void)context;
    require(roost_entry_edit(entry, NULL) != NULL);
}

static roost_status insert_batch_of_one(roost_map *map, roost_bytes key, roost_bytes value)
{
    roost_status result = ROOST_ERR_FORMAT;
    roost_status status = roost_insert_many(map, &key, &value, 1, &result);
    return status == ROOST_OK ? result : status;
}

roost_status store_somehow(const struct subject *subject, size_t turn, size_t number,
                           const struct blob *old, struct blob value)
{
    roost_map *map = subject->map;
    struct blob key = key_of(subject->shape, number);
    struct blob out = empty_buffer();
    roost_status status = ROOST_OK;
    switch (turn % 6) {
    case 0:
        status = roost_exchange(map, BYTES(key), BYTES(value), INTO(out));
        return old == NULL && status == ROOST_NOT_FOUND ? ROOST_OK : status;
    case 1:
        return roost_compute(map, BYTES(key), set_entry, &value);
    case 2:
        return (old ? roost_replace : roost_insert)(map, BYTES(key), BYTES(value));
    case 3:
        return old ? roost_compare_swap(map, BYTES(key), BYTES(*old), BYTES(value))
                   : roost_get_or_insert(map, BYTES(key), BYTES(value), INTO(out));
    case 4:
        if (old == NULL) {
            return insert_batch_of_one(map, (roost_bytes){BYTES(key)}, (roost_bytes){BYTES(value)});
        }
        status = roost_insert_or_assign(map, BYTES(key), BYTES(value));
        return status == ROOST_EXISTS ? ROOST_OK : status;
    default:
        return roost_put(map, BYTES(key), BYTES(value));
    }
}

static void remove_entry(roost_entry *entry, void *context)
{
    (void)context;
    roost_entry_remove(entry);
}

roost_status remove_somehow(const struct subject *subject, size_t turn, size_t number,
                            const struct blob *old)
{
    struct blob key = key_of(subject->shape, number);
    struct blob out = empty_buffer();
    switch (turn % 4) {
    case 0:
        return roost_take(subject->map, BYTES(key), INTO(out));
    case 1:
        return roost_compare_erase(subject->map, BYTES(key), BYTES(*old));
    case 2:
        return roost_compute(subject->map, BYTES(key), remove_entry, NULL);
    default:
        return roost_erase(subject->map, BYTES(key));
    }
}
