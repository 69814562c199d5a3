#include "engines/table.h"

/* Segments fill unevenly, so a map that is made for a capacity stays this far below max_load. */
#define CAPACITY_OF_LIMIT 0.85

static uint32_t share(uint32_t count, double fraction)
{
    uint32_t part = (uint32_t)(count * fraction);
    return part > 0 ? part : 1;
}

struct geometry roost_table_plan(const struct scheme *scheme, size_t bytes)
{
    struct geometry geometry = {.scheme = scheme};
    scheme->engine->plan(&geometry, bytes);
    geometry.capacity = geometry.capacity > 0 ? geometry.capacity : 1;
    geometry.limit = geometry.slots;
    if (scheme->tuning.max_load > 0) {
        geometry.limit = share(geometry.slots, (double)scheme->tuning.max_load);
        uint32_t capacity = share(geometry.limit, CAPACITY_OF_LIMIT);
        geometry.capacity = capacity < geometry.capacity ? capacity : geometry.capacity;
    }
    return geometry;
}

void roost_table_init(struct table table, size_t bytes)
{
    memset(table.memory, 0, bytes);
    if (table_scheme(table)->engine->init != NULL) {
        table_scheme(table)->engine->init(table);
    }
}

/* The locks of a table's homes. It is passed by value, as a store to a lock could be to anything
 * in memory for all that the compiler knows. */
struct locks {
    unsigned char *first;
    size_t stride;
    size_t count;
};

static struct locks locks_of(struct table table)
{
    return (struct locks){table.memory + offsetof(struct bucket, lock),
                          table_view(table).sizes->bucket_bytes, table.geometry->homes};
}

static ALWAYS_INLINE struct lock *lock_at(struct locks locks, size_t index)
{
    return (void *)(locks.first +
                    (index < locks.count ? index : index - locks.count) * locks.stride);
}

static ALWAYS_INLINE void thaw_range(struct locks locks, size_t first, size_t count)
{
    for (size_t index = first; index < first + count; index++) {
        lock_release(lock_at(locks, index));
    }
}

/* Locks the homes from `first` on, around the table's end, until one outlasts the patience. It
 * waits for the first however long that takes, as it holds no other. Returns how many it has. */
static size_t freeze_from(struct locks locks, size_t first, unsigned patience)
{
    enum { AHEAD = 16 }; /* a locked instruction lets no later load overlap its cache miss */
    for (size_t count = 0; count < locks.count; count++) {
        if (count + AHEAD < locks.count) {
            prefetch_for_write(lock_at(locks, first + count + AHEAD));
        }
        struct lock *lock = lock_at(locks, first + count);
        if (!lock_try(lock, LOCK_FROZEN) &&
            !roost_lock_await(lock, LOCK_FROZEN, count > 0 ? patience : UINT32_MAX)) {
            return count;
        }
        stress_point("freeze.locked");
    }
    return locks.count;
}

/* Behind a slow compute callback it lets the other homes go, so that their writers do not wait for
 * that callback too. Its patience grows each time, so that it cannot be kept out for ever. */
void roost_table_freeze(struct table table)
{
    enum { FIRST_PATIENCE = 75, MORE_PATIENCE = 4 }; /* in waits: a millisecond, then four more */
    size_t first = 0;
    for (unsigned patience = FIRST_PATIENCE;; patience += MORE_PATIENCE) {
        size_t count = freeze_from(locks_of(table), first, patience);
        if (count == table.geometry->homes) {
            return;
        }
        thaw_range(locks_of(table), first, count);
        stress_point("freeze.backed_off");
        first = (first + count) % table.geometry->homes;
    }
}

void roost_table_freeze_unseen(struct table table)
{
    struct locks locks = locks_of(table);
    for (size_t index = 0; index < locks.count; index++) {
        atomic_store_explicit(&lock_at(locks, index)->state, LOCK_FROZEN, memory_order_relaxed);
    }
}

void roost_table_thaw(struct table table)
{
    thaw_range(locks_of(table), 0, table.geometry->homes);
}

void roost_table_thaw_abandoned(struct table table)
{
    struct locks locks = locks_of(table);
    for (size_t index = 0; index < locks.count; index++) {
        struct lock *lock = lock_at(locks, index);
        if (atomic_load_explicit(&lock->state, memory_order_relaxed) == LOCK_FROZEN) {
            lock_release(lock);
        }
    }
}

size_t roost_table_count(struct table table, uint32_t first, uint32_t step)
{
    size_t entries = 0;
    for (uint32_t index = first; index < table.geometry->groups; index += step) {
        entries += count_bits(table_group(table_view(table), table, index).used_lanes);
    }
    return entries;
}

bool roost_table_place_anywhere(struct table table, uint64_t hash, const uint64_t *entry)
{
    const struct engine *engine = table_scheme(table)->engine;
    struct probe probe = {.hash = hash, .first = key_part(table_view(table), entry[0])};
    struct spot spot;
    enum step step = engine->reserve(table, &probe, 0, &spot);
    unsigned moves = 0;
    if (step == STEP_CROWDED && engine->displace(table, hash, 0, &moves) == STEP_DONE) {
        step = engine->reserve(table, &probe, 0, &spot);
    }
    if (step != STEP_DONE) {
        return false;
    }
    engine->publish(table, hash, &spot, entry);
    guard_release(spot.guard, table_home(table_view(table), table, hash));
    return true;
}

/* With the entry's home and `from` locked. */
static enum step move_locked(struct table table, const struct move *move, struct bucket *home,
                             unsigned age)
{
    const struct engine *engine = table_scheme(table)->engine;
    struct spot original = bucket_spot(table_view(table), move->from.bucket, move->lane);
    struct spot copy;
    if (!read_is_valid(move->from) ||
        bucket_reserve(table_view(table), move->to, home, move->hash, age, &copy) != STEP_DONE) {
        return STEP_BUSY;
    }
    stress_point("move.locked");
    bool may_store = !has_parked_values(table_scheme(table));
    if (may_store) {
        engine->publish(table, move->hash, &copy, locked_words(original.slot));
        /* A reader that has passed `to` and has yet to reach `from` would miss both copies. */
        bucket_bump(home);
        stress_point("move.copied");
        engine->remove(table, move->hash, &original);
    }
    guard_release(move->to, home);
    return may_store ? STEP_DONE : STEP_BUSY;
}

enum step roost_table_move(struct table table, const struct move *move, unsigned age)
{
    struct bucket *home = table_home(table_view(table), table, move->hash);
    enum step step = STEP_BUSY;
    stress_point("move.planned");
    if (lock_contend(&home->lock, LOCK_HELD, age)) {
        if (guard_try(move->from.bucket, home, age)) {
            step = move_locked(table, move, home, age);
            guard_release(move->from.bucket, home);
        }
        lock_release(&home->lock);
    }
    return step;
}
