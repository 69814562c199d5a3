#include "memory/records.h"

#include "map/stripes.h"
#include "memory/memory.h"

/* A larger record takes longer to fill than to allocate. */
enum { LARGEST_SPARE = 16 << 10, PREFETCHED_BYTES = 2 << 10 };

/* Only a cap needs one exact count. Without it, records are counted on the writer's stripe. */
static void count(roost_map *map, uint64_t change)
{
    atomic_fetch_add_explicit(&stripe_of(map, this_thread())->record_bytes, change,
                              memory_order_relaxed);
}

bool roost_records_has_spares(const roost_map *map)
{
    const struct stripe *stripe = NULL;
    for (size_t number = 0; (stripe = roost_stripe_at(map, number)) != NULL; number++) {
        if (atomic_load_explicit(&stripe->spare_records, memory_order_relaxed) != NULL) {
            return true;
        }
    }
    return false;
}

struct block *roost_records_take_spares(struct stripe *stripe)
{
    /* seq_cst for the reclaimer, which stress/weak omits: it sees these, or is scheduled again. */
    return atomic_load(&stripe->spare_records) != NULL
               ? atomic_exchange(&stripe->spare_records, NULL)
               : NULL;
}

static void replace_spares(roost_map *map, struct stripe *stripe, struct block *list)
{
    struct block *older = atomic_exchange(&stripe->spare_records, list);
    if (older != NULL) {
        (void)roost_records_free(map, older);
    }
    roost_reclaimer_schedule(&map->reclaimer);
}

static void prefetch_spare(const struct block *spare)
{
    size_t bytes = spare->size < PREFETCHED_BYTES ? record_bytes(spare->size) : PREFETCHED_BYTES;
    for (size_t offset = CACHE_LINE; offset < bytes; offset += CACHE_LINE) {
        prefetch_for_write((const char *)spare + offset);
    }
}

/* Threads may share a stripe, so each takes the whole list and puts the rest back. */
static struct record *take_spare(roost_map *map, size_t bytes)
{
    struct stripe *stripe = stripe_of(map, this_thread());
    struct block *spare = roost_records_take_spares(stripe);
    if (spare == NULL) {
        return NULL;
    }
    if (spare->next != NULL) {
        prefetch_spare(spare->next);
        replace_spares(map, stripe, spare->next);
    }
    if (record_bytes(spare->size) == bytes) {
        stress_point("record.reused");
        return (void *)spare;
    }
    (void)roost_record_free(map, (void *)spare);
    return NULL;
}

static struct record *take(roost_map *map, size_t bytes, roost_status *status)
{
    if (map->max_memory != 0) {
        return roost_memory_take(map, bytes, WORD_BYTES, FOR_GROWTH, status);
    }
    struct record *record = take_spare(map, bytes);
    if (record != NULL) {
        return record;
    }
    record = roost_memory_allocate(map, bytes, WORD_BYTES);
    if (record == NULL) {
        *status = ROOST_ERR_MEMORY;
        return NULL;
    }
    count(map, bytes);
    return record;
}

struct record *roost_record_make(roost_map *map, roost_bytes contents, uint64_t hash,
                                 roost_status *status)
{
    struct record *record = take(map, record_bytes(contents.size), status);
    if (record != NULL) {
        record->block = (struct block){
            .size = (uint32_t)contents.size, .hash_bits = hash_bits_of(hash), .kind = RECORD_BLOCK};
        if (contents.data != NULL) {
            memcpy(record->bytes, contents.data, contents.size);
        } else {
            memset(record->bytes, 0, contents.size);
        }
    }
    return record;
}

size_t roost_records_free(roost_map *map, struct block *list)
{
    size_t freed = 0;
    while (list != NULL) {
        struct block *block = list;
        size_t bytes = record_bytes(block->size);
        list = block->next;
        roost_memory_deallocate(map, block, bytes);
        freed += bytes;
    }
    if (map->max_memory != 0) {
        atomic_fetch_sub(&map->held_bytes, freed);
    } else {
        count(map, -(uint64_t)freed);
    }
    return freed;
}

size_t roost_record_free(roost_map *map, struct record *record)
{
    record->block.next = NULL;
    return roost_records_free(map, &record->block);
}

size_t roost_records_bytes(const struct block *list)
{
    size_t bytes = 0;
    for (; list != NULL; list = list->next) {
        bytes += record_bytes(list->size);
    }
    return bytes;
}

size_t roost_records_recycle(roost_map *map, struct stripe *stripe, struct block *list)
{
    size_t bytes = 0;
    bool are_spare = map->max_memory == 0; /* under a cap, their bytes may be wanted at once */
    for (const struct block *block = list; are_spare && block != NULL; block = block->next) {
        bytes += record_bytes(block->size);
        are_spare = block->size <= LARGEST_SPARE;
    }
    if (!are_spare) {
        return roost_records_free(map, list);
    }
    replace_spares(map, stripe, list);
    return bytes;
}
