/*
 * The optimistic read of a bucket, by the rules of bucket.h. What it loads may mix the words of two
 * entries, so it validates before it follows a pointer or shows a key to a callback.
 */
#ifndef ROOST_SLOT_READ_H
#define ROOST_SLOT_READ_H

#include "slot/bucket.h"
#include "slot/keys.h"

/* A bucket, and the version at which a read of it began. */
struct reading {
    struct bucket *bucket;
    uint32_t version;
};

static ALWAYS_INLINE struct reading read_begin(struct bucket *bucket)
{
    struct reading reading = {bucket, bucket_version(bucket)};
    stress_point("read.begun");
    return reading;
}

/* Needs no fence: every load that it validates is an acquire. */
static ALWAYS_INLINE bool read_is_valid(struct reading reading)
{
    stress_point("read.validate");
    return bucket_version(reading.bucket) == reading.version;
}

/* As read_is_valid(), for a reader that has copied a value from its slot with no look at stages. */
static ALWAYS_INLINE bool read_is_valid_unstaged(struct view view, struct reading reading)
{
    reading.version &= view.sizes->value_words > 1 ? ~(uint32_t)STAGED : ~(uint32_t)0;
    return read_is_valid(reading);
}

/* Copies a slot's key. False if the copy is not valid. */
static ALWAYS_INLINE bool read_key(struct view view, struct reading reading, const slot_word *slot,
                                   uint64_t *copy)
{
    ASSUME(view.kind->key_words > 0);
    words_load(copy, slot, view.kind->key_words);
    return read_is_valid(reading);
}

static ALWAYS_INLINE bool read_and_ask_equal(struct view view, const struct keys *keys,
                                             struct reading reading, const slot_word *slot,
                                             const struct probe *probe)
{
    uint64_t copy[MOST_SLOT_WORDS];
    return read_key(view, reading, slot, copy) &&
           (key_record(view, copy) == NULL || copy[0] == probe->hash) &&
           roost_keys_own_equal(keys, copy, probe->key, probe->size);
}

/* Whether a slot has the probe's key. The answer counts only if the reading is valid afterwards. A
 * record is read only if its key has the probe's hash, which the caller's hazard or lock covers. */
static ALWAYS_INLINE bool read_has_key(struct view view, const struct keys *keys,
                                       struct reading reading, const slot_word *slot,
                                       const struct probe *probe)
{
    stress_point("read.tagged");
    if (view_has(view, OWN_EQUAL)) {
        return read_and_ask_equal(view, keys, reading, slot, probe);
    }
    if (HAS_PAIRS && view.kind->key_words > 2) {
        return pairs_equal(slot, probe->key, probe->size);
    }
    if (key_part(view, word_load(slot)) != probe->first) {
        return false;
    }
    unsigned last = view.kind->key_words - 1U;
    if (last == 0) {
        return true;
    }
    uint64_t last_word = word_load(&slot[last]);
    if (key_is_long(view, probe->size)) {
        const struct record *record = record_at(last_word);
        return is_record(last_word) && read_is_valid(reading) &&
               record->block.size == probe->size &&
               memcmp(record->bytes, probe->key, probe->size) == 0;
    }
    uint64_t difference = last_word ^ probe->last;
    for (unsigned index = 1; index < last; index++) {
        difference |= word_load(&slot[index]) ^ probe_middle(probe, index);
    }
    return difference == 0;
}

/* One pass over the slots with the probe's tag, for a caller that validates. */
static ALWAYS_INLINE bool read_match(struct view view, const struct keys *keys,
                                     struct reading reading, const struct probe *probe,
                                     struct spot *spot)
{
    unsigned lanes = lanes_tagged(bucket_tags(reading.bucket), probe->hash);
    for (; lanes != 0; lanes &= lanes - 1) {
        slot_word *slot = bucket_slot(view, reading.bucket, lowest_bit(lanes));
        if (LIKELY(read_has_key(view, keys, reading, slot, probe))) {
            *spot = (struct spot){reading.bucket, reading.bucket, slot, lowest_bit(lanes)};
            return true;
        }
    }
    return false;
}

/* Where a value is to be read while its bucket is staged: its stage, or the field itself if another
 * slot is being overwritten. The writer has nearly always finished within a step or two. */
static inline const slot_word *read_find_stage(struct reading reading, const slot_word *field)
{
    stress_point("read.staged");
    for (unsigned index = 0; index < STAGES; index++) {
        if (stage_holds(&roost_stages[index], field)) {
            return roost_stages[index].words;
        }
        if (bucket_version(reading.bucket) != reading.version) {
            break;
        }
    }
    return field;
}

/* Copies a whole slot, for a caller that validates. */
static ALWAYS_INLINE void read_slot(struct view view, struct reading reading, const slot_word *slot,
                                    uint64_t *copy)
{
    unsigned key_words = view.kind->key_words;
    const slot_word *field = slot + key_words;
    if (UNLIKELY(reading.version & STAGED)) {
        field = read_find_stage(reading, field);
    }
    words_load(copy, slot, key_words);
    words_load(copy + key_words, field, view.sizes->value_words);
}

/* What a search gives back. */
struct finding {
    struct spot spot;
    uint64_t *copy; /* set by the caller: room for the slot's words, or NULL */
};

/* read_match() that also copies the slot. */
static ALWAYS_INLINE bool read_entry(struct view view, const struct keys *keys,
                                     struct reading reading, const struct probe *probe,
                                     struct finding *finding)
{
    bool found = read_match(view, keys, reading, probe, &finding->spot);
    if (found && finding->copy != NULL) {
        read_slot(view, reading, finding->spot.slot, finding->copy);
    }
    return found;
}

/* Whether the key was in this bucket at some moment of the call. */
static ALWAYS_INLINE bool bucket_find(struct view view, const struct keys *keys,
                                      struct bucket *bucket, const struct probe *probe,
                                      struct finding *finding)
{
    struct reading reading;
    bool found = false;
    do {
        reading = read_begin(bucket);
        found = read_entry(view, keys, reading, probe, finding);
    } while (UNLIKELY(!read_is_valid(reading)));
    return found;
}

/* The hash of the key in a slot that was seen in use during the reading. False if it has gone. */
static ALWAYS_INLINE bool read_hash(struct view view, const struct keys *keys,
                                    struct reading reading, const slot_word *slot, uint64_t *hash)
{
    uint64_t copy[MOST_SLOT_WORDS];
    if (UNLIKELY(!read_key(view, reading, slot, copy))) {
        return false;
    }
    *hash = keys_rehash(view, keys, copy);
    return true;
}

#endif
