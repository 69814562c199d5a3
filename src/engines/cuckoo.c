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
    /* Buckets that a search may look at. A segment of full-sized buckets passes 96% load with few,
     * and more would only slow the last inserts before a split; small buckets need long paths. */
    SHORT_SEARCH = 56,
    LONG_SEARCH = 4096,
    NO_PARENT = UINT16_MAX,
};

static const char *cuckoo_tune(struct scheme *scheme)
{
    struct tuning *tuning = &scheme->tuning;
    tuning->choices = tuning->choices != 0 ? tuning->choices : 2;
    scheme->home_lanes = (uint8_t)lanes_of(view_of(&scheme->keys.layout));
    scheme->second = SECOND_CHOICE;
    return tuning->choices >= 2 && tuning->choices <= MOST_CHOICES
               ? NULL
               : "choices must be 2 to 4 for ROOST_CUCKOO";
}

/* Well below the load at which inserts begin to fail. */
static unsigned comfortable_percent(unsigned candidate_slots)
{
    return candidate_slots == 2 ? 35 : candidate_slots <= 4 ? 75 : 85;
}

static void cuckoo_plan(struct geometry *geometry, size_t bytes)
{
    const struct layout *layout = &geometry->scheme->keys.layout;
    unsigned percent = comfortable_percent(geometry->scheme->tuning.choices * layout->lanes);
    geometry->homes = geometry->groups = (uint32_t)(bytes / layout->bucket_bytes);
    geometry->slots = geometry->homes * layout->lanes;
    geometry->capacity = (uint32_t)((uint64_t)geometry->slots * percent / 100);
    geometry->extent =
        layout->lanes >= DEFAULT_LANES(layout->slot_words) ? SHORT_SEARCH : LONG_SEARCH;
}

static ALWAYS_INLINE unsigned choices_of(struct table table)
{
    return table_scheme(table)->tuning.choices;
}

/* One pass over the key's buckets, which it counts. */
static inline bool search(struct table table, struct reading home, const struct probe *probe,
                          struct finding *finding, size_t *buckets)
{
    struct view view = table_view(table);
    *buckets = 1;
    if (read_entry(view, table_keys(table), home, probe, finding)) {
        return true;
    }
    if (!bucket_hints_at(home.bucket, probe->hash)) {
        return false;
    }
    for (unsigned choice = 1; choice < choices_of(table); choice++) {
        struct bucket *other = table_choice(view, table, probe->hash, choice);
        bucket_prefetch_slots(view, other, probe->hash, TO_READ);
        ++*buckets;
        if (bucket_find(view, table_keys(table), other, probe, finding)) {
            return true;
        }
    }
    return false;
}

static FLATTEN bool cuckoo_find(struct table table, const struct probe *probe,
                                struct finding *finding)
{
    return table_find_validated(table, probe, finding, search);
}

static size_t cuckoo_probe_length(struct table table, const struct probe *probe)
{
    return table_search_length(table, probe, search);
}

static void cuckoo_prefetch(struct table table, uint64_t hash)
{
    bucket_prefetch(table_view(table), table_choice(table_view(table), table, hash, 1), hash);
}

static enum step cuckoo_reserve(struct table table, const struct probe *probe, unsigned age,
                                struct spot *spot)
{
    struct view view = table_view(table);
    const struct bucket *home = table_home(view, table, probe->hash);
    enum step step = STEP_CROWDED;
    for (unsigned choice = 0; choice < choices_of(table) && step == STEP_CROWDED; choice++) {
        struct bucket *bucket = table_choice(view, table, probe->hash, choice);
        bucket_prefetch_slots(view, bucket, probe->hash,
                              TO_READ); /* to write one, or to move keys */
        step = bucket_reserve(view, bucket, home, probe->hash, age, spot);
    }
    return step;
}

static unsigned cuckoo_publish(struct table table, uint64_t hash, const struct spot *spot,
                               const uint64_t *entry)
{
    struct bucket *home = table_home(table_view(table), table, hash);
    if (spot->bucket != home) {
        bucket_set_away(home, bucket_away(home) + 1);
        bucket_add_hint(home, hash);
    }
    bucket_publish(table_view(table), spot->bucket, spot->lane, hash, entry);
    return 0;
}

static slot_word *cuckoo_remove(struct table table, uint64_t hash, const struct spot *spot)
{
    struct bucket *home = table_home(table_view(table), table, hash);
    bucket_remove(spot->bucket, spot->lane);
    if (spot->bucket != home) {
        bucket_settle_away(home, bucket_away(home) - 1);
    }
    return spot->slot;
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

static struct bucket *bucket_of(struct table table, const struct node *node)
{
    return table_bucket(table_view(table), table, node->bucket);
}

static void reach(struct table table, struct path_search *paths, struct node node)
{
    if (paths->count < table.geometry->extent) {
        prefetch(bucket_of(table, &node));
        paths->nodes[paths->count++] = node;
    }
}

/* Adds the buckets that the entries of one node could move to. */
static void expand(struct table table, struct path_search *paths, size_t parent)
{
    struct view view = table_view(table);
    uint32_t index = paths->nodes[parent].bucket;
    struct bucket *bucket = table_bucket(view, table, index);
    for (uint8_t lane = 0; lane < view.sizes->lanes; lane++) {
        struct move move;
        if (!table_plan_move(table, bucket, lane, &move)) {
            continue;
        }
        for (unsigned choice = 0; choice < choices_of(table); choice++) {
            uint32_t other = table_choice_index(table, move.hash, choice);
            if (other != index) {
                reach(table, paths, (struct node){other, (uint16_t)parent, lane});
            }
        }
    }
}

/* Breadth first; returns the first node with a free slot, or NULL. */
static const struct node *find_path(struct table table, uint64_t hash, struct path_search *paths)
{
    for (unsigned choice = 0; choice < choices_of(table); choice++) {
        reach(table, paths, (struct node){table_choice_index(table, hash, choice), NO_PARENT, 0});
    }
    size_t checked = 0;
    for (size_t parent = 0;; parent++) {
        for (; checked < paths->count; checked++) {
            const struct node *node = &paths->nodes[checked];
            if (bucket_free_lanes(bucket_of(table, node), table_scheme(table)->home_lanes)) {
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
    for (unsigned choice = 0; choice < choices_of(table); choice++) {
        if (table_choice_index(table, hash, choice) == bucket) {
            return true;
        }
    }
    return false;
}

static enum step displace_along_path(struct table table, uint64_t hash, struct node *nodes,
                                     unsigned age, unsigned *moves)
{
    struct path_search paths = {.nodes = nodes};
    const struct node *node = find_path(table, hash, &paths);
    if (node == NULL) {
        return STEP_FULL;
    }
    for (; node->parent != NO_PARENT; node = &paths.nodes[node->parent]) {
        struct move move = {.to = bucket_of(table, node)};
        /* The slot may hold another entry than the one that the search saw. */
        if (!table_plan_move(table, bucket_of(table, &paths.nodes[node->parent]), node->lane,
                             &move) ||
            !may_live_in(table, move.hash, node->bucket) ||
            roost_table_move(table, &move, age) != STEP_DONE) {
            return STEP_BUSY;
        }
        ++*moves;
    }
    return STEP_DONE;
}

/* In a frame of its own, which only small buckets pay for. */
static NEVER_INLINE enum step displace_far(struct table table, uint64_t hash, unsigned age,
                                           unsigned *moves)
{
    struct node nodes[LONG_SEARCH];
    return displace_along_path(table, hash, nodes, age, moves);
}

static enum step cuckoo_displace(struct table table, uint64_t hash, unsigned age, unsigned *moves)
{
    struct node nodes[SHORT_SEARCH];
    return table.geometry->extent > SHORT_SEARCH
               ? displace_far(table, hash, age, moves)
               : displace_along_path(table, hash, nodes, age, moves);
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
    .probe_length = cuckoo_probe_length,
};
