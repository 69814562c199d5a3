/* Part of adapter/loops.h: the loops around calls that name no key. */
#ifndef BENCH_ADAPTER_WHOLE_MAP_H
#define BENCH_ADAPTER_WHOLE_MAP_H

#include "adapter/shape.h"

#if defined(MAP_WALKS) && defined(SHAPE_IS_WALKED)
#define LOOP_WALKS loop_walk, loop_sweep, loop_clear

static void loop_walk(void *map, struct tally *total)
{
    struct tally tally = *total;
    map_for_each((bench_map *)map, &tally);
    *total = tally;
}

static size_t loop_sweep(void *map)
{
    return map_erase_expired((bench_map *)map);
}

static void loop_clear(void *map)
{
    map_clear((bench_map *)map);
}
#else
#define LOOP_WALKS NULL, NULL, NULL
#endif

#if defined(MAP_SAMPLES) && defined(BENCH_WORD)
#define LOOP_PICK loop_pick

static void loop_pick(void *map, size_t picks, bool erase, struct tally *total)
{
    struct tally tally = *total;
    for (size_t i = 0; i < picks; i++) {
        bench_key key = 0;
        if (map_pick((bench_map *)map, &key)) {
            tally.hits++;
            tally.surprises |= !starts_present(key);
            tally.erased += erase && map_erase((bench_map *)map, key);
        }
    }
    *total = tally;
}
#else
#define LOOP_PICK NULL
#endif

#endif
