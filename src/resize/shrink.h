/* When and how far a map shrinks. Each segment does so by its own load. */
#ifndef ROOST_RESIZE_SHRINK_H
#define ROOST_RESIZE_SHRINK_H

#include "table/segment.h"

/* After every few erases, with no lock held: takes a few steps if the segment of this hash and its
 * buddy are mostly empty. */
void roost_shrink_look(roost_map *map, uint64_t hash);

/* After growth: puts the next step off for a while. */
void roost_shrink_note_growth(roost_map *map);

/* After many erases at once: takes every step that erases would, as far as memory allows. */
void roost_shrink_settle(roost_map *map);

/* Gives up all room that the entries do not need. */
roost_status roost_shrink_fully(roost_map *map);

/* Whether claimed segments may become one of this shape, for all the room that has been reserved.
 * The claims matter: a roost_reserve() that begins later has yet to pass those segments. */
bool roost_shrink_is_allowed(const roost_map *map, struct shape shape);

#endif
