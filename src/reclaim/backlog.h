/* All that a map has retired and not yet freed: its part in the reclaimer's rounds, and the waits
 * that keep it bounded. */
#ifndef ROOST_RECLAIM_BACKLOG_H
#define ROOST_RECLAIM_BACKLOG_H

#include "map/map.h"

/* False if memory is short. */
bool roost_backlog_open(roost_map *map);
/* Frees all that is retired, for a dying map that the reclaimer has let go. */
void roost_backlog_close(roost_map *map);

size_t roost_backlog_bytes(const roost_map *map);

/* Waits until all that is retired is freed. The thread must be one that may wait. */
void roost_backlog_flush(roost_map *map);

/* The rest may wait for the reclaimer, so no lock may be held. While there is a helper thread,
 * none waits long for a stalled callback. */

/* After a writer has filled a lot: holds it back while too much still waits to be freed. */
void roost_backlog_throttle(roost_map *map);
/* After a resize, which is allowed more. */
void roost_backlog_throttle_resize(roost_map *map);

/* The last three are for writers alone, as they free records on the calling thread. */

/* After `bytes` were refused with this status: whether to try again, having waited for what is
 * retired to be freed. *tries starts as 0. */
bool roost_backlog_retry(roost_map *map, roost_status status, size_t bytes, unsigned *tries);

/* Waits until as much as is retired now has been freed. False if it cannot. */
bool roost_backlog_await(roost_map *map);

/* Before a write that cannot be tried again: waits if most of what max_memory leaves is retired. */
void roost_backlog_make_room(roost_map *map);

#endif
