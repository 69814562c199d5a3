/* A map's beginning and end. */
#include "map/garbage.h"
#include "map/get.h"
#include "map/grow.h"
#include "map/record_memory.h"
#include "map/stripes.h"
#include "platform/system.h"

#define LEAST_MAX_LOAD 0.1

enum { MOST_OPTIONS_BYTES = 4096 }; /* anything larger is a mistake, not a later version */

static const struct engine *const engines[] = {
    [ROOST_CUCKOO] = &roost_cuckoo_engine,
    [ROOST_HOPSCOTCH] = &roost_hopscotch_engine,
    [ROOST_CHAINING] = &roost_chaining_engine,
    [ROOST_PROBING] = &roost_probing_engine,
};

/* Takes the options of an older or newer caller. */
static bool read_options(const roost_options *given, size_t size, roost_options *options)
{
    memset(options, 0, sizeof *options);
    if (given == NULL) {
        return true;
    }
    if (size > MOST_OPTIONS_BYTES) {
        return false;
    }
    memcpy(options, given, size < sizeof *options ? size : sizeof *options);
    for (size_t index = sizeof *options; index < size; index++) {
        if (((const unsigned char *)given)[index] != 0) {
            return false;
        }
    }
    return true;
}

static bool are_valid(const roost_options *options)
{
    bool has_probing_options =
        options->probing != ROOST_PROBE_LINEAR || options->insertion != ROOST_FIRST_COME;
    return (unsigned)options->engine <= ROOST_PROBING &&
           (unsigned)options->probing <= ROOST_PROBE_DOUBLE &&
           (unsigned)options->insertion <= ROOST_ROBIN_HOOD &&
           (!has_probing_options || options->engine == ROOST_PROBING) &&
           options->choices <= UINT8_MAX && options->bucket_slots <= UINT8_MAX &&
           (options->max_load == 0 ||
            (options->max_load >= LEAST_MAX_LOAD && options->max_load <= 1)) &&
           (options->equal == NULL || options->hash != NULL) &&
           (options->allocate == NULL) == (options->deallocate == NULL);
}

static bool fits_in_word(size_t size)
{
    return size > 0 && size <= WORD_BYTES;
}

/* Fills in all that follows from the options, in a map that is zero. */
static roost_status configure(roost_map *map, const roost_options *options)
{
    if (!are_valid(options)) {
        return ROOST_ERR_ARGUMENT;
    }
    if (options->key_size > ROOST_MAX_KEY_SIZE || options->value_size > ROOST_MAX_VALUE_SIZE) {
        return ROOST_ERR_LIMIT;
    }
    map->keys = (struct keys){
        .seed = options->seed != 0 ? options->seed : roost_system_random(),
        .size = options->key_size,
        .in_records = !fits_in_word(options->key_size) || !fits_in_word(options->value_size) ||
                      options->equal != NULL || options->release != NULL,
        .hash = options->hash,
        .equal = options->equal,
        .context = options->context,
    };
    map->value_size = options->value_size;
    map->release = options->release;
    map->allocate = options->allocate;
    map->deallocate = options->deallocate;
    map->max_memory = options->max_memory;
    map->grow_only = options->grow_only;
    /* A record that is moved out of the pool must not be released. */
    map->may_pool = map->allocate == NULL && map->max_memory == 0 && map->release == NULL;
    map->arena.block_bytes = ARENA_BLOCK_BYTES;
    map->counts_entries = options->max_load > 0;
    bool is_plain = options->hash == NULL && options->bucket_slots % BUCKET_SLOTS == 0;
    map->quick_records = is_plain && map->keys.in_records;
    map->quick_reads = is_plain && !map->keys.in_records && map_holds_words(map);
    map->quick_writes = map->quick_reads && !map->counts_entries;
    map->quick_record_writes = map->quick_records && !map->counts_entries;
    map->get = roost_get_for(map);
    map->engine = engines[options->engine];
    map->tuning = (struct tuning){
        .max_load = (float)options->max_load,
        .choices = (uint8_t)options->choices,
        .bucket_slots = (uint8_t)options->bucket_slots,
        .probing = (uint8_t)options->probing,
        .insertion = (uint8_t)options->insertion,
    };
    return map->engine->tune(&map->tuning) ? ROOST_OK : ROOST_ERR_ARGUMENT;
}

static roost_status furnish(roost_map *map, struct shape shape)
{
    atomic_init(&map->stripes, &map->first_stripe);
    atomic_init(&map->held_bytes, sizeof *map);
    atomic_init(&map->floor_bytes, shape.bytes << shape.depth);
    if (!roost_garbage_open(map)) {
        return ROOST_ERR_MEMORY;
    }
    roost_status status = roost_directory_create(map, shape);
    if (status != ROOST_OK) {
        roost_garbage_close(map);
    }
    return status;
}

static roost_status create(const roost_options *options, roost_map **made)
{
    /* On the stack at first, as the options say where its memory comes from. */
    roost_map draft = {.dying = false};
    struct shape shape;
    roost_status status = configure(&draft, options);
    if (status != ROOST_OK ||
        (status = roost_grow_plan(&draft, options->capacity, &shape)) != ROOST_OK) {
        return status;
    }
    if (roost_memory_left(&draft) < sizeof draft) {
        return ROOST_ERR_LIMIT;
    }
    roost_map *map = roost_memory_allocate(&draft, sizeof *map, alignof(roost_map));
    if (map == NULL) {
        return ROOST_ERR_MEMORY;
    }
    *map = draft;
    status = furnish(map, shape);
    if (status != ROOST_OK) {
        roost_memory_deallocate(&draft, map, sizeof *map);
        return status;
    }
    *made = map;
    return ROOST_OK;
}

roost_status roost_create_sized(const roost_options *options, size_t options_size, roost_map **map)
{
    if (map == NULL) {
        return ROOST_ERR_ARGUMENT;
    }
    *map = NULL;
    roost_options known;
    return read_options(options, options_size, &known) ? create(&known, map) : ROOST_ERR_ARGUMENT;
}

static void dispose_of_records(roost_map *map)
{
    uint64_t hash = 0;
    do {
        struct segment *segment = directory_segment(map_directory(map), hash);
        struct gathering gathering;
        for (roost_gathering_start(&gathering, segment); roost_gathering_next(&gathering);) {
            for (size_t index = 0; index < gathering.count; index++) {
                prefetch(record_at(gathering.items[index].payload));
            }
            for (size_t index = 0; index < gathering.count; index++) {
                roost_garbage_dispose(map, record_at(gathering.items[index].payload));
            }
        }
        hash = segment_last_hash(segment) + 1;
    } while (hash != 0);
}

void roost_destroy(roost_map *map)
{
    if (map == NULL) {
        return;
    }
    roost_thread.reclaiming++;
    roost_garbage_close(map);
    if (map->keys.in_records) {
        dispose_of_records(map);
    }
    roost_thread.reclaiming--;
    roost_records_close(map);
    roost_directory_destroy(map);
    roost_stripes_free(map);
    roost_memory_deallocate(map, map, sizeof *map);
}
