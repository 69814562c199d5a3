/* What the snapshot tests share: a directory to work in, and maps whose contents can be told. */
#ifndef ROOST_TESTS_SNAPSHOT_FIXTURE_H
#define ROOST_TESTS_SNAPSHOT_FIXTURE_H

#include <roost/snapshot.h>

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#include "support/message.h"

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

/* A test that runs in an empty directory of its own, and must leave no descriptor open. */
#define FILE_TEST(test) cmocka_unit_test_setup_teardown(test, enter_directory, leave_directory)

enum { PAGE = 4096 };

int enter_directory(void **state);
int leave_directory(void **state);
size_t count_files(const char *directory);

struct blob {
    unsigned char *bytes; /* for the caller to free */
    size_t size;
};

struct blob read_file(const char *path);
void write_file(const char *path, const void *bytes, size_t size);
void assert_file_is(const char *path, struct blob contents);

struct range {
    size_t least;
    size_t most;
};

/* Entries number 0 to count - 1, with sizes spread over the ranges unless the options fix them. A
 * key begins with its number. Where keys may have any size, key 0 is empty. */
struct sample {
    roost_options options;
    size_t count;
    struct range keys; /* 4 bytes at least */
    struct range values;
    unsigned edition; /* changes the values */
};

/* Valid until the next call of the same function. */
roost_bytes sample_key(const struct sample *sample, size_t number);
roost_bytes sample_value(const struct sample *sample, size_t number);

struct sample word_sample(size_t count);
struct sample byte_sample(size_t count, size_t least_value, size_t most_value);

roost_map *new_map(const roost_options *options);
roost_stats statistics(const roost_map *map);
roost_map *sample_map(const struct sample *sample);
void save_sample(const struct sample *sample, const char *path);
roost_snapshot *open_sample(const struct sample *sample, const char *path);

/* How many of the sample's keys the map has. Each must have the sample's value. */
size_t count_held(const roost_map *map, const struct sample *sample);
void assert_map_is(const roost_map *map, const struct sample *sample);
void assert_snapshot_is(const roost_snapshot *snapshot, const struct sample *sample);
/* Loads the file into a new map with these options. */
void assert_loads_as(const char *path, const roost_options *options, const struct sample *sample);

uint64_t constant_hash(const void *key, size_t size, uint64_t seed, void *context);
/* FNV-1a from the seed. It fails the test if the key is not aligned to 8 bytes. */
uint64_t aligned_hash(const void *key, size_t size, uint64_t seed, void *context);

#endif
