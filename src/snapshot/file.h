/* An open snapshot file: its header and its index. Nothing in it changes once it is open. */
#ifndef ROOST_SNAPSHOT_FILE_H
#define ROOST_SNAPSHOT_FILE_H

#include "snapshot/reader.h"

#include <roost/snapshot.h>

struct roost_snapshot {
    int file;
    struct header header;
    struct buffer index;
    /* NULL in a load, which needs no position. */
    uint64_t (*hash)(const void *key, size_t size, uint64_t seed, void *context);
    bool (*equal)(const void *a, size_t a_size, const void *b, size_t b_size, void *context);
    void *context;
};

/* Whether this succeeds or not, roost_file_close() must follow. That keeps errno. */
roost_status roost_file_open(roost_snapshot *snapshot, const char *path);
void roost_file_close(roost_snapshot *snapshot);

/* Checks the whole file. If it is sound but has an entry that a map with the key_size, value_size
 * and keys_only of `target` cannot take, the result is ROOST_ERR_ARGUMENT. */
roost_status roost_file_verify(const roost_snapshot *snapshot, const roost_options *target);

/* A reader of the pages below `limit`, through a window of the caller's. */
static inline struct reader file_reader(const roost_snapshot *snapshot, uint64_t limit,
                                        unsigned char *window, size_t window_pages)
{
    return (struct reader){.file = snapshot->file,
                           .header = &snapshot->header,
                           .limit = limit,
                           .window = window,
                           .window_pages = window_pages};
}

static inline uint64_t file_position(const roost_snapshot *snapshot, const void *key, size_t size)
{
    const struct header *header = &snapshot->header;
    if (snapshot->hash != NULL) {
        return word_position(header, snapshot->hash(key, size, header->seed, snapshot->context));
    }
    return roost_format_position(header, key, size);
}

#endif
