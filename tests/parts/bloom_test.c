#include "parts.h"

#include <math.h>
#include <pthread.h>
#include <roost/bloom.h>
#include <stdatomic.h>

enum { SEED = 42, KEYS = 20000, THREADS = 3, LONG_KEY = 21 };

static roost_bloom *make(size_t expected, double rate, uint64_t seed)
{
    roost_bloom *bloom = NULL;
    assert_int_equal(roost_bloom_create(expected, rate, seed, &bloom), ROOST_OK);
    return bloom;
}

/* Keys are numbers, padded to `size` bytes. */
static void add_range(roost_bloom *bloom, uint64_t first, uint64_t count, size_t size)
{
    for (uint64_t key[3] = {first}; key[0] < first + count; key[0]++) {
        roost_bloom_add(bloom, key, size);
    }
}

static size_t count_claimed(const roost_bloom *bloom, uint64_t first, uint64_t count, size_t size)
{
    size_t claimed = 0;
    for (uint64_t key[3] = {first}; key[0] < first + count; key[0]++) {
        claimed += roost_bloom_contains(bloom, key, size);
    }
    return claimed;
}

static double formula_bits(double keys, double rate)
{
    return -keys * log(rate) / (M_LN2 * M_LN2);
}

static void rate_is_as_asked_and_no_key_is_lost(void **state)
{
    (void)state;
    skip_under_thread_sanitizer();
    enum { POSITIVES = 2000 };
    const double rates[] = {0.6, 0.3, 0.05, 0.01, 0.001};
    for (size_t index = 0; index < 2 * COUNT(rates); index++) {
        double rate = rates[index / 2];
        size_t size = index % 2 ? LONG_KEY : sizeof(uint64_t);
        roost_bloom *bloom = make(KEYS, rate, SEED);
        assert_int_equal(count_claimed(bloom, 0, KEYS, size), 0);
        add_range(bloom, 0, KEYS, size);
        assert_int_equal(count_claimed(bloom, 0, KEYS, size), KEYS);
        assert_in_range(count_claimed(bloom, KEYS, (uint64_t)(POSITIVES / rate), size),
                        POSITIVES * 9 / 10, POSITIVES * 11 / 10);
        roost_bloom_destroy(bloom);
    }
}

static void size_is_within_five_percent_of_the_formula(void **state)
{
    (void)state;
    const size_t counts[] = {1000, 4000000};
    for (size_t index = 0; index < COUNT(counts); index++) {
        for (unsigned step = 0; step < 20; step++) {
            double rate = 0.3 / pow(3, step);
            double bits = formula_bits((double)counts[index], rate);
            roost_bloom *bloom = make(counts[index], rate, SEED);
            assert_in_range(roost_bloom_bits(bloom), (size_t)bits, (size_t)(1.05 * bits));
            roost_bloom_destroy(bloom);
        }
    }
}

static void extreme_counts_and_rates_make_small_working_filters(void **state)
{
    (void)state;
    const double rates[] = {nextafter(1, 0), 0.5, 0.01, 1e-9, 1e-17};
    for (size_t index = 0; index < COUNT(rates); index++) {
        for (size_t expected = 0; expected < 10; expected++) {
            roost_bloom *bloom = make(expected, rates[index], SEED);
            assert_in_range(roost_bloom_bits(bloom), 64, 1024);
            add_range(bloom, 0, expected, LONG_KEY);
            if (rates[index] < 1e-6) {
                assert_int_equal(count_claimed(bloom, expected, 1000, LONG_KEY), 0);
            }
            add_range(bloom, 0, 1000, LONG_KEY);
            assert_int_equal(count_claimed(bloom, 0, 1000, LONG_KEY), 1000);
            roost_bloom_destroy(bloom);
        }
    }
}

static void add_says_whether_the_key_was_claimed(void **state)
{
    (void)state;
    roost_bloom *bloom = make(100, 0.001, SEED);
    assert_int_equal(roost_bloom_add(bloom, NULL, 0), ROOST_OK);
    assert_int_equal(roost_bloom_add(bloom, "", 0), ROOST_EXISTS);
    assert_true(roost_bloom_contains(bloom, NULL, 0));
    assert_false(roost_bloom_contains(bloom, "\0", 1));
    assert_int_equal(roost_bloom_add(bloom, "\0", 1), ROOST_OK);
    roost_bloom_destroy(bloom);
}

static void every_byte_of_a_key_counts_and_so_does_its_size(void **state)
{
    (void)state;
    roost_bloom *bloom = make(KEYS, 1e-9, SEED);
    for (size_t size = 0; size <= LONG_KEY; size++) {
        unsigned char key[LONG_KEY] = {0};
        assert_int_equal(roost_bloom_add(bloom, key, size), ROOST_OK);
        for (size_t bit = 0; bit < 8 * size; bit++) {
            key[bit / 8] ^= 1U << bit % 8;
            assert_int_equal(roost_bloom_add(bloom, key, size), ROOST_OK);
            key[bit / 8] = 0;
        }
    }
    roost_bloom_destroy(bloom);
}

static void a_batch_answers_as_single_queries_do(void **state)
{
    (void)state;
    enum { MOST = 100 };
    roost_bloom *bloom = make(MOST, 1e-4, SEED);
    unsigned char bytes[MOST + LONG_KEY];
    roost_bytes keys[MOST];
    fill_bytes(bytes, sizeof bytes, &(uint64_t){0});
    for (size_t index = 0; index < MOST; index++) {
        keys[index] = (roost_bytes){bytes + index, 2 + index % (LONG_KEY - 2)};
        if (index % 3 == 0) {
            roost_bloom_add(bloom, keys[index].data, keys[index].size);
        }
    }
    for (size_t count = 0; count <= MOST; count++) {
        bool found[MOST] = {false};
        assert_int_equal(roost_bloom_contains_many(bloom, keys, count, found), ROOST_OK);
        for (size_t index = 0; index < MOST; index++) {
            assert_int_equal(found[index], index < count && index % 3 == 0);
        }
    }
    bool found = false;
    assert_int_equal(roost_bloom_contains_many(bloom, NULL, 0, NULL), ROOST_OK);
    assert_bad_argument(roost_bloom_contains_many(NULL, keys, 1, &found), "bloom is NULL");
    assert_bad_argument(roost_bloom_contains_many(bloom, NULL, 1, &found), "keys is NULL");
    assert_bad_argument(roost_bloom_contains_many(bloom, keys, 1, NULL), "found is NULL");
    keys[0].data = NULL;
    assert_bad_argument(roost_bloom_contains_many(bloom, keys, 1, &found), "key 0 is NULL");
    roost_bloom_destroy(bloom);
}

static void union_is_the_filter_of_both_sets(void **state)
{
    (void)state;
    roost_bloom *left = make(KEYS, 0.05, 0);
    roost_bloom *right = NULL;
    roost_bloom *both = NULL;
    add_range(left, 0, KEYS / 2, LONG_KEY);
    assert_int_equal(roost_bloom_create_like(left, &right), ROOST_OK);
    assert_int_equal(roost_bloom_create_like(left, &both), ROOST_OK);
    assert_int_equal(count_claimed(right, 0, KEYS, LONG_KEY), 0);
    add_range(right, KEYS / 2, KEYS / 2, LONG_KEY);
    add_range(both, 0, KEYS, LONG_KEY);
    assert_int_equal(roost_bloom_union(left, right), ROOST_OK);
    assert_int_equal(roost_bloom_union(left, left), ROOST_OK);
    assert_int_equal(count_claimed(left, 0, KEYS, LONG_KEY), KEYS);
    assert_int_equal(count_claimed(left, KEYS, KEYS, LONG_KEY),
                     count_claimed(both, KEYS, KEYS, LONG_KEY));
    roost_bloom_destroy(left);
    roost_bloom_destroy(right);
    roost_bloom_destroy(both);
}

static void union_refuses_a_filter_of_another_size_or_seed(void **state)
{
    (void)state;
    roost_bloom *blooms[] = {make(KEYS, 0.01, SEED),     make(KEYS, 0.01, SEED + 1),
                             make(2 * KEYS, 0.01, SEED), make(KEYS, 0.02, SEED),
                             make(KEYS, 0.01, 0),        make(KEYS, 0.01, 0)};
    assert_bad_argument(roost_bloom_union(blooms[0], blooms[1]), "different seeds");
    assert_bad_argument(roost_bloom_union(blooms[0], blooms[2]), "different counts or rates");
    for (size_t a = 0; a < COUNT(blooms); a++) {
        for (size_t b = a + 1; b < COUNT(blooms); b++) {
            assert_bad_argument(roost_bloom_union(blooms[a], blooms[b]), "the filters");
        }
        roost_bloom_destroy(blooms[a]);
    }
}

static void bad_arguments_are_refused(void **state)
{
    (void)state;
    roost_bloom *good = make(1, 0.5, SEED);
    const double rates[] = {0, 1, -0.5, 2, NAN, INFINITY};
    for (size_t index = 0; index < COUNT(rates); index++) {
        roost_bloom *bloom = good;
        assert_bad_argument(roost_bloom_create(1, rates[index], 0, &bloom), "above 0 and below 1");
        assert_null(bloom);
    }
    roost_bloom *bloom = NULL;
    assert_int_equal(roost_bloom_create(ROOST_MAX_CAPACITY + 1, 0.5, 0, &bloom), ROOST_ERR_LIMIT);
    assert_int_equal(roost_bloom_create(1000, 1e-16, 0, &bloom), ROOST_ERR_LIMIT);
    assert_bad_argument(roost_bloom_create(1, 0.5, 0, NULL), "bloom is NULL");
    assert_bad_argument(roost_bloom_create_like(NULL, &bloom), "model is NULL");
    assert_bad_argument(roost_bloom_create_like(good, NULL), "bloom is NULL");
    assert_bad_argument(roost_bloom_add(NULL, "a", 1), "bloom is NULL");
    assert_bad_argument(roost_bloom_add(good, NULL, 1), "key is NULL");
    assert_bad_argument(roost_bloom_union(good, NULL), "other is NULL");
    assert_bad_argument(roost_bloom_union(NULL, good), "bloom is NULL");
    assert_false(roost_bloom_contains(NULL, "a", 1));
    assert_false(roost_bloom_contains(good, NULL, 1));
    assert_int_equal(roost_bloom_bits(NULL) + roost_bloom_hashes(NULL), 0);
    roost_bloom_destroy(NULL);
    roost_bloom_destroy(good);
}

/* Threads go through many small filters side by side, so that they keep writing the same words. */
enum { FILTERS = 5000, KEYS_EACH = 8 };

struct race {
    roost_bloom *filters[FILTERS];
    atomic_uint threads;
    atomic_uint next;
    atomic_bool added[FILTERS * KEYS_EACH];
    atomic_uint lost;
};

static bool has_key(const struct race *race, uint64_t key)
{
    return roost_bloom_contains(race->filters[key / KEYS_EACH], &key, sizeof key);
}

static void add_by_union(roost_bloom *bloom, uint64_t key)
{
    roost_bloom *own = NULL;
    roost_bloom_create_like(bloom, &own);
    roost_bloom_add(own, &key, sizeof key);
    roost_bloom_union(bloom, own);
    roost_bloom_destroy(own);
}

static void *add_and_check(void *argument)
{
    struct race *race = argument;
    race->threads++;
    while (race->threads < THREADS) {
        sched_yield();
    }
    for (uint64_t key = race->next++; key < COUNT(race->added); key = race->next++) {
        if (key % KEYS_EACH == 1) {
            add_by_union(race->filters[key / KEYS_EACH], key);
        } else {
            roost_bloom_add(race->filters[key / KEYS_EACH], &key, sizeof key);
        }
        race->added[key] = true;
        if (key > 0 && race->added[key - 1] && !has_key(race, key - 1)) {
            race->lost++;
        }
    }
    return NULL;
}

static void no_key_is_lost_across_threads(void **state)
{
    (void)state;
    static struct race race;
    race.filters[0] = make(KEYS_EACH, 0.01, SEED);
    for (size_t index = 1; index < FILTERS; index++) {
        assert_int_equal(roost_bloom_create_like(race.filters[0], &race.filters[index]), ROOST_OK);
    }
    pthread_t threads[THREADS];
    for (size_t index = 0; index < THREADS; index++) {
        assert_int_equal(pthread_create(&threads[index], NULL, add_and_check, &race), 0);
    }
    for (size_t index = 0; index < THREADS; index++) {
        pthread_join(threads[index], NULL);
    }
    assert_int_equal(race.lost, 0);
    for (uint64_t key = 0; key < COUNT(race.added); key++) {
        assert_true(has_key(&race, key));
    }
    for (size_t index = 0; index < FILTERS; index++) {
        roost_bloom_destroy(race.filters[index]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rate_is_as_asked_and_no_key_is_lost),
        cmocka_unit_test(size_is_within_five_percent_of_the_formula),
        cmocka_unit_test(extreme_counts_and_rates_make_small_working_filters),
        cmocka_unit_test(add_says_whether_the_key_was_claimed),
        cmocka_unit_test(every_byte_of_a_key_counts_and_so_does_its_size),
        cmocka_unit_test(a_batch_answers_as_single_queries_do),
        cmocka_unit_test(union_is_the_filter_of_both_sets),
        cmocka_unit_test(union_refuses_a_filter_of_another_size_or_seed),
        cmocka_unit_test(bad_arguments_are_refused),
        cmocka_unit_test(no_key_is_lost_across_threads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
