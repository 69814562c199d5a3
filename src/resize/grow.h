/* When and how far a map grows. */
#ifndef ROOST_RESIZE_GROW_H
#define ROOST_RESIZE_GROW_H

#include "table/segment.h"

/* The segments that hold this many entries in comfort; an error if they cannot be had. */
roost_status roost_grow_plan(const roost_map *map, size_t entries, struct shape *shape);

roost_status roost_grow_reserve(roost_map *map, size_t entries);

/* As roost_grow_reserve(), for entries that are about to come: the map may shrink again by itself.
 */
roost_status roost_grow_ahead(roost_map *map, size_t entries);

/*
 * Now and then after an insert, with no lock held: doubles a small map that several threads write
 * and that is over half its capacity. Its time goes into moving lines between cores, and a key that
 * is not in its home moves twice as many. This never takes a map past cached_bytes().
 */
void roost_grow_if_contended(roost_map *map);

/*
 * Deals with a claimed segment in which an insert met STEP_FULL or STEP_CLOGGED: rebuilds it, or
 * allows keys into its overflow. It consumes the claim. On ROOST_OK the insert starts again. *tries
 * is that of roost_backlog_retry().
 */
roost_status roost_grow(roost_map *map, struct segment *segment, enum step step, unsigned *tries);

/* After growth was refused: whether the segment is so far from full that its overflow may take the
 * key. That keeps the promise that erasing makes room. */
bool roost_grow_can_wait(struct segment *segment);

#endif
