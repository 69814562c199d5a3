/*
 * The one lookup. It reads the key's home bucket, which is the same for every engine and settles
 * about nine calls in ten, then a second bucket, and asks the engine only about the rest.
 *
 * In a large map a CPU overlaps as many calls' cache misses as fit in its window of instructions,
 * so every instruction here costs about one per cent. The forms therefore compile it once to reach
 * no further than the home, which needs no stack frame, and once to reach the second bucket. They
 * leave a call that is still unsettled to the general form.
 */
#ifndef ROOST_ACCESS_LOOKUP_H
#define ROOST_ACCESS_LOOKUP_H

#include "access/forms.h"
#include "table/directory.h"
#include "thread/hazard.h"
#include "thread/rcu.h"

enum reach { HOME, NEARBY, ANYWHERE };

/* How much of a slot the caller wants copied. */
enum part { NOTHING, THE_VALUE, THE_ENTRY };

enum answer {
    ABSENT,
    PRESENT,
    UNSURE,      /* another key has the tag, the key may be away, or a writer came between */
    UNPROTECTED, /* the answer is in a record, and the caller has no hazard */
};

static ALWAYS_INLINE bool compares_records(struct view view, const struct probe *probe)
{
    return key_is_long(view, probe->size) ||
           (view_has(view, FLEXIBLE_KEY) && view_has(view, OWN_EQUAL));
}

static ALWAYS_INLINE enum answer look_at_home(struct view view, const roost_map *map,
                                              struct address address, const struct probe *probe,
                                              enum reach reach, bool has_hazard, enum part part,
                                              uint64_t *copy)
{
    struct reading reading = read_begin(address.home);
    uint64_t tags = bucket_tags(address.home);
    unsigned lanes = lanes_tagged(tags, probe->hash);
    if (lanes == 0) {
        if (LIKELY(!tags_hint_at(tags, probe->hash))) {
            return ABSENT; /* tags and hints are one word, so this needs no validation */
        }
        if (reach == HOME) {
            return UNSURE;
        }
        struct reading home = reading;
        struct second second = table_second(view, address.table, address.home, probe->hash);
        bucket_prefetch_slots(view, second.bucket, probe->hash, TO_READ);
        reading = read_begin(second.bucket);
        lanes = lanes_tagged(bucket_tags(second.bucket), probe->hash);
        if (lanes == 0) { /* every move of the key changes its home's version */
            return second.is_last && !(home.version & OVERFLOWED) && read_is_valid(home) ? ABSENT
                                                                                         : UNSURE;
        }
    }
    const slot_word *slot = bucket_slot(view, reading.bucket, lowest_bit(lanes));
    if (compares_records(view, probe)) {
        slot_prefetch(view, slot, TO_READ);
        record_prefetch(word_load(&slot[1]), probe->size);
        if (!has_hazard) {
            return UNPROTECTED;
        }
    }
    if (UNLIKELY(!read_has_key(view, map_keys(map), reading, slot, probe))) {
        return UNSURE;
    }
    if (part == NOTHING) {
        return LIKELY(read_is_valid(reading)) ? PRESENT : UNSURE;
    }
    unsigned key_words = view.kind->key_words;
    if (part == THE_ENTRY || view_has(view, PACKED)) {
        words_load(copy, slot, key_words);
    }
    words_load(copy + key_words, slot + key_words, view.sizes->value_words);
    return LIKELY(read_is_valid_unstaged(view, reading)) ? PRESENT : UNSURE;
}

/*
 * look_at_home() for a word's value, with no branch on whether the key is there, which no CPU can
 * predict. It is for batches: the caller of a single lookup branches on the answer anyway, and then
 * this is the slower. False if it is unsure; otherwise *lanes is not 0 if the key is there, and
 * only then does *value change.
 */
static ALWAYS_INLINE bool look_evenly(struct bucket *home, uint64_t hash, uint64_t key,
                                      uint64_t *value, unsigned *lanes)
{
    struct reading reading = read_begin(home);
    uint64_t tags = bucket_tags(home);
    *lanes = lanes_tagged(tags, hash);
    /* With no match it reads lane 0, which is in the header's line. */
    uint64_t copy[2];
    words_load_by(false, copy, bucket_slot(view_of_words(), home, lowest_bit(*lanes | 1U << 8) % 8),
                  2);
    if (UNLIKELY(choose(*lanes, copy[0] ^ key, tags_hint_at(tags, hash)) != 0) ||
        UNLIKELY(!read_is_valid(reading))) {
        return false;
    }
    /* A miss stores too: later loads can wait for a store whose address depends on the answer. */
    *value = choose(*lanes, copy[1], *value);
    return true;
}

/* The whole search: the engine's, then the overflow. `copy` may be NULL. */
bool roost_lookup_anywhere(const roost_map *map, const struct probe *probe, uint64_t *copy);

/* What a lookup holds until its caller has used the entry. */
struct protection {
    bool has_hazard;
    uint64_t hazard_before;
};

static ALWAYS_INLINE enum answer search(struct view view, const roost_map *map,
                                        const struct probe *probe, enum reach reach,
                                        bool has_hazard, enum part part, uint64_t *copy)
{
    enum answer answer = ABSENT;
    if (reach != ANYWHERE) {
        struct address address = map_address(view, map, probe->hash);
        bucket_prefetch_slots(view, address.home, probe->hash, TO_READ);
        answer = look_at_home(view, map, address, probe, reach, has_hazard, part, copy);
    } else {
        answer = roost_lookup_anywhere(map, probe, copy) ? PRESENT : ABSENT;
    }
    if (answer == PRESENT && part != NOTHING && !has_hazard && value_record(view, copy) != NULL) {
        prefetch(value_record(view, copy));
        return UNPROTECTED;
    }
    return answer;
}

/* In a read section. A hazard takes a fence, so it is published only once there is a record to
 * read. A value's may have been freed by then, so the search starts again, while the record loads.
 */
static ALWAYS_INLINE enum answer lookup(struct view view, const roost_map *map,
                                        struct thread *thread, const struct probe *probe,
                                        enum reach reach, enum part part, uint64_t *copy,
                                        struct protection *protection)
{
    *protection = (struct protection){.has_hazard = false};
    enum answer answer = compares_records(view, probe)
                             ? UNPROTECTED
                             : search(view, map, probe, reach, false, part, copy);
    if (answer != UNPROTECTED) {
        return answer;
    }
    protection->has_hazard = true;
    protection->hazard_before = hazard_push(thread, hazard_of_bits(hash_bits_of(probe->hash)));
    stress_point("lookup.protected");
    return search(view, map, probe, reach, true, part, copy);
}

static ALWAYS_INLINE void lookup_end(struct thread *thread, const struct protection *protection)
{
    if (protection->has_hazard) {
        hazard_pop(thread, protection->hazard_before);
    }
}

/* By the rules of roost_get(). */
static ALWAYS_INLINE roost_status copy_value_out(struct view view, const uint64_t *slot,
                                                 void *buffer, size_t *size)
{
    struct unpacked room;
    roost_bytes value = unpack_value(view, slot, &room);
    if (size != NULL && UNLIKELY(*size != value.size)) {
        bool fits = *size > value.size;
        *size = value.size;
        if (!fits) {
            return ROOST_ERR_BUFFER;
        }
    }
    if (value_record(view, slot) != NULL) {
        memcpy(buffer, value.data, value.size);
    } else {
        unpack_words(buffer, value.data, value.size, GOES_BY_PAIRS(view.sizes->value_words));
    }
    return ROOST_OK;
}

/* What a call does with the entry that it finds. */
struct query {
    enum part part;
    void *buffer; /* these two for THE_VALUE */
    size_t *buffer_size;
    roost_visit_fn visit; /* these two for THE_ENTRY */
    void *context;
};

/* A whole call, for checked arguments. False if its reach was too short to settle it. */
static ALWAYS_INLINE bool run_query(struct view view, const roost_map *map,
                                    const struct probe *probe, enum reach reach, struct query query,
                                    roost_status *status)
{
    struct thread *thread = this_thread();
    struct section section;
    bool is_bare = reach != ANYWHERE && query.part != THE_ENTRY && !view_has(view, OWN_EQUAL);
    if (!is_bare) {
        section = rcu_enter(thread);
    } else if (UNLIKELY(!rcu_try_enter(thread, &section))) {
        return false;
    }
    uint64_t copy[MOST_SLOT_WORDS];
    struct protection protection;
    enum answer answer = lookup(view, map, thread, probe, reach, query.part,
                                query.part != NOTHING ? copy : NULL, &protection);
    *status = answer == PRESENT ? ROOST_OK : ROOST_NOT_FOUND;
    if (answer == PRESENT) {
        stress_point("lookup.found");
        if (query.part == THE_VALUE) {
            *status = copy_value_out(view, copy, query.buffer, query.buffer_size);
        } else if (query.part == THE_ENTRY) {
            (void)show_entry(view, copy, query.visit, query.context);
        }
    }
    lookup_end(thread, &protection);
    if (is_bare) {
        rcu_leave_outermost(section);
    } else {
        rcu_leave(section);
    }
    return answer != UNSURE;
}

/* roost_get() in the general form, for checked arguments that no look nearby has settled. */
roost_status roost_get_anywhere(const roost_map *map, const void *key, size_t key_size, void *value,
                                size_t *value_size, uint64_t hash);

/* Likewise for roost_contains(). */
bool roost_contains_anywhere(const roost_map *map, const void *key, size_t size, uint64_t hash);

/* The checks of roost_get() on its buffer. */
roost_status roost_check_get_buffer(const roost_map *map, const void *value, const size_t *size);

#endif
