/* The inner loops of a walk, compiled for each form: copying, showing and erasing. */
#include "access/hashing.h"
#include "access/walk.h"
#include "access/write.h"

/* Copies the entries of whole groups until more than `room` are copied or the segment ends. It has
 * no branch on which lanes are in use, as no CPU could predict that: each free lane is copied too,
 * from lane 0, and is then overwritten. */
static ALWAYS_INLINE size_t copy_run(struct view view, struct sweep *resumed, uint64_t *copies,
                                     size_t room)
{
    struct sweep sweep = *resumed;
    size_t words = view.sizes->slot_words;
    uint64_t *copy = copies;
    const uint64_t *full = copies + room * copy_words(view);
    while (copy <= full && sweep_next_group(view, &sweep)) {
        struct group group = sweep.group;
        uint64_t origin = (uint64_t)(sweep.next_group - 1) << ORIGIN_SHIFT;
#pragma GCC unroll 7
        for (unsigned lane = 0; lane < MOST_LANES; lane++) {
            size_t if_used = -(size_t)(group.used_lanes >> lane & 1);
            words_load_by(true, copy, group.slots + (lane * words & if_used), (unsigned)words);
            copy[words] = origin + lane;
            copy += copy_words(view) & if_used;
        }
    }
    *resumed = sweep;
    return (size_t)(copy - copies) / copy_words(view);
}

static ALWAYS_INLINE bool show_run(struct view view, struct walk *walk, const uint64_t *copy,
                                   size_t count)
{
    roost_visit_fn visit = walk->callback;
    void *context = walk->context;
    while (LIKELY(show_entry(view, copy, visit, context))) {
        if (--count == 0) {
            return true;
        }
        copy += copy_words(view);
        (void)walk_make_way(walk);
    }
    return false;
}

/* Copies come bucket by bucket, so an erasing run keeps a bucket locked for the next copy. */
struct hold {
    struct segment *segment;
    uint64_t index; /* NO_BUCKET if it holds none */
    struct bucket *bucket;
};

#define NO_BUCKET UINT64_MAX

static ALWAYS_INLINE void let_go(struct hold *hold)
{
    if (hold->index != NO_BUCKET) {
        lock_release(&hold->bucket->lock);
    }
    hold->index = NO_BUCKET;
}

static ALWAYS_INLINE bool hold_bucket(struct view view, struct hold *hold, uint64_t index)
{
    if (index == hold->index) {
        return true;
    }
    let_go(hold);
    if (UNLIKELY(index >= hold->segment->geometry.homes)) {
        return false;
    }
    hold->bucket = table_bucket(view, segment_table(hold->segment), index);
    if (UNLIKELY(!lock_try(&hold->bucket->lock, LOCK_HELD))) {
        return false;
    }
    hold->index = index;
    return true;
}

/* The step's hazard keeps the address of a long key's record from being used again. */
static ALWAYS_INLINE bool still_has_key(struct view view, const struct spot *spot,
                                        const uint64_t *copy)
{
    uint64_t difference = key_part(view, word_load(spot->slot) ^ copy[0]);
    for (unsigned index = 1; index < view.kind->key_words; index++) {
        difference |= word_load(&spot->slot[index]) ^ copy[index];
    }
    return difference == 0 && (uint8_t)(bucket_tags(spot->bucket) >> 8 * spot->lane) != 0;
}

/* Locks a key where it was copied from. False if it is no longer there, or a lock is taken. */
static ALWAYS_INLINE bool lock_origin(struct view view, struct write *write, struct hold *hold,
                                      const uint64_t *copy)
{
    uint64_t origin = copy[view.sizes->slot_words];
    uint64_t hash = write->probe.hash;
    if (!LIKELY(hold_bucket(view, hold, origin >> ORIGIN_SHIFT))) {
        return false;
    }
    stress_point("sweep.locked");
    struct place *place = &write->place;
    place->segment = hold->segment;
    place->home = table_home(view, segment_table(hold->segment), hash);
    place->spot = bucket_spot(view, hold->bucket, origin % (1U << ORIGIN_SHIFT));
    place->site = place->home == hold->bucket ? AT_HOME : IN_TABLE;
    place->found = true;
    place->room = ROOST_OK;
    return LIKELY(still_has_key(view, &place->spot, copy)) &&
           guard_try(place->home, hold->bucket, 0);
}

/* The condition is shown the key's entry as it is under the lock, not as the walk copied it. */
static ALWAYS_INLINE bool erase_copied(struct view view, roost_map *map, struct hold *hold,
                                       const uint64_t *copy, const struct request *request)
{
    struct unpacked room;
    roost_bytes key = unpack_key(view, copy, &room);
    struct probe probe = {.hash = key_record(view, copy) != NULL
                                      ? copy[0]
                                      : hash_quickly(view, map_keys(map), key.data, key.size)};
    struct write write;
    write_begin(&write, map, this_thread(), &probe);
    if (UNLIKELY(!lock_origin(view, &write, hold, copy))) {
        let_go(hold);
        return map->writes->erase(map, key.data, key.size, request->condition, request->context) ==
               ROOST_OK;
    }
    if (erase(view, &write, request) != ROOST_OK) {
        guard_release(write.place.home, hold->bucket);
        return false;
    }
    hold->index = NO_BUCKET;
    unlock(&write);
    finish(&write);
    return true;
}

static ALWAYS_INLINE bool erase_run(struct view view, struct walk *walk, const uint64_t *copy,
                                    size_t count)
{
    roost_map *map = walk->map;
    const struct request request = {ERASE, .condition = walk->callback, .context = walk->context};
    struct hold hold = {walk->segment, NO_BUCKET, NULL};
    for (;; copy += copy_words(view)) {
        if (erase_copied(view, map, &hold, copy, &request)) {
            walk->erased++;
        }
        if (--count == 0) {
            let_go(&hold);
            return true;
        }
        if (walk_make_way(walk)) {
            let_go(&hold);
            hold.segment = walk->segment;
        }
    }
}

#define DEFINE_RUNS(name, ...)                                                                     \
    static const struct layout name = CONSTANT_LAYOUT(__VA_ARGS__);                                \
    static FLATTEN size_t copy_##name(const roost_map *map, struct sweep *sweep, uint64_t *copies, \
                                      size_t room)                                                 \
    {                                                                                              \
        return copy_run(form_view(&(name), map), sweep, copies, room);                             \
    }                                                                                              \
    static FLATTEN bool show_##name(struct walk *walk, const uint64_t *copies, size_t count)       \
    {                                                                                              \
        return show_run(form_view(&(name), walk->map), walk, copies, count);                       \
    }                                                                                              \
    static FLATTEN bool erase_##name(struct walk *walk, const uint64_t *copies, size_t count)      \
    {                                                                                              \
        return erase_run(form_view(&(name), walk->map), walk, copies, count);                      \
    }

#define NAME_RUNS(name, ...) {copy_##name, show_##name, erase_##name},

FOR_EACH_FORM(DEFINE_RUNS)

const struct runs roost_runs[] = {FOR_EACH_FORM(NAME_RUNS)};
