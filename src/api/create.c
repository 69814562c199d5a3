/* A map's beginning and end. */
#include "access/forms.h"
#include "map/checks.h"
#include "map/stripes.h"
#include "memory/records.h"
#include "platform/system.h"
#include "reclaim/backlog.h"
#include "reclaim/release.h"
#include "resize/grow.h"
#include "table/directory.h"

#define LEAST_MAX_LOAD 0.1

enum { MOST_OPTIONS_BYTES = 4096 }; /* anything larger is a mistake, not a later version */

static const struct engine *const engines[] = {
    [ROOST_CUCKOO] = &roost_cuckoo_engine,
    [ROOST_HOPSCOTCH] = &roost_hopscotch_engine,
    [ROOST_CHAINING] = &roost_chaining_engine,
    [ROOST_PROBING] = &roost_probing_engine,
};

/* Takes the options of an older or newer caller. */
static roost_status read_options(const roost_options *given, size_t size, roost_options *options)
{
    memset(options, 0, sizeof *options);
    if (given == NULL) {
        return ROOST_OK;
    }
    if (size > MOST_OPTIONS_BYTES) {
        return BAD_ARGUMENT("options_size is %zu, which no roost_options has", size);
    }
    memcpy(options, given, size < sizeof *options ? size : sizeof *options);
    for (size_t index = sizeof *options; index < size; index++) {
        if (((const unsigned char *)given)[index] != 0) {
            return BAD_ARGUMENT("an option is set that Roost %s does not have", roost_version());
        }
    }
    return ROOST_OK;
}

/* What is wrong with the options, as far as that can be told without their engine, or NULL. */
static const char *find_fault(const roost_options *options)
{
    bool has_probing_options =
        options->probing != ROOST_PROBE_LINEAR || options->insertion != ROOST_FIRST_COME;
    const struct {
        bool is_wrong;
        const char *why;
    } rules[] = {
        {(unsigned)options->engine > ROOST_PROBING, "engine is not a roost_engine"},
        {(unsigned)options->probing > ROOST_PROBE_DOUBLE, "probing is not a roost_probing"},
        {(unsigned)options->insertion > ROOST_ROBIN_HOOD, "insertion is not a roost_insertion"},
        {has_probing_options && options->engine != ROOST_PROBING,
         "probing and insertion are options of ROOST_PROBING only"},
        {options->choices > UINT8_MAX, "choices is too large"},
        {options->bucket_slots > MOST_LANES, "bucket_slots must be 1 to 7"},
        {!(options->max_load == 0 ||
           (options->max_load >= LEAST_MAX_LOAD && options->max_load <= 1)),
         "max_load must be 0, or 0.1 to 1"},
        {options->equal != NULL && options->hash == NULL, "equal needs a hash"},
        {(options->allocate == NULL) != (options->deallocate == NULL),
         "allocate and deallocate must be given together"},
        {options->keys_only && options->value_size != 0, "keys_only needs a value_size of 0"},
    };
    for (size_t index = 0; index < sizeof rules / sizeof *rules; index++) {
        if (rules[index].is_wrong) {
            return rules[index].why;
        }
    }
    return NULL;
}

/* Fills in all that follows from the options, in a map that is zero. */
static roost_status configure(roost_map *map, const roost_options *options)
{
    const char *fault = find_fault(options);
    if (fault != NULL) {
        return BAD_ARGUMENT("%s", fault);
    }
    if (options->key_size > ROOST_MAX_KEY_SIZE || options->value_size > ROOST_MAX_VALUE_SIZE) {
        return ROOST_ERR_LIMIT;
    }
    map->scheme.keys = (struct keys){
        .seed = options->seed != 0 ? options->seed : roost_system_random(),
        .layout = roost_layout_plan(options),
        .hash = options->hash,
        .equal = options->equal,
        .context = options->context,
    };
    map->scheme.engine = engines[options->engine];
    map->scheme.tuning = (struct tuning){
        .max_load = (float)options->max_load,
        .choices = (uint8_t)options->choices,
        .bucket_slots = (uint8_t)options->bucket_slots,
        .probing = (uint8_t)options->probing,
        .insertion = (uint8_t)options->insertion,
    };
    map->release = options->release;
    map->allocate = options->allocate;
    map->deallocate = options->deallocate;
    map->max_memory = options->max_memory;
    map->grow_only = options->grow_only;
    map->counts_entries = options->max_load > 0;
    map->stripe_mask = roost_stripes_mask();
    roost_forms_pick(map);
    fault = map->scheme.engine->tune(&map->scheme);
    return fault == NULL ? ROOST_OK : BAD_ARGUMENT("%s", fault);
}

static roost_status furnish(roost_map *map, struct shape shape)
{
    atomic_init(&map->held_bytes, sizeof *map);
    atomic_init(&map->floor_bytes, shape.bytes << shape.depth);
    if (!roost_backlog_open(map)) {
        return ROOST_ERR_MEMORY;
    }
    roost_status status = roost_directory_create(map, shape);
    if (status != ROOST_OK) {
        roost_reclaimer_detach(&map->reclaimer);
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
        return roost_refuse_null("the pointer to the new map");
    }
    *map = NULL;
    roost_options known;
    roost_status status = read_options(options, options_size, &known);
    return status == ROOST_OK ? create(&known, map) : status;
}

static void dispose_of_entry(roost_map *map, const uint64_t *entry)
{
    struct view view = map_view(map);
    roost_release_now(map, entry + view.kind->key_words);
    struct record *records[] = {key_record(view, entry), value_record(view, entry)};
    for (size_t index = 0; index < 2; index++) {
        if (records[index] != NULL) {
            (void)roost_record_free(map, records[index]);
        }
    }
}

static void dispose_of_entries(roost_map *map)
{
    uint64_t hash = 0;
    do {
        struct segment *segment = directory_segment(map_directory(map), hash);
        struct sweep sweep = sweep_begin(segment);
        for (const uint64_t *entry = NULL; (entry = sweep_next(map_view(map), &sweep)) != NULL;) {
            dispose_of_entry(map, entry);
        }
        hash = segment_last_hash(segment) + 1;
    } while (hash != 0);
}

void roost_destroy(roost_map *map)
{
    if (map == NULL) {
        return;
    }
    this_thread()->reclaiming++;
    roost_reclaimer_detach(&map->reclaimer);
    /* From here on, a `release` that calls this map is refused. */
    map->dying = true;
    map->lookups = &roost_checked_lookups;
    map->has_word_form = map->has_plain_words = false;
    roost_backlog_close(map);
    if (map->release != NULL || map_has_records(map)) {
        dispose_of_entries(map);
    }
    this_thread()->reclaiming--;
    roost_directory_destroy(map);
    roost_memory_free_stripes(map);
    roost_memory_deallocate(map, map, sizeof *map);
}
