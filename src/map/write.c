#include "map/write.h"

#include "map/compact.h"
#include "map/evacuate.h"
#include "map/garbage.h"
#include "map/grow.h"
#include "map/shrink.h"
#include "map/stripes.h"
#include "platform/rcu.h"

/* Where a write has locked its key. */
enum site { NOWHERE, IN_TABLE, IN_OVERFLOW };

struct write {
    roost_map *map;
    const struct probe *probe;
    bool needs_room;
    bool may_overflow;
    roost_status room; /* an error once growth has been refused */
    unsigned tries;
    struct backoff backoff;

    /* Of the current attempt. */
    struct address address;
    struct spot spot;
    enum site site;
    bool found;
};

static ALWAYS_INLINE bool find_locked(struct write *write)
{
    const struct address *address = &write->address;
    const struct probe *probe = write->probe;
    write->site = IN_TABLE;
    if (bucket_match(address->home, probe, &write->spot)) {
        return true;
    }
    if (!bucket_hints_at(address->home, probe->hash)) {
        return false;
    }
    if (write->map->engine->find(address->table, probe, &write->spot)) {
        return true;
    }
    write->site = IN_OVERFLOW;
    return bucket_overflowed(address->home) &&
           roost_overflow_find(&address->segment->overflow, probe, &write->spot);
}

static enum step reserve(struct write *write)
{
    const struct address *address = &write->address;
    enum step step = STEP_FULL;
    if (!write->map->counts_entries ||
        atomic_load(&address->segment->entries) < address->table.geometry->limit) {
        step = write->map->engine->reserve(address->table, write->probe, &write->spot);
    }
    write->site = IN_TABLE;
    if (step == STEP_DONE || step == STEP_BUSY) {
        return step;
    }
    if (write->room != ROOST_OK && roost_grow_can_wait(address->segment)) {
        write->may_overflow = true;
    }
    if (write->may_overflow) {
        write->room = roost_overflow_reserve(write->map, &address->segment->overflow, &write->spot);
        write->site = write->room == ROOST_OK ? IN_OVERFLOW : NOWHERE;
        return STEP_DONE;
    }
    write->site = NOWHERE;
    return write->room != ROOST_OK ? STEP_DONE : step;
}

static ALWAYS_INLINE bool lock_found(const struct write *write)
{
    if (!guard_try(write->spot.guard, write->address.home)) {
        return false;
    }
    if (!write->map->keys.in_records || record_try_lock(record_at(write->spot.payload))) {
        return true;
    }
    guard_release(write->spot.guard, write->address.home);
    return false;
}

/* On STEP_DONE it holds the home, and the key's guard and record if it has them. */
static ALWAYS_INLINE enum step lock_key(struct write *write)
{
    struct bucket *home = write->address.home;
    if (!lock_try(&home->lock)) {
        return STEP_BUSY;
    }
    stress_point("write.locked");
    enum step step = STEP_DONE;
    write->found = find_locked(write);
    if (write->found) {
        step = lock_found(write) ? STEP_DONE : STEP_BUSY;
    } else if (write->needs_room) {
        step = reserve(write);
    } else {
        write->site = NOWHERE;
    }
    if (step != STEP_DONE) {
        lock_release(&home->lock);
    }
    return step;
}

static ALWAYS_INLINE void unlock_key(const struct write *write)
{
    stress_point("write.done");
    if (write->site != NOWHERE) {
        guard_release(write->spot.guard, write->address.home);
    }
    lock_release_and_drain(&write->address.home->lock);
}

static bool take_overflow_allowance(struct segment *segment)
{
    return atomic_load(&segment->overflow_allowance) > 0 &&
           atomic_fetch_sub(&segment->overflow_allowance, 1) > 0;
}

/* Removes what stopped an attempt, or waits for it to go. It ends the attempt's read section. */
static NEVER_INLINE void clear_obstacle(struct write *write, enum step step)
{
    struct segment *segment = write->address.segment;
    if (step == STEP_CROWDED) {
        unsigned moves = 0;
        step = write->map->engine->displace(write->address.table, write->probe->hash, &moves);
        count_displacements(write->map, moves);
    }
    if (step == STEP_FULL && take_overflow_allowance(segment)) {
        write->may_overflow = true;
        step = STEP_DONE;
    }
    bool claimed = step != STEP_DONE && step != STEP_BUSY && segment_claim(segment);
    if (!claimed && step != STEP_DONE) {
        segment_note_waiter(segment);
    }
    rcu_leave();
    if (claimed) {
        write->room = roost_grow(write->map, segment, step, &write->tries);
    } else if (step != STEP_DONE) {
        roost_backoff_wait(&write->backoff);
    }
}

/* Returns in a read section, with the key locked. */
static ALWAYS_INLINE void begin(struct write *write)
{
    for (;;) {
        rcu_enter();
        write->address = map_address(write->map, write->probe->hash);
        enum step step = lock_key(write);
        if (LIKELY(step == STEP_DONE)) {
            return;
        }
        clear_obstacle(write, step);
    }
}

static uint64_t payload_of(const roost_entry *entry)
{
    return entry->fresh != NULL ? (uintptr_t)entry->fresh : entry->value.word;
}

static ALWAYS_INLINE void store_new(const struct write *write, uint64_t payload)
{
    roost_map *map = write->map;
    uint64_t hash = write->probe->hash;
    struct item item = {write->probe->word, payload};
    if (write->site == IN_OVERFLOW) {
        roost_overflow_publish(write->address.home, hash, &write->spot, item);
    } else {
        count_displacements(map,
                            map->engine->publish(write->address.table, hash, &write->spot, item));
    }
    if (map->counts_entries) {
        atomic_fetch_add(&write->address.segment->entries, 1);
    }
}

/* For a key that stays, changed or not. */
static void store_over(const struct write *write, const roost_entry *entry)
{
    if (entry->fresh != NULL || !write->map->keys.in_records) {
        if (entry->is_changed) {
            slot_store_payload(write->spot.slot, payload_of(entry));
        }
        return;
    }
    struct record *record = record_at(entry->stored.payload);
    if (entry->is_changed && entry->value.size > 0) {
        atomic_store_explicit(record_value_word(record), entry->value.word, memory_order_release);
    }
    record_unlock(record);
}

static ALWAYS_INLINE void remove_stored(const struct write *write)
{
    if (write->site == IN_OVERFLOW) {
        bucket_remove(write->spot.bucket, spot_lane(&write->spot));
    } else {
        write->map->engine->remove(write->address.table, write->probe->hash, &write->spot);
    }
    if (write->map->counts_entries) {
        atomic_fetch_sub(&write->address.segment->entries, 1);
    }
}

static void cancel_reservation(const struct write *write)
{
    if (write->site == IN_TABLE && write->map->engine->cancel != NULL) {
        write->map->engine->cancel(write->address.table, &write->spot);
    }
}

static void commit(const struct write *write, const roost_entry *entry)
{
    if (!entry->was_present) {
        if (entry->is_present) {
            store_new(write, payload_of(entry));
        } else {
            cancel_reservation(write);
        }
    } else if (!entry->is_present) {
        remove_stored(write);
    } else {
        store_over(write, entry);
    }
}

/* These four run with no lock held, as the reclaimer may have to be started or awaited. */

static void retire_and_throttle(roost_map *map, uint64_t payload)
{
    if (roost_retire_record(map, record_at(payload))) {
        roost_garbage_throttle(map);
        roost_evacuate_if_due(map);
    }
}

static void account_for_insert(roost_map *map)
{
    enum { CHECK_EVERY = 64 };
    if (count_insert(map) % CHECK_EVERY == CHECK_EVERY - 1) {
        roost_grow_if_contended(map);
        roost_compact_if_idle(map);
        roost_evacuate_if_due(map);
    }
}

void roost_write_account_for_erase(roost_map *map, uint64_t payload)
{
    bool shrink_is_due = count_erase(map);
    if (map->keys.in_records) {
        retire_and_throttle(map, payload);
    }
    if (shrink_is_due) {
        roost_shrink_if_sparse(map);
    }
}

static void account(roost_map *map, const roost_entry *entry)
{
    if (!entry->was_present) {
        if (entry->is_present) {
            account_for_insert(map);
        }
    } else if (!entry->is_present) {
        roost_write_account_for_erase(map, entry->stored.payload);
    } else if (entry->fresh != NULL) {
        retire_and_throttle(map, entry->stored.payload);
    }
}

static void open_entry(const struct write *write, roost_entry *entry)
{
    *entry = (roost_entry){
        .map = write->map,
        .probe = write->probe,
        .wanted_bytes = sizeof(struct overflow_node),
        .room = write->site == NOWHERE ? write->room : ROOST_OK,
        .was_present = write->found,
        .is_present = write->found,
    };
    if (write->found) {
        entry->stored = (struct item){write->probe->word, write->spot.payload};
        entry->value = value_of(write->map, write->spot.payload);
    }
}

/* Whether a write that was refused these bytes is to start again. Growth has done its own waiting.
 */
static bool made_way(struct write *write, roost_status status, size_t bytes)
{
    bool growth_was_refused =
        write->site == NOWHERE && write->room != ROOST_OK && !write->may_overflow;
    return !growth_was_refused && roost_garbage_make_way(write->map, status, bytes, &write->tries);
}

roost_status roost_write(roost_map *map, const struct probe *probe, enum write_kind kind,
                         decide_fn *decide, void *context)
{
    struct write write = {.map = map, .probe = probe, .needs_room = kind != WRITE_PRESENT};
    for (;;) {
        roost_entry entry;
        begin(&write);
        open_entry(&write, &entry);
        roost_status status = decide(&entry, context);
        status = entry.error != ROOST_OK ? entry.error : status;
        if (UNLIKELY(status < 0)) {
            roost_entry_abandon(&entry);
            entry.is_present = entry.was_present;
            entry.is_changed = false;
        }
        commit(&write, &entry);
        unlock_key(&write);
        rcu_leave();
        account(map, &entry);
        if (LIKELY(status >= 0) || kind == WRITE_ONCE ||
            !made_way(&write, status, entry.wanted_bytes)) {
            return status;
        }
    }
}

roost_status roost_write_insert_payload(roost_map *map, const struct probe *probe, uint64_t payload)
{
    struct write write = {.map = map, .probe = probe, .needs_room = true};
    do {
        begin(&write);
        if (!write.found && write.site != NOWHERE) {
            store_new(&write, payload);
        } else if (write.found && map->keys.in_records) {
            record_unlock(record_at(write.spot.payload));
        }
        unlock_key(&write);
        rcu_leave();
    } while (write.site == NOWHERE && made_way(&write, write.room, sizeof(struct overflow_node)));
    if (write.found || write.site == NOWHERE) {
        return write.found ? ROOST_EXISTS : write.room;
    }
    account_for_insert(map);
    return ROOST_OK;
}

roost_status roost_write_erase(roost_map *map, const struct probe *probe)
{
    struct write write = {.map = map, .probe = probe};
    begin(&write);
    if (write.found) {
        remove_stored(&write);
    }
    unlock_key(&write);
    rcu_leave();
    if (!write.found) {
        return ROOST_NOT_FOUND;
    }
    roost_write_account_for_erase(map, write.spot.payload);
    return ROOST_OK;
}
