/* Lookups in place, and how many pages they read. */
#include "snapshot/calls.h"
#include "snapshot/specification.h"

#include <ctype.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static size_t pages_to_get(const roost_snapshot *snapshot, roost_bytes key, roost_status expected)
{
    static unsigned char value[20 * PAGE];
    size_t size = sizeof value;
    calls_reset();
    assert_int_equal(roost_snapshot_get(snapshot, key.data, key.size, value, &size), expected);
    assert_int_equal(calls.bytes_read, calls.count * PAGE);
    return calls.count;
}

/* Saves the sample. Opening must read just two pages, a hit `hit_pages`, and a miss at most two. */
static void assert_reads(const struct sample *sample, size_t hit_pages)
{
    save_sample(sample, "map");
    calls_reset();
    roost_snapshot *snapshot = open_sample(sample, "map");
    assert_int_equal(calls.bytes_read, 2 * PAGE);
    for (size_t i = 1; i < sample->count; i += sample->count / 300 + 1) {
        assert_int_equal(pages_to_get(snapshot, sample_key(sample, i), ROOST_OK), hit_pages);
        roost_bytes absent = sample_key(sample, sample->count + i);
        assert_in_range(pages_to_get(snapshot, absent, ROOST_NOT_FOUND), 0, 2);
    }
    roost_snapshot_close(snapshot);
}

static void a_lookup_reads_two_pages(void **state)
{
    (void)state;
    struct sample words = word_sample(20000);
    struct sample mixed = byte_sample(800, 0, 4000);
    assert_reads(&words, 2);
    assert_reads(&mixed, 2);
}

/* With one entry to a leaf, a directory with a slot for each prefix would be quadratic. */
static void entries_of_exactly_a_page_take_two_reads_and_a_small_directory(void **state)
{
    (void)state;
    struct sample sample = word_sample(600);
    sample.options.value_size = SPEC_BODY - 8;
    assert_reads(&sample, 2);
    struct blob file = read_file("map");
    assert_int_equal(file.size / PAGE, 1 + 600 + 3 + 1);
    free(file.bytes);
}

static void a_larger_entry_costs_only_its_own_pages(void **state)
{
    (void)state;
    struct sample sample = word_sample(50);
    sample.options.value_size = 9 * SPEC_BODY;
    assert_reads(&sample, 1 + 10);
}

static void keys_chosen_to_share_a_long_prefix_take_two_reads(void **state)
{
    (void)state;
    enum { KEYS = 400, PREFIX_BITS = 10 };
    static const unsigned char value[1000];
    roost_options options = {.key_size = 8, .seed = 5};
    roost_map *map = new_map(&options);
    uint64_t keys[KEYS];
    for (uint64_t key = 0, count = 0; count < KEYS; key++) {
        if (spec_position(1, 5, (roost_bytes){&key, 8}, NULL) >> (63 - PREFIX_BITS) == 77) {
            keys[count++] = key;
            assert_int_equal(roost_put(map, &key, 8, value, sizeof value), ROOST_OK);
        }
    }
    /* One key far away crowds the others into a corner of the sort. */
    assert_int_equal(roost_put(map, "far away", 8, NULL, 0), ROOST_OK);
    assert_int_equal(roost_save(map, "map"), ROOST_OK);
    roost_snapshot *snapshot = NULL;
    assert_int_equal(roost_snapshot_open("map", &snapshot), ROOST_OK);
    for (size_t i = 0; i < KEYS; i++) {
        assert_int_equal(pages_to_get(snapshot, (roost_bytes){&keys[i], 8}, ROOST_OK), 2);
    }
    roost_snapshot_close(snapshot);
    roost_destroy(map);
}

static void equal_hashes_overflow_into_full_pages(void **state)
{
    (void)state;
    struct sample sample = word_sample(3 * SPEC_BODY / 16);
    sample.options.hash = constant_hash;
    save_sample(&sample, "map");
    roost_snapshot *snapshot = open_sample(&sample, "map");
    roost_bytes absent = sample_key(&sample, sample.count);
    assert_int_equal(pages_to_get(snapshot, absent, ROOST_NOT_FOUND), 1 + 3);
    roost_snapshot_close(snapshot);
}

static void get_follows_the_rules_of_roost_get(void **state)
{
    (void)state;
    struct sample sample = word_sample(10);
    save_sample(&sample, "map");
    roost_snapshot *snapshot = open_sample(&sample, "map");
    uint64_t key = 3;
    uint64_t value = 0;
    size_t size = 0;
    assert_int_equal(roost_snapshot_get(snapshot, &key, 8, NULL, &size), ROOST_ERR_BUFFER);
    assert_int_equal(size, 8);
    assert_bad_argument(roost_snapshot_get(snapshot, &key, 8, NULL, &size), "buffer is NULL");
    assert_bad_argument(roost_snapshot_get(snapshot, &key, 4, &value, &size),
                        "key has 4 bytes; this map's have 8");
    assert_bad_argument(roost_snapshot_get(snapshot, NULL, 8, &value, &size), "key is NULL");
    assert_int_equal(roost_snapshot_get(snapshot, &key, 8, &value, NULL), ROOST_OK);
    assert_int_equal(value, ~(key * 3));
    assert_bad_argument(roost_snapshot_get(NULL, &key, 8, &value, &size), "snapshot is NULL");
    roost_snapshot_close(snapshot);

    sample = byte_sample(10, 0, 0);
    save_sample(&sample, "map");
    snapshot = open_sample(&sample, "map");
    assert_int_equal(roost_snapshot_get(snapshot, &key, ROOST_MAX_KEY_SIZE + 1, &value, &size),
                     ROOST_ERR_LIMIT);
    assert_bad_argument(roost_snapshot_get(snapshot, NULL, 0, &value, NULL), "size is NULL");
    assert_int_equal(roost_snapshot_get(snapshot, NULL, 0, &value, &size), ROOST_OK);
    assert_int_equal(size, 0);
    roost_snapshot_close(snapshot);

    assert_bad_argument(roost_snapshot_open(NULL, &snapshot), "path is NULL");
    assert_null(snapshot);
    assert_bad_argument(roost_snapshot_open("map", NULL), "snapshot is NULL");
    assert_bad_argument(roost_snapshot_verify(NULL), "snapshot is NULL");
    assert_int_equal(roost_snapshot_size(NULL), 0);
    roost_snapshot_close(NULL);
}

static uint64_t caseless_hash(const void *key, size_t size, uint64_t seed, void *context)
{
    (void)context;
    return seed + (size > 0 ? (uint64_t)tolower(*(const unsigned char *)key) : 0);
}

static bool caseless_equal(const void *a, size_t a_size, const void *b, size_t b_size,
                           void *context)
{
    ++*(int *)context;
    return a_size == b_size && strncasecmp(a, b, a_size) == 0;
}

static void a_custom_file_opens_only_with_its_own_callbacks(void **state)
{
    (void)state;
    int comparisons = 0;
    roost_options options = {
        .hash = caseless_hash, .equal = caseless_equal, .context = &comparisons};
    roost_map *map = new_map(&options);
    assert_int_equal(roost_put(map, "Wren", 4, "1", 1), ROOST_OK);
    assert_int_equal(roost_save(map, "map"), ROOST_OK);
    roost_destroy(map);

    roost_snapshot *snapshot = NULL;
    assert_bad_argument(roost_snapshot_open("map", &snapshot), "had a custom hash");
    assert_bad_argument(roost_snapshot_open_custom("map", caseless_hash, NULL, NULL, &snapshot),
                        "had a custom equal");
    assert_bad_argument(
        roost_snapshot_open_custom("map", constant_hash, caseless_equal, NULL, &snapshot),
        "hash does not give");
    snapshot = open_sample(&(struct sample){.options = options}, "map");
    comparisons = 0;
    assert_int_equal(pages_to_get(snapshot, (roost_bytes){"wREN", 4}, ROOST_OK), 2);
    assert_int_equal(comparisons, 1);
    roost_snapshot_close(snapshot);

    save_sample(&(struct sample){0}, "map");
    assert_bad_argument(roost_snapshot_open_custom("map", caseless_hash, NULL, NULL, &snapshot),
                        "had no custom hash");
}

enum { SHARED_KEYS = 1000 };

/* Returns the snapshot if every key was found. */
static void *get_all(void *snapshot)
{
    for (uint64_t key = 0; key < SHARED_KEYS; key++) {
        uint64_t value = 0;
        size_t size = sizeof value;
        if (roost_snapshot_get(snapshot, &key, 8, &value, &size) != ROOST_OK ||
            value != ~(key * 3)) {
            return NULL;
        }
    }
    return snapshot;
}

static void threads_share_a_snapshot_while_its_file_is_replaced(void **state)
{
    (void)state;
    struct sample sample = word_sample(SHARED_KEYS);
    save_sample(&sample, "map");
    roost_snapshot *snapshot = open_sample(&sample, "map");
    pthread_t threads[3];
    for (size_t i = 0; i < LENGTH(threads); i++) {
        assert_int_equal(pthread_create(&threads[i], NULL, get_all, snapshot), 0);
    }
    sample.edition = 1;
    save_sample(&sample, "map");
    for (size_t i = 0; i < LENGTH(threads); i++) {
        void *result = NULL;
        pthread_join(threads[i], &result);
        assert_non_null(result);
    }
    assert_non_null(get_all(snapshot));
    roost_snapshot_close(snapshot);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FILE_TEST(a_lookup_reads_two_pages),
        FILE_TEST(entries_of_exactly_a_page_take_two_reads_and_a_small_directory),
        FILE_TEST(a_larger_entry_costs_only_its_own_pages),
        FILE_TEST(keys_chosen_to_share_a_long_prefix_take_two_reads),
        FILE_TEST(equal_hashes_overflow_into_full_pages),
        FILE_TEST(get_follows_the_rules_of_roost_get),
        FILE_TEST(a_custom_file_opens_only_with_its_own_callbacks),
        FILE_TEST(threads_share_a_snapshot_while_its_file_is_replaced),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
