/*
 * The one write: lock the key's place, decide what to do, do it, unlock, and then count, retire and
 * see to upkeep with no lock held.
 *
 * The forms compile it for a place in the key's home, and leave the rest to the general form.
 */
#ifndef ROOST_ACCESS_WRITE_H
#define ROOST_ACCESS_WRITE_H

#include "access/entry.h"
#include "access/forms.h"
#include "access/place.h"
#include "map/stripes.h"
#include "platform/error.h"
#include "reclaim/backlog.h"
#include "reclaim/release.h"
#include "reclaim/retire.h"

enum action { PUT, INSERT, ERASE, ADD, COMPUTE };

/* A call's arguments. Those that its action does not use are zero. */
struct request {
    enum action action;
    enum compute_kind kind;
    roost_status if_present; /* what PUT and INSERT return for a key that was there */
    roost_bytes value;
    uint64_t delta;
    uint64_t *total;
    roost_visit_fn condition;
    roost_compute_fn compute;
    void *context;
};

static ALWAYS_INLINE bool needs_room(const struct request *request)
{
    return request->action != ERASE &&
           (request->action != COMPUTE || request->kind != COMPUTE_PRESENT);
}

/* Whether a write that ended with this status could do better once memory has been freed. */
static ALWAYS_INLINE bool may_run_again(const struct request *request, roost_status status)
{
    return UNLIKELY(status == ROOST_ERR_MEMORY || status == ROOST_ERR_LIMIT) &&
           (request->action != COMPUTE || request->kind != COMPUTE_ONCE);
}

enum outcome { UNCHANGED, INSERTED, OVERWRITTEN, ERASED };

struct write {
    roost_map *map;
    struct thread *thread;
    struct probe probe;
    struct place place;
    struct draft draft;
    const struct reply *reply;
    enum outcome outcome;
    struct record *old_key; /* these two are to be retired */
    struct record *old_value;
    bool backlog_is_due;
};

/* Field by field, as compilers clear a struct of this size with a slow instruction. */
static ALWAYS_INLINE void write_begin(struct write *write, roost_map *map, struct thread *thread,
                                      const struct probe *probe)
{
    write->map = map;
    write->thread = thread;
    write->probe = *probe;
    write->draft = (struct draft){NULL, NULL, 0};
    write->reply = NULL;
    write->outcome = UNCHANGED;
    write->old_key = write->old_value = NULL;
    write->backlog_is_due = false;
}

static ALWAYS_INLINE void send_reply(const struct write *write)
{
    if (UNLIKELY(write->reply != NULL)) {
        reply_deliver(write->reply);
    }
}

static ALWAYS_INLINE uint64_t packed_entry(struct view view, uint64_t key, roost_bytes value)
{
    return key | pack_word(value.data, view.sizes->value_size) << 8 * view.kind->key_size;
}

static ALWAYS_INLINE void store_new(struct view view, struct write *write, roost_bytes value)
{
    uint64_t entry[MOST_SLOT_WORDS];
    pack_key(view, &write->probe, write->draft.key, entry);
    if (view_has(view, PACKED)) {
        entry[0] = packed_entry(view, entry[0], value);
    } else {
        uint64_t *field = entry + view.kind->key_words;
        const char *words = pack_value(view, value, write->draft.value, field);
        for (size_t index = 0; index < view.sizes->value_words; index++) {
            field[index] = in_register(load_word(words + index * WORD_BYTES));
        }
    }
    if (write->place.site == AT_HOME) {
        bucket_publish(view, write->place.home, write->place.spot.lane, write->probe.hash, entry);
    } else {
        roost_place_publish(write->map, write->probe.hash, write->place, entry);
    }
    send_reply(write);
    write->outcome = INSERTED;
}

static ALWAYS_INLINE roost_status store_over(struct view view, struct write *write,
                                             roost_bytes value)
{
    roost_map *map = write->map;
    slot_word *slot = write->place.spot.slot;
    if (view_has(view, PACKED)) {
        send_reply(write);
        word_store(slot, packed_entry(view, key_part(view, word_load(slot)), value));
        write->outcome = OVERWRITTEN;
        return ROOST_OK;
    }
    slot_word *field = slot + view.kind->key_words;
    struct stripe *releasing = NULL;
    if (map->release == NULL) {
        write->old_value = value_record(view, locked_words(slot));
    } else {
        releasing = stripe_of(map, write->thread);
        roost_status status = roost_release_begin(map, releasing, locked_words(field));
        if (UNLIKELY(status != ROOST_OK)) {
            write->draft.wanted_bytes = roost_release_batch_bytes(map);
            return status;
        }
    }
    send_reply(write);
    uint64_t room[MOST_VALUE_WORDS];
    bucket_overwrite(write->place.spot.bucket, field,
                     pack_value(view, value, write->draft.value, room), view.sizes->value_words,
                     write->thread->number);
    write->backlog_is_due = releasing != NULL && roost_release_end(map, releasing);
    write->outcome = OVERWRITTEN;
    return ROOST_OK;
}

static ALWAYS_INLINE roost_status store(struct view view, struct write *write, roost_bytes value)
{
    if (write->place.found && value_record(view, locked_words(write->place.spot.slot)) != NULL) {
        prefetch_for_write(
            value_record(view, locked_words(write->place.spot.slot))); /* to retire it */
    }
    roost_status status = write->place.room;
    if (LIKELY(status == ROOST_OK)) {
        status = draft_prepare(view, write->map, &write->probe, !write->place.found, value,
                               &write->draft);
    }
    if (UNLIKELY(status != ROOST_OK)) {
        return status;
    }
    if (write->place.found) {
        return store_over(view, write, value);
    }
    store_new(view, write, value);
    return ROOST_OK;
}

static ALWAYS_INLINE void remove_entry(struct view view, struct write *write)
{
    roost_map *map = write->map;
    const uint64_t *slot = locked_words(write->place.spot.slot);
    write->old_key = key_record(view, slot);
    write->old_value = map->release == NULL ? value_record(view, slot) : NULL;
    if (map->release == NULL && place_is_plain(map, &write->place)) {
        bucket_remove(write->place.home, write->place.spot.lane);
    } else {
        write->backlog_is_due = roost_place_remove(map, write->probe.hash, write->place);
    }
    write->outcome = ERASED;
}

static ALWAYS_INLINE roost_status erase(struct view view, struct write *write,
                                        const struct request *request)
{
    if (!write->place.found) {
        return ROOST_NOT_FOUND;
    }
    if (request->condition != NULL) {
        write->thread->restricted++;
        bool goes = show_entry(view, locked_words(write->place.spot.slot), request->condition,
                               request->context);
        write->thread->restricted--;
        if (!goes) {
            return ROOST_MISMATCH;
        }
    }
    remove_entry(view, write);
    return ROOST_OK;
}

static ALWAYS_INLINE roost_status add(struct view view, struct write *write,
                                      const struct request *request)
{
    uint64_t total = request->delta;
    if (write->place.found) {
        struct unpacked room;
        roost_bytes old = unpack_value(view, locked_words(write->place.spot.slot), &room);
        if (UNLIKELY(old.size != WORD_BYTES)) {
            return BAD_ARGUMENT("the key's value has %zu bytes; a counter has 8", old.size);
        }
        total += load_word(old.data);
    }
    roost_status status = store(view, write, (roost_bytes){&total, WORD_BYTES});
    if (status == ROOST_OK && request->total != NULL) {
        *request->total = total;
    }
    return status;
}

static ALWAYS_INLINE roost_status compute(struct view view, struct write *write,
                                          const struct request *request)
{
    struct unpacked key_room;
    roost_entry entry;
    entry.map = write->map;
    entry.probe = write->probe;
    entry.slot = write->place.found ? locked_words(write->place.spot.slot) : NULL;
    entry.value = write->place.found ? unpack_value(view, entry.slot, &entry.stored_value)
                                     : (roost_bytes){NULL, 0};
    entry.draft = write->draft;
    entry.room = write->place.room;
    entry.error = ROOST_OK;
    entry.is_changed = false;
    entry.reply = NULL;
    entry.key_room = &key_room;
    write->thread->restricted++;
    request->compute(&entry, request->context);
    write->thread->restricted--;
    if (view_has(view, FLEXIBLE_KEY | FLEXIBLE_VALUE)) {
        write->draft = entry.draft;
    }
    if (UNLIKELY(entry.error != ROOST_OK) || !entry.is_changed) {
        return entry.error;
    }
    if (entry.value.data != NULL) {
        write->reply = entry.reply;
        return store(view, write, entry.value);
    }
    if (write->place.found) {
        remove_entry(view, write);
    }
    return ROOST_OK;
}

static ALWAYS_INLINE roost_status apply(struct view view, struct write *write,
                                        const struct request *request)
{
    if (request->action == ERASE) {
        return erase(view, write, request);
    }
    if (request->action == ADD) {
        return add(view, write, request);
    }
    if (request->action == COMPUTE) {
        return compute(view, write, request);
    }
    bool was_present = write->place.found;
    roost_status status =
        request->action == INSERT && was_present ? ROOST_OK : store(view, write, request->value);
    return status == ROOST_OK && was_present ? request->if_present : status;
}

/* The count of an insert or an erase drains the store buffer too, and a write that changed nothing
 * has nothing to drain. */
static ALWAYS_INLINE void unlock(const struct write *write)
{
    const struct place *place = &write->place;
    stress_point("write.done");
    if (place->site > AT_HOME) {
        if (!place->found && write->outcome == UNCHANGED) {
            roost_place_cancel(*place);
        }
        guard_release(place->spot.guard, place->home);
    }
    if (write->outcome == OVERWRITTEN) {
        lock_release_and_drain(&place->home->lock);
    } else {
        lock_release(&place->home->lock);
    }
}

/* Now and then after a write. */
void roost_upkeep_after_inserts(roost_map *map);
void roost_upkeep_after_erases(roost_map *map, uint64_t hash);

#ifdef ROOST_STRESS
enum { INSERTS_PER_UPKEEP = 8 };
#else
enum { INSERTS_PER_UPKEEP = 256 };
#endif

static ALWAYS_INLINE void drop_draft(roost_map *map, const struct draft *draft)
{
    if (draft->key != NULL) {
        (void)roost_record_free(map, draft->key);
    }
    if (draft->value != NULL) {
        (void)roost_record_free(map, draft->value);
    }
}

static ALWAYS_INLINE void finish(const struct write *write)
{
    roost_map *map = write->map;
    if (write->outcome == UNCHANGED || write->outcome == ERASED) {
        drop_draft(map, &write->draft);
    }
    if (write->outcome == INSERTED) {
        uint64_t inserts = atomic_fetch_add(&stripe_of(map, write->thread)->inserts, 1);
        fence_after_rmw(memory_order_seq_cst);
        if (UNLIKELY(inserts % INSERTS_PER_UPKEEP == INSERTS_PER_UPKEEP - 1)) {
            roost_upkeep_after_inserts(map);
        }
        return;
    }
    bool look_is_due = false;
    if (write->outcome == ERASED) {
        uint64_t erases = atomic_fetch_add(&stripe_of(map, write->thread)->erases, 1);
        fence_after_rmw(memory_order_seq_cst);
        look_is_due =
            (~erases & atomic_load_explicit(&map->erases_per_look, memory_order_relaxed)) == 0;
    }
    bool has_records = write->old_key != NULL || write->old_value != NULL;
    if ((has_records &&
         retire_records(map, stripe_of(map, write->thread), write->old_key, write->old_value)) ||
        UNLIKELY(write->backlog_is_due)) {
        roost_backlog_throttle(map);
    }
    if (UNLIKELY(look_is_due)) {
        roost_upkeep_after_erases(map, write->probe.hash);
    }
}

/* All of a write from the moment that its place is locked. */
static ALWAYS_INLINE roost_status write_locked(struct view view, struct write *write,
                                               const struct request *request)
{
    roost_status status = apply(view, write, request);
    unlock(write);
    finish(write);
    return status;
}

/* The write in the general form, for checked arguments. */
roost_status roost_write_anywhere(roost_map *map, const struct probe *probe,
                                  const struct request *request);

#endif
