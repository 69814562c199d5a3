/* A record: the key and value of an entry that does not fit in a slot. */
#ifndef ROOST_ENGINES_RECORD_H
#define ROOST_ENGINES_RECORD_H

#include "platform/short_bytes.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

/* The first member of all that RCU reclaims, so that retiring never needs memory. */
struct retired {
    _Atomic(struct retired *) next;
};

/* Once stored, a record never changes, except for a value of at most a word: that is padded with
 * zeros, and read and written as one atomic word. */
struct record {
    struct retired retired;
    uint32_t key_size;
    uint32_t value_size;
    unsigned char bytes[]; /* the key, then the value, each padded to whole words */
};

static ALWAYS_INLINE size_t round_to_words(size_t size)
{
    return (size + WORD_BYTES - 1) & ~(size_t)(WORD_BYTES - 1);
}

static ALWAYS_INLINE size_t record_bytes(size_t key_size, size_t value_size)
{
    return sizeof(struct record) + round_to_words(key_size) + round_to_words(value_size);
}

static inline size_t bytes_of_record(const struct record *record)
{
    return record_bytes(record->key_size, record->value_size);
}

static ALWAYS_INLINE void *record_value(struct record *record)
{
    return record->bytes + round_to_words(record->key_size);
}

static ALWAYS_INLINE _Atomic uint64_t *record_value_word(struct record *record)
{
    return record_value(record);
}

/*
 * Until a record is retired, its link is a lock on the value: it points at the record itself when
 * it is free. Every writer of the key takes it, and one that removes the record keeps it. So a
 * counter can change under this lock alone, and leave the bucket's line shared.
 */
static ALWAYS_INLINE bool record_try_lock(struct record *record)
{
    struct retired *unlocked = &record->retired;
    return atomic_compare_exchange_strong(&record->retired.next, &unlocked, NULL);
}

static ALWAYS_INLINE void record_unlock(struct record *record)
{
    atomic_store_explicit(&record->retired.next, &record->retired, memory_order_release);
}

/* As lock_release_and_drain(). */
static ALWAYS_INLINE void record_unlock_and_drain(struct record *record)
{
    (void)atomic_exchange(&record->retired.next, &record->retired);
}

/* The record that a slot's payload points at. */
static ALWAYS_INLINE struct record *record_at(uint64_t payload)
{
    return (struct record *)(uintptr_t)payload; /* NOLINT(performance-no-int-to-ptr) */
}

#endif
