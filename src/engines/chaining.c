/*
 * Separate chaining under striped locks, with unrolled nodes.
 *
 * A chain's head is a home bucket, whose lock is the stripe for the whole chain. Further nodes have
 * three slots each and come from a pool behind the heads; the table is full when the pool is
 * empty. With two choices (Azar, Broder, Karlin and Upfal, 1994), a key joins the shorter of two
 * chains. With one, an erase fills its hole from the chain's last node, so that chains stay as
 * short as they can be and the pool does not run dry under churn.
 *
 * Invariants: `away` is the number of the next node, or 0; no linked node is empty while its chain
 * is unlocked; a key outside its home bucket has its hint set. Locks: the key's home, then the
 * other head (tried), then the pool (awaited; its holder takes no other). An insert takes effect
 * when its tag is stored and an erase when it is cleared. A node is unlinked, its head's version is
 * bumped, and only then is it reused, so a reader that it leads astray starts again.
 */
#include "engines/table.h"

enum {
    NODE_SLOTS = 3,
    NODE_LANES = (1 << NODE_SLOTS) - 1,
    /* The pool's share of the table, in sixteenths: it empties when the chains are, on average,
     * nearly as long as a head has slots. */
    POOL_SIXTEENTHS = 3,
};

static const char *chaining_tune(struct scheme *scheme)
{
    struct tuning *tuning = &scheme->tuning;
    tuning->choices = tuning->choices != 0 ? tuning->choices : 1;
    scheme->refills_home = tuning->choices == 1;
    scheme->home_lanes =
        tuning->choices == 1 ? (uint8_t)lanes_of(view_of(&scheme->keys.layout)) : 0;
    return tuning->choices <= 2 && tuning->bucket_slots == 0
               ? NULL
               : "ROOST_CHAINING takes 1 or 2 choices, and no bucket_slots";
}

static size_t node_bytes(const struct layout *layout)
{
    return (size_t)BUCKET_BYTES(layout->slot_words, NODE_SLOTS);
}

static void chaining_plan(struct geometry *geometry, size_t bytes)
{
    const struct layout *layout = &geometry->scheme->keys.layout;
    size_t pool_bytes = bytes / 16 * POOL_SIXTEENTHS + node_bytes(layout);
    if (bytes < pool_bytes + layout->bucket_bytes) {
        return;
    }
    geometry->homes = (uint32_t)((bytes - pool_bytes) / layout->bucket_bytes);
    size_t nodes =
        (bytes - (size_t)geometry->homes * layout->bucket_bytes) / node_bytes(layout) - 1;
    geometry->extent = (uint32_t)(nodes < UINT16_MAX ? nodes : UINT16_MAX);
    geometry->groups = geometry->homes + geometry->extent;
    geometry->slots = geometry->homes * layout->lanes + geometry->extent * NODE_SLOTS;
    geometry->capacity = geometry->homes * (layout->lanes - 1U);
}

static bool has_two_choices(struct table table)
{
    return table_scheme(table)->tuning.choices == 2;
}

/* Node 0 holds no entries: it has the pool's lock, and heads the list of free nodes. */
static struct bucket *node_at(struct table table, size_t number)
{
    struct view view = table_view(table);
    unsigned char *pool = (void *)table_bucket(view, table, table.geometry->homes);
    return (void *)(pool + number * node_bytes(view.sizes));
}

static struct bucket *next_node(struct table table, const struct bucket *node)
{
    unsigned number = bucket_away(node);
    return number != 0 ? node_at(table, number) : NULL;
}

static void chaining_init(struct table table)
{
    for (unsigned number = 0; number < table.geometry->extent; number++) {
        bucket_set_away(node_at(table, number), number + 1);
    }
}

/* Moves the node after `from` to just after `to`. */
static void relink(struct table table, struct bucket *from, struct bucket *to, struct bucket *head)
{
    unsigned number = bucket_away(from);
    struct bucket *node = node_at(table, number);
    bucket_set_away(from, bucket_away(node));
    stress_point("chain.unlinked");
    /* Before the node's link changes under a reader that stands on it. */
    bucket_bump(head);
    bucket_set_away(node, bucket_away(to));
    bucket_set_away(to, number);
    stress_point("chain.linked");
}

static struct bucket *head_of(struct table table, uint64_t hash, unsigned choice)
{
    return table_choice(table_view(table), table, hash, choice);
}

static bool find_in_chain(struct table table, struct bucket *head, const struct probe *probe,
                          struct finding *finding)
{
    struct reading reading = read_begin(head);
    struct bucket *node = head;
    while (node != NULL) {
        if (bucket_find(table_view(table), table_keys(table), node, probe, finding)) {
            finding->spot.guard = head;
            return true;
        }
        node = next_node(table, node);
        if (!read_is_valid(reading)) {
            reading = read_begin(head);
            node = head;
        }
    }
    return false;
}

static bool chaining_find(struct table table, const struct probe *probe, struct finding *finding)
{
    struct bucket *home = head_of(table, probe->hash, 0);
    if (!bucket_hints_at(home, probe->hash)) {
        return bucket_find(table_view(table), table_keys(table), home, probe, finding);
    }
    return find_in_chain(table, home, probe, finding) ||
           (has_two_choices(table) &&
            find_in_chain(table, head_of(table, probe->hash, 1), probe, finding));
}

static void chaining_prefetch(struct table table, uint64_t hash)
{
    prefetch(node_at(table, bucket_away(head_of(table, hash, 0))));
}

/* Counts a locked chain's entries, up to that of `until` if it is among them. */
static size_t chain_length(struct table table, const struct bucket *head, const struct spot *until)
{
    size_t length = 0;
    for (const struct bucket *node = head; node != NULL; node = next_node(table, node)) {
        unsigned lanes = bucket_used_lanes(node);
        if (until != NULL && node == until->bucket) {
            return length + count_bits(lanes & ((2U << until->lane) - 1));
        }
        length += count_bits(lanes);
    }
    return length;
}

static size_t chaining_probe_length(struct table table, const struct probe *probe)
{
    struct finding finding = {.copy = NULL};
    bool found = chaining_find(table, probe, &finding);
    size_t length = 0;
    for (unsigned choice = 0; choice < table_scheme(table)->tuning.choices; choice++) {
        const struct bucket *head = head_of(table, probe->hash, choice);
        length += chain_length(table, head, found ? &finding.spot : NULL);
        if (found && finding.spot.guard == head) {
            break;
        }
    }
    return length;
}

/* A free slot in a locked chain, which gets a new node at its end if need be. */
static bool reserve_in_chain(struct table table, struct bucket *head, uint64_t hash,
                             struct spot *spot)
{
    struct view view = table_view(table);
    struct bucket *node = head;
    unsigned lanes = bucket_free_lanes(head, lanes_of(view));
    while (lanes == 0) {
        if (bucket_away(node) == 0) {
            struct bucket *pool = node_at(table, 0);
            lock_acquire(&pool->lock);
            if (bucket_away(pool) != 0) {
                relink(table, pool, node, head);
            }
            lock_release(&pool->lock);
        }
        node = next_node(table, node);
        if (node == NULL) {
            return false;
        }
        lanes = bucket_free_lanes(node, NODE_LANES);
    }
    *spot = bucket_spot(view, node, pick_lane(view, lanes, hash));
    spot->guard = head;
    return true;
}

static enum step chaining_reserve(struct table table, const struct probe *probe, unsigned age,
                                  struct spot *spot)
{
    struct bucket *home = head_of(table, probe->hash, 0);
    struct bucket *head = home;
    if (has_two_choices(table)) {
        struct bucket *other = head_of(table, probe->hash, 1);
        if (!guard_try(other, home, age)) {
            return STEP_BUSY;
        }
        if (chain_length(table, other, NULL) < chain_length(table, home, NULL)) {
            head = other;
        } else {
            guard_release(other, home);
        }
    }
    if (!reserve_in_chain(table, head, probe->hash, spot)) {
        guard_release(head, home);
        return STEP_FULL;
    }
    return STEP_DONE;
}

static unsigned chaining_publish(struct table table, uint64_t hash, const struct spot *spot,
                                 const uint64_t *entry)
{
    struct bucket *home = head_of(table, hash, 0);
    if (spot->bucket != home) {
        bucket_add_hint(home, hash);
    }
    bucket_publish(table_view(table), spot->bucket, spot->lane, hash, entry);
    return 0;
}

/* Gives the spot's node back to the pool, if it is empty. */
static void chaining_trim(struct table table, const struct spot *spot)
{
    struct bucket *head = spot->guard;
    if (spot->bucket == head || bucket_used_lanes(spot->bucket) != 0) {
        return;
    }
    struct bucket *before = head;
    while (next_node(table, before) != spot->bucket) {
        before = node_at(table, bucket_away(before));
    }
    struct bucket *pool = node_at(table, 0);
    lock_acquire(&pool->lock);
    relink(table, before, pool, head);
    lock_release(&pool->lock);
    /* With two choices a hint may stand for a key in another chain, and stays until a rebuild. */
    if (!has_two_choices(table)) {
        bucket_settle_away(head, bucket_away(head));
    }
}

static struct bucket *last_node(struct table table, struct bucket *node)
{
    while (bucket_away(node) != 0) {
        node = node_at(table, bucket_away(node));
    }
    return node;
}

static slot_word *chaining_remove(struct table table, uint64_t hash, const struct spot *spot)
{
    (void)hash;
    struct view view = table_view(table);
    struct spot hole = *spot;
    bucket_remove(hole.bucket, hole.lane);
    /* With two choices the chain's keys have other homes, whose locks a move would need. */
    if (table_scheme(table)->refills_home && bucket_away(hole.bucket) != 0) {
        struct bucket *last = last_node(table, hole.bucket);
        unsigned lane = lowest_bit(bucket_used_lanes(last));
        uint8_t tag = (uint8_t)(bucket_tags(last) >> (8 * lane));
        hole.slot = bucket_slot(view, last, lane);
        bucket_publish(view, hole.bucket, hole.lane, tag, locked_words(hole.slot));
        /* A reader that has passed the hole and has yet to reach `last` would miss both copies. */
        bucket_bump(hole.guard);
        stress_point("move.copied");
        bucket_remove(last, lane);
        hole.bucket = last;
    }
    chaining_trim(table, &hole);
    return hole.slot;
}

static struct group chaining_group(struct table table, uint32_t index)
{
    uint32_t homes = table.geometry->homes;
    return bucket_group(index < homes ? table_bucket(table_view(table), table, index)
                                      : node_at(table, index - homes + 1));
}

const struct engine roost_chaining_engine = {
    .tune = chaining_tune,
    .plan = chaining_plan,
    .init = chaining_init,
    .find = chaining_find,
    .prefetch = chaining_prefetch,
    .reserve = chaining_reserve,
    .publish = chaining_publish,
    .remove = chaining_remove,
    .cancel = chaining_trim,
    .group = chaining_group,
    .probe_length = chaining_probe_length,
};
