/*
 * Concurrent hopscotch hashing, after Herlihy, Shavit and Tzafrir (2008), with buckets for homes.
 *
 * A key lives in its home or in the neighbourhood that follows it. An insert takes the nearest free
 * slot. If that is too far, it hops toward the home: an entry that may go that far moves into it,
 * and leaves a nearer one.
 *
 * Invariant: bit d - 1 of a home's `away` is set if a key of that home lives d buckets on, and that
 * key's hint is set. Locks: the key's home, then the other bucket; tried, never awaited. An insert
 * takes effect when its tag is stored and an erase when it is cleared. A miss is valid if the
 * home's version has not changed, as every hop of the key bumps it.
 */
#include "engines/table.h"

enum {
    WIDEST_NEIGHBOURHOOD = 16, /* the bits of `away` */
    /* How many neighbourhoods away a free slot may be. From further, hops seldom succeed. */
    FURTHEST_FREE_SLOT = 16,
    COMFORTABLE_PERCENT = 80,
};

static const char *hopscotch_tune(struct scheme *scheme)
{
    scheme->home_lanes = (uint8_t)lanes_of(view_of(&scheme->keys.layout));
    scheme->second = NEAREST_NEIGHBOUR;
    return scheme->tuning.choices == 0 && scheme->tuning.bucket_slots == 0
               ? NULL
               : "choices and bucket_slots are not options of ROOST_HOPSCOTCH";
}

static void hopscotch_plan(struct geometry *geometry, size_t bytes)
{
    const struct layout *layout = &geometry->scheme->keys.layout;
    geometry->homes = geometry->groups = (uint32_t)(bytes / layout->bucket_bytes);
    geometry->slots = geometry->homes * layout->lanes;
    geometry->capacity = (uint32_t)((uint64_t)geometry->slots * COMFORTABLE_PERCENT / 100);
    uint32_t third = geometry->homes / 3;
    geometry->extent = third < WIDEST_NEIGHBOURHOOD ? third : WIDEST_NEIGHBOURHOOD;
}

static struct bucket *neighbour(struct table table, uint64_t hash, uint32_t distance)
{
    return table_neighbour(table_view(table), table, hash, distance);
}

static uint32_t distance_to(struct table table, uint64_t hash, const struct bucket *bucket)
{
    uint32_t offset = (uint32_t)((const unsigned char *)bucket - table.memory);
    uint32_t index = offset / table_view(table).sizes->bucket_bytes;
    uint32_t home = table_home_index(table, hash);
    return index >= home ? index - home : index + table.geometry->homes - home;
}

static inline bool search(struct table table, struct reading home, const struct probe *probe,
                          struct finding *finding, size_t *buckets)
{
    struct view view = table_view(table);
    *buckets = 1;
    if (read_entry(view, table_keys(table), home, probe, finding)) {
        return true;
    }
    unsigned bitmap = bucket_hints_at(home.bucket, probe->hash) ? bucket_away(home.bucket) : 0;
    for (; bitmap != 0; bitmap &= bitmap - 1) {
        struct bucket *other = neighbour(table, probe->hash, lowest_bit(bitmap) + 1);
        bucket_prefetch_slots(view, other, probe->hash, TO_READ);
        ++*buckets;
        if (bucket_find(view, table_keys(table), other, probe, finding)) {
            return true;
        }
    }
    return false;
}

static FLATTEN bool hopscotch_find(struct table table, const struct probe *probe,
                                   struct finding *finding)
{
    return table_find_validated(table, probe, finding, search);
}

static size_t hopscotch_probe_length(struct table table, const struct probe *probe)
{
    return table_search_length(table, probe, search);
}

static void hopscotch_prefetch(struct table table, uint64_t hash)
{
    for (unsigned bitmap = bucket_away(neighbour(table, hash, 0)); bitmap; bitmap &= bitmap - 1) {
        bucket_prefetch(table_view(table), neighbour(table, hash, lowest_bit(bitmap) + 1), hash);
    }
}

static enum step hopscotch_reserve(struct table table, const struct probe *probe, unsigned age,
                                   struct spot *spot)
{
    const struct bucket *home = neighbour(table, probe->hash, 0);
    enum step step = STEP_CROWDED;
    for (uint32_t distance = 0; distance <= table.geometry->extent && step == STEP_CROWDED;
         distance++) {
        struct bucket *bucket = neighbour(table, probe->hash, distance);
        step = bucket_reserve(table_view(table), bucket, home, probe->hash, age, spot);
    }
    return step;
}

static unsigned hopscotch_publish(struct table table, uint64_t hash, const struct spot *spot,
                                  const uint64_t *entry)
{
    struct bucket *home = neighbour(table, hash, 0);
    if (spot->bucket != home) {
        uint32_t distance = distance_to(table, hash, spot->bucket);
        bucket_set_away(home, bucket_away(home) | 1U << (distance - 1));
        bucket_add_hint(home, hash);
    }
    bucket_publish(table_view(table), spot->bucket, spot->lane, hash, entry);
    return 0;
}

/* For a locked bucket. */
static bool holds_key_of(struct table table, struct bucket *bucket, const struct bucket *home)
{
    struct view view = table_view(table);
    for (unsigned lanes = bucket_used_lanes(bucket); lanes != 0; lanes &= lanes - 1) {
        const uint64_t *slot = locked_words(bucket_slot(view, bucket, lowest_bit(lanes)));
        if (table_home(view, table, keys_rehash(view, table_keys(table), slot)) == home) {
            return true;
        }
    }
    return false;
}

static slot_word *hopscotch_remove(struct table table, uint64_t hash, const struct spot *spot)
{
    struct bucket *home = neighbour(table, hash, 0);
    bucket_remove(spot->bucket, spot->lane);
    if (spot->bucket != home && !holds_key_of(table, spot->bucket, home)) {
        uint32_t distance = distance_to(table, hash, spot->bucket);
        bucket_settle_away(home, bucket_away(home) & ~(1U << (distance - 1)));
    }
    return spot->slot;
}

/* Brings the free slot that is *distance after the hash's home as much nearer as one move can. */
static enum step hop(struct table table, uint64_t hash, unsigned age, uint32_t *distance)
{
    uint32_t reach = table.geometry->extent;
    struct move move = {.to = neighbour(table, hash, *distance)};
    for (uint32_t back = reach; back > 0; back--) {
        struct bucket *from = neighbour(table, hash, *distance - back);
        for (unsigned lane = 0; lane < table_view(table).sizes->lanes; lane++) {
            if (table_plan_move(table, from, lane, &move) &&
                distance_to(table, move.hash, from) + back <= reach) {
                *distance -= back;
                return roost_table_move(table, &move, age);
            }
        }
    }
    return STEP_FULL;
}

static enum step hopscotch_displace(struct table table, uint64_t hash, unsigned age,
                                    unsigned *moves)
{
    const struct geometry *geometry = table.geometry;
    uint32_t distance = 0;
    while (bucket_free_lanes(neighbour(table, hash, distance), geometry->scheme->home_lanes) == 0) {
        if (++distance == geometry->homes || distance > FURTHEST_FREE_SLOT * geometry->extent) {
            return STEP_FULL;
        }
    }
    while (distance > geometry->extent) {
        enum step step = hop(table, hash, age, &distance);
        if (step != STEP_DONE) {
            return step;
        }
        ++*moves;
    }
    return STEP_DONE;
}

const struct engine roost_hopscotch_engine = {
    .tune = hopscotch_tune,
    .plan = hopscotch_plan,
    .find = hopscotch_find,
    .prefetch = hopscotch_prefetch,
    .reserve = hopscotch_reserve,
    .publish = hopscotch_publish,
    .remove = hopscotch_remove,
    .displace = hopscotch_displace,
    .probe_length = hopscotch_probe_length,
};
