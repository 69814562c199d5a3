#include "memory/records.h"

#include "map/stripes.h"
#include "memory/memory.h"

/* Only a cap needs one exact count. Without it, records are counted on the writer's stripe. */
static void count(roost_map *map, uint64_t change)
{
    atomic_fetch_add_explicit(&stripe_of(map, this_thread())->record_bytes, change,
                              memory_order_relaxed);
}

static struct record *take(roost_map *map, size_t bytes, roost_status *status)
{
    if (map->max_memory != 0) {
        return roost_memory_take(map, bytes, WORD_BYTES, FOR_GROWTH, status);
    }
    struct record *record = roost_memory_allocate(map, bytes, WORD_BYTES);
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
