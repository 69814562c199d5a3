/* Checks every page of a file, and that its index, directory and leaves agree. */
#include "snapshot/call.h"
#include "snapshot/file.h"

struct check {
    const roost_snapshot *snapshot;
    const roost_options *target;
    struct entry_sizes sizes; /* of an entry that the target cannot take, if there is one */
    struct reader directory;
    struct reader leaves;
    struct buffer scratch;
    uint64_t entries;
    uint64_t next_start; /* the least that the next leaf may have */
    uint64_t next_page;  /* where it must be */
    unsigned char directory_window[PAGE_BYTES];
    unsigned char leaf_window[READ_AHEAD_PAGES * PAGE_BYTES];
};

static roost_status check_key(struct check *check, struct leaf leaf, size_t size)
{
    const roost_snapshot *snapshot = check->snapshot;
    if (hash_is_custom(&snapshot->header) && snapshot->hash == NULL) {
        return reader_skip(&check->leaves, size);
    }
    const void *key = NULL;
    roost_status status = reader_key(&check->leaves, size, &check->scratch, &key);
    if (status != ROOST_OK) {
        return status;
    }
    uint64_t position = file_position(snapshot, key, size);
    bool in_place = leaf_covers(leaf, position) &&
                    (check->entries > 0 || position == snapshot->header.first_position);
    if (!in_place) {
        return BAD_FORMAT("a key in page %" PRIu64 " is not where its hash puts it",
                          check->leaves.page);
    }
    return ROOST_OK;
}

static bool key_suits(const roost_options *target, size_t size)
{
    return target->key_size == 0 || size == target->key_size;
}

static bool value_suits(const roost_options *target, size_t size)
{
    return (target->value_size == 0 && !target->keys_only) || size == target->value_size;
}

static roost_status check_sizes(const roost_options *target, struct entry_sizes sizes)
{
    if (!key_suits(target, sizes.key)) {
        return BAD_ARGUMENT("a key in the file has %zu bytes; this map's have %zu", sizes.key,
                            target->key_size);
    }
    if (value_suits(target, sizes.value)) {
        return ROOST_OK;
    }
    if (target->keys_only) {
        return BAD_ARGUMENT("a value in the file has %zu bytes; a keys_only map has no values",
                            sizes.value);
    }
    return BAD_ARGUMENT("a value in the file has %zu bytes; this map's have %zu", sizes.value,
                        target->value_size);
}

static roost_status check_entry(struct check *check, struct leaf leaf)
{
    struct entry_sizes sizes;
    roost_status status = reader_entry_sizes(&check->leaves, &sizes);
    if (status == ROOST_OK) {
        status = check_key(check, leaf, sizes.key);
    }
    check->entries++;
    if (!key_suits(check->target, sizes.key) || !value_suits(check->target, sizes.value)) {
        check->sizes = sizes;
    }
    return status == ROOST_OK ? reader_skip(&check->leaves, sizes.value) : status;
}

static bool leaf_is_next(const struct check *check, uint64_t number, struct leaf leaf)
{
    const unsigned char *indexed =
        check->snapshot->index.bytes + number / LEAVES_IN_PAGE * INDEX_RECORD_BYTES;
    return leaf.depth <= POSITION_BITS && leaf.start < depth_span(0) &&
           leaf.start % depth_span(leaf.depth) == 0 && leaf.start >= check->next_start &&
           leaf.page == check->next_page &&
           (number % LEAVES_IN_PAGE != 0 || leaf.start == get_u64(indexed));
}

static roost_status check_leaf(struct check *check, uint64_t number)
{
    unsigned char record[LEAF_RECORD_BYTES];
    roost_status status = roost_reader_copy(&check->directory, record, sizeof record);
    if (status != ROOST_OK) {
        return status;
    }
    struct leaf leaf = leaf_decode(record);
    if (!leaf_is_next(check, number, leaf)) {
        return BAD_FORMAT("leaf %" PRIu64 " is out of place in the file's directory", number);
    }
    status = roost_reader_seek(&check->leaves, leaf.page);
    if (status == ROOST_OK && check->leaves.more && leaf.depth != POSITION_BITS) {
        return BAD_FORMAT("leaf %" PRIu64 " runs past its page", number);
    }
    while (status == ROOST_OK && !reader_at_end(&check->leaves)) {
        status = check_entry(check, leaf);
    }
    check->next_start = leaf.start + depth_span(leaf.depth);
    check->next_page = check->leaves.page + 1;
    return status;
}

static roost_status check_table(struct check *check)
{
    const struct header *header = &check->snapshot->header;
    roost_status status = roost_reader_seek(&check->directory, directory_start(header));
    for (uint64_t number = 0; number < header->leaves && status == ROOST_OK; number++) {
        status = check_leaf(check, number);
    }
    if (status != ROOST_OK) {
        return status;
    }
    if (!reader_at_end(&check->directory) || check->next_page != directory_start(header)) {
        return BAD_FORMAT("the file has other leaves than its header says");
    }
    if (check->entries != header->entries) {
        return BAD_FORMAT("the file has %" PRIu64 " entries; its header says %" PRIu64,
                          check->entries, header->entries);
    }
    return check_sizes(check->target, check->sizes);
}

roost_status roost_file_verify(const roost_snapshot *snapshot, const roost_options *target)
{
    const struct header *header = &snapshot->header;
    if (header->leaves == 0) {
        return ROOST_OK;
    }
    struct check *check = malloc(sizeof *check);
    if (check == NULL) {
        return ROOST_ERR_MEMORY;
    }
    memset(check, 0, offsetof(struct check, directory_window));
    check->snapshot = snapshot;
    check->target = target;
    check->sizes = (struct entry_sizes){target->key_size, target->value_size};
    check->directory = file_reader(snapshot, index_start(header), check->directory_window, 1);
    check->leaves =
        file_reader(snapshot, directory_start(header), check->leaf_window, READ_AHEAD_PAGES);
    check->next_page = FIRST_LEAF_PAGE;
    roost_status status = check_table(check);
    free_quietly(check->scratch.bytes);
    free_quietly(check);
    return status;
}

roost_status roost_snapshot_verify(const roost_snapshot *snapshot)
{
    if (snapshot == NULL) {
        return BAD_ARGUMENT("snapshot is NULL");
    }
    int cancellation = defer_cancellation();
    roost_status status = roost_file_verify(snapshot, &(roost_options){0});
    restore_cancellation(cancellation);
    return status;
}
