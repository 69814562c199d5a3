/* The figures of the stats command. */
#ifndef CACHE_STATS_H
#define CACHE_STATS_H

#include "store.h"

#include <event2/buffer.h>

/* The memcached that brought the newest of these commands. libmemcached refuses a version 0.x. */
#define PROTOCOL_VERSION "1.5.3"

enum { MAX_THREADS = 256 };

enum counter { TOTAL_CONNECTIONS, CMD_GET, CMD_SET, GET_HITS, GET_MISSES, COUNTERS };

/* Each thread counts on a cache line of its own. */
struct counters {
    _Alignas(64) _Atomic uint64_t of[COUNTERS];
};

struct stats {
    int64_t start_time;
    unsigned threads;
    atomic_uint connections;
    struct counters thread[MAX_THREADS];
};

static inline void stats_count(struct counters *counters, enum counter counter)
{
    atomic_fetch_add_explicit(&counters->of[counter], 1, memory_order_relaxed);
}

/* Writes the STAT lines. False if memory ran out. */
bool stats_write(const struct stats *stats, const struct store *store, int64_t now,
                 struct evbuffer *output);

#endif
