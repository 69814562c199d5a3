/* A process holds an flock on its temporary file until the file is renamed or removed. So one that
 * is not locked was left by a dead process, and the next save into the directory removes it. Names
 * are random and never used again: where locks do not reach every host, the worst outcome is a
 * save that fails, never one that renames another's half-written file. */
#include "snapshot/replacement.h"

#include "platform/system.h"
#include "snapshot/call.h"
#include "snapshot/permissions.h"

#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>

#define TEMPORARY_PREFIX ".roost-"
#define TEMPORARY_SUFFIX ".tmp"

enum {
    TEMPORARY_DIGITS = 16,
    NEW_FILE_MODE = 0666, /* less the umask */
    MAX_LINKS = 40,       /* as in Linux */
    MAX_NAMES =
        100, /* a name is lost only to a clash or to a sweep in the instant before its lock */
};

static bool fail(int error)
{
    errno = error;
    return false;
}

/* Moves to the directory and name that `path` gives, seen from the present directory. */
static bool enter(struct replacement *replacement, char *path)
{
    char *slash = strrchr(path, '/');
    char *name = slash == NULL ? path : slash + 1;
    size_t length = strlen(name);
    if (length == 0) {
        return fail(slash == NULL ? ENOENT : EISDIR);
    }
    if (length > NAME_MAX) {
        return fail(ENAMETOOLONG);
    }
    memcpy(replacement->name, name, length + 1);
    *name = '\0';
    int directory = openat(replacement->directory, slash == NULL ? "." : path, O_PATH | O_CLOEXEC);
    close_quietly(replacement->directory);
    replacement->directory = directory;
    return directory >= 0;
}

/* The rule of Linux's fs.protected_symlinks, which readlink does not apply: a stranger's link in a
 * place like /tmp must not choose the file that is replaced. */
static bool may_follow(int directory, const struct stat *link)
{
    struct stat place;
    if (fstat(directory, &place) != 0) {
        return false;
    }
    bool shared = (place.st_mode & S_ISVTX) != 0 && (place.st_mode & S_IWOTH) != 0;
    return !shared || link->st_uid == geteuid() || link->st_uid == place.st_uid || fail(EACCES);
}

/* Follows symbolic links to the file's own directory and name. `old->st_mode` is 0 if it is new. */
static bool find_target(struct replacement *replacement, const char *path, struct stat *old)
{
    char text[PATH_MAX];
    size_t length = strnlen(path, sizeof text);
    memcpy(text, path, length);
    for (int links = 0; links <= MAX_LINKS; links++) {
        if (length == sizeof text) {
            return fail(ENAMETOOLONG);
        }
        text[length] = '\0';
        if (!enter(replacement, text)) {
            return false;
        }
        if (fstatat(replacement->directory, replacement->name, old, AT_SYMLINK_NOFOLLOW) != 0) {
            old->st_mode = 0;
            return errno == ENOENT;
        }
        if (!S_ISLNK(old->st_mode)) {
            /* A rename would destroy a device or a pipe. */
            return S_ISREG(old->st_mode) || fail(S_ISDIR(old->st_mode) ? EISDIR : EINVAL);
        }
        ssize_t got = readlinkat(replacement->directory, replacement->name, text, sizeof text);
        if (got < 0 || !may_follow(replacement->directory, old)) {
            return false;
        }
        length = (size_t)got;
    }
    return fail(ELOOP);
}

/* An O_PATH descriptor needs no right to read, but cannot be synced. */
static bool open_directory(struct replacement *replacement)
{
    int directory = openat(replacement->directory, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    close_quietly(replacement->directory);
    replacement->directory = directory;
    return directory >= 0;
}

static bool is_temporary_name(const char *name)
{
    size_t prefix = strlen(TEMPORARY_PREFIX);
    return strncmp(name, TEMPORARY_PREFIX, prefix) == 0 &&
           strspn(name + prefix, "0123456789abcdef") == TEMPORARY_DIGITS &&
           strcmp(name + prefix + TEMPORARY_DIGITS, TEMPORARY_SUFFIX) == 0;
}

static void remove_if_abandoned(int directory, const char *name)
{
    int file = openat(directory, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (file >= 0 && flock(file, LOCK_SH | LOCK_NB) == 0) {
        unlinkat(directory, name, 0);
    }
    close_quietly(file);
}

/* What cannot be removed is no reason not to save. */
static void sweep(int directory)
{
    int copy = fcntl(directory, F_DUPFD_CLOEXEC, 0);
    DIR *listing = copy < 0 ? NULL : fdopendir(copy);
    if (listing == NULL) {
        close_quietly(copy);
        return;
    }
    for (struct dirent *entry = readdir(listing); entry != NULL; entry = readdir(listing)) {
        if (is_temporary_name(entry->d_name)) {
            remove_if_abandoned(directory, entry->d_name);
        }
    }
    closedir(listing);
}

/* False if a sweep got to the new file first. A file system with no locks has no sweeps either. */
static bool claim(int file)
{
    if (flock(file, LOCK_EX | LOCK_NB) != 0) {
        return errno != EWOULDBLOCK;
    }
    struct stat now;
    return fstat(file, &now) != 0 || now.st_nlink > 0;
}

static bool create_temporary(struct replacement *replacement, mode_t mode)
{
    for (int names = 0; names < MAX_NAMES; names++) {
        char name[TEMPORARY_NAME_BYTES] = "";
        snprintf(name, sizeof name, TEMPORARY_PREFIX "%0*" PRIx64 TEMPORARY_SUFFIX,
                 TEMPORARY_DIGITS, roost_system_random());
        int file =
            openat(replacement->directory, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
        if (file < 0 && errno != EEXIST && errno != EINTR) {
            return false;
        }
        if (file >= 0 && claim(file)) {
            replacement->file = file;
            memcpy(replacement->temporary, name, sizeof name);
            return true;
        }
        close_quietly(file);
    }
    return fail(EEXIST);
}

bool roost_replacement_begin(struct replacement *replacement, const char *path)
{
    *replacement = (struct replacement){.directory = AT_FDCWD, .file = -1};
    struct stat old;
    if (!find_target(replacement, path, &old) || !open_directory(replacement)) {
        return false;
    }
    sweep(replacement->directory);
    if (old.st_mode == 0) {
        return create_temporary(replacement, NEW_FILE_MODE);
    }
    return create_temporary(replacement, S_IRUSR | S_IWUSR) &&
           roost_permissions_copy(replacement->file, path, &old);
}

static bool sync_file(int file)
{
    int result = 0;
    do {
        result = fsync(file);
    } while (result != 0 && errno == EINTR);
    return result == 0;
}

bool roost_replacement_commit(struct replacement *replacement)
{
    int directory = replacement->directory;
    if (!sync_file(replacement->file) ||
        renameat(directory, replacement->temporary, directory, replacement->name) != 0) {
        return false;
    }
    replacement->temporary[0] = '\0';
    /* EINVAL: this file system does not sync directories. */
    return sync_file(directory) || errno == EINVAL;
}

void roost_replacement_end(struct replacement *replacement)
{
    int error = errno;
    if (replacement->temporary[0] != '\0') {
        unlinkat(replacement->directory, replacement->temporary, 0);
    }
    close_quietly(replacement->file);
    close_quietly(replacement->directory);
    errno = error;
}
