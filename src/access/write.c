/* The write in the general form, wherever the key is, and the upkeep that follows writes. */
#include "access/write.h"

#include "resize/compact.h"
#include "resize/grow.h"
#include "resize/shrink.h"

/* Whether a write that was refused memory is to start again. Growth has done its own waiting. */
static bool may_succeed_now(const struct write *write, roost_status status,
                            struct attempts *attempts)
{
    if (write->place.room == ROOST_OK) {
        return roost_backlog_retry(write->map, status, write->draft.wanted_bytes, &attempts->tries);
    }
    return attempts->may_overflow &&
           roost_backlog_retry(write->map, status, overflow_node_bytes(write->map),
                               &attempts->tries);
}

roost_status roost_write_anywhere(roost_map *map, const struct probe *probe,
                                  const struct request *request)
{
    struct attempts attempts = {.tries = 0};
    for (;;) {
        struct write write;
        write_begin(&write, map, this_thread(), probe);
        roost_place_lock(map, probe, needs_room(request), &attempts, &write.place);
        roost_status status = write_locked(map_view(map), &write, request);
        if (!may_run_again(request, status) || !may_succeed_now(&write, status, &attempts)) {
            return status;
        }
    }
}

void roost_upkeep_after_inserts(roost_map *map)
{
    roost_grow_if_contended(map);
    roost_compact_if_idle(map);
}

void roost_upkeep_after_erases(roost_map *map, uint64_t hash)
{
    roost_shrink_look(map, hash);
    roost_compact_if_idle(map);
}
