/* Fuzzes the snapshot reader. Random bytes would stop at the first checksum, so the input is a
 * recipe: it builds a sound file, edits it, and then as a rule makes the checksums right again. */
#include "snapshot/builder.h"

#include <roost/snapshot.h>

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#define REQUIRE(condition) require(condition, #condition)

enum {
    MOST_ENTRIES = 300, /* if each fills a leaf, the directory takes two pages */
    MOST_SIZE = 2 * PAGE_BYTES,
    MOST_FILE_BYTES = 6 * MOST_ENTRIES * PAGE_BYTES,
    USUAL_BYTES = 3 * PAGE_BYTES, /* of entries; larger files are rare, as they are slow */
    MOST_LOOKUPS = 6,
    HEADER_ID_OFFSET = 24,
};

struct input {
    const uint8_t *bytes;
    size_t size;
};

struct planned {
    uint64_t position;
    size_t number;
    size_t key_size;
    size_t value_size;
};

static struct header header;
static struct planned plan[MOST_ENTRIES];
static size_t planned_count;
static unsigned char image[MOST_FILE_BYTES];
static int file = -1;
static char path[32];

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool holds, const char *condition)
{
    if (!holds) {
        fprintf(stderr, "Does not hold: %s\n", condition);
        abort();
    }
}

/* A number of so many bytes; 0 once the input has run out. */
static size_t take(struct input *input, size_t bytes)
{
    size_t number = 0;
    for (; bytes > 0 && input->size > 0; bytes--, input->size--) {
        number = number << 8 | *input->bytes++;
    }
    return number;
}

/* So poor that leaves overflow. */
static uint64_t poor_hash(const void *key, size_t size, uint64_t seed, void *context)
{
    (void)seed, (void)context;
    return size > 0 ? *(const unsigned char *)key % 5 : 0;
}

static bool same_bytes(const void *a, size_t a_size, const void *b, size_t b_size, void *context)
{
    (void)context;
    return a_size == b_size && memcmp(a, b, a_size) == 0;
}

/* The entry's number, then zeros: its key and its value are each a prefix of this. */
static const void *contents(const struct planned *entry)
{
    static unsigned char bytes[MOST_SIZE + sizeof(uint64_t)];
    put_u64(bytes, entry->number);
    return bytes;
}

static int compare_positions(const void *a, const void *b)
{
    uint64_t first = ((const struct planned *)a)->position;
    uint64_t second = ((const struct planned *)b)->position;
    return (first > second) - (first < second);
}

/* Mostly small, so that most runs are quick. */
static size_t take_size(struct input *input)
{
    size_t number = take(input, 2);
    return number % MOST_SIZE >> (number / MOST_SIZE * 2);
}

static void plan_entries(struct input *input)
{
    header = (struct header){.hash_kind = HASH_BYTES + take(input, 1) % HASH_CUSTOM_WITH_EQUAL};
    bool is_word = header.hash_kind == HASH_LITTLE_WORD || header.hash_kind == HASH_BIG_WORD;
    size_t key_size = 2 + take_size(input) % (is_word ? 7 : MOST_SIZE - 2);
    size_t value_size = take_size(input);
    size_t fixed = take(input, 1);
    header.key_size = is_word || (fixed & 1) != 0 ? (uint32_t)key_size : 0;
    header.value_size = (fixed & 2) != 0 ? (uint32_t)value_size : 0;
    header.seed = take(input, 1);
    planned_count = take_size(input) % (MOST_ENTRIES + 1);
    size_t usual_count = 1 + USUAL_BYTES / (key_size + value_size);
    if (take(input, 2) != UINT16_MAX && planned_count > usual_count) {
        planned_count = usual_count;
    }
    for (size_t i = 0; i < planned_count; i++) {
        struct planned *entry = &plan[i];
        entry->number = i;
        entry->key_size = header.key_size != 0 ? key_size : 2 + key_size * (i % 3) / 2;
        entry->value_size = header.value_size != 0 ? value_size : value_size * (i % 4) / 3;
        const void *key = contents(entry);
        entry->position = hash_is_custom(&header)
                              ? word_position(&header, poor_hash(key, entry->key_size, 0, NULL))
                              : roost_format_position(&header, key, entry->key_size);
    }
    qsort(plan, planned_count, sizeof *plan, compare_positions);
}

/* Returns the size of the image. */
static size_t build_image(void)
{
    struct builder *builder = roost_builder_create(file, &header);
    REQUIRE(builder != NULL);
    for (const struct planned *entry = plan; entry < plan + planned_count; entry++) {
        const void *bytes = contents(entry);
        roost_builder_add(builder, entry->position, (roost_bytes){bytes, entry->key_size},
                          (roost_bytes){bytes, entry->value_size});
    }
    roost_builder_finish(builder);
    REQUIRE(roost_builder_status(builder) == ROOST_OK);
    size_t size = file_pages(&builder->header) * PAGE_BYTES;
    roost_builder_destroy(builder);
    REQUIRE(size <= sizeof image && pread(file, image, size, 0) == (ssize_t)size);
    return size;
}

/* Writes a few bytes into the part of a page that is in use, or into its trailer. Pages count from
 * either end, since the directory and the index are last. */
static void edit_image(struct input *input, size_t pages)
{
    size_t how = take(input, 1);
    size_t number = take(input, 1) % pages;
    number = (how & 1) != 0 ? pages - 1 - number : number;
    unsigned char *page = image + number * PAGE_BYTES;
    size_t used = (uint32_t)get_u64(page + PAGE_BODY);
    size_t offset = take(input, 2);
    offset = (how & 2) != 0 ? PAGE_BODY + offset % 8 : offset % (used % PAGE_BYTES + 1);
    for (size_t i = 0; i <= (how >> 2 & 7) && offset + i < PAGE_BYTES; i++) {
        page[offset + i] = (unsigned char)take(input, 1);
    }
    if (how != UINT8_MAX) {
        uint64_t trailer = get_u64(page + PAGE_BODY);
        roost_format_seal(page, get_u64(image + HEADER_ID_OFFSET), number,
                          (struct trailer){(uint32_t)trailer % (PAGE_BODY + 1), trailer >> 32 & 1});
    }
}

static bool is_found_in_place(const void *key, size_t key_size, const void *value,
                              size_t value_size, void *snapshot)
{
    (void)value, (void)value_size;
    static size_t calls;
    size_t size = 0;
    roost_status status = roost_snapshot_get(snapshot, key, key_size, NULL, &size);
    REQUIRE(status == ROOST_OK || status == ROOST_ERR_BUFFER);
    return ++calls % MOST_LOOKUPS != 0;
}

/* A lookup must be safe in any file that opens, and right in one that was not edited. */
static void look_up_planned(const roost_snapshot *snapshot, bool edited)
{
    static unsigned char value[MOST_SIZE];
    for (size_t i = 0; i < planned_count; i += planned_count / MOST_LOOKUPS + 1) {
        size_t size = sizeof value;
        const void *bytes = contents(&plan[i]);
        roost_status status = roost_snapshot_get(snapshot, bytes, plan[i].key_size, value, &size);
        REQUIRE(status != ROOST_ERR_IO && status != ROOST_ERR_MEMORY);
        REQUIRE(edited || (status == ROOST_OK && size == plan[i].value_size &&
                           memcmp(value, bytes, size) == 0));
    }
}

static void read_file(bool edited)
{
    roost_map *map = NULL;
    REQUIRE(roost_create(&(roost_options){.seed = 1}, &map) == ROOST_OK);
    roost_status loaded = roost_load(map, path);
    REQUIRE(loaded == ROOST_OK || (edited && loaded == ROOST_ERR_FORMAT && roost_size(map) == 0));
    REQUIRE(edited || roost_size(map) == planned_count);

    roost_snapshot *snapshot = NULL;
    roost_status opened = roost_snapshot_open_custom(
        path, hash_is_custom(&header) ? poor_hash : NULL,
        header.hash_kind == HASH_CUSTOM_WITH_EQUAL ? same_bytes : NULL, NULL, &snapshot);
    REQUIRE(opened == ROOST_OK || edited);
    if (opened == ROOST_OK) {
        look_up_planned(snapshot, edited);
        roost_status verified = roost_snapshot_verify(snapshot);
        REQUIRE(verified == loaded || (edited && hash_is_custom(&header) && loaded == ROOST_OK));
        if (verified == ROOST_OK) {
            REQUIRE(roost_for_each(map, is_found_in_place, snapshot) == ROOST_OK);
        }
    }
    roost_snapshot_close(snapshot);
    roost_destroy(map);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (file < 0) {
        file = memfd_create("snapshot", MFD_CLOEXEC);
        snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    }
    struct input input = {data, size};
    plan_entries(&input);
    size_t bytes = build_image();
    size_t edits = take(&input, 1) % 4;
    for (size_t i = 0; i < edits; i++) {
        edit_image(&input, bytes / PAGE_BYTES);
    }
    REQUIRE(pwrite(file, image, bytes, 0) == (ssize_t)bytes);
    bool resized = take(&input, 1) == UINT8_MAX;
    REQUIRE(ftruncate(file, (off_t)(resized ? take(&input, 1) * PAGE_BYTES / 2 : bytes)) == 0);
    read_file(edits > 0 || resized);
    return 0;
}
