/* How a map's keys are hashed and compared, and a probe: one key, ready to be searched for. */
#ifndef ROOST_ENGINES_KEYS_H
#define ROOST_ENGINES_KEYS_H

#include "engines/record.h"
#include "hash/bytes.h"
#include "hash/mix.h"
#include "platform/short_bytes.h"

#include <stdbool.h>
#include <string.h>

struct keys {
    uint64_t seed;
    size_t size;     /* 0: any */
    bool in_records; /* or else key and value are the two words of the slot */
    uint64_t (*hash)(const void *key, size_t size, uint64_t seed, void *context);
    bool (*equal)(const void *a, size_t a_size, const void *b, size_t b_size, void *context);
    void *context;
};

/* The contents of a slot. */
struct item {
    uint64_t word;    /* the key, or the hash of the record's key */
    uint64_t payload; /* the value, or the record's address */
};

struct probe {
    uint64_t hash;
    uint64_t word; /* as in the item that is sought */
    const void *key;
    size_t size;
    const struct keys *keys; /* NULL: an equal word is a match */
};

/* The user's callbacks, run with writes refused. The hash comes back mixed. */
uint64_t roost_keys_custom_hash(const struct keys *keys, const void *key, size_t size);
bool roost_keys_custom_equal(const struct probe *probe, const struct record *record);

/* Up to a word of bytes, padded with zeros. */
static ALWAYS_INLINE uint64_t pack_word(const void *bytes, size_t size)
{
    uint64_t word = 0;
    if (LIKELY(size == WORD_BYTES)) {
        word = load_word(bytes);
    } else if (size > 0) {
        memcpy(&word, bytes, size);
    }
    return word;
}

static ALWAYS_INLINE bool record_has_key(const struct record *record, const void *key, size_t size)
{
    return record->key_size == size && bytes_equal(record->bytes, key, size);
}

/* The hash of the key in a slot, from the slot's first word. */
static ALWAYS_INLINE uint64_t keys_rehash(const struct keys *keys, uint64_t word)
{
    if (keys->in_records) {
        return word;
    }
    if (UNLIKELY(keys->hash != NULL)) {
        uint64_t key = word;
        return roost_keys_custom_hash(keys, &key, keys->size);
    }
    return hash_word(word, keys->seed);
}

static ALWAYS_INLINE struct probe probe_for_word(uint64_t hash, uint64_t word)
{
    return (struct probe){.hash = hash, .word = word};
}

static ALWAYS_INLINE struct probe probe_for_record(const struct keys *keys, uint64_t hash,
                                                   const void *key, size_t size)
{
    return (struct probe){.hash = hash, .word = hash, .key = key, .size = size, .keys = keys};
}

static ALWAYS_INLINE struct probe probe_for_key(const struct keys *keys, const void *key,
                                                size_t size)
{
    if (!keys->in_records) {
        uint64_t word = pack_word(key, size);
        return probe_for_word(keys_rehash(keys, word), word);
    }
    key = size > 0 ? key : "";
    uint64_t hash = UNLIKELY(keys->hash != NULL) ? roost_keys_custom_hash(keys, key, size)
                                                 : roost_bytes_hash(key, size, keys->seed);
    return probe_for_record(keys, hash, key, size);
}

/* A probe for the key that an item holds. */
static inline struct probe probe_for_item(const struct keys *keys, struct item item)
{
    if (!keys->in_records) {
        return probe_for_word(keys_rehash(keys, item.word), item.word);
    }
    const struct record *record = record_at(item.payload);
    return probe_for_record(keys, item.word, record->bytes, record->key_size);
}

/* The item may mix the words of two entries, if its slot is being reused. Its record is safe to
 * read even so: it was in the slot during the caller's read section. */
static ALWAYS_INLINE bool probe_matches(const struct probe *probe, struct item item)
{
    if (item.word != probe->word) {
        return false;
    }
    if (probe->keys == NULL) {
        return true;
    }
    const struct record *record = record_at(item.payload);
    if (UNLIKELY(probe->keys->equal != NULL)) {
        return roost_keys_custom_equal(probe, record);
    }
    return record_has_key(record, probe->key, probe->size);
}

#endif
