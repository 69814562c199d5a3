/* Loading: check the whole file, then read its leaves again and insert them in batches. */
#include "map/checks.h"
#include "map/options.h"
#include "resize/grow.h"
#include "snapshot/call.h"
#include "snapshot/file.h"

/* A batch ends at either: it is long enough to overlap cache misses, and stays in the cache. */
enum { BATCH_ENTRIES = 256, BATCH_BYTES = 64 << 10 };

struct load {
    roost_map *map;
    struct reader reader;
    size_t count;
    /* Each key and value, padded to whole words, as a map's callbacks may expect them. */
    struct buffer bytes;
    roost_bytes keys[BATCH_ENTRIES];
    roost_bytes values[BATCH_ENTRIES];
    roost_status results[BATCH_ENTRIES];
    unsigned char window[READ_AHEAD_PAGES * PAGE_BYTES];
};

static roost_status put_batch(struct load *load)
{
    const unsigned char *at = load->bytes.bytes;
    for (size_t i = 0; i < load->count; i++) {
        load->keys[i].data = at;
        at += round_to_words(load->keys[i].size);
        load->values[i].data = at;
        at += round_to_words(load->values[i].size);
    }
    roost_status status =
        roost_insert_many(load->map, load->keys, load->values, load->count, load->results);
    for (size_t i = 0; i < load->count && status == ROOST_OK; i++) {
        status = load->results[i];
        if (status == ROOST_EXISTS) {
            status = roost_put(load->map, load->keys[i].data, load->keys[i].size,
                               load->values[i].data, load->values[i].size);
        }
    }
    load->count = 0;
    load->bytes.size = 0;
    return status;
}

static ALWAYS_INLINE roost_status read_padded(struct load *load, size_t size)
{
    if (LIKELY(size <= load->reader.left)) {
        void *room = buffer_extend(&load->bytes, round_to_words(size));
        if (room == NULL) {
            return ROOST_ERR_MEMORY;
        }
        copy_bytes(room, reader_advance(&load->reader, size), size);
        return ROOST_OK;
    }
    roost_status status = roost_reader_append(&load->reader, &load->bytes, size);
    if (status == ROOST_OK && buffer_extend(&load->bytes, round_to_words(size) - size) == NULL) {
        return ROOST_ERR_MEMORY;
    }
    return status;
}

static roost_status load_entry(struct load *load)
{
    struct entry_sizes sizes;
    roost_status status = reader_entry_sizes(&load->reader, &sizes);
    if (status == ROOST_OK) {
        status = read_padded(load, sizes.key);
    }
    if (status == ROOST_OK) {
        status = read_padded(load, sizes.value);
    }
    if (status != ROOST_OK) {
        return status;
    }
    load->keys[load->count].size = sizes.key;
    load->values[load->count++].size = sizes.value;
    bool full = load->count == BATCH_ENTRIES || load->bytes.size >= BATCH_BYTES;
    return full ? put_batch(load) : ROOST_OK;
}

static roost_status load_leaves(struct load *load)
{
    struct reader *reader = &load->reader;
    roost_status status = ROOST_OK;
    for (uint64_t page = FIRST_LEAF_PAGE; page < reader->limit && status == ROOST_OK;
         page = reader->page + 1) {
        status = roost_reader_seek(reader, page);
        while (status == ROOST_OK && !reader_at_end(reader)) {
            status = load_entry(load);
        }
    }
    return status == ROOST_OK ? put_batch(load) : status;
}

/* Spares moving most entries. A plan leaves spare room, so one for all of them could double the
 * map's size. Under a cap, the table could take the memory that the entries themselves need. */
static void grow_first(roost_map *map, size_t entries)
{
    if (map->max_memory == 0) {
        (void)roost_grow_ahead(map, entries - entries / 4); /* the inserts will tell of a failure */
    }
}

static roost_status load_file(roost_map *map, const roost_snapshot *snapshot)
{
    roost_options options = roost_map_options(map);
    roost_status status = roost_file_verify(snapshot, &options);
    if (status != ROOST_OK) {
        return status;
    }
    struct load *load = malloc(sizeof *load);
    if (load == NULL) {
        return ROOST_ERR_MEMORY;
    }
    load->map = map;
    load->reader =
        file_reader(snapshot, directory_start(&snapshot->header), load->window, READ_AHEAD_PAGES);
    load->count = 0;
    load->bytes = (struct buffer){0};
    grow_first(map, (size_t)snapshot->header.entries);
    status = load_leaves(load);
    free_quietly(load->bytes.bytes);
    free_quietly(load);
    return status;
}

roost_status roost_load(roost_map *map, const char *path)
{
    roost_status status = path != NULL ? check_lockable(map) : BAD_ARGUMENT("path is NULL");
    if (status != ROOST_OK) {
        return status;
    }
    int cancellation = defer_cancellation();
    roost_snapshot snapshot;
    status = roost_file_open(&snapshot, path);
    if (status == ROOST_OK) {
        status = load_file(map, &snapshot);
    }
    roost_file_close(&snapshot);
    restore_cancellation(cancellation);
    return status;
}
