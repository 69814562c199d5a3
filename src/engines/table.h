/* What the engines do alike. */
#ifndef ROOST_ENGINES_TABLE_H
#define ROOST_ENGINES_TABLE_H

#include "engines/engine.h"

struct geometry roost_table_plan(const struct scheme *scheme, size_t bytes);
void roost_table_init(struct table table, size_t bytes);

/* Waits for the writers that are in the table, and keeps others out. Readers go on. */
void roost_table_freeze(struct table table);
/* The same for a table that no other thread sees yet, which needs no atomic exchange. */
void roost_table_freeze_unseen(struct table table);
void roost_table_thaw(struct table table);
/* Undoes as much of a freeze as a thread that a fork has left behind had done. */
void roost_table_thaw_abandoned(struct table table);

/* The entries in every `step`th group from `first` on. Exact for a frozen table; safe on any. */
size_t roost_table_count(struct table table, uint32_t first, uint32_t step);

/* Adds an absent key to a table that no other thread sees. False if the table has no room. */
bool roost_table_place_anywhere(struct table table, uint64_t hash, const uint64_t *entry);

static ALWAYS_INLINE bool table_place(struct view view, struct table table, uint64_t hash,
                                      const uint64_t *entry)
{
    struct bucket *home = table_home(view, table, hash);
    unsigned lanes = bucket_free_lanes(home, table_scheme(table)->home_lanes);
    if (UNLIKELY(lanes == 0)) {
        return roost_table_place_anywhere(table, hash, entry);
    }
    bucket_publish(view, home, pick_lane(view, lanes, hash), hash, entry);
    return true;
}

/* An engine's single pass in search of a key, which also reports its length. */
typedef bool search_fn(struct table table, struct reading home, const struct probe *probe,
                       struct finding *finding, size_t *length);

/* The engine's find(), where every move of a key bumps its home's version. */
static ALWAYS_INLINE bool table_find_validated(struct table table, const struct probe *probe,
                                               struct finding *finding, search_fn *search)
{
    struct bucket *home = table_home(table_view(table), table, probe->hash);
    struct reading reading;
    size_t length = 0;
    bool found = false;
    do {
        reading = read_begin(home);
        found = search(table, reading, probe, finding, &length);
    } while (UNLIKELY(!read_is_valid(reading)));
    return found;
}

static inline size_t table_search_length(struct table table, const struct probe *probe,
                                         search_fn *search)
{
    struct finding finding = {.copy = NULL};
    size_t length = 0;
    search(table, read_begin(table_home(table_view(table), table, probe->hash)), probe, &finding,
           &length);
    return length;
}

/* Locks a free slot of a bucket for a key, whose writer holds `home`. STEP_CROWDED if there is
 * none. */
static inline enum step bucket_reserve(struct view view, struct bucket *bucket,
                                       const struct bucket *home, uint64_t hash, unsigned age,
                                       struct spot *spot)
{
    if (bucket_free_lanes(bucket, lanes_of(view)) == 0) {
        return STEP_CROWDED;
    }
    stress_point("reserve.seen_free");
    if (!guard_try(bucket, home, age)) {
        return STEP_BUSY;
    }
    unsigned free_lanes = bucket_free_lanes(bucket, lanes_of(view));
    if (free_lanes == 0) {
        guard_release(bucket, home);
        return STEP_CROWDED;
    }
    *spot = bucket_spot(view, bucket, pick_lane(view, free_lanes, hash));
    return STEP_DONE;
}

/* One step of a displacement: an entry that was seen, without a lock, in a slot of `from`. */
struct move {
    struct reading from;
    unsigned lane;
    uint64_t hash;
    struct bucket *to;
};

/* Fills in all of a move but its destination. False if the slot is free or has just changed. */
static inline bool table_plan_move(struct table table, struct bucket *from, unsigned lane,
                                   struct move *move)
{
    struct view view = table_view(table);
    move->from = read_begin(from);
    move->lane = lane;
    return (bucket_used_lanes(from) >> lane & 1) &&
           read_hash(view, table_keys(table), move->from, bucket_slot(view, from, lane),
                     &move->hash);
}

/* Moves the entry by the engine's publish() and remove(). STEP_BUSY if a lock is taken, the entry
 * may have gone or `to` has filled. */
enum step roost_table_move(struct table table, const struct move *move, unsigned age);

#endif
