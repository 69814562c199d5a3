#include "store.h"

#include "eviction.h"

#include <errno.h>
#include <inttypes.h>
#include <roost/snapshot.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define NEVER INT64_MAX

enum {
    MAX_RELATIVE_EXPTIME = 30 * 24 * 60 * 60, /* the protocol takes more for a Unix time */
    /* Uniques start from the clock, so that none from before a restart is given out again. */
    UNIQUES_PER_SECOND = 1 << 26,
    /* A refused write waits until what was evicted is freed, so it evicts for later writes too. */
    EVICTION_BATCH = 32 << 10,
    EMPTY_MAP_BYTES = 16 << 10, /* at most, once it is shrunk */
    /* A write that finds nothing to evict waits for room, for 10 seconds in all. */
    PAUSE_NS = 1000000,
    MAX_PAUSES = 10000,
};

static const char OUT_OF_MEMORY[] = "SERVER_ERROR out of memory storing object";

roost_status store_open(struct store *store, size_t max_memory, enum when_full when_full,
                        int64_t now)
{
    *store = (struct store){
        .max_memory = max_memory,
        .when_full = when_full,
        .flush_time = NEVER,
        .flush_lock = PTHREAD_MUTEX_INITIALIZER,
        .next_unique = (uint64_t)now * UNIQUES_PER_SECOND,
    };
    if (!recency_open(&store->recency, max_memory)) {
        return ROOST_ERR_MEMORY;
    }
    roost_options options = {.max_memory = max_memory - store->recency.bytes};
    return roost_create(&options, &store->map);
}

void store_close(struct store *store)
{
    roost_destroy(store->map);
    recency_close(&store->recency);
    pthread_mutex_destroy(&store->flush_lock);
}

static int64_t expiry_time(int64_t exptime, int64_t now)
{
    if (exptime == 0) {
        return NEVER;
    }
    return exptime <= MAX_RELATIVE_EXPTIME ? now + exptime : exptime;
}

/* Flushing */

/* Comes before each command, so that none sees an item which a delayed flush should have taken. */
static void flush_if_due(struct store *store, int64_t now)
{
    if (store->flush_time > now) {
        return;
    }
    pthread_mutex_lock(&store->flush_lock);
    if (store->flush_time <= now) {
        roost_clear(store->map);
        store->flush_time = NEVER;
    }
    pthread_mutex_unlock(&store->flush_lock);
}

void store_flush(struct store *store, int64_t exptime, int64_t now)
{
    int64_t time = exptime == 0 ? now : expiry_time(exptime, now);
    pthread_mutex_lock(&store->flush_lock);
    if (time <= now || store->flush_time <= now) {
        roost_clear(store->map);
    }
    store->flush_time = time <= now ? NEVER : time;
    pthread_mutex_unlock(&store->flush_lock);
}

/* Reading: roost_visit() lends the stored bytes, which stay valid whatever writers do. */

struct reading {
    int64_t now;
    item_fn show;
    void *context;
    bool found;
};

static bool show_if_live(const void *key, size_t key_size, const void *value, size_t value_size,
                         void *context)
{
    (void)value_size;
    struct reading *reading = context;
    const struct item *item = value;
    reading->found = item->expires > reading->now;
    if (reading->found) {
        reading->show((struct text){key, key_size}, item, reading->context);
    }
    return true;
}

bool store_read(struct store *store, struct text key, int64_t now, item_fn show, void *context)
{
    flush_if_due(store, now);
    struct reading reading = {.now = now, .show = show, .context = context};
    roost_visit(store->map, key.bytes, key.size, show_if_live, &reading);
    if (reading.found) {
        recency_mark(&store->recency, key);
    }
    return reading.found;
}

/* Writing: roost_compute() runs a command's test and its change as one atomic step. */

struct writing {
    roost_entry *entry;
    const struct request *request;
    struct text data;
    uint64_t unique;
    int64_t now;
    struct item *item; /* the new one, from malloc() */
    size_t old_bytes;  /* as entry_bytes() counts them; 0 for no item */
    size_t new_bytes;
    unsigned pauses;
    char digits[sizeof "18446744073709551615"];
    const char *answer;
};

static const struct text NOTHING = {"", 0};

static struct text data_of(const struct item *item)
{
    return (struct text){item->data, item->size};
}

/* The entry's item, or NULL. One that has expired is removed. */
static const struct item *live_item(roost_entry *entry, int64_t now)
{
    const struct item *item = roost_entry_value(entry, NULL);
    if (item != NULL && item->expires <= now) {
        roost_entry_remove(entry);
        return NULL;
    }
    return item;
}

/* Stores an item whose data is `first` and then `second`. Returns `success` or an error. */
static const char *put(struct writing *writing, const struct item *header, struct text first,
                       struct text second, const char *success)
{
    size_t size = first.size + second.size;
    if (size > MAX_DATA) {
        return TOO_LARGE;
    }
    struct item *item = writing->item = malloc(sizeof *item + size);
    if (item == NULL) {
        return OUT_OF_MEMORY;
    }
    *item = *header;
    item->size = (uint32_t)size;
    memcpy(item->data, first.bytes, first.size);
    memcpy(item->data + first.size, second.bytes, second.size);
    if (item->expires <= writing->now) {
        roost_entry_remove(writing->entry);
    } else {
        writing->new_bytes = entry_bytes(writing->request->key_size, sizeof *item + size);
        /* roost_compute() reports its errors. */
        roost_entry_set(writing->entry, item, sizeof *item + size);
    }
    return success;
}

static const char *put_new(struct writing *writing)
{
    struct item header = {
        .unique = writing->unique,
        .expires = expiry_time(writing->request->exptime, writing->now),
        .flags = writing->request->flags,
    };
    return put(writing, &header, writing->data, NOTHING, "STORED");
}

/* Gives an item other data, and keeps its flags and expiry. */
static const char *put_data(struct writing *writing, const struct item *old, struct text first,
                            struct text second, const char *success)
{
    struct item header = *old;
    header.unique = writing->unique;
    return put(writing, &header, first, second, success);
}

static const char *touch(struct writing *writing, const struct item *old)
{
    struct item header = *old;
    header.expires = expiry_time(writing->request->exptime, writing->now);
    return put(writing, &header, data_of(old), NOTHING, "TOUCHED");
}

static const char *count(struct writing *writing, const struct item *old)
{
    uint64_t number;
    struct text rest = data_of(old);
    if (!text_to_number(text_take_word(&rest), UINT64_MAX, &number) ||
        text_take_word(&rest).size > 0) {
        return "CLIENT_ERROR cannot increment or decrement non-numeric value";
    }
    uint64_t amount = writing->request->number;
    if (writing->request->command == INCR) {
        number += amount;
    } else {
        number = number > amount ? number - amount : 0;
    }
    int size = snprintf(writing->digits, sizeof writing->digits, "%" PRIu64, number);
    struct text digits = {writing->digits, (size_t)size};
    return put_data(writing, old, digits, NOTHING, writing->digits);
}

static const char *write_absent(struct writing *writing)
{
    switch (writing->request->command) {
    case SET:
    case ADD:
        return put_new(writing);
    case REPLACE:
    case APPEND:
    case PREPEND:
        return "NOT_STORED";
    default:
        return "NOT_FOUND";
    }
}

static const char *write_present(struct writing *writing, const struct item *old)
{
    switch (writing->request->command) {
    case ADD:
        return "NOT_STORED";
    case APPEND:
        return put_data(writing, old, data_of(old), writing->data, "STORED");
    case PREPEND:
        return put_data(writing, old, writing->data, data_of(old), "STORED");
    case CAS:
        return old->unique == writing->request->number ? put_new(writing) : "EXISTS";
    case DELETE:
        roost_entry_remove(writing->entry);
        return "DELETED";
    case INCR:
    case DECR:
        return count(writing, old);
    case TOUCH:
    case GAT:
    case GATS:
        return touch(writing, old);
    default:
        return put_new(writing);
    }
}

static void write_entry(roost_entry *entry, void *context)
{
    struct writing *writing = context;
    writing->entry = entry;
    const struct item *old = live_item(entry, writing->now);
    writing->old_bytes =
        old == NULL ? 0 : entry_bytes(writing->request->key_size, sizeof *old + old->size);
    writing->answer = old == NULL ? write_absent(writing) : write_present(writing, old);
}

static struct text key_of(const struct request *request)
{
    return (struct text){request->key, request->key_size};
}

static roost_status try_write(struct store *store, struct writing *writing)
{
    free(writing->item);
    writing->item = NULL;
    writing->new_bytes = 0;
    struct text key = key_of(writing->request);
    return roost_compute(store->map, key.bytes, key.size, write_entry, writing);
}

/* False if the write is to stay refused. The old item stands beside the new until the write is
 * done, and only a set can do without it. */
static bool make_room(struct store *store, struct writing *writing)
{
    size_t kept = writing->request->command == SET ? 0 : writing->old_bytes;
    size_t needed = kept + writing->new_bytes + EMPTY_MAP_BYTES + store->recency.bytes;
    if (store->when_full == REFUSE || needed > store->max_memory) {
        return false;
    }
    if (evict(store, EVICTION_BATCH, kept > 0 ? key_of(writing->request) : NOTHING, writing->now)) {
        return true;
    }
    /* The memory is in empty tables, or with other writers who are about to finish. */
    roost_shrink(store->map);
    nanosleep(&(struct timespec){.tv_nsec = PAUSE_NS}, NULL);
    return ++writing->pauses < MAX_PAUSES;
}

/* Returns the answer. The caller frees `writing->item`. */
static const char *run_write(struct store *store, struct writing *writing)
{
    flush_if_due(store, writing->now);
    writing->unique = atomic_fetch_add_explicit(&store->next_unique, 1, memory_order_relaxed);
    /* A refused write changes nothing, so it can be tried again. */
    roost_status status;
    do {
        status = try_write(store, writing);
    } while (status == ROOST_ERR_LIMIT && make_room(store, writing));
    if (status != ROOST_OK) {
        return OUT_OF_MEMORY;
    }
    if (writing->new_bytes > writing->old_bytes) {
        recency_advance(&store->recency, writing->new_bytes - writing->old_bytes);
    }
    if (writing->new_bytes > 0) {
        recency_mark(&store->recency, key_of(writing->request));
    }
    return writing->answer;
}

struct answer store_write(struct store *store, const struct request *request, const char *data,
                          int64_t now)
{
    struct writing writing = {.request = request, .data = {data, request->data_size}, .now = now};
    const char *line = run_write(store, &writing);
    free(writing.item);
    if (line == OUT_OF_MEMORY) {
        store_note_refusal(store, request);
    }
    struct answer answer;
    snprintf(answer.line, sizeof answer.line, "%s", line);
    return answer;
}

const char *store_read_and_touch(struct store *store, const struct request *request, int64_t now,
                                 item_fn show, void *context)
{
    struct writing writing = {.request = request, .now = now};
    bool refused = run_write(store, &writing) == OUT_OF_MEMORY;
    if (!refused && writing.item != NULL) {
        show(key_of(request), writing.item, context);
    }
    free(writing.item);
    return refused ? OUT_OF_MEMORY : NULL;
}

void store_note_refusal(struct store *store, const struct request *request)
{
    if (request->command == SET) {
        roost_erase(store->map, request->key, request->key_size);
    }
}

/* Expiry: roost_scan_erase_if() holds nothing between steps, and its cursor survives resizes. */

static bool has_expired(const void *key, size_t key_size, const void *value, size_t value_size,
                        void *now)
{
    (void)key, (void)key_size, (void)value_size;
    return ((const struct item *)value)->expires <= *(const int64_t *)now;
}

void store_sweep(struct store *store, int64_t now)
{
    flush_if_due(store, now);
    uint64_t cursor = store->sweep_cursor;
    uint64_t end = cursor + ROOST_SCAN_END / SWEEPS_PER_ROUND;
    while (cursor < end &&
           roost_scan_erase_if(store->map, &cursor, end, has_expired, &now, NULL) == ROOST_OK) {
    }
    store->sweep_cursor = end % ROOST_SCAN_END;
}

/* Snapshots */

roost_status store_save(struct store *store, const char *path)
{
    /* The file cannot hold a delayed flush, and early is safer than never. */
    flush_if_due(store, NEVER - 1);
    return roost_save(store->map, path);
}

roost_status store_save_empty(const char *path)
{
    roost_map *empty;
    roost_status status = roost_create(NULL, &empty);
    if (status == ROOST_OK) {
        status = roost_save(empty, path);
        int error = errno;
        roost_destroy(empty);
        errno = error;
    }
    return status;
}

struct loading {
    uint64_t next_unique;
    bool foreign;
};

static bool check_item(const void *key, size_t key_size, const void *value, size_t value_size,
                       void *context)
{
    (void)key;
    struct loading *loading = context;
    const struct item *item = value;
    if (key_size > MAX_KEY || value_size < sizeof *item || item->size > MAX_DATA ||
        value_size != sizeof *item + item->size) {
        loading->foreign = true;
    } else if (item->unique >= loading->next_unique) {
        loading->next_unique = item->unique + 1;
    }
    return !loading->foreign;
}

roost_status store_load(struct store *store, const char *path)
{
    struct loading loading = {.next_unique = store->next_unique};
    roost_status status = roost_load(store->map, path);
    if (status == ROOST_OK || status == ROOST_ERR_LIMIT) {
        roost_for_each(store->map, check_item, &loading);
    }
    store->next_unique = loading.next_unique;
    return loading.foreign ? ROOST_ERR_FORMAT : status;
}
