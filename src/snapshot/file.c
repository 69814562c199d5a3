#include "snapshot/file.h"

#include "snapshot/call.h"

#include <fcntl.h>
#include <sys/stat.h>

static roost_status read_index(roost_snapshot *snapshot, unsigned char *page)
{
    const struct header *header = &snapshot->header;
    if (header->leaves == 0) {
        return ROOST_OK;
    }
    struct reader reader = file_reader(snapshot, file_pages(header), page, 1);
    roost_status status = roost_reader_seek(&reader, index_start(header));
    if (status == ROOST_OK) {
        size_t size = (size_t)directory_pages(header) * INDEX_RECORD_BYTES;
        status = roost_reader_append(&reader, &snapshot->index, size);
    }
    if (status == ROOST_OK && !reader_at_end(&reader)) {
        return BAD_FORMAT("the file's index is longer than its directory needs");
    }
    return status;
}

roost_status roost_file_open(roost_snapshot *snapshot, const char *path)
{
    *snapshot = (roost_snapshot){0};
    do {
        /* Without O_NONBLOCK, a named pipe would be waited for instead of refused. */
        snapshot->file = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    } while (snapshot->file < 0 && errno == EINTR);
    struct stat file;
    if (snapshot->file < 0 || fstat(snapshot->file, &file) != 0) {
        return ROOST_ERR_IO;
    }
    unsigned char page[PAGE_BYTES];
    roost_status status = roost_read_pages(snapshot->file, 0, 1, page);
    if (status != ROOST_OK) {
        return status;
    }
    if (!roost_format_read_header(page, (uint64_t)file.st_size, &snapshot->header)) {
        return ROOST_ERR_FORMAT; /* it has left the message */
    }
    return read_index(snapshot, page);
}

void roost_file_close(roost_snapshot *snapshot)
{
    close_quietly(snapshot->file);
    free_quietly(snapshot->index.bytes);
}

/* With another hash than the file was written with, lookups would quietly miss. */
static roost_status try_hash(const roost_snapshot *snapshot)
{
    unsigned char page[PAGE_BYTES];
    struct reader reader = file_reader(snapshot, directory_start(&snapshot->header), page, 1);
    struct buffer scratch = {0};
    struct entry_sizes sizes = {0};
    const void *key = NULL;
    roost_status status = roost_reader_seek(&reader, FIRST_LEAF_PAGE);
    if (status == ROOST_OK) {
        status = reader_entry_sizes(&reader, &sizes);
    }
    if (status == ROOST_OK) {
        status = reader_key(&reader, sizes.key, &scratch, &key);
    }
    if (status == ROOST_OK &&
        file_position(snapshot, key, sizes.key) != snapshot->header.first_position) {
        status = BAD_ARGUMENT("hash does not give what it gave when the file was saved");
    }
    free_quietly(scratch.bytes);
    return status;
}

static roost_status refuse_callback(const char *name, bool was_given)
{
    if (was_given) {
        return BAD_ARGUMENT("the saved map had no custom %s, but one was given", name);
    }
    return BAD_ARGUMENT("the saved map had a custom %s; give it to roost_snapshot_open_custom()",
                        name);
}

static roost_status check_callbacks(const roost_snapshot *snapshot)
{
    const struct header *header = &snapshot->header;
    if ((snapshot->hash != NULL) != hash_is_custom(header)) {
        return refuse_callback("hash", snapshot->hash != NULL);
    }
    if ((snapshot->equal != NULL) != (header->hash_kind == HASH_CUSTOM_WITH_EQUAL)) {
        return refuse_callback("equal", snapshot->equal != NULL);
    }
    return snapshot->hash != NULL && header->entries > 0 ? try_hash(snapshot) : ROOST_OK;
}

roost_status roost_snapshot_open_custom(
    const char *path, uint64_t (*hash)(const void *key, size_t size, uint64_t seed, void *context),
    bool (*equal)(const void *a, size_t a_size, const void *b, size_t b_size, void *context),
    void *context, roost_snapshot **snapshot)
{
    if (snapshot == NULL) {
        return BAD_ARGUMENT("snapshot is NULL");
    }
    *snapshot = NULL;
    if (path == NULL) {
        return BAD_ARGUMENT("path is NULL");
    }
    roost_snapshot *opened = malloc(sizeof *opened);
    if (opened == NULL) {
        return ROOST_ERR_MEMORY;
    }
    int cancellation = defer_cancellation();
    roost_status status = roost_file_open(opened, path);
    if (status == ROOST_OK) {
        opened->hash = hash;
        opened->equal = equal;
        opened->context = context;
        status = check_callbacks(opened);
    }
    if (status == ROOST_OK) {
        *snapshot = opened;
    } else {
        roost_snapshot_close(opened);
    }
    restore_cancellation(cancellation);
    return status;
}

roost_status roost_snapshot_open(const char *path, roost_snapshot **snapshot)
{
    return roost_snapshot_open_custom(path, NULL, NULL, NULL, snapshot);
}

void roost_snapshot_close(roost_snapshot *snapshot)
{
    if (snapshot != NULL) {
        int cancellation = defer_cancellation();
        roost_file_close(snapshot);
        free_quietly(snapshot);
        restore_cancellation(cancellation);
    }
}

size_t roost_snapshot_size(const roost_snapshot *snapshot)
{
    return snapshot != NULL ? (size_t)snapshot->header.entries : 0;
}
