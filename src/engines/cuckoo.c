/*
 * Optimistic cuckoo hashing, after Fan, Andersen and Kaminsky (MemC3, 2013) and Li, Andersen,
 * Kaminsky and Freedman (2014).
 *
 * A key lives in one of two to four buckets; the first is its home. When all are full, a breadth-
 * first search without locks finds a path of entries that ends at a free slot, and they move one at
 * a time from the free end, so that none is ever out of the table.
 *
 * Invariant: a home's `away` counts its keys that live in their other buckets, and their hints are
 * set. Locks: the key's home, then the other bucket; tried, never awaited. An insert takes effect
 * when its tag is stored and an erase when it is cleared. A miss is valid if the home's version has
 * not changed, as every move of the key bumps it.
 */
#include "engines/table.h"

enum {
    MOST_CHOICES = 4,
    /* Buckets that a search may look at. A segment of seven-slot buckets passes 96% load with few,
     * and more would only slow the last inserts before a split; small buckets need long paths. */
    SHORT_SEARCH = 56,
    LONG_SEARCH = 4096,
    NO_PARENT = UINT16_MAX,
};

static bool cuckoo_tune(struct tuning *tuning)
{
    tuning->choices = tuning->choices != 0 ? tuning->choices : 2;
    tuning->bucket_slots = tuning->bucket_slots != 0 ? tuning->bucket_slots : BUCKET_SLOTS;
    return tuning->choices >= 2 && tuning->choices <= MOST_CHOICES &&
           tuning->bucket_slots <= BUCKET_SLOTS;
}

/* Well below the load at which inserts begin to fail. */
static unsigned comfortable_percent(struct tuning tuning)
{
    unsigned candidates = (unsigned)tuning.choices * tuning.bucket_slots;
    return candidates == 2 ? 35 : candidates <= 4 ? 75 : 85;
}

static void cuckoo_plan(struct geometry *geometry, size_t bytes)
{
    unsigned slots = geometry->tuning.bucket_slots;
    geometry->stride = (uint32_t)(sizeof(struct bucket) + slots * sizeof(struct slot));
    geometry->homes = (uint32_t)(bytes / geometry->stride);
    geometry->home_lanes = (1U << slots) - 1;
    geometry->slots = geometry->homes * slots;
    geometry->capacity =
        (uint32_t)((uint64_t)geometry->slots * comfortable_percent(geometry->tuning) / 100);
    geometry->has_choices = true;
    geometry->extent = slots == BUCKET_SLOTS ? SHORT_SEARCH : LONG_SEARCH;
}

static ALWAYS_INLINE struct bucket *choice_of(struct table table, uint64_t hash, unsigned choice)
{
    return table_bucket(table, table_choice_index(table, hash, choice));
}

/* One pass over the key's buckets, which it counts. */
static inline bool search(struct table table, const struct probe *probe, struct spot *spot,
                          size_t *buckets)
{
    struct bucket *home = table_home(table, probe->hash);
    *buckets = 1;
    if (bucket_match(home, probe, spot)) {
        return true;
    }
    if (!bucket_hints_at(home, probe->hash)) {
        return false;
    }
    for (unsigned choice = 1; choice < table.geometry->tuning.choices; choice++) {
        struct bucket *other = choice_of(table, probe->hash, choice);
        ++*buckets;
        if (bucket_find(other, probe, spot)) {
            return true;
        }
    }
    return false;
}

static FLATTEN bool cuckoo_find(struct table table, const struct probe *probe, struct spot *spot)
{
    /* The map asks when the home alone did not settle it, so this is nearly always needed. */
    bucket_prefetch(choice_of(table, probe->hash, 1));
    return table_find_validated(table, probe, spot, search);
}

static size_t cuckoo_probe_length(struct table table, const struct probe *probe)
{
    return table_search_length(table, probe, search);
}

static void cuckoo_prefetch(struct table table, uint64_t hash)
{
    bucket_prefetch(choice_of(table, hash, 1));
}

static enum step cuckoo_reserve(struct table table, const struct probe *probe, struct spot *spot)
{
    const struct bucket *home = table_home(table, probe->hash);
    enum step step = STEP_CROWDED;
    for (unsigned choice = 0; choice < table.geometry->tuning.choices && step == STEP_CROWDED;
         choice++) {
        struct bucket *bucket = choice_of(table, probe->hash, choice);
        bucket_prefetch(bucket); /* the slot to write or the keys to move may be in line two */
        step = roost_bucket_reserve(bucket, home, table.geometry->home_lanes, spot);
    }
    return step;
}

static unsigned cuckoo_publish(struct table table, uint64_t hash, const struct spot *spot,
                               struct item item)
{
    struct bucket *home = table_home(table, hash);
    if (spot->bucket != home) {
        bucket_set_away(home, bucket_away(home) + 1);
        bucket_add_hint(home, hash);
    }
    bucket_publish(spot->bucket, spot_lane(spot), hash, item);
    return 0;
}

static void cuckoo_remove(struct table table, uint64_t hash, const struct spot *spot)
{
    struct bucket *home = table_home(table, hash);
    bucket_remove(spot->bucket, spot_lane(spot));
    if (spot->bucket != home) {
        bucket_settle_away(home, bucket_away(home) - 1);
    }
}

/* A bucket that the search has reached, by moving the entry in `lane` of its parent. */
struct node {
    uint32_t bucket;
    uint16_t parent;
    uint8_t lane;
};

struct path_search {
    struct node *nodes; /* room for the geometry's extent */
    size_t count;
};

static void reach(struct table table, struct path_search *paths, struct node node)
{
    if (paths->count < table.geometry->extent) {
        bucket_prefetch(table_bucket(table, node.bucket));
        paths->nodes[paths->count++] = node;
    }
}

/* Adds the buckets that the entries of one node could move to. */
static void expand(struct table table, struct path_search *paths, size_t parent)
{
    uint32_t index = paths->nodes[parent].bucket;
    const struct bucket *bucket = table_bucket(table, index);
    for (unsigned lanes = bucket_used_lanes(bucket); lanes != 0; lanes &= lanes - 1) {
        uint8_t lane = (uint8_t)lowest_bit(lanes);
        uint64_t hash = table_rehash(table, &bucket->slots[lane]);
        for (unsigned choice = 0; choice < table.geometry->tuning.choices; choice++) {
            uint32_t other = table_choice_index(table, hash, choice);
            if (other != index) {
                reach(table, paths, (struct node){other, (uint16_t)parent, lane});
            }
        }
    }
}

/* Breadth first; returns the first node with a free slot, or NULL. */
static const struct node *find_path(struct table table, uint64_t hash, struct path_search *paths)
{
    for (unsigned choice = 0; choice < table.geometry->tuning.choices; choice++) {
        reach(table, paths, (struct node){table_choice_index(table, hash, choice), NO_PARENT, 0});
    }
    size_t checked = 0;
    for (size_t parent = 0;; parent++) {
        for (; checked < paths->count; checked++) {
            const struct node *node = &paths->nodes[checked];
            if (bucket_free_lanes(table_bucket(table, node->bucket), table.geometry->home_lanes)) {
                return node;
            }
        }
        if (parent == paths->count || paths->count == table.geometry->extent) {
            return NULL;
        }
        expand(table, paths, parent);
    }
}

static bool may_live_in(struct table table, uint64_t hash, uint32_t bucket)
{
    for (unsigned choice = 0; choice < table.geometry->tuning.choices; choice++) {
        if (table_choice_index(table, hash, choice) == bucket) {
            return true;
        }
    }
    return false;
}

static enum step displace_along_path(struct table table, uint64_t hash, struct node *nodes,
                                     unsigned *moves)
{
    struct path_search paths = {.nodes = nodes};
    const struct node *node = find_path(table, hash, &paths);
    if (node == NULL) {
        return STEP_FULL;
    }
    for (; node->parent != NO_PARENT; node = &paths.nodes[node->parent]) {
        struct bucket *from = table_bucket(table, paths.nodes[node->parent].bucket);
        struct move move = table_plan_move(table, from, node->lane);
        move.to = table_bucket(table, node->bucket);
        /* The slot may hold another entry than the one that the search saw. */
        if (!may_live_in(table, move.hash, node->bucket) ||
            roost_table_move(table, &move) != STEP_DONE) {
            return STEP_BUSY;
        }
        ++*moves;
    }
    return STEP_DONE;
}

/* In a frame of its own, which only small buckets pay for. */
static NEVER_INLINE enum step displace_far(struct table table, uint64_t hash, unsigned *moves)
{
    struct node nodes[LONG_SEARCH];
    return displace_along_path(table, hash, nodes, moves);
}

static enum step cuckoo_displace(struct table table, uint64_t hash, unsigned *moves)
{
    struct node nodes[SHORT_SEARCH];
    return table.geometry->extent > SHORT_SEARCH ? displace_far(table, hash, moves)
                                                 : displace_along_path(table, hash, nodes, moves);
}

const struct engine roost_cuckoo_engine = {
    .tune = cuckoo_tune,
    .plan = cuckoo_plan,
    .find = cuckoo_find,
    .prefetch = cuckoo_prefetch,
    .reserve = cuckoo_reserve,
    .publish = cuckoo_publish,
    .remove = cuckoo_remove,
    .displace = cuckoo_displace,
    .gather = roost_table_gather_homes,
    .count = roost_table_count_homes,
    .probe_length = cuckoo_probe_length,
};
