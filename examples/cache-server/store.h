/*
 * The cache's items, in one Roost map that all threads share. `now` is the Unix time in seconds.
 */
#ifndef CACHE_STORE_H
#define CACHE_STORE_H

#include "recency.h"
#include "request.h"

#include <pthread.h>
#include <roost/roost.h>
#include <stdatomic.h>

/* A value of the map. Roost aligns values to 8 bytes, so it is read in place. */
struct item {
    uint64_t unique; /* changes with the data, for cas */
    int64_t expires; /* the first second at which it is gone */
    uint32_t flags;
    uint32_t size;
    char data[];
};

enum when_full { EVICT, REFUSE };

struct store {
    _Atomic uint64_t next_unique;
    _Atomic uint64_t evictions; /* of items that had not expired */
    pthread_mutex_t flush_lock;
    uint64_t sweep_cursor;
    /* Every read needs some of these, so they stay off the cache line that every write changes. */
    _Alignas(64) roost_map *map;
    _Atomic int64_t flush_time; /* of a flush_all that is not done yet */
    size_t max_memory;          /* for the map and `recency` together */
    enum when_full when_full;
    struct recency recency;
};

/* About what an entry takes, with its slot and its record's header. */
static inline size_t entry_bytes(size_t key_size, size_t value_size)
{
    return key_size + value_size + 64;
}

/* The protocol's answer to a write, without its line end. */
struct answer {
    char line[80];
};

enum { SWEEPS_PER_ROUND = 128 };

typedef void (*item_fn)(struct text key, const struct item *item, void *context);

/* `max_memory` is 1 MiB or more. */
roost_status store_open(struct store *store, size_t max_memory, enum when_full when_full,
                        int64_t now);
void store_close(struct store *store);

/* Shows the key's item to `show`, with no lock and no copy. False if there is none. */
bool store_read(struct store *store, struct text key, int64_t now, item_fn show, void *context);

/* Carries out a command from SET to TOUCH, atomically. */
struct answer store_write(struct store *store, const struct request *request, const char *data,
                          int64_t now);

/* Carries out a GAT or GATS for the request's key, atomically. Returns NULL or an error. */
const char *store_read_and_touch(struct store *store, const struct request *request, int64_t now,
                                 item_fn show, void *context);

/* A refused SET drops the key's old item, which a client that asked for no reply would otherwise
 * go on reading. store_write() does this by itself. */
void store_note_refusal(struct store *store, const struct request *request);

/* Drops all items at `exptime`, or now if that is 0. Replaces a flush that is not yet due. */
void store_flush(struct store *store, int64_t exptime, int64_t now);

/* Removes the expired items of the next 1/SWEEPS_PER_ROUND of the map. For one thread only. */
void store_sweep(struct store *store, int64_t now);

/* These two are for a store that no other thread is using. After ROOST_ERR_LIMIT, the store has
 * the items that fitted. */
roost_status store_save(struct store *store, const char *path);
roost_status store_load(struct store *store, const char *path);

/* Writes a snapshot with no items. */
roost_status store_save_empty(const char *path);

#endif
