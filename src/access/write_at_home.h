/* The write for a place in the key's home, which is all that the forms compile. */
#ifndef ROOST_ACCESS_WRITE_AT_HOME_H
#define ROOST_ACCESS_WRITE_AT_HOME_H

#include "access/hashing.h"
#include "access/lookup.h"
#include "access/write.h"
#include "map/checks.h"

/* The slots of its home that an absent key may take without the engine; none if it may be away. */
static ALWAYS_INLINE unsigned lanes_for_new_key(const roost_map *map, uint64_t tags, uint64_t hash)
{
    return tags_hint_at(tags, hash) || UNLIKELY(map->counts_entries)
               ? 0
               : lanes_free(tags, map->scheme.home_lanes);
}

/* Starts taking the lines of the slot that the write most likely changes. False if there is none.
 */
static ALWAYS_INLINE bool aim_at_home(struct view view, const roost_map *map, struct bucket *home,
                                      const struct probe *probe, const struct request *request)
{
    uint64_t hash = probe->hash;
    uint64_t tags = bucket_tags(home);
    unsigned lanes = lanes_tagged(tags, hash);
    if (lanes == 0) {
        lanes = needs_room(request) ? lanes_for_new_key(map, tags, hash) : 0;
        if (lanes == 0) {
            return false;
        }
        slot_prefetch(view, bucket_slot(view, home, pick_lane(view, lanes, hash)), TO_WRITE);
        return true;
    }
    const slot_word *slot = bucket_slot(view, home, lowest_bit(lanes));
    if (request->action != ERASE) {
        slot_prefetch(view, slot, TO_WRITE);
    }
    if (key_is_long(view, probe->size)) {
        record_prefetch(word_load(&slot[1]), probe->size);
    }
    return true;
}

/* With the home locked: finds the key there, or a slot for it. */
static ALWAYS_INLINE bool settle_at_home(struct view view, struct write *write,
                                         const struct request *request)
{
    struct place *place = &write->place;
    const roost_map *map = write->map;
    place->found =
        read_match(view, map_keys(map), read_begin(place->home), &write->probe, &place->spot);
    if (place->found) {
        return true;
    }
    unsigned lanes = lanes_for_new_key(map, bucket_tags(place->home), write->probe.hash);
    if (!needs_room(request) || lanes == 0 || has_parked_values(&map->scheme)) {
        return false;
    }
    place->spot = bucket_spot(view, place->home, pick_lane(view, lanes, write->probe.hash));
    return true;
}

/* A put to a set: it has no value, or an empty one where values may have any size. */
static ALWAYS_INLINE bool puts_nothing(struct view view, const roost_map *map,
                                       const struct request *request)
{
    return request->action == PUT && view.sizes->value_size == 0 && request->value.size == 0 &&
           map->release == NULL;
}

static ALWAYS_INLINE bool may_change_nothing(struct view view, const roost_map *map,
                                             const struct request *request)
{
    return request->action == INSERT || puts_nothing(view, map, request) ||
           (request->action == ERASE && request->condition == NULL);
}

/* In a read section, for a write that may_change_nothing(). Such a write needs no lock. */
static ALWAYS_INLINE bool changes_nothing(struct view view, const roost_map *map,
                                          struct address address, const struct probe *probe,
                                          const struct request *request)
{
    uint64_t copy[MOST_SLOT_WORDS];
    bool has_value = request->action == PUT && view_has(view, FLEXIBLE_VALUE);
    enum answer answer = look_at_home(view, map, address, probe, NEARBY, false,
                                      has_value ? THE_VALUE : NOTHING, copy);
    if (request->action == PUT) {
        return answer == PRESENT &&
               (!has_value || copy[view.sizes->slot_words - 1] == short_last_word(0, 0));
    }
    if (answer == UNSURE || (answer == UNPROTECTED && request->action == INSERT)) {
        answer =
            roost_contains_anywhere(map, probe->key, probe->size, probe->hash) ? PRESENT : ABSENT;
    }
    return answer == (request->action == INSERT ? PRESENT : ABSENT);
}

static ALWAYS_INLINE void prefetch_for(struct view view, const roost_map *map,
                                       struct address address, uint64_t hash,
                                       const struct request *request)
{
    enum use use = may_change_nothing(view, map, request) ? TO_READ : TO_WRITE;
    prefetch_to(use, address.home);
    bucket_prefetch_slots(view, address.home, hash, use);
    /* A lock lets no later call overlap this one's cache miss, so a second miss is free now. */
    if (request->action == INSERT && map->scheme.second == SECOND_CHOICE &&
        atomic_load_explicit(&map->is_large, memory_order_relaxed)) {
        bucket_prefetch(view, table_choice(view, address.table, hash, 1), hash);
    }
}

static ALWAYS_INLINE roost_status write_key(struct view view, roost_map *map, const void *key,
                                            size_t size, struct request request)
{
    struct thread *thread = this_thread();
    bool has_value = request.action != ERASE && request.action != COMPUTE;
    if (!key_fits(view, key, size) || (has_value && !value_fits(view, request.value)) ||
        UNLIKELY(thread->restricted > 0) || UNLIKELY(map->dying)) {
        return roost_refuse_write(map, key, size, request.value);
    }
    size = known_size(view, size);
    struct probe probe = probe_for(view, key, size, hash_quickly(view, map_keys(map), key, size));

    struct section section = rcu_enter(thread);
    struct address address = map_address(view, map, probe.hash);
    prefetch_for(view, map, address, probe.hash, &request);
    if (may_change_nothing(view, map, &request) &&
        changes_nothing(view, map, address, &probe, &request)) {
        rcu_leave(section);
        return request.action == ERASE ? ROOST_NOT_FOUND : request.if_present;
    }
    stress_point("write.looked");
    bool is_locked = aim_at_home(view, map, address.home, &probe, &request) &&
                     lock_try(&address.home->lock, LOCK_HELD);
    rcu_leave(section);

    if (LIKELY(is_locked)) {
        stress_point("write.locked");
        struct write write;
        write_begin(&write, map, thread, &probe);
        write.place =
            (struct place){.segment = address.segment, .home = address.home, .site = AT_HOME};
        if (LIKELY(settle_at_home(view, &write, &request))) {
            roost_status status = write_locked(view, &write, &request);
            if (!may_run_again(&request, status)) {
                return status;
            }
        } else {
            lock_release(&address.home->lock);
        }
    }
    /* Copies, so that the common case keeps both in registers. */
    struct probe probe_in_memory = probe;
    struct request request_in_memory = request;
    return roost_write_anywhere(map, &probe_in_memory, &request_in_memory);
}

/* The calls of struct writes, for one view. */

static ALWAYS_INLINE roost_status put_key(struct view view, roost_map *map, const void *key,
                                          size_t size, roost_bytes value, roost_status if_present)
{
    return write_key(view, map, key, size,
                     (struct request){PUT, .if_present = if_present, .value = value});
}

static ALWAYS_INLINE roost_status insert_key(struct view view, roost_map *map, const void *key,
                                             size_t size, roost_bytes value)
{
    return write_key(view, map, key, size,
                     (struct request){INSERT, .if_present = ROOST_EXISTS, .value = value});
}

static ALWAYS_INLINE roost_status erase_key(struct view view, roost_map *map, const void *key,
                                            size_t size, roost_visit_fn condition, void *context)
{
    return write_key(view, map, key, size,
                     (struct request){ERASE, .condition = condition, .context = context});
}

static ALWAYS_INLINE roost_status add_to_key(struct view view, roost_map *map, const void *key,
                                             size_t size, int64_t delta, uint64_t *total)
{
    static const uint64_t some_counter; /* what the checks see of the value that it will store */
    struct request request = {ADD, .value = {&some_counter, WORD_BYTES}, .delta = (uint64_t)delta,
                              .total = total};
    return write_key(view, map, key, size, request);
}

#endif
