/* How a map's keys are hashed and compared, and a probe: one key, ready to be searched for. */
#ifndef ROOST_SLOT_KEYS_H
#define ROOST_SLOT_KEYS_H

#include "hash/bytes.h"
#include "hash/mix.h"
#include "slot/field.h"
#include "thread/thread.h"

struct keys {
    uint64_t seed;
    struct layout layout;
    uint64_t (*hash)(const void *key, size_t size, uint64_t seed, void *context);
    bool (*equal)(const void *a, size_t a_size, const void *b, size_t b_size, void *context);
    void *context;
};

struct probe {
    uint64_t hash;
    /* The first and last words of the key's field, but for the address of a long key's record. */
    uint64_t first;
    uint64_t last;
    const void *key;
    size_t size;
};

/* The user's callbacks run with writes refused. The hash comes back mixed. */
static ALWAYS_INLINE uint64_t keys_own_hash(const struct keys *keys, const void *key, size_t size)
{
    struct thread *thread = this_thread();
    thread->restricted++;
    uint64_t hash = keys->hash(key != NULL ? key : "", size, keys->seed, keys->context);
    thread->restricted--;
    return hash_word(hash, keys->seed);
}

bool roost_keys_own_equal(const struct keys *keys, const uint64_t *slot, const void *key,
                          size_t size);

/* A checked key's size, as the compiler knows it. */
static ALWAYS_INLINE size_t known_size(struct view view, size_t size)
{
    return view_has(view, FLEXIBLE_KEY) ? size : view.kind->key_size;
}

/* The hash of a key of the right size. */
static ALWAYS_INLINE uint64_t keys_hash(struct view view, const struct keys *keys, const void *key,
                                        size_t size)
{
    if (UNLIKELY(keys->hash != NULL)) {
        return keys_own_hash(keys, key, size);
    }
    return view.kind->key_words == 1 ? hash_word(pack_word(key, size), keys->seed)
                                     : roost_bytes_hash(key, size, keys->seed);
}

/* The hash of the key in a slot. It follows no pointer, as a long key's field has its hash. */
static ALWAYS_INLINE uint64_t keys_rehash(struct view view, const struct keys *keys,
                                          const uint64_t *slot)
{
    if (view.kind->key_words == 1 && LIKELY(keys->hash == NULL)) {
        return hash_word(key_part(view, slot[0]), keys->seed);
    }
    if (key_record(view, slot) != NULL) {
        return slot[0];
    }
    struct unpacked room;
    roost_bytes key = unpack_key(view, slot, &room);
    return keys_hash(view, keys, key.data, key.size);
}

static ALWAYS_INLINE struct probe probe_for(struct view view, const void *key, size_t size,
                                            uint64_t hash)
{
    struct probe probe = {.hash = hash, .first = hash, .key = key, .size = size};
    if (view.kind->key_words == 1) {
        probe.first = probe.last = size == WORD_BYTES ? load_word(key) : pack_word(key, size);
    } else if (!view_has(view, FLEXIBLE_KEY)) {
        probe.first = load_word(key);
        probe.last = pack_last_word(key, size);
    } else if (!key_is_long(view, size)) {
        struct unpacked packed = pack_short(key, size);
        probe.first = packed.words[0];
        probe.last = packed.words[1];
    }
    return probe;
}

/* A word of a fixed key's field that is neither its first nor its last. */
static ALWAYS_INLINE uint64_t probe_middle(const struct probe *probe, unsigned index)
{
    return load_word((const unsigned char *)probe->key + (size_t)index * WORD_BYTES);
}

/* Fills in the key's field. A long key needs its record. */
static ALWAYS_INLINE void pack_key(struct view view, const struct probe *probe,
                                   const struct record *record, uint64_t *slot)
{
    unsigned last = view.kind->key_words - 1U;
    slot[0] = probe->first;
    for (unsigned index = 1; index < last; index++) {
        slot[index] = in_register(probe_middle(probe, index));
    }
    slot[last] = record != NULL ? (uintptr_t)record : probe->last;
}

#endif
