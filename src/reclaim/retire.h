/*
 * What has left a map, on its way to being freed. Retiring never fails and never waits.
 *
 * Segments and directories wait for a grace period. Records seldom have to: a reader publishes a
 * hazard before it reads one, so whoever collects a stripe's records frees at once those that no
 * hazard covers. Writers do that themselves, so that freeing keeps pace with any number of them.
 *
 * Only writers and the reclaimer free, because the child of a fork may use any map that no thread
 * was writing. The reclaimer keeps all that it has yet to free where that child can find it.
 */
#ifndef ROOST_RECLAIM_RETIRE_H
#define ROOST_RECLAIM_RETIRE_H

#include "table/directory.h"

/* Counts bytes as retired, before they are listed, so that freed_bytes never passes the count.
 * Returns whether the stripe has filled another lot, so that roost_backlog_throttle() is due. */
bool roost_retire_count(struct stripe *stripe, size_t bytes);

/* The reclaimer calls this for each thing that it has taken off a list, before any callback runs
 * for it. So the child of a fork that cuts the callback short neither repeats nor awaits it. */
static inline void retire_count_disposed(roost_map *map, size_t bytes)
{
    map->disposed_bytes += bytes;
}

/* Returns as roost_retire_count(), and collects the stripe if that is true. The store that took the
 * record out must have been drained. */
bool roost_retire_record(roost_map *map, struct stripe *stripe, struct record *record);
void roost_retire_segment(roost_map *map, struct segment *segment);
void roost_retire_directory(roost_map *map, struct directory *directory);

/* Those of an entry's key and value, each of which may be NULL. */
static ALWAYS_INLINE bool retire_records(roost_map *map, struct stripe *stripe, struct record *key,
                                         struct record *value)
{
    bool is_due = key != NULL && roost_retire_record(map, stripe, key);
    return (value != NULL && roost_retire_record(map, stripe, value)) || is_due;
}

/* For a writer: frees every stripe's retired records and spares. Those that a hazard covers wait
 * for a grace period. */
void roost_retire_collect_all(roost_map *map);

/* The reclaimer's two steps. The second frees a little, and returns whether there was any. */
void roost_retire_seal(roost_map *map);
bool roost_retire_dispose(roost_map *map);
/* Once nothing sealed is left: frees the lots that writers have left unfilled, and their spares. */
void roost_retire_dispose_leftovers(roost_map *map);

#endif
