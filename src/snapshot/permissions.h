/* Passes a file's owner, group, mode and POSIX ACL on to the file that replaces it. */
#ifndef ROOST_SNAPSHOT_PERMISSIONS_H
#define ROOST_SNAPSHOT_PERMISSIONS_H

#include <stdbool.h>
#include <sys/stat.h>

/* `file` must be the process's own, with no rights for anyone else. Where something cannot be kept,
 * rights are lost and none is gained. If it returns false, it has set errno. */
bool roost_permissions_copy(int file, const char *old_path, const struct stat *old);

#endif
