#include "access/place.h"

#include "map/stripes.h"
#include "reclaim/backlog.h"
#include "reclaim/release.h"
#include "resize/grow.h"
#include "thread/rcu.h"

/* One attempt, inside a read section. */
struct attempt {
    roost_map *map;
    const struct probe *probe;
    struct attempts *so_far;
    struct place *place;
    struct table table;
    unsigned age;
    bool met_parked_values;
};

static bool find_locked(const struct attempt *attempt)
{
    const roost_map *map = attempt->map;
    const struct probe *probe = attempt->probe;
    struct place *place = attempt->place;
    place->site = IN_TABLE;
    if (!bucket_hints_at(place->home, probe->hash)) {
        return read_match(map_view(map), map_keys(map), read_begin(place->home), probe,
                          &place->spot);
    }
    struct finding finding = {.copy = NULL};
    bool found = map->scheme.engine->find(attempt->table, probe, &finding);
    if (!found && bucket_overflowed(place->home)) {
        place->site = IN_OVERFLOW;
        found = roost_overflow_find(map, &place->segment->overflow, probe, &finding);
    }
    place->spot = finding.spot;
    return found;
}

static enum step reserve_slot(const struct attempt *attempt)
{
    struct attempts *so_far = attempt->so_far;
    struct place *place = attempt->place;
    enum step step = STEP_FULL;
    if (!attempt->map->counts_entries ||
        atomic_load(&place->segment->entries) < attempt->table.geometry->limit) {
        step = attempt->map->scheme.engine->reserve(attempt->table, attempt->probe, attempt->age,
                                                    &place->spot);
    }
    place->site = step == STEP_DONE ? IN_TABLE : NOWHERE;
    if (step == STEP_DONE || step == STEP_BUSY) {
        return step;
    }
    if (so_far->room != ROOST_OK && roost_grow_can_wait(place->segment)) {
        so_far->may_overflow = true;
    }
    if (so_far->may_overflow) {
        so_far->room =
            roost_overflow_reserve(attempt->map, &place->segment->overflow, &place->spot);
        place->site = so_far->room == ROOST_OK ? IN_OVERFLOW : NOWHERE;
        return STEP_DONE;
    }
    return so_far->room != ROOST_OK ? STEP_DONE : step;
}

/* Only with the slot locked can a write be sure that no value is parked in it. */
static enum step reserve(struct attempt *attempt)
{
    struct place *place = attempt->place;
    roost_status refusal = attempt->so_far->room; /* a slot in the overflow would clear it */
    enum step step = reserve_slot(attempt);
    if (has_parked_values(&attempt->map->scheme)) {
        if (place->site != NOWHERE) {
            roost_place_cancel(*place);
            guard_release(place->spot.guard, place->home);
        }
        place->site = NOWHERE;
        attempt->met_parked_values = true;
        attempt->so_far->room = refusal;
        return refusal != ROOST_OK ? STEP_DONE : STEP_BUSY;
    }
    return step;
}

/* On STEP_DONE it holds the home, and the guard of the key's slot if it has one. */
static enum step lock_key(struct attempt *attempt, bool needs_room)
{
    struct place *place = attempt->place;
    if (!lock_contend(&place->home->lock, LOCK_HELD, attempt->age)) {
        return STEP_BUSY;
    }
    stress_point("write.locked");
    enum step step = STEP_DONE;
    place->found = find_locked(attempt);
    if (place->found) {
        step = guard_try(place->spot.guard, place->home, attempt->age) ? STEP_DONE : STEP_BUSY;
    } else if (needs_room) {
        step = reserve(attempt);
    } else {
        place->site = NOWHERE;
    }
    if (step != STEP_DONE) {
        lock_release(&place->home->lock);
    }
    return step;
}

static bool take_overflow_allowance(struct segment *segment)
{
    return atomic_load(&segment->overflow_allowance) > 0 &&
           atomic_fetch_sub(&segment->overflow_allowance, 1) > 0;
}

/* Does what can be done in the read section about what stopped an attempt. STEP_FULL and
 * STEP_CLOGGED come back only with the segment claimed. */
static enum step clear_obstacle(const struct attempt *attempt, enum step step)
{
    struct segment *segment = attempt->place->segment;
    if (step == STEP_CROWDED) {
        unsigned moves = 0;
        step = attempt->map->scheme.engine->displace(attempt->table, attempt->probe->hash,
                                                     attempt->age, &moves);
        count_displacements(attempt->map, moves);
    }
    if (step == STEP_FULL && take_overflow_allowance(segment)) {
        attempt->so_far->may_overflow = true;
        return STEP_DONE;
    }
    if (step == STEP_BUSY && attempt->age > 0) {
        roost_segment_rescue(segment);
    }
    return step == STEP_DONE || (step != STEP_BUSY && roost_segment_claim(segment)) ? step
                                                                                    : STEP_BUSY;
}

void roost_place_lock(roost_map *map, const struct probe *probe, bool needs_room,
                      struct attempts *attempts, struct place *place)
{
    for (;;) {
        struct section section = rcu_enter(this_thread());
        struct address address = map_address(map_view(map), map, probe->hash);
        prefetch(address.segment); /* the write will want its geometry */
        place->segment = address.segment;
        place->home = address.home;
        struct attempt attempt = {
            map, probe, attempts, place, address.table, backoff_age(&attempts->backoff), false};
        enum step step = lock_key(&attempt, needs_room);
        if (LIKELY(step == STEP_DONE)) {
            place->room = place->site == NOWHERE ? attempts->room : ROOST_OK;
            rcu_leave(section);
            return;
        }
        step = clear_obstacle(&attempt, step);
        rcu_leave(section);
        if (attempt.met_parked_values && !roost_backlog_await(map)) {
            attempts->room = map->max_memory != 0 ? ROOST_ERR_LIMIT : ROOST_ERR_MEMORY;
        } else if (step == STEP_BUSY) {
            roost_backoff_wait(&attempts->backoff);
        } else if (step != STEP_DONE) {
            attempts->room = roost_grow(map, address.segment, step, &attempts->tries);
        }
    }
}

void roost_place_publish(roost_map *map, uint64_t hash, struct place place, const uint64_t *entry)
{
    if (place.site == IN_OVERFLOW) {
        roost_overflow_publish(map, place.home, hash, &place.spot, entry);
    } else {
        count_displacements(map, map->scheme.engine->publish(segment_table(place.segment), hash,
                                                             &place.spot, entry));
    }
    if (map->counts_entries) {
        atomic_fetch_add(&place.segment->entries, 1);
    }
}

/* Returns the slot that is free afterwards. */
static slot_word *vacate(const roost_map *map, uint64_t hash, const struct place *place)
{
    if (map->counts_entries) {
        atomic_fetch_sub(&place->segment->entries, 1);
    }
    if (place->site == IN_OVERFLOW || place_is_plain(map, place)) {
        bucket_remove(place->spot.bucket, place->spot.lane);
        return place->spot.slot;
    }
    return map->scheme.engine->remove(segment_table(place->segment), hash, &place->spot);
}

bool roost_place_remove(roost_map *map, uint64_t hash, struct place place)
{
    if (map->release == NULL) {
        (void)vacate(map, hash, &place);
        return false;
    }
    const slot_word *field = place.spot.slot + map_layout(map)->key_words;
    struct stripe *stripe = stripe_of(map, this_thread());
    if (LIKELY(roost_release_begin(map, stripe, locked_words(field)) == ROOST_OK)) {
        (void)vacate(map, hash, &place);
        return roost_release_end(map, stripe);
    }
    uint64_t copy[MOST_VALUE_WORDS] = {0};
    words_load(copy, field, map_layout(map)->value_words);
    roost_release_begin_parking(map);
    roost_release_park(map, vacate(map, hash, &place), copy);
    return false;
}

void roost_place_cancel(struct place place)
{
    struct table table = segment_table(place.segment);
    if (place.site == IN_TABLE && table_scheme(table)->engine->cancel != NULL) {
        table_scheme(table)->engine->cancel(table, &place.spot);
    }
}
