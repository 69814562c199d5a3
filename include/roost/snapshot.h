/**
 * @file
 * Snapshots: a map in a file, to be loaded into another map or queried in place.
 *
 * Keys and values are saved as the bytes that they are, so a pointer in one means nothing to
 * another process. After ROOST_ERR_IO, errno is that of the system call that failed. No call here
 * is a cancellation point. Working memory comes from malloc() and does not count towards a map's
 * `max_memory`. docs/file-format.md specifies the file.
 */
#ifndef ROOST_SNAPSHOT_H
#define ROOST_SNAPSHOT_H

#include <roost/roost.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Writes a map to a file. It is an iteration: beside writers, the file has each key that is present
 * throughout exactly once and no key twice, each with a value that it had during the call.
 *
 * The file is replaced atomically, and is on the disk when ROOST_OK is returned. After a kill or an
 * error, `path` is the whole old file; it is the whole new one if only the last step, the sync of
 * the directory, was missing. A symbolic link is followed. An old file's mode and POSIX ACL are
 * kept, or narrowed where they cannot be: a save never widens access.
 *
 * @return ROOST_OK, ROOST_ERR_IO, ROOST_ERR_MEMORY, ROOST_ERR_REENTRANT or ROOST_ERR_ARGUMENT.
 */
ROOST_API roost_status roost_save(const roost_map *map, const char *path);

/**
 * Puts a file's entries into a map, as roost_put() would: the file's value wins, and other keys
 * stay. The map may have any engine, seed, `hash` and `equal`, and other threads may be using it.
 *
 * The whole file is checked before the map changes. A failure after that (ROOST_ERR_MEMORY,
 * ROOST_ERR_LIMIT, or a file that reads differently the second time) leaves a sound map with some
 * of the file's entries in it, each whole. No key is lost, and the call can be repeated.
 *
 * @return ROOST_OK; ROOST_ERR_IO, with ENOENT if there is no such file; ROOST_ERR_FORMAT;
 *         ROOST_ERR_ARGUMENT if an entry is not of the map's fixed sizes; or another error.
 */
ROOST_API roost_status roost_load(roost_map *map, const char *path);

/**
 * A file that is open for lookups. Any number of threads may share one. It goes on showing the file
 * that was opened when a later roost_save() replaces it.
 */
typedef struct roost_snapshot roost_snapshot;

/**
 * Opens a file without reading its entries.
 *
 * @return ROOST_OK, or an error, after which `*snapshot` is NULL: ROOST_ERR_ARGUMENT if the saved
 *         map had a custom `hash`.
 */
ROOST_API roost_status roost_snapshot_open(const char *path, roost_snapshot **snapshot);

/**
 * roost_snapshot_open() with the `hash` and `equal` of the map that was saved, each NULL if it had
 * none. `hash` must give what it gave then, which is tried on one key.
 *
 * @return ROOST_OK, or an error: ROOST_ERR_ARGUMENT if the callbacks do not suit the file.
 */
ROOST_API roost_status roost_snapshot_open_custom(
    const char *path, uint64_t (*hash)(const void *key, size_t size, uint64_t seed, void *context),
    bool (*equal)(const void *a, size_t a_size, const void *b, size_t b_size, void *context),
    void *context, roost_snapshot **snapshot);

/** Closes a snapshot, which no other thread may be using. NULL is ignored. */
ROOST_API void roost_snapshot_close(roost_snapshot *snapshot);

/**
 * roost_get() from the file. It reads at most two pages, unless the entries with the key's hash
 * are larger than a page, and checks each page that it reads. An error may leave part of the value
 * in the buffer.
 *
 * @return ROOST_OK, ROOST_NOT_FOUND or an error.
 */
ROOST_API roost_status roost_snapshot_get(const roost_snapshot *snapshot, const void *key,
                                          size_t key_size, void *value, size_t *value_size);

/** The number of entries in the file; 0 for NULL. */
ROOST_API size_t roost_snapshot_size(const roost_snapshot *snapshot);

/**
 * Reads and checks the whole file, as roost_load() does before it changes a map.
 *
 * @return ROOST_OK, ROOST_ERR_FORMAT or another error.
 */
ROOST_API roost_status roost_snapshot_verify(const roost_snapshot *snapshot);

#ifdef __cplusplus
}
#endif

#endif
