/* When a map grows and shrinks, and how much room it keeps. */
#include "support/crew.h"
#include "support/suite.h"

#include <malloc.h>

/* Enough for several segments. */
enum { MANY = SANITIZED ? 10000 : 30000, EMPTY_BYTES = 2048 };

static void an_empty_map_takes_at_most_2_kib_or_4_with_wide_slots(struct subject *subject)
{
    bool is_wide = subject->shape->key_size + subject->shape->value_size > 64;
    assert_in_range(roost_memory(subject->map), 1, is_wide ? 2 * EMPTY_BYTES : EMPTY_BYTES);
}

/* That includes what malloc() adds to each block. A sanitizer's malloc() keeps no such figure. */
static void a_map_of_three_words_takes_at_most_768_bytes(struct subject *subject)
{
    enum { MAPS = 1000, MOST_BYTES = 768 };
    static struct subject small[MAPS];
    fill(subject, 0, 3);
    assert_in_range(roost_memory(subject->map), 3 * 16, MOST_BYTES);
    size_t before = mallinfo2().uordblks;
    for (size_t i = 0; i < MAPS; i++) {
        small[i] = (struct subject){subject->shape, subject->options, NULL};
        reopen(&small[i]);
        fill(&small[i], 0, 3);
    }
    size_t taken = mallinfo2().uordblks - before;
    for (size_t i = 0; i < MAPS; i++) {
        close_map(&small[i]);
    }
    /* With a byte to spare for each, as the heap has overhead of its own. */
    assert_in_range(taken, SANITIZED ? 0 : MAPS * 3 * 16, MAPS * (MOST_BYTES - 1));
}

static void a_map_shrinks_by_itself(struct subject *subject)
{
    fill(subject, 0, MANY);
    assert_true(holds_range(subject, 0, MANY));
    size_t full = settled_memory(subject);
    drain(subject, 100, MANY);
    assert_in_range(settled_memory(subject), 0, full / 10);
    assert_true(holds_range(subject, 0, 100));
    assert_int_equal(roost_size(subject->map), 100);
}

static bool erase_entry(const void *key, size_t key_size, const void *value, size_t value_size,
                        void *map)
{
    (void)value, (void)value_size;
    require(roost_erase(map, key, key_size) == ROOST_OK);
    return true;
}

/* The map as a whole stays too full to shrink. One half is emptied key by key, or by a sweep. */
static void each_part_of_a_map_shrinks_by_its_own_load(struct subject *subject)
{
    enum { ENTRIES = 80000 };
    for (uint64_t half = 0; half < 2; half++) {
        reopen(subject);
        roost_map *map = subject->map;
        fill(subject, 0, ENTRIES);
        size_t slots = stats_of(subject).slots;
        size_t visits = 0;
        uint64_t end = ROOST_SCAN_END / 2 * (half + 1);
        for (uint64_t cursor = ROOST_SCAN_END / 2 * half; cursor < end;) {
            assert_int_equal(
                half == 0 ? roost_scan(map, &cursor, end, erase_entry, map)
                          : roost_scan_erase_if(map, &cursor, end, count_entry, &visits, NULL),
                ROOST_OK);
        }
        assert_in_range(roost_size(map), ENTRIES * 45 / 100, ENTRIES * 55 / 100);
        assert_in_range(stats_of(subject).slots, roost_size(map), slots * 7 / 10);
    }
}

static void clear_and_shrink_leave_an_empty_map(struct subject *subject)
{
    fill(subject, 0, MANY);
    size_t full = settled_memory(subject);
    assert_int_equal(roost_clear(subject->map), ROOST_OK);
    assert_int_equal(roost_size(subject->map), 0);
    assert_in_range(settled_memory(subject), 0, full / 10);
    assert_int_equal(roost_shrink(subject->map), ROOST_OK);
    assert_in_range(settled_memory(subject), 0, 2 * EMPTY_BYTES);
    fill(subject, 0, 100);
}

/* Crosses one size back and forth. The first crossings may resize; the rest must not keep at it. */
static void assert_steady_at(struct subject *subject, size_t size)
{
    enum { CROSSINGS = 40, SETTLING = 4 };
    uint64_t resizes = stats_of(subject).resizes;
    for (int crossing = 0; crossing < CROSSINGS; crossing++) {
        drain(subject, size - 1, size);
        fill(subject, size - 1, size + 1);
        drain(subject, size, size + 1);
    }
    assert_in_range(stats_of(subject).resizes - resizes, 0, SETTLING);
}

static void hovering_at_any_size_does_not_resize_again_and_again(struct subject *subject)
{
    enum { LARGEST = SANITIZED ? 60 : 500 };
    for (size_t size = 1; size <= LARGEST; size++) {
        fill(subject, size - 1, size);
        assert_steady_at(subject, size);
    }
    for (size_t size = LARGEST; size > 0; size--) {
        assert_steady_at(subject, size);
        drain(subject, size - 1, size);
    }
}

static void a_map_that_has_just_split_does_not_merge_at_once(struct subject *subject)
{
    size_t size = 0;
    size_t segments = 1;
    while (segments == 1) {
        fill(subject, size, size + 200);
        size += 200;
        segments = stats_of(subject).segments;
    }
    drain(subject, size - size / 4, size);
    assert_int_equal(stats_of(subject).segments, segments);
}

static void assert_room_is_there_and_stays(struct subject *subject)
{
    roost_stats before = stats_of(subject);
    fill(subject, roost_size(subject->map), MANY);
    assert_int_equal(stats_of(subject).resizes, before.resizes);
    drain(subject, 10, MANY);
    assert_int_equal(stats_of(subject).slots, before.slots);
    assert_int_equal(roost_shrink(subject->map), ROOST_OK);
    assert_in_range(stats_of(subject).slots, 10, before.slots / 50);
    assert_true(holds_range(subject, 0, 10));
}

static void capacity_is_kept_until_shrink(struct subject *subject)
{
    subject->options.capacity = MANY;
    reopen(subject);
    assert_room_is_there_and_stays(subject);
}

static void reserved_room_is_kept_until_shrink(struct subject *subject)
{
    fill(subject, 0, 1000);
    assert_int_equal(roost_reserve(subject->map, MANY), ROOST_OK);
    assert_int_equal(roost_reserve(subject->map, 0), ROOST_OK);
    assert_room_is_there_and_stays(subject);
}

static void clear_keeps_the_capacity(struct subject *subject)
{
    subject->options.capacity = MANY;
    reopen(subject);
    fill(subject, 0, 1000);
    assert_int_equal(roost_clear(subject->map), ROOST_OK);
    assert_true(stats_of(subject).slots >= MANY);
}

static void keep_clearing(struct worker *worker)
{
    do {
        require(roost_clear(worker->subject->map) == ROOST_OK);
        ++*(atomic_size_t *)worker->shared;
    } while (on_duty(worker));
}

static void a_clear_that_races_with_a_reserve_keeps_the_room(struct subject *subject)
{
    for (size_t round = 0; round < 8; round++) {
        struct crew crew;
        atomic_size_t clears = 0;
        reopen(subject);
        fill(subject, 0, round * MANY / 20);
        start_crew(&crew, 1, keep_clearing, subject, &clears);
        await(clears >= round % 2); /* the reserve meets the first clear, or a later one */
        require(roost_reserve(subject->map, MANY) == ROOST_OK);
        dismiss_crew(&crew);
        assert_in_range(stats_of(subject).slots, MANY, SIZE_MAX);
    }
    assert_room_is_there_and_stays(subject);
}

static void grow_only_shrinks_only_when_asked(struct subject *subject)
{
    subject->options.grow_only = true;
    reopen(subject);
    fill(subject, 0, MANY);
    size_t slots = stats_of(subject).slots;
    drain(subject, 100, MANY);
    assert_int_equal(roost_clear(subject->map), ROOST_OK);
    assert_int_equal(stats_of(subject).slots, slots);
    assert_int_equal(roost_shrink(subject->map), ROOST_OK);
    assert_in_range(stats_of(subject).slots, 0, slots / 50);
}

static void the_load_stays_below_max_load(struct subject *subject)
{
    subject->options.max_load = 0.3;
    reopen(subject);
    double highest = 0;
    for (size_t size = 100; size < MANY; size += size / 8) {
        fill(subject, roost_size(subject->map), size);
        double load = stats_of(subject).load;
        highest = load > highest ? load : highest;
    }
    assert_true(highest > 0.2 && highest <= 0.3);
}

static void fill_next_range(struct worker *worker)
{
    size_t size = roost_size(worker->subject->map);
    fill(worker->subject, size, *(size_t *)worker->shared);
}

/* The slots of a new map once two threads, taking turns, have given it this many entries. */
static size_t slots_after_two_writers(struct subject *subject, size_t entries)
{
    struct crew crew;
    reopen(subject);
    fill(subject, 0, entries / 4);
    /* Two threads in a row, as one of them might share its counters with this one. */
    for (size_t end = entries / 4 * 2; end < entries; end += entries / 4) {
        start_crew(&crew, 1, fill_next_range, subject, &end);
        dismiss_crew(&crew);
    }
    fill(subject, entries / 4 * 3, entries);
    assert_true(holds_range(subject, 0, entries));
    return stats_of(subject).slots;
}

static size_t slots_after_one_writer(struct subject *subject, size_t entries)
{
    reopen(subject);
    fill(subject, 0, entries);
    return stats_of(subject).slots;
}

static void several_writers_make_a_small_map_grow_early_unless_it_is_capped(struct subject *subject)
{
    enum { ENTRIES = 4400 };
    subject->options.seed = 1;
    size_t alone = slots_after_one_writer(subject, ENTRIES);
    assert_in_range(slots_after_two_writers(subject, ENTRIES), alone + 1, 3 * alone);
    drain(subject, 10, ENTRIES);
    assert_in_range(stats_of(subject).slots, 10, alone / 10);
    subject->options.max_memory = 1 << 30;
    assert_int_equal(slots_after_two_writers(subject, ENTRIES), alone);
}

static void several_writers_do_not_make_a_large_map_grow_early(struct subject *subject)
{
    enum { ENTRIES = 36000 };
    assert_in_range(slots_after_two_writers(subject, ENTRIES), ENTRIES, 2 * ENTRIES);
    assert_in_range(settled_memory(subject), 0, (1 << 20) + (1 << 14));
}

int main(int argc, char **argv)
{
    const struct test tests[] = {
        TEST(an_empty_map_takes_at_most_2_kib_or_4_with_wide_slots, VARIANTS, ALL_SHAPES),
        TEST(a_map_of_three_words_takes_at_most_768_bytes, 1, WORDS),
        HEAVY(a_map_shrinks_by_itself, VARIANTS, ALL_SHAPES),
        HEAVY(each_part_of_a_map_shrinks_by_its_own_load, SANITIZED ? 1 : ENGINES, WORDS),
        HEAVY(clear_and_shrink_leave_an_empty_map, VARIANTS, WORDS),
        HEAVY(hovering_at_any_size_does_not_resize_again_and_again, VARIANTS, WORDS),
        HEAVY(a_map_that_has_just_split_does_not_merge_at_once, VARIANTS, WORDS),
        TEST(capacity_is_kept_until_shrink, SANITIZED ? 1 : ENGINES, WORDS),
        TEST(reserved_room_is_kept_until_shrink, ENGINES, WORDS),
        TEST(clear_keeps_the_capacity, ENGINES, WORDS),
        HEAVY(a_clear_that_races_with_a_reserve_keeps_the_room, ENGINES, WORDS | RELEASED_ANY),
        TEST(grow_only_shrinks_only_when_asked, SANITIZED ? 1 : ENGINES, WORDS),
        TEST(the_load_stays_below_max_load, SANITIZED ? 1 : ENGINES, WORDS),
        TEST(several_writers_make_a_small_map_grow_early_unless_it_is_capped, 1, WORDS),
        HEAVY(several_writers_do_not_make_a_large_map_grow_early, 1, WORDS),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
