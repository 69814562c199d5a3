#include "parts.h"

#include <ctype.h>
#include <pthread.h>
#include <roost/perfect.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { SEED = 42, LONGEST = 40, WORD = sizeof(uint64_t) };

static roost_map *make_map(roost_options options)
{
    roost_map *map = NULL;
    options.seed = options.seed != 0 ? options.seed : SEED;
    assert_int_equal(roost_create(&options, &map), ROOST_OK);
    return map;
}

static roost_perfect_stats stats_of(const roost_perfect *perfect)
{
    roost_perfect_stats stats;
    assert_int_equal(roost_perfect_statistics(perfect, &stats), ROOST_OK);
    return stats;
}

static bool is_in_perfect(const void *key, size_t key_size, const void *value, size_t value_size,
                          void *perfect)
{
    size_t size = SIZE_MAX;
    const void *found = roost_perfect_find(perfect, key, key_size, &size);
    assert_true(found != NULL && (uintptr_t)found % WORD == 0);
    assert_int_equal(size, value_size);
    assert_memory_equal(found, value, size);
    return true;
}

static bool take_from_map(const void *key, size_t key_size, const void *value, size_t value_size,
                          void *map)
{
    assert_int_equal(roost_compare_erase(map, key, key_size, value, value_size), ROOST_OK);
    return true;
}

/* Builds the perfect map, checks that it has the same entries, and destroys the live one. */
static roost_perfect *replace(roost_map *map)
{
    roost_perfect *perfect = NULL;
    assert_int_equal(roost_perfect_create(map, &perfect), ROOST_OK);
    assert_int_equal(roost_perfect_size(perfect), roost_size(map));
    assert_in_range(stats_of(perfect).slots, 0, 4 * roost_size(map));
    assert_int_equal(roost_for_each(map, is_in_perfect, perfect), ROOST_OK);
    assert_int_equal(roost_perfect_for_each(perfect, take_from_map, map), ROOST_OK);
    assert_int_equal(roost_size(map), 0);
    roost_destroy(map);
    return perfect;
}

struct bytes {
    unsigned char data[LONGEST];
    size_t size;
};

/* Of the fixed size, or else of any from four bytes on; different for different numbers. */
static struct bytes bytes_of(uint32_t number, size_t fixed_size)
{
    struct bytes bytes = {.size = fixed_size != 0 ? fixed_size : 4 + number % (LONGEST - 3)};
    memset(bytes.data, (int)number, sizeof bytes.data);
    memcpy(bytes.data, &number, sizeof number);
    return bytes;
}

static void check_copy(roost_options options, uint32_t count)
{
    roost_map *map = make_map(options);
    for (uint32_t number = 0; number < count; number++) {
        struct bytes key = bytes_of(number, options.key_size);
        struct bytes value = bytes_of(~number, options.value_size);
        assert_int_equal(roost_insert(map, key.data, key.size, value.data, value.size), ROOST_OK);
    }
    roost_perfect *perfect = replace(map);
    assert_int_equal(stats_of(perfect).most_compared, count > 0);
    for (uint32_t number = 0; number < 2 * count + 10; number++) {
        struct bytes key = bytes_of(number, options.key_size);
        assert_int_equal(roost_perfect_find(perfect, key.data, key.size, NULL) != NULL,
                         number < count);
    }
    roost_perfect_destroy(perfect);
}

static void every_engine_and_shape_of_entry_is_copied(void **state)
{
    (void)state;
    skip_under_thread_sanitizer();
    const size_t sizes[] = {0, 4, 8, 13};
    for (size_t index = 0; index < COUNT(sizes) * COUNT(sizes); index++) {
        size_t key = index / COUNT(sizes);
        size_t value = index % COUNT(sizes);
        check_copy((roost_options){.engine = (roost_engine)((key + value) % 4),
                                   .key_size = sizes[key],
                                   .value_size = sizes[value]},
                   2000);
    }
}

static void small_maps_keep_the_bounds_under_many_seeds(void **state)
{
    (void)state;
    skip_under_thread_sanitizer();
    for (uint32_t seed = 1; seed <= 600; seed++) {
        check_copy((roost_options){.seed = seed}, seed % 12);
    }
}

static void a_large_map_takes_two_slots_and_under_one_draw_a_key(void **state)
{
    (void)state;
    skip_under_thread_sanitizer();
    enum { KEYS = 130000 }; /* enough for memory of its own from the OS */
    roost_map *map = make_map((roost_options){.key_size = WORD, .value_size = WORD});
    for (uint64_t key = 0; key < KEYS; key++) {
        roost_put_u64(map, key, ~key);
    }
    roost_perfect *perfect = replace(map);
    roost_perfect_stats stats = stats_of(perfect);
    assert_in_range(stats.slots, KEYS * 19 / 10, KEYS * 21 / 10);
    assert_in_range(stats.draws, KEYS / 4, KEYS / 2);
    assert_in_range(stats.bytes, KEYS * 32, KEYS * 36);
    roost_perfect_destroy(perfect);
}

static void every_key_and_value_is_legal(void **state)
{
    (void)state;
    static const unsigned char large[1 << 20] = {1};
    roost_map *map = make_map((roost_options){0});
    roost_put(map, NULL, 0, "empty", 5);
    roost_put(map, "\0", 1, NULL, 0);
    roost_put(map, "\0\0", 2, large, sizeof large);
    roost_put(map, large, sizeof large, "large", 5);
    roost_perfect *perfect = replace(map);
    assert_memory_equal(roost_perfect_find(perfect, NULL, 0, NULL), "empty", 5);
    assert_int_equal(roost_perfect_get(perfect, "\0", 1, NULL, &(size_t){0}), ROOST_OK);
    assert_null(roost_perfect_find(perfect, "\0\0\0", 3, NULL));
    roost_perfect_destroy(perfect);
}

/* The first draw is the map's own hash, so keys can be picked that all get the first bucket. */
static void a_crowded_bucket_makes_it_draw_again(void **state)
{
    (void)state;
    const size_t counts[] = {5, 31, 32, 200};
    for (size_t index = 0; index < COUNT(counts); index++) {
        roost_map *map = make_map((roost_options){.key_size = WORD, .value_size = WORD});
        for (uint64_t key = 0; roost_size(map) < counts[index]; key++) {
            if (roost_hash_word(key, SEED) < UINT64_MAX / counts[index]) {
                roost_put_u64(map, key, key);
            }
        }
        roost_perfect_destroy(replace(map));
    }
}

/* XXH3 multiplies a 32-byte key's second word by zero if its first is this plus the seed. */
static void equal_default_hashes_make_it_draw_again(void **state)
{
    (void)state;
    uint64_t key[4] = {UINT64_C(0xbe4ba423396cfeb8) + SEED};
    uint64_t hash = roost_hash_default(key, sizeof key, SEED, NULL);
    roost_map *map = make_map((roost_options){0});
    for (key[1] = 0; key[1] < 3; key[1]++) {
        assert_int_equal(roost_hash_default(key, sizeof key, SEED, NULL), hash);
        roost_put(map, key, sizeof key, &key[1], WORD);
    }
    roost_perfect *perfect = replace(map);
    assert_int_equal(stats_of(perfect).most_compared, 1);
    roost_perfect_destroy(perfect);
}

static uint64_t constant_hash(const void *key, size_t size, uint64_t seed, void *context)
{
    (void)key;
    (void)size;
    (void)seed;
    (void)context;
    return 1;
}

static void a_bad_hash_without_an_equal_costs_nothing(void **state)
{
    (void)state;
    check_copy((roost_options){.hash = constant_hash}, 200);
    check_copy((roost_options){.hash = constant_hash, .key_size = WORD, .value_size = WORD}, 200);
}

struct caseless {
    uint64_t range; /* of the hash */
    size_t comparisons;
};

static uint64_t caseless_hash(const void *key, size_t size, uint64_t seed, void *context)
{
    (void)seed;
    unsigned char lower[LONGEST];
    for (size_t index = 0; index < size; index++) {
        lower[index] = (unsigned char)tolower(((const unsigned char *)key)[index]);
    }
    return roost_hash_fnv1a(lower, size, 0, NULL) % ((struct caseless *)context)->range;
}

static bool caseless_equal(const void *a, size_t a_size, const void *b, size_t b_size,
                           void *context)
{
    ((struct caseless *)context)->comparisons++;
    return a_size == b_size && strncasecmp(a, b, a_size) == 0;
}

static void a_custom_equal_is_kept_however_poor_its_hash(void **state)
{
    (void)state;
    enum { KEYS = 300 };
    const uint64_t ranges[] = {UINT64_MAX, 100, 1};
    for (size_t index = 0; index < COUNT(ranges); index++) {
        struct caseless caseless = {.range = ranges[index]};
        roost_map *map = make_map(
            (roost_options){.hash = caseless_hash, .equal = caseless_equal, .context = &caseless});
        char key[LONGEST];
        for (int number = 0; number < KEYS; number++) {
            roost_put(map, key, (size_t)sprintf(key, "Key %d", number), &number, sizeof number);
        }
        roost_perfect *perfect = replace(map);
        size_t most_compared = stats_of(perfect).most_compared;
        assert_int_equal(most_compared == 1, ranges[index] == UINT64_MAX);
        for (int number = 0; number < 2 * KEYS; number++) {
            caseless.comparisons = 0;
            size_t size = (size_t)sprintf(key, "kEY %d", number);
            const int *value = roost_perfect_find(perfect, key, size, NULL);
            assert_true(number < KEYS ? value != NULL && *value == number : value == NULL);
            assert_in_range(caseless.comparisons, 0, most_compared);
        }
        roost_perfect_destroy(perfect);
    }
}

static void count_release(const void *value, size_t size, void *context)
{
    (void)value;
    (void)size;
    ++*(atomic_int *)context;
}

static void release_never_runs_for_a_copy(void **state)
{
    (void)state;
    atomic_int released = 0;
    check_copy(
        (roost_options){
            .key_size = WORD, .value_size = WORD, .release = count_release, .context = &released},
        100);
    assert_int_equal(released, 100);
}

static bool count_and_stop(const void *key, size_t key_size, const void *value, size_t value_size,
                           void *context)
{
    (void)key;
    (void)key_size;
    (void)value;
    (void)value_size;
    ++*(int *)context;
    return false;
}

static void build_inside_compute(roost_entry *entry, void *map)
{
    (void)entry;
    roost_perfect *perfect = NULL;
    assert_int_equal(roost_perfect_create(map, &perfect), ROOST_ERR_REENTRANT);
}

static void calls_keep_the_maps_conventions(void **state)
{
    (void)state;
    roost_map *map = make_map((roost_options){.key_size = 1});
    roost_put(map, "a", 1, "value", 5);
    roost_put(map, "b", 1, "other", 5);
    assert_int_equal(roost_compute(map, "a", 1, build_inside_compute, map), ROOST_OK);
    assert_bad_argument(roost_perfect_create(map, NULL), "perfect is NULL");
    roost_perfect *perfect = replace(map);
    char value[8] = "";
    size_t size = 4;
    assert_int_equal(roost_perfect_get(perfect, "c", 1, value, &size), ROOST_NOT_FOUND);
    assert_int_equal(size, 4);
    assert_int_equal(roost_perfect_get(perfect, "a", 1, value, &size), ROOST_ERR_BUFFER);
    assert_int_equal(size, 5);
    assert_int_equal(roost_perfect_get(perfect, "a", 1, value, &size), ROOST_OK);
    assert_string_equal(value, "value");
    int visits = 0;
    assert_int_equal(roost_perfect_for_each(perfect, count_and_stop, &visits), ROOST_OK);
    assert_int_equal(visits, 1);

    assert_bad_argument(roost_perfect_get(perfect, "ab", 2, value, &size),
                        "key has 2 bytes; this map's have 1");
    assert_bad_argument(roost_perfect_get(perfect, NULL, 1, value, &size), "key is NULL");
    assert_bad_argument(roost_perfect_get(perfect, "a", 1, NULL, &size), "buffer is NULL");
    assert_bad_argument(roost_perfect_get(perfect, "a", 1, value, NULL), "size is NULL");
    assert_bad_argument(roost_perfect_get(NULL, "a", 1, value, &size), "perfect is NULL");
    assert_null(roost_perfect_find(perfect, "ab", 2, NULL));
    assert_bad_argument(roost_perfect_for_each(perfect, NULL, NULL), "visit is NULL");
    assert_bad_argument(roost_perfect_statistics(perfect, NULL), "stats is NULL");
    assert_int_equal(roost_perfect_size(NULL), 0);

    roost_perfect_stats stats[2];
    memset(stats, 0xff, sizeof stats);
    roost_perfect_statistics_sized(perfect, stats, sizeof stats->entries);
    assert_true(stats[0].entries == 2 && stats[0].bytes == SIZE_MAX);
    roost_perfect_statistics_sized(perfect, stats, sizeof stats);
    assert_int_equal(stats[1].entries, 0);
    roost_perfect_destroy(perfect);
    assert_bad_argument(roost_perfect_create(NULL, &perfect), "map is NULL");
    assert_null(perfect);
    roost_perfect_destroy(NULL);
}

static void a_set_is_copied_with_no_room_for_values(void **state)
{
    (void)state;
    size_t bytes[2];
    for (int keys_only = 0; keys_only <= 1; keys_only++) {
        roost_map *map = make_map((roost_options){.key_size = WORD, .keys_only = keys_only});
        for (uint64_t key = 0; key < 100; key++) {
            assert_int_equal(roost_insert(map, &key, WORD, NULL, 0), ROOST_OK);
        }
        roost_perfect *perfect = replace(map);
        assert_int_equal(roost_perfect_get(perfect, &(uint64_t){7}, WORD, NULL, NULL),
                         keys_only ? ROOST_OK : ROOST_ERR_ARGUMENT);
        bytes[keys_only] = stats_of(perfect).bytes;
        roost_perfect_destroy(perfect);
    }
    assert_int_equal(bytes[0] - bytes[1], 100 * WORD);
}

static void a_value_of_a_fixed_size_needs_no_size(void **state)
{
    (void)state;
    roost_map *map = make_map((roost_options){.value_size = 5});
    assert_int_equal(roost_put(map, "a", 1, "value", 5), ROOST_OK);
    roost_perfect *perfect = replace(map);
    char value[] = "......";
    assert_bad_argument(roost_perfect_get(perfect, "a", 1, NULL, NULL), "buffer is NULL");
    plant_stale_message();
    assert_int_equal(roost_perfect_get(perfect, "a", 1, value, NULL), ROOST_OK);
    assert_int_equal(roost_perfect_get(perfect, "b", 1, value, NULL), ROOST_NOT_FOUND);
    assert_string_equal(value, "value.");
    assert_true(message_is_stale());
    roost_perfect_destroy(perfect);
}

enum { STEADY_KEYS = 3000, PASSING_KEYS = 20000 };

struct churn {
    roost_map *map;
    atomic_bool done;
};

/* Grows and shrinks the map. A value is always its key. */
static void *churn(void *argument)
{
    struct churn *churn = argument;
    for (uint64_t key = STEADY_KEYS; key < STEADY_KEYS + PASSING_KEYS; key++) {
        roost_put(churn->map, &key, WORD, &key, WORD);
    }
    for (uint64_t key = STEADY_KEYS; key < STEADY_KEYS + PASSING_KEYS; key++) {
        roost_erase(churn->map, &key, WORD);
    }
    churn->done = true;
    return NULL;
}

static void a_build_beside_a_writer_has_every_steady_key(void **state)
{
    (void)state;
    struct churn writer = {.map = make_map((roost_options){0})};
    for (uint64_t key = 0; key < STEADY_KEYS; key++) {
        roost_put(writer.map, &key, WORD, &key, WORD);
    }
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, churn, &writer), 0);
    do {
        roost_perfect *perfect = NULL;
        assert_int_equal(roost_perfect_create(writer.map, &perfect), ROOST_OK);
        size_t found = 0;
        for (uint64_t key = 0; key < STEADY_KEYS + PASSING_KEYS; key++) {
            const uint64_t *value = roost_perfect_find(perfect, &key, WORD, NULL);
            assert_true(value != NULL ? *value == key : key >= STEADY_KEYS);
            found += value != NULL;
        }
        assert_int_equal(roost_perfect_size(perfect), found);
        roost_perfect_destroy(perfect);
    } while (!writer.done);
    pthread_join(thread, NULL);
    roost_destroy(writer.map);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_engine_and_shape_of_entry_is_copied),
        cmocka_unit_test(small_maps_keep_the_bounds_under_many_seeds),
        cmocka_unit_test(a_large_map_takes_two_slots_and_under_one_draw_a_key),
        cmocka_unit_test(every_key_and_value_is_legal),
        cmocka_unit_test(a_crowded_bucket_makes_it_draw_again),
        cmocka_unit_test(equal_default_hashes_make_it_draw_again),
        cmocka_unit_test(a_bad_hash_without_an_equal_costs_nothing),
        cmocka_unit_test(a_custom_equal_is_kept_however_poor_its_hash),
        cmocka_unit_test(release_never_runs_for_a_copy),
        cmocka_unit_test(calls_keep_the_maps_conventions),
        cmocka_unit_test(a_set_is_copied_with_no_room_for_values),
        cmocka_unit_test(a_value_of_a_fixed_size_needs_no_size),
        cmocka_unit_test(a_build_beside_a_writer_has_every_steady_key),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
