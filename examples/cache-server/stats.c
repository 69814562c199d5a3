#include "stats.h"

#include <inttypes.h>
#include <unistd.h>

static uint64_t total(const struct stats *stats, enum counter counter)
{
    uint64_t sum = 0;
    for (unsigned i = 0; i < stats->threads; i++) {
        sum += atomic_load_explicit(&stats->thread[i].of[counter], memory_order_relaxed);
    }
    return sum;
}

bool stats_write(const struct stats *stats, const struct store *store, int64_t now,
                 struct evbuffer *output)
{
    const struct {
        const char *name;
        uint64_t value;
    } figures[] = {
        {"pid", (uint64_t)getpid()},
        {"uptime", now > stats->start_time ? (uint64_t)(now - stats->start_time) : 0},
        {"time", (uint64_t)now},
        {"threads", stats->threads},
        {"curr_connections", stats->connections},
        {"total_connections", total(stats, TOTAL_CONNECTIONS)},
        {"cmd_get", total(stats, CMD_GET)},
        {"cmd_set", total(stats, CMD_SET)},
        {"get_hits", total(stats, GET_HITS)},
        {"get_misses", total(stats, GET_MISSES)},
        {"curr_items", roost_size(store->map)},
        {"evictions", store->evictions},
        {"bytes", roost_memory(store->map) + store->recency.bytes},
        {"limit_maxbytes", store->max_memory},
    };
    bool written = evbuffer_add_printf(output, "STAT version " PROTOCOL_VERSION "\r\n") >= 0;
    for (size_t i = 0; i < sizeof figures / sizeof *figures; i++) {
        written &= evbuffer_add_printf(output, "STAT %s %" PRIu64 "\r\n", figures[i].name,
                                       figures[i].value) >= 0;
    }
    return written;
}
