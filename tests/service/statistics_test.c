/* What roost_statistics() reports. */
#include "support/crew.h"
#include "support/suite.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

enum { MANY = SANITIZED ? 10000 : 30000 };

static void an_empty_map_has_blank_figures(struct subject *subject)
{
    roost_stats stats = stats_of(subject);
    assert_int_equal(stats.entries, 0);
    assert_int_equal(stats.bytes, roost_memory(subject->map));
    assert_int_equal(stats.retired_bytes, 0);
    assert_true(stats.load == 0);
    assert_int_equal(stats.segments, 1);
    assert_int_equal(stats.overflow, 0);
    assert_int_equal(stats.resizes, 0);
    assert_int_equal(stats.displacements, 0);
    assert_int_equal(stats.longest_probe, 0);
}

static void the_figures_of_a_grown_map_fit_together(struct subject *subject)
{
    fill(subject, 0, MANY);
    size_t bytes = settled_memory(subject);
    roost_stats stats = stats_of(subject);
    assert_int_equal(stats.entries, MANY);
    assert_int_equal(stats.bytes, bytes);
    assert_int_equal(stats.retired_bytes, 0);
    assert_in_range(stats.slots, MANY, bytes / 16);
    assert_true(fabs(stats.load - (double)MANY / (double)stats.slots) < 1e-9);
    assert_in_range(stats.segments, 2, stats.resizes + 1);
    assert_int_equal(stats.overflow, 0);
    assert_in_range(stats.longest_probe, 1, MANY);
}

static void cuckoo_counts_its_displacements_and_probes_two_buckets(struct subject *subject)
{
    fill(subject, 0, MANY);
    roost_stats stats = stats_of(subject);
    assert_true(stats.displacements > 0);
    assert_int_equal(stats.longest_probe, 2);
    drain(subject, 0, MANY);
    assert_true(stats_of(subject).displacements >= stats.displacements);
    assert_true(stats_of(subject).resizes > stats.resizes);
}

static void lookups_change_no_figure(struct subject *subject)
{
    fill(subject, 0, 3000);
    settled_memory(subject);
    roost_stats before = stats_of(subject);
    assert_true(holds_range(subject, 0, 3000));
    roost_stats after = stats_of(subject);
    assert_memory_equal(&before, &after, sizeof before);
}

static void retired_bytes_are_what_a_flush_frees(struct subject *subject)
{
    struct stall stall;
    fill(subject, 0, 100);
    size_t settled = settled_memory(subject);
    stall_in_visit(&stall, subject, 0);
    for (unsigned version = 1; version <= 100; version++) {
        require(put(subject, 0, version) == ROOST_OK);
    }
    roost_stats stats = stats_of(subject);
    end_stall(&stall);
    assert_true(stats.retired_bytes >= 100 * subject->shape->value_size);
    assert_int_equal(stats.bytes - stats.retired_bytes, settled);
    assert_int_equal(settled_memory(subject), settled);
}

static void the_struct_of_an_older_or_newer_header_works(struct subject *subject)
{
    struct {
        roost_stats known;
        uint64_t unknown;
    } newer;
    fill(subject, 0, 5);
    memset(&newer, 0xff, sizeof newer);
    assert_int_equal(
        roost_statistics_sized(subject->map, &newer.known, offsetof(roost_stats, longest_probe)),
        ROOST_OK);
    assert_int_equal(newer.known.entries, 5);
    assert_int_equal(newer.known.longest_probe, SIZE_MAX);
    assert_int_equal(roost_statistics_sized(subject->map, &newer.known, sizeof newer), ROOST_OK);
    assert_int_equal(newer.unknown, 0);
}

static void watch_the_figures(struct worker *worker)
{
    uint64_t resizes = 0;
    do {
        roost_stats stats = stats_of(worker->subject);
        require(stats.entries <= 2 * MANY && stats.retired_bytes <= stats.bytes);
        require(stats.resizes >= resizes && stats.segments > 0);
        resizes = stats.resizes;
        usleep(100); /* each look freezes the segments, and the writer would get one turn a look */
    } while (on_duty(worker));
}

static void the_figures_stay_sane_beside_a_writer(struct subject *subject)
{
    struct crew crew;
    start_crew(&crew, 1, watch_the_figures, subject, NULL);
    fill(subject, 0, MANY);
    drain(subject, 0, MANY);
    dismiss_crew(&crew);
}

int main(int argc, char **argv)
{
    const struct test tests[] = {
        TEST(an_empty_map_has_blank_figures, VARIANTS, MAIN_SHAPES),
        HEAVY(the_figures_of_a_grown_map_fit_together, ENGINES, MAIN_SHAPES),
        TEST(cuckoo_counts_its_displacements_and_probes_two_buckets, 1, WORDS),
        TEST(lookups_change_no_figure, ENGINES, MAIN_SHAPES),
        TEST(retired_bytes_are_what_a_flush_frees, ENGINES, LARGE),
        TEST(the_struct_of_an_older_or_newer_header_works, 1, WORDS),
        TEST(the_figures_stay_sane_beside_a_writer, ENGINES, ANY_LENGTH),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
