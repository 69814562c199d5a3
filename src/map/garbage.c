#include "map/garbage.h"

#include "map/get.h"
#include "map/record_memory.h"
#include "map/stripes.h"

enum {
    /* Retired memory may reach this, or this share of the map, before writers are held back. */
    BACKLOG_BYTES = 4 << 20,
    BACKLOG_SHARE = 16,
    /* All segments fill at about one time, and their splits then retire this much while liburcu
     * sleeps behind a reader that the helper itself has preempted. */
    SPLIT_WAVE_BYTES = 16 << 20,
    THROTTLE_EVERY_BYTES = 64 << 10,
    /* Records for one call of dispose, during which a fork waits. */
    DISPOSE_BATCH = 256,
    RELEASE_BATCH = 16,
    /* Other writers may take what was freed, again and again. */
    MOST_TRIES = 32,
    /* Behind a stalled reader. Giving up costs a backlog only memory, but costs a refused write its
     * success. liburcu sleeps for 10 ms at a time even behind a reader that was merely preempted.
     */
    BACKLOG_PATIENCE_MS = 50,
    REFUSAL_PATIENCE_MS = 500,
};

static roost_map *map_of(struct reclaimer_client *client)
{
    return (void *)((char *)client - offsetof(roost_map, reclaimer));
}

static size_t bytes_of_segment(const struct segment *segment)
{
    return segment->bytes + roost_overflow_bytes(&segment->overflow);
}

/* Counted before it is listed, so that freed_bytes never passes the count. */
static bool retire(roost_map *map, _Atomic(struct retired *) *list, struct retired *thing,
                   size_t bytes)
{
    uint64_t before = atomic_fetch_add(&stripe_of_thread(map)->retired_bytes, bytes);
    struct retired *first = atomic_load_explicit(list, memory_order_relaxed);
    do {
        atomic_store_explicit(&thing->next, first, memory_order_relaxed);
    } while (!atomic_compare_exchange_weak(list, &first, thing));
    stress_point("garbage.retired");
    roost_reclaimer_schedule(&map->reclaimer);
    return before % THROTTLE_EVERY_BYTES + bytes >= THROTTLE_EVERY_BYTES;
}

bool roost_retire_record(roost_map *map, struct record *record)
{
    return retire(map, &stripe_of_thread(map)->retired_records, &record->retired,
                  bytes_of_record(record));
}

void roost_retire_segment(roost_map *map, struct segment *segment)
{
    atomic_fetch_add(&map->unfreed_segments, 1);
    retire(map, &map->old_segments.retired, &segment->retired, bytes_of_segment(segment));
}

void roost_retire_directory(roost_map *map, struct directory *directory)
{
    retire(map, &map->old_directories.retired, &directory->retired, bytes_of_directory(directory));
}

static void seal(struct reclaimer_client *client)
{
    roost_map *map = map_of(client);
    struct stripe *stripe = NULL;
    for (size_t number = 0; (stripe = roost_stripe_at(map, number)) != NULL; number++) {
        stripe->sealed_records = atomic_exchange(&stripe->retired_records, NULL);
    }
    map->old_segments.sealed = atomic_exchange(&map->old_segments.retired, NULL);
    map->old_directories.sealed = atomic_exchange(&map->old_directories.retired, NULL);
}

static void *pop(struct retired **list)
{
    struct retired *first = *list;
    *list = atomic_load_explicit(&first->next, memory_order_relaxed);
    prefetch(*list);
    return first;
}

void roost_garbage_dispose(roost_map *map, struct record *record)
{
    if (map->release != NULL) {
        map->release(record_value(record), record->value_size, map->keys.context);
    }
    roost_record_give(map, record);
}

/* Each of these three frees a little, and adds its bytes to disposed_bytes beforehand. */

static void dispose_records(roost_map *map)
{
    size_t batch = map->release != NULL ? RELEASE_BATCH : DISPOSE_BATCH;
    struct stripe *stripe = NULL;
    for (size_t number = 0; batch > 0 && (stripe = roost_stripe_at(map, number)); number++) {
        for (; batch > 0 && stripe->sealed_records != NULL; batch--) {
            struct record *record = pop(&stripe->sealed_records);
            map->disposed_bytes += bytes_of_record(record);
            roost_garbage_dispose(map, record);
            if (map->release != NULL && !map->dying) {
                roost_reclaimer_note_progress(); /* a slow release is no stall */
            }
        }
    }
}

static void dispose_segment(roost_map *map)
{
    if (map->old_segments.sealed != NULL) {
        struct segment *segment = pop(&map->old_segments.sealed);
        map->disposed_bytes += bytes_of_segment(segment);
        roost_segment_free(map, segment);
        atomic_fetch_sub(&map->unfreed_segments, 1);
    }
}

static void dispose_directory(roost_map *map)
{
    if (map->old_directories.sealed != NULL) {
        struct directory *directory = pop(&map->old_directories.sealed);
        map->disposed_bytes += bytes_of_directory(directory);
        roost_directory_free(map, directory);
    }
}

/* The count is in the map, not on the stack, so that the child of a fork which has cut a callback
 * short does not wait for ever for those bytes. */
static bool dispose(struct reclaimer_client *client)
{
    roost_map *map = map_of(client);
    dispose_segment(map);
    dispose_directory(map);
    dispose_records(map);
    if (!roost_records_are_many(map)) {
        roost_records_trim(map);
    }
    return atomic_exchange(&map->freed_bytes, map->disposed_bytes) != map->disposed_bytes;
}

bool roost_garbage_open(roost_map *map)
{
    map->reclaimer.seal = seal;
    map->reclaimer.dispose = dispose;
    return roost_reclaimer_attach();
}

static void dispose_of_sealed(struct reclaimer_client *client)
{
    while (dispose(client)) {
    }
}

void roost_garbage_close(roost_map *map)
{
    roost_reclaimer_detach(&map->reclaimer);
    map->dying = true;
    map->quick_reads = map->quick_writes = map->quick_records = map->quick_record_writes = false;
    atomic_store(&map->quick_and_large, false);
    map->get = roost_get_for(map);
    dispose_of_sealed(&map->reclaimer);
    seal(&map->reclaimer);
    dispose_of_sealed(&map->reclaimer);
}

uint64_t roost_garbage_ever(const roost_map *map)
{
    return roost_stripes_sum(map, offsetof(struct stripe, retired_bytes));
}

size_t roost_garbage_bytes(const roost_map *map)
{
    uint64_t freed = atomic_load(&map->freed_bytes); /* first, so that it is not the greater */
    return roost_garbage_ever(map) - freed;
}

static void throttle(roost_map *map, size_t allowed)
{
    size_t share = roost_memory(map) / BACKLOG_SHARE;
    allowed = allowed > BACKLOG_BYTES ? allowed : BACKLOG_BYTES;
    allowed = allowed > share ? allowed : share;
    while (roost_garbage_bytes(map) > allowed &&
           roost_reclaimer_pause(&map->reclaimer, BACKLOG_PATIENCE_MS)) {
    }
}

void roost_garbage_throttle(roost_map *map)
{
    throttle(map, 0);
}

void roost_garbage_throttle_resize(roost_map *map)
{
    size_t tables = map_table_bytes(map);
    throttle(map, tables < SPLIT_WAVE_BYTES ? tables : SPLIT_WAVE_BYTES);
}

/* Whether as much as is retired now got freed. */
static bool await_freeing(roost_map *map)
{
    uint64_t wanted = roost_garbage_ever(map);
    while (atomic_load(&map->freed_bytes) < wanted) {
        if (!roost_reclaimer_pause(&map->reclaimer, REFUSAL_PATIENCE_MS)) {
            return false;
        }
    }
    return true;
}

bool roost_garbage_make_way(roost_map *map, roost_status status, size_t bytes, unsigned *tries)
{
    size_t retired = roost_garbage_bytes(map);
    bool hopeful = false;
    if (status == ROOST_ERR_LIMIT) {
        hopeful = *tries < MOST_TRIES && bytes <= retired + roost_memory_left(map);
    } else if (status == ROOST_ERR_MEMORY) {
        hopeful = *tries == 0 && retired > 0;
    }
    /* With nothing retired, a second try helps only if the reclaimer has just finished. */
    *tries += retired > 0 ? 1 : MOST_TRIES / 2;
    return hopeful && await_freeing(map);
}

void roost_garbage_clear_way(roost_map *map)
{
    if (map->max_memory != 0 && roost_garbage_bytes(map) > roost_memory_left(map)) {
        await_freeing(map);
    }
}

void roost_garbage_flush(roost_map *map)
{
    if (roost_garbage_bytes(map) > 0) {
        roost_reclaimer_flush(&map->reclaimer);
    }
}
