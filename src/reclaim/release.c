#include "reclaim/release.h"

#include "map/stripes.h"
#include "memory/memory.h"
#include "memory/records.h"
#include "reclaim/retire.h"

enum {
    /* A batch is this share of the map's tables, within these bounds. */
    BATCH_SHARE = 64,
    SMALLEST_BATCH_BYTES = 160,
    LARGEST_BATCH_BYTES = 2048,
    RELEASES_AT_ONCE = 16, /* for one call of dispose, during which a fork waits */
};

/* Writers fill it under the stripe's lock, and the reclaimer follows them without the lock. */
struct release_batch {
    _Atomic(struct release_batch *) next; /* set once it is full */
    _Atomic uint16_t filled;
    uint16_t sealed; /* these two are the reclaimer's */
    uint16_t released;
    uint16_t bytes;
    uint64_t fields[];
};

/* A set's values have no words, but each must be counted. */
static size_t words_each(const roost_map *map)
{
    return map_layout(map)->value_words > 0 ? map_layout(map)->value_words : 1;
}

static uint64_t *field_at(const roost_map *map, struct release_batch *batch, size_t index)
{
    return batch->fields + index * words_each(map);
}

static struct record *record_of(const roost_map *map, const uint64_t *field)
{
    bool has_record =
        view_has(map_view(map), FLEXIBLE_VALUE) && is_record(field[words_each(map) - 1]);
    return has_record ? record_at(field[words_each(map) - 1]) : NULL;
}

/* What a waiting value counts for among the retired bytes. */
static size_t bytes_of_value(const roost_map *map, const uint64_t *field)
{
    const struct record *record = record_of(map, field);
    return words_each(map) * WORD_BYTES + (record != NULL ? record_bytes(record->block.size) : 0);
}

size_t roost_release_batch_bytes(const roost_map *map)
{
    size_t bytes = round_to_words(map_table_bytes(map) / BATCH_SHARE);
    bytes = bytes > SMALLEST_BATCH_BYTES ? bytes : SMALLEST_BATCH_BYTES;
    return bytes < LARGEST_BATCH_BYTES ? bytes : LARGEST_BATCH_BYTES;
}

static size_t filled(const struct release_batch *batch)
{
    return atomic_load_explicit(&batch->filled, memory_order_relaxed);
}

static bool has_room(const roost_map *map, const struct release_batch *batch)
{
    return batch != NULL &&
           sizeof *batch + (filled(batch) + 1) * words_each(map) * WORD_BYTES <= batch->bytes;
}

static NEVER_INLINE roost_status add_batch(roost_map *map, struct stripe *stripe)
{
    roost_status status = ROOST_OK;
    size_t bytes = roost_release_batch_bytes(map);
    struct release_batch *batch = roost_memory_take(map, bytes, WORD_BYTES, FOR_UPKEEP, &status);
    if (batch == NULL) {
        lock_release(&stripe->batch_lock);
        roost_reclaimer_schedule(&map->reclaimer); /* see drop_batch() */
        return status;
    }
    *batch = (struct release_batch){.bytes = (uint16_t)bytes};
    struct release_batch *newest = stripe->newest_batch;
    atomic_store(newest != NULL ? &newest->next : &stripe->oldest_batch, batch);
    stress_point("release.batch_added");
    stripe->newest_batch = batch;
    return ROOST_OK;
}

roost_status roost_release_begin(roost_map *map, struct stripe *stripe, const uint64_t *field)
{
    lock_acquire(&stripe->batch_lock);
    roost_status status = has_room(map, stripe->newest_batch) ? ROOST_OK : add_batch(map, stripe);
    if (status == ROOST_OK) {
        uint64_t *copy = field_at(map, stripe->newest_batch, filled(stripe->newest_batch));
        for (unsigned index = 0; index < map_layout(map)->value_words; index++) {
            copy[index] = in_register(field[index]);
        }
    }
    return status;
}

bool roost_release_end(roost_map *map, struct stripe *stripe)
{
    struct release_batch *batch = stripe->newest_batch;
    size_t index = filled(batch);
    /* The header counts as retired until the batch is freed, so a refused write waits for that. */
    size_t bytes =
        bytes_of_value(map, field_at(map, batch, index)) + (index == 0 ? sizeof *batch : 0);
    bool is_due = roost_retire_count(stripe, bytes);
    atomic_store(&batch->filled, (uint16_t)(index + 1));
    lock_release(&stripe->batch_lock);
    stress_point("release.queued");
    roost_reclaimer_schedule(&map->reclaimer);
    return is_due;
}

void roost_release_begin_parking(roost_map *map)
{
    atomic_fetch_add(&map->scheme.parked, 1);
}

static slot_word *next_parked(const slot_word *slot)
{
    return (slot_word *)(uintptr_t)word_load(slot); /* NOLINT(performance-no-int-to-ptr) */
}

void roost_release_park(roost_map *map, slot_word *slot, const uint64_t *field)
{
    words_store(slot + map_layout(map)->key_words, field, map_layout(map)->value_words);
    (void)roost_retire_count(stripe_of(map, this_thread()), bytes_of_value(map, field));
    slot_word *rest = atomic_load(&map->parked_slots);
    do {
        word_store(slot, (uintptr_t)rest);
    } while (!atomic_compare_exchange_weak(&map->parked_slots, &rest, slot));
    stress_point("release.parked");
    roost_reclaimer_schedule(&map->reclaimer);
}

void roost_release_seal(roost_map *map)
{
    struct stripe *stripe = NULL;
    for (size_t number = 0; (stripe = roost_stripe_at(map, number)) != NULL; number++) {
        struct release_batch *batch = atomic_load(&stripe->oldest_batch);
        for (; batch != NULL; batch = atomic_load(&batch->next)) {
            batch->sealed = atomic_load(&batch->filled);
        }
    }
    slot_word *parked = atomic_exchange(&map->parked_slots, NULL);
    while (parked != NULL) {
        slot_word *slot = parked;
        parked = next_parked(slot);
        word_store(slot, (uintptr_t)map->sealed_slots);
        map->sealed_slots = slot;
    }
}

void roost_release_now(const roost_map *map, const uint64_t *field)
{
    if (map->release != NULL) {
        struct unpacked room;
        roost_bytes value = unpack_value_field(map_view(map), field, &room);
        map->release(value.data, value.size, map_keys(map)->context);
    }
}

static void release_and_free(roost_map *map, const uint64_t *field)
{
    struct record *record = record_of(map, field);
    retire_count_disposed(map, bytes_of_value(map, field));
    roost_release_now(map, field);
    if (record != NULL) {
        (void)roost_record_free(map, record);
    }
    if (!map->dying) {
        roost_reclaimer_note_progress(); /* a slow release is no stall */
    }
}

static void release_parked(roost_map *map)
{
    const struct layout *layout = map_layout(map);
    uint64_t field[MOST_VALUE_WORDS] = {0};
    words_load(field, map->sealed_slots + layout->key_words, layout->value_words);
    map->sealed_slots = next_parked(map->sealed_slots);
    atomic_fetch_sub(&map->scheme.parked, 1);
    release_and_free(map, field);
}

/* Frees the oldest batch, whose sealed values are all released, if it has no others. */
static bool drop_batch(roost_map *map, struct stripe *stripe, struct release_batch *batch)
{
    /* The link first: once it is set, `filled` is final. */
    struct release_batch *next = atomic_load(&batch->next);
    stress_point("release.dropping");
    if (next == NULL && !lock_seize(&stripe->batch_lock, LOCK_HELD)) {
        return false; /* a writer has it, and will ask for another round */
    }
    bool is_spent = batch->released == filled(batch) && atomic_load(&batch->next) == next;
    if (is_spent) {
        atomic_store(&stripe->oldest_batch, next);
    }
    if (next == NULL) {
        stripe->newest_batch = is_spent ? NULL : stripe->newest_batch;
        lock_release(&stripe->batch_lock);
    }
    if (is_spent) {
        retire_count_disposed(map, sizeof *batch);
        roost_memory_give(map, batch, batch->bytes);
    }
    return is_spent;
}

static bool release_some(roost_map *map, struct stripe *stripe)
{
    struct release_batch *batch = atomic_load(&stripe->oldest_batch);
    if (batch == NULL) {
        return false;
    }
    unsigned count = 0;
    for (; count < RELEASES_AT_ONCE && batch->released < batch->sealed; count++) {
        release_and_free(map, field_at(map, batch, batch->released++));
    }
    return (batch->released == batch->sealed && drop_batch(map, stripe, batch)) || count > 0;
}

bool roost_release_dispose(roost_map *map)
{
    bool any = map->sealed_slots != NULL;
    if (any) {
        release_parked(map);
    }
    struct stripe *stripe = NULL;
    for (size_t number = 0; !any && (stripe = roost_stripe_at(map, number)) != NULL; number++) {
        any = release_some(map, stripe);
    }
    return any;
}
