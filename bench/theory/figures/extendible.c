/* Extendible hashing: of a snapshot's pages, and of a live map's segments. */
#include "figures.h"
#include "snapshot/format.h"
#include "word_map.h"

#include <math.h>
#include <roost/snapshot.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { SIZES = 8, ENTRY_BYTES = 2 * sizeof(uint64_t), LOOKUPS = 2000, LONGEST_PATH = 4096 };

static size_t pages_read;

/* The linker sends the library's reads here. */
ssize_t real_pread(int file, void *bytes, size_t size, off_t offset) __asm__("__real_pread");
ssize_t counting_pread(int file, void *bytes, size_t size, off_t offset) __asm__("__wrap_pread");

ssize_t counting_pread(int file, void *bytes, size_t size, off_t offset)
{
    pages_read += (size + PAGE_BYTES - 1) / PAGE_BYTES;
    return real_pread(file, bytes, size, offset);
}

static struct header header_of(const char *path)
{
    unsigned char page[PAGE_BYTES];
    struct stat facts;
    struct header header = {0};
    FILE *file = fopen(path, "rb");
    require(file != NULL && stat(path, &facts) == 0 && fread(page, sizeof page, 1, file) == 1 &&
                roost_format_read_header(page, (uint64_t)facts.st_size, &header),
            "read a snapshot's header");
    fclose(file);
    return header;
}

/* Half of the lookups are misses. */
static size_t most_pages_read(const char *path, size_t entries)
{
    roost_snapshot *snapshot = NULL;
    require(roost_snapshot_open(path, &snapshot) == ROOST_OK, "open a snapshot");
    size_t most = 0;
    for (size_t index = 0; index < LOOKUPS; index++) {
        uint64_t key = index * 2 * entries / LOOKUPS;
        uint64_t value = 0;
        pages_read = 0;
        require(roost_snapshot_get(snapshot, &key, sizeof key, &value, &(size_t){sizeof value}) ==
                    (key < entries ? ROOST_OK : ROOST_NOT_FOUND),
                "look a key up in a snapshot");
        most = pages_read > most ? pages_read : most;
    }
    roost_snapshot_close(snapshot);
    require(most > 0, "count the library's reads");
    return most;
}

void check_extendible_hashing(const struct effort *effort)
{
    report_section("Extendible hashing, over one doubling",
                   "Fagin, Nievergelt, Pippenger and Strong, 1979");
    char path[LONGEST_PATH];
    const char *directory = getenv("TMPDIR");
    snprintf(path, sizeof path, "%s/roost-theory-XXXXXX", directory != NULL ? directory : "/tmp");
    int file = mkstemp(path);
    require(file >= 0 && close(file) == 0, "create a temporary file");
    roost_map *map = word_map_create(1);
    /* The published mean is that of the room for each entry, at sizes in even ratios. */
    double leaf_room = 0;
    double segment_room = 0;
    for (unsigned step = 0; step < SIZES; step++) {
        word_map_fill(map, (size_t)((double)effort->slots * exp2((double)step / SIZES - 1)));
        roost_stats stats;
        require(roost_statistics(map, &stats) == ROOST_OK && roost_save(map, path) == ROOST_OK,
                "save a snapshot");
        leaf_room +=
            (double)(header_of(path).leaves * PAGE_BODY) / (double)(stats.entries * ENTRY_BYTES);
        segment_room += 1 / stats.load;
    }
    report_near(SIZES / leaf_room, M_LN2, TOLERANCE, "how full a snapshot's leaves are");
    report_value(SIZES / segment_room, "the same of live segments, which split before full");
    report_at_most((double)most_pages_read(path, roost_size(map)), 2,
                   "pages that a lookup in a snapshot reads");
    roost_destroy(map);
    unlink(path);
}
