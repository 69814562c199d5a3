/* A lookup in place: the index names a page of the directory, and that names a leaf. */
#include "platform/arguments.h"
#include "snapshot/call.h"
#include "snapshot/file.h"

/* Of sorted records that each begin with a start, how many start at or before the position. */
static size_t count_started(const unsigned char *records, size_t bytes, size_t record_bytes,
                            uint64_t position)
{
    size_t low = 0;
    size_t high = bytes / record_bytes;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (get_u64(records + middle * record_bytes) <= position) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

/* ROOST_NOT_FOUND if no leaf covers the position. */
static roost_status find_leaf(const roost_snapshot *snapshot, uint64_t position,
                              unsigned char *page, struct leaf *leaf)
{
    const struct buffer *index = &snapshot->index;
    size_t pages = count_started(index->bytes, index->size, INDEX_RECORD_BYTES, position);
    if (pages == 0) {
        return ROOST_NOT_FOUND;
    }
    struct reader reader = file_reader(snapshot, index_start(&snapshot->header), page, 1);
    roost_status status =
        roost_reader_seek(&reader, directory_start(&snapshot->header) + pages - 1);
    if (status != ROOST_OK) {
        return status;
    }
    size_t leaves = count_started(reader.at, reader.left, LEAF_RECORD_BYTES, position);
    if (leaves == 0) {
        return BAD_FORMAT("the file's index and directory disagree at page %" PRIu64, reader.page);
    }
    *leaf = leaf_decode(reader.at + (leaves - 1) * LEAF_RECORD_BYTES);
    if (leaf->depth > POSITION_BITS) {
        return BAD_FORMAT("a leaf has depth %u; the most is %d", leaf->depth, POSITION_BITS);
    }
    return leaf_covers(*leaf, position) ? ROOST_OK : ROOST_NOT_FOUND;
}

/* Reads an entry's key: ROOST_OK if it is the one sought, or ROOST_NOT_FOUND. */
static roost_status match_key(const roost_snapshot *snapshot, struct reader *reader, size_t size,
                              roost_bytes sought, struct buffer *scratch)
{
    if (snapshot->equal == NULL && size != sought.size) {
        roost_status status = reader_skip(reader, size);
        return status == ROOST_OK ? ROOST_NOT_FOUND : status;
    }
    const void *key = NULL;
    roost_status status = reader_key(reader, size, scratch, &key);
    if (status != ROOST_OK) {
        return status;
    }
    bool equal = snapshot->equal != NULL
                     ? snapshot->equal(key, size, sought.data, sought.size, snapshot->context)
                     : memcmp(key, sought.data, size) == 0;
    return equal ? ROOST_OK : ROOST_NOT_FOUND;
}

/* With ROOST_OK, the reader is left at the key's value. */
static roost_status find_entry(const roost_snapshot *snapshot, struct reader *reader,
                               roost_bytes key, struct buffer *scratch, struct entry_sizes *sizes)
{
    while (!reader_at_end(reader)) {
        roost_status status = reader_entry_sizes(reader, sizes);
        if (status == ROOST_OK) {
            status = match_key(snapshot, reader, sizes->key, key, scratch);
        }
        if (status != ROOST_NOT_FOUND) {
            return status;
        }
        status = reader_skip(reader, sizes->value);
        if (status != ROOST_OK) {
            return status;
        }
    }
    return ROOST_NOT_FOUND;
}

static roost_status look_up(const roost_snapshot *snapshot, roost_bytes key, void *value,
                            size_t *value_size)
{
    unsigned char page[PAGE_BYTES];
    struct leaf leaf;
    roost_status status =
        find_leaf(snapshot, file_position(snapshot, key.data, key.size), page, &leaf);
    if (status != ROOST_OK) {
        return status;
    }
    struct reader reader = file_reader(snapshot, directory_start(&snapshot->header), page, 1);
    status = roost_reader_seek(&reader, leaf.page);
    if (status != ROOST_OK) {
        return status;
    }
    struct buffer scratch = {0};
    struct entry_sizes sizes;
    status = find_entry(snapshot, &reader, key, &scratch, &sizes);
    free_quietly(scratch.bytes);
    if (status != ROOST_OK) {
        return status;
    }
    size_t room = *value_size;
    *value_size = sizes.value;
    return sizes.value <= room ? roost_reader_copy(&reader, value, sizes.value) : ROOST_ERR_BUFFER;
}

roost_status roost_snapshot_get(const roost_snapshot *snapshot, const void *key, size_t key_size,
                                void *value, size_t *value_size)
{
    if (snapshot == NULL) {
        return BAD_ARGUMENT("snapshot is NULL");
    }
    size_t fixed_size = snapshot->header.value_size;
    value_size = value_size == NULL && fixed_size != 0 ? &fixed_size : value_size;
    roost_status status = check_buffer(value, value_size);
    if (status == ROOST_OK) {
        status = check_bytes("key", key, key_size, snapshot->header.key_size, FILE_MAX_KEY_SIZE);
    }
    if (status != ROOST_OK) {
        return status;
    }
    int cancellation = defer_cancellation();
    roost_bytes sought = {key_size > 0 ? key : "", key_size};
    status = look_up(snapshot, sought, value, value_size);
    restore_cancellation(cancellation);
    return status;
}
