/* Saving: scan the map a step at a time, sort each step's entries, and hand them to the builder.
 *
 * This needs the map to scan in the order of the file's positions. The file's hashes are fixed for
 * ever, so a release that gives the map another hash must give the format another hash kind.
 *
 * A step whose entries do not fit the stage is dropped, and made again over fewer positions. So
 * each position is taken from exactly one complete step, and the promise of roost_scan() holds. */
#include "map/checks.h"
#include "platform/system.h"
#include "snapshot/builder.h"
#include "snapshot/call.h"
#include "snapshot/replacement.h"
#include "snapshot/stage.h"
#include "thread/thread.h"

#include <roost/snapshot.h>

struct save {
    const roost_map *map;
    struct builder *builder;
    struct stage stage;
    uint64_t cursor;      /* every position below it is saved */
    uint64_t width;       /* how many positions the next step tries */
    roost_status staging; /* of the entry that was last offered to the stage */
    uint64_t offered;     /* that entry's position */
};

static enum hash_kind hash_kind_of(const struct keys *keys)
{
    if (keys->hash != NULL) {
        return keys->equal != NULL ? HASH_CUSTOM_WITH_EQUAL : HASH_CUSTOM;
    }
    return keys->layout.key_words == 1 ? HASH_LITTLE_WORD : HASH_BYTES;
}

static uint64_t position_of(const struct save *save, const void *key, size_t size)
{
    const struct keys *keys = map_keys(save->map);
    if (keys->hash == NULL) {
        return roost_format_position(&save->builder->header, key, size);
    }
    this_thread()->restricted++;
    uint64_t hash = keys->hash(key, size, keys->seed, keys->context);
    this_thread()->restricted--;
    return word_position(&save->builder->header, hash);
}

static bool stage_entry(const void *key, size_t key_size, const void *value, size_t value_size,
                        void *context)
{
    struct save *save = context;
    save->offered = position_of(save, key, key_size);
    save->staging = stage_add(&save->stage, save->offered, (roost_bytes){key, key_size},
                              (roost_bytes){value, value_size});
    return save->staging == ROOST_OK;
}

static bool write_entry(const void *key, size_t key_size, const void *value, size_t value_size,
                        void *context)
{
    struct save *save = context;
    roost_builder_add(save->builder, save->cursor, (roost_bytes){key, key_size},
                      (roost_bytes){value, value_size});
    return roost_builder_status(save->builder) == ROOST_OK;
}

/* The one case of writing inside a read section: the entries at the cursor alone are too large for
 * the stage. They need no sorting. */
static roost_status write_in_place(struct save *save)
{
    uint64_t next = save->cursor;
    roost_status status = roost_scan(save->map, &next, save->cursor + 1, write_entry, save);
    save->cursor = next;
    return status == ROOST_OK ? roost_builder_status(save->builder) : status;
}

static roost_status refuse_unstable_hash(void)
{
    return BAD_ARGUMENT("the map's hash does not give what it gave when a key was stored");
}

/* The stage holds the entries from the cursor up to `next`. */
static roost_status write_stage(struct save *save, uint64_t next)
{
    size_t count = stage_count(&save->stage);
    if (count > 0) {
        const struct staged *entries = roost_stage_sort(&save->stage);
        if (entries == NULL) {
            return ROOST_ERR_MEMORY;
        }
        if (entries[0].position < save->cursor || entries[count - 1].position >= next) {
            return refuse_unstable_hash();
        }
        for (const struct staged *entry = entries; entry < entries + count; entry++) {
            const unsigned char *key = save->stage.bytes.bytes + entry->offset;
            roost_builder_add(save->builder, entry->position, (roost_bytes){key, entry->key_size},
                              (roost_bytes){key + entry->key_size, entry->value_size});
        }
    }
    save->cursor = next;
    if (stage_used(&save->stage) < STAGE_BYTES / 4 && save->width <= ROOST_SCAN_END / 2) {
        save->width *= 2;
    }
    return roost_builder_status(save->builder);
}

static roost_status save_step(struct save *save)
{
    uint64_t left = ROOST_SCAN_END - save->cursor;
    uint64_t end = save->cursor + (save->width < left ? save->width : left);
    for (;;) {
        uint64_t next = save->cursor;
        stage_clear(&save->stage);
        save->staging = ROOST_OK;
        roost_status status = roost_scan(save->map, &next, end, stage_entry, save);
        if (status != ROOST_OK) {
            return status;
        }
        if (save->staging != ROOST_ERR_LIMIT) {
            return save->staging == ROOST_OK ? write_stage(save, next) : save->staging;
        }
        if (save->offered < save->cursor || save->offered >= end) {
            return refuse_unstable_hash();
        }
        if (end == save->cursor + 1) {
            return write_in_place(save);
        }
        /* Stop short of the entry that did not fit. Like quickselect's pivot, it halves the range
         * on average, however the positions cluster. */
        end = save->cursor + 1;
        if (save->offered > save->cursor) {
            end = save->offered;
            save->width = end - save->cursor;
        }
    }
}

static roost_status write_map(const roost_map *map, int file)
{
    struct header header = {
        .hash_kind = hash_kind_of(map_keys(map)),
        .key_size = map_layout(map)->key_size,
        .value_size = map_layout(map)->value_size,
        .id = roost_system_random(),
        .seed = map_keys(map)->seed,
    };
    struct save save = {
        .map = map, .builder = roost_builder_create(file, &header), .width = ROOST_SCAN_END};
    roost_status status = save.builder != NULL ? ROOST_OK : ROOST_ERR_MEMORY;
    while (status == ROOST_OK && save.cursor < ROOST_SCAN_END) {
        status = save_step(&save);
    }
    if (status == ROOST_OK) {
        roost_builder_finish(save.builder);
        status = roost_builder_status(save.builder);
    }
    roost_stage_free(&save.stage);
    roost_builder_destroy(save.builder);
    return status;
}

roost_status roost_save(const roost_map *map, const char *path)
{
    roost_status status = path != NULL ? check_lockable(map) : BAD_ARGUMENT("path is NULL");
    if (status != ROOST_OK) {
        return status;
    }
    int cancellation = defer_cancellation();
    struct replacement replacement;
    status = roost_replacement_begin(&replacement, path) ? write_map(map, replacement.file)
                                                         : ROOST_ERR_IO;
    if (status == ROOST_OK && !roost_replacement_commit(&replacement)) {
        status = ROOST_ERR_IO;
    }
    roost_replacement_end(&replacement);
    restore_cancellation(cancellation);
    return status;
}
