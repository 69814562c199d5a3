#include "store.h"

#include <errno.h>
#include <inttypes.h>
#include <roost/snapshot.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define NEVER INT64_MAX

enum {
    MAX_RELATIVE_EXPTIME = 30 * 24 * 60 * 60, /* the protocol takes more for a Unix time */
    /* Uniques start from the clock, so that none from before a restart is given out again. */
    UNIQUES_PER_SECOND = 1 << 26,
};

static const char OUT_OF_MEMORY[] = "SERVER_ERROR out of memory storing object";

roost_status store_open(struct store *store, size_t max_memory, int64_t now)
{
    *store = (struct store){
        .max_memory = max_memory,
        .flush_time = NEVER,
        .flush_lock = PTHREAD_MUTEX_INITIALIZER,
        .next_unique = (uint64_t)now * UNIQUES_PER_SECOND,
    };
    return roost_create(&(roost_options){.max_memory = max_memory}, &store->map);
}

void store_close(struct store *store)
{
    roost_destroy(store->map);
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
    writing->answer = old == NULL ? write_absent(writing) : write_present(writing, old);
}

/* Returns the answer. The caller frees `writing->item`. */
static const char *run_write(struct store *store, struct writing *writing)
{
    const struct request *request = writing->request;
    flush_if_due(store, writing->now);
    writing->unique = atomic_fetch_add_explicit(&store->next_unique, 1, memory_order_relaxed);
    roost_status status =
        roost_compute(store->map, request->key, request->key_size, write_entry, writing);
    return status == ROOST_OK ? writing->answer : OUT_OF_MEMORY;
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
        show((struct text){request->key, request->key_size}, writing.item, context);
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

/* Expiry: roost_scan() holds nothing between its steps, and its cursor survives resizes. */

struct sweep {
    roost_map *map;
    int64_t now;
};

static void remove_if_expired(roost_entry *entry, void *context)
{
    live_item(entry, ((const struct sweep *)context)->now);
}

static bool sweep_item(const void *key, size_t key_size, const void *value, size_t value_size,
                       void *context)
{
    (void)value_size;
    struct sweep *sweep = context;
    if (((const struct item *)value)->expires <= sweep->now) {
        /* Not roost_erase(): a client may have stored a fresh item since the scan saw this one. */
        roost_compute(sweep->map, key, key_size, remove_if_expired, sweep);
    }
    return true;
}

void store_sweep(struct store *store, int64_t now)
{
    flush_if_due(store, now);
    struct sweep sweep = {store->map, now};
    uint64_t cursor = store->sweep_cursor;
    uint64_t end = cursor + ROOST_SCAN_END / SWEEPS_PER_ROUND;
    while (cursor < end && roost_scan(store->map, &cursor, end, sweep_item, &sweep) == ROOST_OK) {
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
