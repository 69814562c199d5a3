#include "reclaim/retire.h"

#include "map/stripes.h"
#include "memory/records.h"
#include "thread/hazard.h"

enum {
/* A lot pays for a scan of all threads' hazards, and is still in the cache when it is reused. */
#ifdef ROOST_STRESS
    LOT_BYTES = 256,
#else
    LOT_BYTES = 64 << 10,
#endif
    DISPOSE_BATCH = 256, /* records for one call of dispose, during which a fork waits */
};

bool roost_retire_count(struct stripe *stripe, size_t bytes)
{
    return atomic_fetch_add(&stripe->retired_bytes, bytes) % LOT_BYTES + bytes >= LOT_BYTES;
}

/* Adds the blocks from `first` to `last`, which are linked. */
static void push(roost_map *map, _Atomic(struct block *) *list, struct block *first,
                 struct block *last)
{
    struct block *rest = atomic_load_explicit(list, memory_order_relaxed);
    do {
        last->next = rest;
        stress_point("garbage.linked");
    } while (!atomic_compare_exchange_weak(list, &rest, first));
    stress_point("garbage.retired");
    roost_reclaimer_schedule(&map->reclaimer);
}

static void retire_block(roost_map *map, struct block *block, size_t bytes)
{
    (void)roost_retire_count(stripe_of(map, this_thread()), bytes);
    push(map, &map->retired_blocks, block, block);
}

void roost_retire_segment(roost_map *map, struct segment *segment)
{
    atomic_fetch_add(&map->unfreed_segments, 1);
    retire_block(map, &segment->block, segment_bytes_held(map, segment));
}

void roost_retire_directory(roost_map *map, struct directory *directory)
{
    retire_block(map, &directory->block, bytes_of_directory(directory));
}

/* Takes a stripe's retired records, and returns those that no reader can see. */
static struct block *take_unread(roost_map *map, struct stripe *stripe)
{
    /* seq_cst for the reclaimer, which stress/weak omits: it sees these, or is scheduled again. */
    if (atomic_load(&stripe->retired_records) == NULL) {
        return NULL;
    }
    struct block *next = atomic_exchange(&stripe->retired_records, NULL);
    /* After the exchange: a reader that this scan misses cannot find any of these records. */
    struct hazard_set hazards = {{0}};
    if (!map->dying) {
        roost_hazards_scan(&hazards);
    }
    stress_point("collect.scanned");
    bool is_walked = hazard_set_has(&hazards, hazard_of_map(map));
    struct block *unread = NULL;
    struct block *covered = NULL;
    struct block *last_covered = NULL;
    while (next != NULL) {
        struct block *block = next;
        next = block->next;
        if (is_walked || hazard_set_has(&hazards, hazard_of_bits(block->hash_bits))) {
            last_covered = covered != NULL ? last_covered : block;
            block->next = covered;
            covered = block;
        } else {
            block->next = unread;
            unread = block;
        }
    }
    if (covered != NULL) {
        stress_point("collect.covered");
        push(map, &map->retired_blocks, covered, last_covered);
    }
    return unread;
}

/* For a writer: frees a stripe's retired records, and has those that a hazard covers wait for a
 * grace period. */
static void collect(roost_map *map, struct stripe *stripe)
{
    struct block *unread = take_unread(map, stripe);
    if (unread != NULL) {
        atomic_fetch_add(&map->freed_bytes, roost_records_recycle(map, stripe, unread));
    }
}

bool roost_retire_record(roost_map *map, struct stripe *stripe, struct record *record)
{
    bool is_due = roost_retire_count(stripe, record_bytes(record->block.size));
    push(map, &stripe->retired_records, &record->block, &record->block);
    if (is_due) {
        collect(map, stripe);
    }
    return is_due;
}

void roost_retire_collect_all(roost_map *map)
{
    struct stripe *stripe = NULL;
    for (size_t number = 0; (stripe = roost_stripe_at(map, number)) != NULL; number++) {
        struct block *unread = take_unread(map, stripe);
        if (unread != NULL) {
            atomic_fetch_add(&map->freed_bytes, roost_records_free(map, unread));
        }
        struct block *spares = roost_records_take_spares(stripe);
        if (spares != NULL) {
            (void)roost_records_free(map, spares);
        }
    }
}

void roost_retire_seal(roost_map *map)
{
    struct block **end = &map->sealed_blocks;
    while (*end != NULL) { /* only a fork leaves any */
        end = &(*end)->next;
    }
    /* Pairs with push(), for the links. Only the reclaimer seals, and stress/weak omits it. */
    *end = atomic_exchange(&map->retired_blocks, NULL);
}

static void free_block(roost_map *map, struct block *block)
{
    if (block->kind == RECORD_BLOCK) {
        retire_count_disposed(map, record_bytes(block->size));
        (void)roost_record_free(map, (void *)block);
    } else if (block->kind == DIRECTORY_BLOCK) {
        retire_count_disposed(map, bytes_of_directory((void *)block));
        roost_directory_free(map, (void *)block);
    } else {
        retire_count_disposed(map, segment_bytes_held(map, (void *)block));
        atomic_fetch_sub(&map->unfreed_segments, 1);
        roost_segment_free(map, (void *)block);
    }
}

bool roost_retire_dispose(roost_map *map)
{
    unsigned count = 0;
    for (; map->sealed_blocks != NULL && count < DISPOSE_BATCH; count++) {
        struct block *block = map->sealed_blocks;
        map->sealed_blocks = block->next;
        prefetch(block->next);
        count += block->kind == SEGMENT_BLOCK ? DISPOSE_BATCH : 0;
        free_block(map, block);
    }
    return count > 0;
}

/* The records are freed from the map's own list, where the child of a fork finds the rest. */
static void dispose_of_records(roost_map *map, struct block *list)
{
    map->sealed_blocks = list;
    while (roost_retire_dispose(map)) {
    }
}

/* In whole lots, so that the point at which the stripe's writers next collect does not move. If
 * this count passed that point, they would miss their turn and retire up to two lots. */
static void count_spares_as_retired(roost_map *map, struct stripe *stripe, size_t bytes)
{
    size_t padding = LOT_BYTES - bytes % LOT_BYTES;
    (void)roost_retire_count(stripe, bytes + padding);
    retire_count_disposed(map, padding);
}

void roost_retire_dispose_leftovers(roost_map *map)
{
    struct stripe *stripe = NULL;
    for (size_t number = 0; (stripe = roost_stripe_at(map, number)) != NULL; number++) {
        dispose_of_records(map, take_unread(map, stripe));
        struct block *spares = roost_records_take_spares(stripe);
        if (spares != NULL) {
            count_spares_as_retired(map, stripe, roost_records_bytes(spares));
            dispose_of_records(map, spares);
        }
    }
}
