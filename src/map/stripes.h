/* The stripes of a map's counters. */
#ifndef ROOST_MAP_STRIPES_H
#define ROOST_MAP_STRIPES_H

#include "map/map.h"
#include "thread/thread.h"

/* Pairs with roost_memory_spread_stripes(): whoever sees the array sees it zeroed. In stress/weak
 * all memory starts as zero, so it cannot show that. */
static ALWAYS_INLINE struct stripe *stripe_of(roost_map *map, const struct thread *thread)
{
    struct padded_stripe *stripes = atomic_load_explicit(&map->stripes, memory_order_acquire);
    return LIKELY(stripes != NULL) ? &stripes[thread->number & map->stripe_mask].stripe
                                   : &map->first_stripe;
}

static inline void count_displacements(roost_map *map, unsigned moves)
{
    if (moves > 0) {
        atomic_fetch_add_explicit(&stripe_of(map, this_thread())->displacements, moves,
                                  memory_order_relaxed);
    }
}

/* How many stripes a map has once it is large enough, less one. */
uint8_t roost_stripes_mask(void);

/* Stripe number 0, 1 and so on, then NULL. */
struct stripe *roost_stripe_at(const roost_map *map, size_t number);

/* One counter, such as offsetof(struct stripe, inserts), summed over the stripes. */
uint64_t roost_stripes_sum(const roost_map *map, size_t counter);

size_t roost_stripes_entries(const roost_map *map);

#endif
