/*
 * The calls over all keys go in steps. A step freezes one segment for as long as it takes to copy
 * the entries at a range of positions, and runs the callbacks afterwards with no lock held.
 *
 * A key's position is its hash without the lowest bit. No resize changes it, and each position is
 * in one step, so a key is seen at most once.
 */
#ifndef ROOST_ACCESS_WALK_H
#define ROOST_ACCESS_WALK_H

#include "table/directory.h"

enum { WALK_SPARE_BYTES = 4096 };

/* The room for a step's copies, which the next step uses again. */
struct walk {
    roost_map *map;
    uint64_t *copies; /* the spare, until that is too small */
    size_t room;      /* in entries */
    /* If there is no memory, and more keys than the spare holds share a position, a step fails.
     * With this set, it shows some of them and leaves the cursor where it is. */
    bool erases_all;
    uint64_t spare[WALK_SPARE_BYTES / WORD_BYTES];
};

void roost_walk_begin(struct walk *walk, roost_map *map);
/* As roost_scan(), for a cursor that is below `end`. */
roost_status roost_walk_step(struct walk *walk, uint64_t *cursor, uint64_t end,
                             roost_visit_fn visit, void *context);
void roost_walk_end(struct walk *walk);

/* Claims and freezes the segment of a hash. */
struct segment *roost_walk_hold(const roost_map *map, uint64_t hash);
void roost_walk_let_go(struct segment *segment);

#endif
