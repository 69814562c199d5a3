/*
 * The calls over all keys go in steps. A step freezes one segment for as long as it takes to copy
 * the entries at a range of positions, and runs the callbacks afterwards with no lock held.
 *
 * A key's position is its hash without the lowest bit. No resize changes it, and each position is
 * in one step, so a key is seen at most once.
 */
#ifndef ROOST_ACCESS_WALK_H
#define ROOST_ACCESS_WALK_H

#include "access/forms.h"
#include "table/directory.h"
#include "thread/rcu.h"

/* A copy is a slot's words and then its origin: the number of its group, and its lane. */
enum { ORIGIN_SHIFT = 3 };

static ALWAYS_INLINE size_t copy_words(struct view view)
{
    return view.sizes->slot_words + 1U;
}

/* With no memory to be had, this holds at least 32 copies. */
enum { WALK_SPARE_BYTES = 6 << 10 };

struct walk {
    roost_map *map;
    run_fn *run;
    roost_visit_fn callback; /* a visit, or an erase's condition, where NULL stands for every key */
    void *context;
    size_t erased;
    struct section section; /* in which a step runs the callbacks */
    /* The segment that was copied, or one that has replaced it. The section keeps it. */
    struct segment *segment;
    /* The room for a step's copies, which the next step uses again. */
    uint64_t *copies; /* the spare, until that is too small */
    size_t room;      /* in entries */
    /* If there is no memory, and more keys than the spare holds share a position, a step fails.
     * With this set, it shows some of them and leaves the cursor where it is. */
    bool erases_all;
    uint64_t spare[WALK_SPARE_BYTES / WORD_BYTES];
};

void roost_walk_begin(struct walk *walk, roost_map *map, run_fn *run, roost_visit_fn callback,
                      void *context);
/* As roost_scan(), for a cursor that is below `end`. */
roost_status roost_walk_step(struct walk *walk, uint64_t *cursor, uint64_t end);
void roost_walk_end(struct walk *walk);

void roost_walk_renew(struct walk *walk);

/* Between two copies that point at nothing. They need the read section only for what the header
 * promises a visit, so it is renewed when a grace period waits. Returns whether it was. */
static ALWAYS_INLINE bool walk_make_way(struct walk *walk)
{
    if (LIKELY(!rcu_is_synchronizing())) {
        return false;
    }
    roost_walk_renew(walk);
    return true;
}

/* Claims and freezes the segment of a hash. */
struct segment *roost_walk_hold(const roost_map *map, uint64_t hash);
void roost_walk_let_go(struct segment *segment);

#endif
