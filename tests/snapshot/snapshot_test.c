/* What is saved comes back: for every kind of map, and beside other threads. */
#include "snapshot/specification.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

enum { ENGINES = ROOST_PROBING + 1, MEGABYTE = 1 << 20 };

static void assert_round_trip(const struct sample *sample)
{
    save_sample(sample, "map");
    struct blob file = read_file("map");
    spec_check(file, sample->options.hash);
    free(file.bytes);
    assert_loads_as("map", &sample->options, sample);
    roost_snapshot *snapshot = open_sample(sample, "map");
    assert_snapshot_is(snapshot, sample);
    roost_snapshot_close(snapshot);
}

static void any_engine_loads_what_any_engine_saved(void **state)
{
    (void)state;
    struct sample samples[] = {word_sample(700), byte_sample(300, 0, 200)};
    for (struct sample *sample = samples; sample < samples + LENGTH(samples); sample++) {
        for (int from = 0; from < ENGINES; from++) {
            sample->options.engine = (roost_engine)from;
            assert_round_trip(sample);
            roost_options options = sample->options;
            options.seed = 99;
            for (int to = 0; to < ENGINES; to++) {
                options.engine = (roost_engine)to;
                assert_loads_as("map", &options, sample);
            }
        }
    }
}

static void every_layout_of_sizes_comes_back(void **state)
{
    (void)state;
    const size_t sizes[] = {0, 1, 3, 5, 8, 9, 120, 130};
    for (size_t i = 0; i < LENGTH(sizes) * LENGTH(sizes); i++) {
        struct sample sample = byte_sample(240, 0, 140);
        sample.options.key_size = sizes[i / LENGTH(sizes)];
        sample.options.value_size = sizes[i % LENGTH(sizes)];
        assert_round_trip(&sample);
    }
}

static void a_set_comes_back_as_a_set_or_as_a_map_of_empty_values(void **state)
{
    (void)state;
    const size_t key_sizes[] = {0, 1, 4, 8, 9, 128, 129};
    for (size_t i = 0; i < LENGTH(key_sizes); i++) {
        struct sample set = byte_sample(240, 0, 0);
        struct sample map = set;
        map.options.key_size = key_sizes[i];
        set.options = (roost_options){
            .engine = (roost_engine)(i % ENGINES), .key_size = key_sizes[i], .keys_only = true};
        assert_round_trip(&set);
        assert_loads_as("map", &map.options, &map);
        save_sample(&map, "map");
        assert_loads_as("map", &set.options, &set);
    }
}

static void counts_around_a_full_page_come_back(void **state)
{
    (void)state;
    const size_t counts[] = {0, 1, 2, 254, 255, 256};
    for (size_t i = 0; i < LENGTH(counts); i++) {
        struct sample words = word_sample(counts[i]);
        struct sample set = byte_sample(counts[i], 0, 0);
        assert_round_trip(&words);
        assert_round_trip(&set);
    }
}

static void entries_around_a_page_in_size_come_back(void **state)
{
    (void)state;
    struct sample sample = byte_sample(60, SPEC_BODY - 30, SPEC_BODY + 10);
    sample.options.key_size = 8;
    assert_round_trip(&sample);
    sample.values = (struct range){2 * SPEC_BODY - 30, 2 * SPEC_BODY + 10};
    assert_round_trip(&sample);
    sample = byte_sample(300, 0, 6000);
    sample.keys.most = 9000;
    assert_round_trip(&sample);
}

static void a_segment_too_large_to_copy_at_once_comes_back(void **state)
{
    (void)state;
    struct sample sample = byte_sample(90, 50000, 150000);
    assert_round_trip(&sample);
}

static void entries_too_large_to_copy_come_back(void **state)
{
    (void)state;
    struct sample sample = byte_sample(2, 4 * MEGABYTE, 4 * MEGABYTE + 9);
    assert_round_trip(&sample);
    sample = byte_sample(2, 0, 9);
    sample.keys = (struct range){4 * MEGABYTE + 1, 4 * MEGABYTE + 9};
    assert_round_trip(&sample);
}

static uint64_t three_hashes(const void *key, size_t size, uint64_t seed, void *context)
{
    return aligned_hash(key, size, seed, context) % 3;
}

static void custom_and_equal_hashes_come_back(void **state)
{
    (void)state;
    struct sample samples[] = {word_sample(600), byte_sample(400, 0, 99)};
    for (size_t i = 0; i < 2 * LENGTH(samples); i++) {
        samples[i / 2].options.hash = i % 2 == 0 ? constant_hash : three_hashes;
        assert_round_trip(&samples[i / 2]);
    }
    samples[1].options.hash = aligned_hash;
    assert_round_trip(&samples[1]);
    struct sample too_large_to_copy = byte_sample(3, 1500000, 1600000);
    too_large_to_copy.options.hash = constant_hash;
    assert_round_trip(&too_large_to_copy);
}

enum { STEADY = 2000, CHURN = 15000 };

struct churn {
    roost_map *map;
    atomic_bool stop;
    atomic_uint rounds;
    unsigned failures;
};

/* Grows and shrinks the map, and rewrites the steady keys. A value's low half is its key. */
static void *churn(void *context)
{
    struct churn *work = context;
    for (uint64_t round = 0; !work->stop; work->rounds = (unsigned)++round) {
        for (uint64_t key = 0; key < STEADY + CHURN && !work->stop; key++) {
            roost_status status = key < STEADY || round % 2 == 0
                                      ? roost_put_u64(work->map, key, round << 32 | key)
                                      : roost_erase_u64(work->map, key);
            work->failures += status != ROOST_OK;
        }
    }
    return NULL;
}

static bool value_matches_key(const void *key, size_t key_size, const void *value,
                              size_t value_size, void *context)
{
    (void)key_size, (void)value_size;
    *(size_t *)context += *(const uint64_t *)key == (uint32_t) * (const uint64_t *)value;
    return true;
}

static void assert_steady_keys_are_there_once(const char *path)
{
    struct sample sample = word_sample(0);
    roost_map *map = new_map(&sample.options);
    assert_int_equal(roost_load(map, path), ROOST_OK);
    for (uint64_t key = 0; key < STEADY; key++) {
        assert_true(roost_contains(map, &key, sizeof key));
    }
    size_t sound = 0;
    assert_int_equal(roost_for_each(map, value_matches_key, &sound), ROOST_OK);
    /* A key that was saved twice would count twice here, but once in the map. */
    roost_snapshot *snapshot = open_sample(&sample, path);
    assert_int_equal(roost_snapshot_size(snapshot), sound);
    roost_snapshot_close(snapshot);
    roost_destroy(map);
}

static void a_save_beside_a_writer_has_each_steady_key_once(void **state)
{
    (void)state;
    for (int engine = 0; engine < ENGINES; engine++) {
        roost_options options = {.engine = (roost_engine)engine, .key_size = 8, .value_size = 8};
        struct churn work = {.map = new_map(&options)};
        for (uint64_t key = 0; key < STEADY; key++) {
            assert_int_equal(roost_put_u64(work.map, key, key), ROOST_OK);
        }
        pthread_t writer;
        assert_int_equal(pthread_create(&writer, NULL, churn, &work), 0);
        for (int saves = 0; saves < 2 || work.rounds < 2; saves++) {
            assert_int_equal(roost_save(work.map, "map"), ROOST_OK);
            assert_steady_keys_are_there_once("map");
        }
        work.stop = true;
        pthread_join(writer, NULL);
        assert_int_equal(work.failures, 0);
        roost_destroy(work.map);
    }
}

static uint64_t fickle_hash(const void *key, size_t size, uint64_t seed, void *context)
{
    return aligned_hash(key, size, seed + *(uint64_t *)context, NULL);
}

static void a_hash_that_has_changed_cannot_write_a_wrong_file(void **state)
{
    (void)state;
    uint64_t whim = 0;
    struct sample sample = byte_sample(100, 0, 0);
    sample.options.capacity = 100000;
    sample.options.hash = fickle_hash;
    sample.options.context = &whim;
    roost_map *map = sample_map(&sample);
    assert_true(statistics(map).segments > 1);
    whim = 1;
    assert_bad_argument(roost_save(map, "map"), "hash does not give");
    assert_int_equal(count_files("."), 0);
    roost_destroy(map);
}

static void save_and_load_inside(roost_entry *entry, void *map)
{
    (void)entry;
    assert_int_equal(roost_save(map, "other"), ROOST_ERR_REENTRANT);
    assert_int_equal(roost_load(map, "map"), ROOST_ERR_REENTRANT);
}

static void bad_calls_are_refused(void **state)
{
    (void)state;
    roost_map *map = new_map(NULL);
    assert_bad_argument(roost_save(NULL, "map"), "map is NULL");
    assert_bad_argument(roost_save(map, NULL), "path is NULL");
    assert_bad_argument(roost_load(NULL, "map"), "map is NULL");
    assert_bad_argument(roost_load(map, NULL), "path is NULL");
    assert_int_equal(roost_load(map, "map"), ROOST_ERR_IO);
    assert_int_equal(errno, ENOENT);
    assert_int_equal(roost_save(map, "map"), ROOST_OK);
    assert_int_equal(roost_compute(map, "", 0, save_and_load_inside, map), ROOST_OK);
    assert_int_equal(count_files("."), 1);
    roost_destroy(map);
}

static roost_status cancelled_results[2] = {ROOST_MISMATCH, ROOST_MISMATCH};

static void *save_and_load_while_cancelled(void *map)
{
    pthread_cancel(pthread_self());
    cancelled_results[0] = roost_save(map, "map");
    cancelled_results[1] = roost_load(map, "map");
    pthread_testcancel();
    return NULL;
}

static void cancellation_waits_until_the_call_has_returned(void **state)
{
    (void)state;
    struct sample sample = word_sample(10);
    roost_map *map = sample_map(&sample);
    pthread_t thread;
    void *result = NULL;
    assert_int_equal(pthread_create(&thread, NULL, save_and_load_while_cancelled, map), 0);
    pthread_join(thread, &result);
    assert_non_null(result);
    assert_int_equal(cancelled_results[0], ROOST_OK);
    assert_int_equal(cancelled_results[1], ROOST_OK);
    roost_destroy(map);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FILE_TEST(any_engine_loads_what_any_engine_saved),
        FILE_TEST(every_layout_of_sizes_comes_back),
        FILE_TEST(a_set_comes_back_as_a_set_or_as_a_map_of_empty_values),
        FILE_TEST(counts_around_a_full_page_come_back),
        FILE_TEST(entries_around_a_page_in_size_come_back),
        FILE_TEST(a_segment_too_large_to_copy_at_once_comes_back),
        FILE_TEST(entries_too_large_to_copy_come_back),
        FILE_TEST(custom_and_equal_hashes_come_back),
        FILE_TEST(a_save_beside_a_writer_has_each_steady_key_once),
        FILE_TEST(a_hash_that_has_changed_cannot_write_a_wrong_file),
        FILE_TEST(bad_calls_are_refused),
        FILE_TEST(cancellation_waits_until_the_call_has_returned),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
