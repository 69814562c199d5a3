#include "map/stripes.h"

#include "platform/system.h"

enum { FEWEST_STRIPES = 8, MOST_STRIPES = 256 };

uint8_t roost_stripes_mask(void)
{
    /* Twice the CPUs, as threads take their stripes in turn and some of them are idle. */
    unsigned count = FEWEST_STRIPES;
    while (count < 2 * roost_system_cpus() && count < MOST_STRIPES) {
        count *= 2;
    }
    return (uint8_t)(count - 1);
}

struct stripe *roost_stripe_at(const roost_map *map, size_t number)
{
    if (number == 0) {
        return &map_for_bookkeeping(map)->first_stripe;
    }
    struct padded_stripe *stripes = atomic_load(&map->stripes);
    return stripes != NULL && number - 1 <= map->stripe_mask ? &stripes[number - 1].stripe : NULL;
}

uint64_t roost_stripes_sum(const roost_map *map, size_t counter)
{
    uint64_t sum = 0;
    const struct stripe *stripe = NULL;
    for (size_t number = 0; (stripe = roost_stripe_at(map, number)) != NULL; number++) {
        const _Atomic uint64_t *count = (const void *)((const char *)stripe + counter);
        sum += atomic_load_explicit(count, memory_order_relaxed);
    }
    return sum;
}

size_t roost_stripes_entries(const roost_map *map)
{
    /* An erase may be counted before the insert of its key. */
    uint64_t inserts = roost_stripes_sum(map, offsetof(struct stripe, inserts));
    uint64_t erases = roost_stripes_sum(map, offsetof(struct stripe, erases));
    return inserts > erases ? inserts - erases : 0;
}
