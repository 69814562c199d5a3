/* Finding an entry and reading it, inside a read section. */
#ifndef ROOST_MAP_FIND_H
#define ROOST_MAP_FIND_H

#include "map/directory.h"
#include "platform/rcu.h"

/* Most searches end at the home, whatever the engine. */
static ALWAYS_INLINE bool map_find(const roost_map *map, const struct probe *probe,
                                   uint64_t *payload)
{
    struct address address = map_address(map, probe->hash);
    struct spot spot = {0};
    prefetch((const char *)address.home + CACHE_LINE);
    uint32_t version = bucket_read_begin(address.home);
    bool found = bucket_match(address.home, probe, &spot);
    bool is_settled = found || !bucket_hints_at(address.home, probe->hash);
    if (LIKELY(is_settled && bucket_read_valid(address.home, version))) {
        *payload = spot.payload;
        return found;
    }
    struct probe copy = *probe; /* so that the common case keeps the probe in registers */
    struct spot elsewhere = {0};
    found = roost_directory_find(map, &copy, &elsewhere);
    *payload = elsewhere.payload;
    return found;
}

/* In a read section of its own. */
static ALWAYS_INLINE bool map_contains(const roost_map *map, const struct probe *probe)
{
    uint64_t payload = 0;
    rcu_enter();
    bool found = map_find(map, probe, &payload);
    rcu_leave();
    return found;
}

/* The whole search for a record under the default hash, where a glance was unsure. */
static inline struct record *find_record_further(const roost_map *map, const void *key, size_t size,
                                                 uint64_t hash)
{
    struct probe probe = probe_for_word(hash, hash);
    struct spot spot;
    /* By the hash alone at first, which is quicker, and is enough unless two keys share it. */
    bool found = roost_directory_find(map, &probe, &spot);
    if (found && UNLIKELY(!record_has_key(record_at(spot.payload), key, size))) {
        probe = probe_for_record(&map->keys, hash, key, size);
        found = roost_directory_find(map, &probe, &spot);
    }
    return found ? record_at(spot.payload) : NULL;
}

/* An entry's value. One of at most a word may change in place, so this holds a copy of it. */
struct value {
    const void *large; /* read only if size is more than a word */
    size_t size;
    uint64_t word;
};

/* A caller that knows the key's size spares the value's load a wait for the record's first line. */
static ALWAYS_INLINE struct value value_in(const struct record *record, size_t key_size)
{
    const void *bytes = record->bytes + round_to_words(key_size);
    struct value value = {.large = bytes, .size = record->value_size};
    if (value.size > 0 && value.size <= WORD_BYTES) {
        value.word = atomic_load_explicit((const _Atomic uint64_t *)bytes, memory_order_acquire);
    }
    return value;
}

static ALWAYS_INLINE struct value value_of(const roost_map *map, uint64_t payload)
{
    if (!map->keys.in_records) {
        return (struct value){.large = "", .size = map->value_size, .word = payload};
    }
    return value_in(record_at(payload), record_at(payload)->key_size);
}

static ALWAYS_INLINE const void *value_bytes(const struct value *value)
{
    return value->size > WORD_BYTES ? value->large : &value->word;
}

/* By the rules of roost_get(). */
static ALWAYS_INLINE roost_status value_copy_out(const struct value *value, void *buffer,
                                                 size_t *size)
{
    size_t room = *size;
    *size = value->size;
    if (UNLIKELY(value->size > room)) {
        return ROOST_ERR_BUFFER;
    }
    if (value->size == WORD_BYTES) {
        uint64_t word = value->word;
        memcpy(buffer, &word, WORD_BYTES);
    } else if (value->size > WORD_BYTES) {
        memcpy(buffer, value->large, value->size);
    } else if (value->size > 0) {
        uint64_t word = value->word; /* so that the struct can stay in registers */
        memcpy(buffer, &word, value->size);
    }
    return ROOST_OK;
}

/* Shows an item to a user's callback. */
static ALWAYS_INLINE bool item_visit(const roost_map *map, struct item item, roost_visit_fn visit,
                                     void *context)
{
    struct value value = value_of(map, item.payload);
    if (!map->keys.in_records) {
        return visit(&item.word, map->keys.size, value_bytes(&value), value.size, context);
    }
    const struct record *record = record_at(item.payload);
    return visit(record->bytes, record->key_size, value_bytes(&value), value.size, context);
}

#endif
