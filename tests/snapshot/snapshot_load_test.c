/* What a load does to the map that it loads into. */
#include "snapshot/fixture.h"

#include <stdatomic.h>
#include <stdlib.h>

static void a_load_does_not_depend_on_either_hash(void **state)
{
    (void)state;
    struct sample sample = byte_sample(500, 0, 30);
    roost_options custom = {.hash = aligned_hash};
    save_sample(&sample, "map");
    assert_loads_as("map", &custom, &sample);
    sample.options = custom;
    save_sample(&sample, "map");
    assert_loads_as("map", NULL, &sample);
}

/* With the file's own seed the keys arrive in hash order, which looks like a bad hash. */
static void a_loaded_map_is_as_good_as_one_that_was_filled(void **state)
{
    (void)state;
    struct sample sample = word_sample(50000);
    roost_map *filled = sample_map(&sample);
    assert_int_equal(roost_save(filled, "map"), ROOST_OK);
    for (sample.options.seed = 1; sample.options.seed <= 2; sample.options.seed++) {
        roost_map *map = new_map(&sample.options);
        assert_int_equal(roost_load(map, "map"), ROOST_OK);
        assert_map_is(map, &sample);
        roost_stats loaded = statistics(map);
        assert_int_equal(loaded.overflow, 0);
        assert_true(loaded.slots <= statistics(filled).slots * 3 / 2);
        /* The load reserved nothing for good. */
        for (uint64_t key = 0; key < sample.count; key++) {
            assert_int_equal(roost_erase_u64(map, key), ROOST_OK);
        }
        assert_true(statistics(map).slots < loaded.slots / 4);
        roost_destroy(map);
    }
    roost_destroy(filled);
}

static void count_release(const void *value, size_t size, void *context)
{
    (void)value, (void)size;
    atomic_fetch_add((atomic_size_t *)context, 1);
}

static void the_files_value_wins_and_other_keys_stay(void **state)
{
    (void)state;
    struct sample saved = word_sample(700);
    struct sample old = word_sample(300);
    atomic_size_t released = 0;
    old.edition = 1;
    old.options.release = count_release;
    old.options.context = &released;
    save_sample(&saved, "map");
    roost_map *map = sample_map(&old);
    assert_int_equal(roost_put_u64(map, UINT64_MAX, 5), ROOST_OK);

    assert_int_equal(roost_load(map, "map"), ROOST_OK);
    assert_int_equal(count_held(map, &saved), saved.count);
    assert_int_equal(roost_size(map), saved.count + 1);
    assert_int_equal(roost_flush(map), ROOST_OK);
    assert_int_equal(released, old.count);
    roost_destroy(map);
    assert_int_equal(released, old.count + saved.count + 1);
}

static void sizes_that_the_map_cannot_take_are_refused_before_it_changes(void **state)
{
    (void)state;
    struct sample words = word_sample(600);
    roost_map *any = new_map(NULL);
    save_sample(&words, "map");
    assert_int_equal(roost_load(any, "map"), ROOST_OK);
    assert_int_equal(roost_save(any, "map"), ROOST_OK);
    assert_loads_as("map", &words.options, &words);

    assert_int_equal(roost_put(any, "odd", 3, "one", 3), ROOST_OK);
    assert_int_equal(roost_save(any, "map"), ROOST_OK);
    const roost_options fixed[] = {{.key_size = 8}, {.value_size = 8}};
    const char *const causes[] = {"a key in the file has 3 bytes; this map's have 8",
                                  "a value in the file has 3 bytes; this map's have 8"};
    for (size_t i = 0; i < LENGTH(fixed); i++) {
        roost_map *map = new_map(&fixed[i]);
        assert_bad_argument(roost_load(map, "map"), causes[i]);
        assert_int_equal(roost_size(map), 0);
        roost_destroy(map);
    }
    roost_destroy(any);
}

static void a_set_refuses_a_file_with_any_value_before_it_changes(void **state)
{
    (void)state;
    struct sample empty_values = byte_sample(600, 0, 0);
    struct sample words = word_sample(10);
    roost_map *map = sample_map(&empty_values);
    roost_map *set = new_map(&(roost_options){.keys_only = true});
    assert_int_equal(roost_put(map, "odd", 3, "one", 3), ROOST_OK);
    assert_int_equal(roost_save(map, "map"), ROOST_OK);
    assert_bad_argument(roost_load(set, "map"), "has 3 bytes; a keys_only map has no values");
    save_sample(&words, "map");
    assert_bad_argument(roost_load(set, "map"), "has 8 bytes; a keys_only map has no values");
    assert_int_equal(roost_size(set), 0);
    roost_destroy(set);
    roost_destroy(map);
}

static void *allocate_while_allowed(size_t size, size_t alignment, void *context)
{
    void *block = NULL;
    bool allowed = atomic_fetch_sub((atomic_long *)context, 1) > 0;
    alignment = alignment < sizeof block ? sizeof block : alignment;
    return allowed && posix_memalign(&block, alignment, size) == 0 ? block : NULL;
}

static void deallocate(void *block, size_t size, void *context)
{
    (void)size, (void)context;
    free(block);
}

static void a_load_out_of_memory_leaves_whole_entries_and_can_be_repeated(void **state)
{
    (void)state;
    struct sample sample = byte_sample(2000, 0, 300);
    save_sample(&sample, "map");
    atomic_long allowed = 500;
    roost_options options = {
        .allocate = allocate_while_allowed, .deallocate = deallocate, .context = &allowed};
    roost_map *map = new_map(&options);
    assert_int_equal(roost_put(map, "old", 3, "", 0), ROOST_OK);
    assert_int_equal(roost_load(map, "map"), ROOST_ERR_MEMORY);
    assert_int_equal(roost_size(map), count_held(map, &sample) + 1);

    allowed = 1000000;
    assert_int_equal(roost_load(map, "map"), ROOST_OK);
    assert_int_equal(roost_erase(map, "old", 3), ROOST_OK);
    assert_map_is(map, &sample);
    roost_destroy(map);
}

static void a_load_past_max_memory_keeps_what_fits(void **state)
{
    (void)state;
    const size_t cap = 200000;
    struct sample samples[] = {word_sample(14000), byte_sample(5000, 0, 60)};
    for (size_t i = 0; i < 2 * LENGTH(samples); i++) {
        struct sample sample = samples[i / 2];
        if (i % 2 == 0) {
            save_sample(&sample, "map");
        }
        sample.options.seed += i % 2;
        sample.options.max_memory = cap;
        roost_map *map = new_map(&sample.options);
        assert_int_equal(roost_load(map, "map"), ROOST_ERR_LIMIT);
        assert_true(roost_memory(map) <= cap);
        assert_in_range(roost_size(map), cap / (i / 2 == 0 ? 64 : 256), sample.count);
        assert_int_equal(roost_size(map), count_held(map, &sample));
        roost_destroy(map);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FILE_TEST(a_load_does_not_depend_on_either_hash),
        FILE_TEST(a_loaded_map_is_as_good_as_one_that_was_filled),
        FILE_TEST(the_files_value_wins_and_other_keys_stay),
        FILE_TEST(sizes_that_the_map_cannot_take_are_refused_before_it_changes),
        FILE_TEST(a_set_refuses_a_file_with_any_value_before_it_changes),
        FILE_TEST(a_load_out_of_memory_leaves_whole_entries_and_can_be_repeated),
        FILE_TEST(a_load_past_max_memory_keeps_what_fits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
