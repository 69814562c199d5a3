/* The arithmetic that the figures rest on. */
#include "driver/dataset.h"
#include "driver/made_keys.h"
#include "driver/zipf.h"
#include "worker/histogram.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

static void zipf_draws_follow_the_law(void **state)
{
    enum { RANKS = 100, DRAWS = 500000 };
    (void)state;
    struct zipf zipf = zipf_over(RANKS);
    uint64_t random = 1;
    double counts[RANKS + 1] = {0};
    for (int i = 0; i < DRAWS; i++) {
        size_t rank = zipf_draw(&zipf, &random);
        assert_in_range(rank, 1, RANKS);
        counts[rank]++;
    }
    double weights = 0;
    for (int rank = 1; rank <= RANKS; rank++) {
        weights += pow(rank, -0.99);
    }
    for (int rank = 1; rank <= RANKS; rank++) {
        double expected = DRAWS * pow(rank, -0.99) / weights;
        assert_true(fabs(counts[rank] - expected) < 4 * sqrt(expected));
    }
}

static void quantiles_are_at_most_a_bin_too_high(void **state)
{
    static struct histogram histogram;
    (void)state;
    for (uint64_t duration = 1; duration <= 100000; duration++) {
        histogram_add(&histogram, duration);
    }
    assert_int_equal(histogram_quantile(&histogram, 0.0002), 20);
    assert_in_range(histogram_quantile(&histogram, 0.001), 100, 103);
    assert_in_range(histogram_quantile(&histogram, 0.5), 50000, 50000 + 50000 / 32);
    assert_int_equal(histogram_quantile(&histogram, 1), 100000);
    histogram_add(&histogram, UINT64_MAX);
    assert_true(histogram_quantile(&histogram, 1) == UINT64_MAX);
}

static double share_present(enum distribution distribution)
{
    struct dataset dataset = dataset_of_numbers(10000);
    dataset_add_stream(&dataset, NULL, distribution, 1024 * BLOCK_KEYS);
    struct keys stream = keys_map(dataset.streams[distribution]);
    size_t present = 0;
    for (size_t i = 0; i < stream.count; i++) {
        present += starts_present(stream.words[i]);
    }
    keys_unmap(&stream);
    dataset_close(&dataset);
    return (double)present / (double)stream.count;
}

static void a_stream_has_its_share_of_present_keys(void **state)
{
    (void)state;
    assert_true(fabs(share_present(UNIFORM) - 0.5) < 0.002);
    assert_true(fabs(share_present(ZIPF) - 0.5) < 0.04);
    assert_true(fabs(share_present(MOSTLY_PRESENT) - 0.9) < 0.002);
    assert_true(share_present(PRESENT) == 1);
    assert_true(share_present(PRESENT_ZIPF) == 1);
}

static void assert_distinct(struct strings *keys, size_t count)
{
    free(keep_distinct(keys));
    assert_int_equal(keys->count, count);
}

static void made_keys_are_distinct_and_have_their_sizes(void **state)
{
    (void)state;
    /* Moving the letters on turns the first word into the second. */
    char text[] = "catdbuOwl's";
    struct span spans[] = {{0, 3}, {3, 3}, {6, 5}};
    struct strings texts = make_short_texts(&(struct strings){text, sizeof text, spans, 3}, 45);
    assert_distinct(&texts, 45);
    assert_int_equal(texts.spans[0].size, 3);
    assert_int_equal(texts.spans[44].size, 5);

    struct strings urls = make_urls(10000);
    assert_distinct(&urls, 10000);
    assert_int_equal(urls.spans[0].size, 40);
    assert_int_equal(urls.spans[9999].size, 80);
    free(texts.text), free(texts.spans), free(urls.text), free(urls.spans);
}

static void four_byte_keys_are_distinct(void **state)
{
    enum { KEYS = 500000 }; /* random ones would have about 30 repeats */
    static uint32_t keys[KEYS];
    static struct span spans[KEYS];
    (void)state;
    for (uint32_t number = 0; number < KEYS; number++) {
        keys[number] = (uint32_t)word_of(number);
        spans[number] = (struct span){number * 4, 4};
    }
    assert_distinct(&(struct strings){(char *)keys, sizeof keys, spans, KEYS}, KEYS);
}

static void a_default_run_has_the_main_maps_in_every_workload(void **state)
{
    (void)state;
    for (size_t w = 0; w < workload_count; w++) {
        const struct workload *workload = &workloads[w];
        assert_true(runs_on_by_default(workload, "roost"));
        assert_true(runs_on_by_default(workload, "boost"));
        assert_true(runs_on_by_default(workload, "an-outside-map"));
        if (workload_matches(workload, "shapes")) {
            assert_true(runs_on_by_default(workload, "roost-chaining"));
            assert_false(runs_on_by_default(workload, "roost-probing"));
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(zipf_draws_follow_the_law),
        cmocka_unit_test(quantiles_are_at_most_a_bin_too_high),
        cmocka_unit_test(a_stream_has_its_share_of_present_keys),
        cmocka_unit_test(made_keys_are_distinct_and_have_their_sizes),
        cmocka_unit_test(four_byte_keys_are_distinct),
        cmocka_unit_test(a_default_run_has_the_main_maps_in_every_workload),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
