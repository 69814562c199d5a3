/*
 * The kernel's "cgroup" file names the process's group in each hierarchy, and "mountinfo" says
 * which part of a hierarchy is mounted where. A group is also bound by the limits of those above
 * it. Version 2 limits RAM and swap apart, in a file for each at each level. Version 1 limits RAM
 * and the sum of both, and reports the lowest limits of all levels in memory.stat.
 *
 * Files are read with bare system calls, because libc's are cancellation points.
 */
#include "platform/memory_limit.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/sysinfo.h>
#include <unistd.h>

/* Longer lines are skipped. That is several times the length of a container's cgroup path. */
enum { LINE_BYTES = 1024 };

enum version { VERSION_1, VERSION_2 };

struct limits {
    uint64_t ram;
    uint64_t swap;
    uint64_t sum;
};

struct lines {
    int file;
    size_t start; /* of the next line */
    size_t end;
    char text[LINE_BYTES];
};

static int open_at(int directory, const char *path, int flags)
{
    return (int)syscall(SYS_openat, directory, path, flags | O_CLOEXEC);
}

static void close_file(int file)
{
    if (file >= 0) {
        syscall(SYS_close, file);
    }
}

/* The next line without its end, valid until the next call, or NULL. */
static char *next_line(struct lines *lines)
{
    for (bool too_long = false; lines->file >= 0;) {
        char *line = lines->text + lines->start;
        size_t size = lines->end - lines->start;
        char *end = memchr(line, '\n', size);
        if (end != NULL) {
            *end = '\0';
            lines->start += (size_t)(end - line) + 1;
            if (!too_long) {
                return line;
            }
            too_long = false;
            continue;
        }
        if (size == LINE_BYTES) {
            too_long = true;
            size = 0;
        }
        memmove(lines->text, line, size);
        long got = syscall(SYS_read, lines->file, lines->text + size, LINE_BYTES - size);
        if (got <= 0) {
            break;
        }
        lines->start = 0;
        lines->end = size + (size_t)got;
    }
    return NULL;
}

/* Cuts the next field off `*rest`. It is empty if there is none. */
static char *next_field(char **rest, char separator)
{
    char *field = *rest;
    *rest = strchrnul(field, separator);
    if (**rest != '\0') {
        *(*rest)++ = '\0';
    }
    return field;
}

static bool lists_memory(char *list)
{
    while (*list != '\0') {
        if (strcmp(next_field(&list, ','), "memory") == 0) {
            return true;
        }
    }
    return false;
}

/* In mountinfo, a space in a path is written \040, and likewise a tab, newline or backslash. */
static char *unescape(char *path)
{
    char *to = path;
    for (const char *from = path; *from != '\0'; to++) {
        if (from[0] == '\\' && strspn(from + 1, "01234567") >= 3) {
            *to = (char)((from[1] - '0') << 6 | (from[2] - '0') << 3 | (from[3] - '0'));
            from += 4;
        } else {
            *to = *from++;
        }
    }
    *to = '\0';
    return path;
}

/* Lowers the limit to the number that follows `label` on a line of the file. "max" is no number. */
static void lower(uint64_t *limit, int group, const char *name, const char *label)
{
    struct lines lines = {.file = open_at(group, name, O_RDONLY)};
    size_t skip = strlen(label);
    for (const char *line; (line = next_line(&lines)) != NULL;) {
        if (strncmp(line, label, skip) == 0 && line[skip] >= '0' && line[skip] <= '9') {
            uint64_t number = strtoull(line + skip, NULL, 10);
            *limit = number < *limit ? number : *limit;
        }
    }
    close_file(lines.file);
}

/* Walks from a mount's top down to the process's group, and closes `group`. */
static void descend(struct limits *limits, enum version version, int group, char *path)
{
    while (group >= 0) {
        path += strspn(path, "/");
        if (version == VERSION_2) {
            lower(&limits->ram, group, "memory.max", "");
            lower(&limits->swap, group, "memory.swap.max", "");
        } else if (*path == '\0') {
            lower(&limits->ram, group, "memory.stat", "hierarchical_memory_limit ");
            lower(&limits->sum, group, "memory.stat", "hierarchical_memsw_limit ");
        }
        int below = *path == '\0' ? -1 : open_at(group, next_field(&path, '/'), O_PATH);
        close_file(group);
        group = below;
    }
}

/* What follows `top` in the path of a group that is `top` or below it, or else NULL. */
static char *path_below(char *path, const char *top)
{
    size_t size = strcmp(top, "/") == 0 ? 0 : strlen(top);
    if (strncmp(path, top, size) != 0 || (path[size] != '/' && path[size] != '\0')) {
        return NULL;
    }
    /* A group outside the process's cgroup namespace has a path that begins with "/..". */
    path += size;
    return strncmp(path, "/..", 3) == 0 && (path[3] == '/' || path[3] == '\0') ? NULL : path;
}

/* Takes what follows the mount point: "OPTIONS [TAG]... - TYPE SOURCE CONTROLLERS". */
static bool is_hierarchy(char *rest, enum version version)
{
    while (*rest != '\0' && strcmp(next_field(&rest, ' '), "-") != 0) {
    }
    const char *type = next_field(&rest, ' ');
    next_field(&rest, ' ');
    return version == VERSION_2 ? strcmp(type, "cgroup2") == 0
                                : strcmp(type, "cgroup") == 0 && lists_memory(rest);
}

/* A line of mountinfo begins "ID PARENT DEVICE TOP MOUNT_POINT". */
static void apply_group(struct limits *limits, enum version version, int root, char *path)
{
    struct lines mounts = {.file = open_at(root, "proc/thread-self/mountinfo", O_RDONLY)};
    for (char *rest; (rest = next_line(&mounts)) != NULL;) {
        for (int skipped = 0; skipped < 3; skipped++) {
            next_field(&rest, ' ');
        }
        char *below = path_below(path, unescape(next_field(&rest, ' ')));
        const char *point = unescape(next_field(&rest, ' '));
        if (below != NULL && point[0] == '/' && is_hierarchy(rest, version)) {
            descend(limits, version, open_at(root, point + 1, O_PATH), below);
            break;
        }
    }
    close_file(mounts.file);
}

uint64_t roost_system_memory_under(const char *root_path, uint64_t ram, uint64_t swap)
{
    struct limits limits = {ram, swap, UINT64_MAX};
    int root = open_at(AT_FDCWD, root_path, O_PATH);
    /* Not /proc/self, which shows no mounts once the main thread has ended. */
    struct lines groups = {.file = open_at(root, "proc/thread-self/cgroup", O_RDONLY)};
    for (char *rest; (rest = next_line(&groups)) != NULL;) {
        /* "HIERARCHY:CONTROLLERS:PATH", where hierarchy 0 is that of version 2. */
        enum version version = strcmp(next_field(&rest, ':'), "0") == 0 ? VERSION_2 : VERSION_1;
        if (lists_memory(next_field(&rest, ':')) || version == VERSION_2) {
            apply_group(&limits, version, root, rest);
        }
    }
    close_file(groups.file);
    close_file(root);
    bool sum_is_lower = limits.sum < limits.ram || limits.sum - limits.ram < limits.swap;
    return sum_is_lower ? limits.sum : limits.ram + limits.swap;
}

uint64_t roost_system_memory(void)
{
    int error = errno;
    uint64_t ram = UINT64_MAX;
    uint64_t swap = UINT64_MAX;
    struct sysinfo machine;
    if (sysinfo(&machine) == 0) {
        ram = (uint64_t)machine.totalram * machine.mem_unit;
        swap = (uint64_t)machine.totalswap * machine.mem_unit;
    }
    uint64_t memory = roost_system_memory_under("/", ram, swap);
    errno = error;
    return memory;
}
