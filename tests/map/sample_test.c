/* roost_sample(): what it shows, and how fair its picks are. */
#include "support/crew.h"
#include "support/suite.h"

#include <stdlib.h>

struct picks {
    const struct subject *subject;
    size_t keys; /* every key's number is below this */
    size_t count;
    size_t distinct;
    size_t last_number;
    bool *seen;
};

static bool note_pick(const void *key, size_t key_size, const void *value, size_t value_size,
                      void *context)
{
    struct picks *picks = context;
    size_t number = number_of(picks->subject->shape, key, key_size);
    struct blob expected = key_of(picks->subject->shape, number);
    require(number < picks->keys && blob_is(&expected, key, key_size));
    require(is_value(picks->subject, number, 0, value, value_size));
    picks->count++;
    picks->distinct += !picks->seen[number];
    picks->seen[number] = true;
    picks->last_number = number;
    return true;
}

/* Makes `count` picks, `at_once` in each call. */
static struct picks pick(const struct subject *subject, size_t keys, size_t count, size_t at_once)
{
    struct picks picks = {.subject = subject, .keys = keys, .seen = calloc(keys, sizeof(bool))};
    require(picks.seen != NULL);
    for (size_t made = 0; made < count; made += at_once) {
        require(roost_sample(subject->map, at_once, note_pick, &picks) == ROOST_OK);
    }
    free(picks.seen);
    picks.seen = NULL;
    require(picks.count == count);
    return picks;
}

static void assert_found_empty(const struct subject *subject)
{
    size_t visits = 0;
    assert_int_equal(roost_sample(subject->map, 5, count_entry, &visits), ROOST_NOT_FOUND);
    assert_int_equal(visits, 0);
}

static void an_empty_map_has_nothing_to_pick(struct subject *subject)
{
    assert_found_empty(subject);
    assert_int_equal(roost_reserve(subject->map, 1000), ROOST_OK);
    assert_found_empty(subject);
    fill(subject, 0, 100);
    drain(subject, 0, 100);
    assert_found_empty(subject);
}

static void false_or_a_count_of_zero_ends_the_picks(struct subject *subject)
{
    size_t visits = 0;
    fill(subject, 0, 100);
    assert_int_equal(roost_sample(subject->map, 0, count_entry, &visits), ROOST_OK);
    assert_int_equal(visits, 0);
    assert_int_equal(roost_sample(subject->map, SIZE_MAX, keep_entry, &visits), ROOST_OK);
    assert_int_equal(visits, 1);
}

/* A key that is picked a tenth as often as it should be is still missed only once in 10^8 runs. */
static void every_key_of_a_small_map_gets_picked(struct subject *subject)
{
    enum { KEYS = 20 };
    fill(subject, 0, KEYS);
    assert_int_equal(pick(subject, KEYS, 200 * KEYS, 200 * KEYS).distinct, KEYS);
}

static void keys_with_one_hash_all_get_picked(struct subject *subject)
{
    enum { KEYS = 60 };
    subject->options.hash = same_hash;
    reopen(subject);
    fill(subject, 0, KEYS);
    assert_int_equal(pick(subject, KEYS, 200 * KEYS, KEYS).distinct, KEYS);
}

/* Picks that are exactly fair would give 95.2 distinct keys in a hundred. */
static void assert_picks_are_fair(struct subject *subject, size_t keys)
{
    size_t count = keys / 10;
    fill(subject, 0, keys);
    assert_in_range(pick(subject, keys, count, count).distinct, count * 92 / 100, count);
    assert_in_range(pick(subject, keys, count, 1).distinct, count * 92 / 100, count);
}

static void picks_from_a_million_keys_are_fair(struct subject *subject)
{
    assert_picks_are_fair(subject, FULL_SIZE ? 1000000 : 100000);
}

/* With fewer keys, chance alone would come near the bound. */
static void picks_are_fair_in_every_layout(struct subject *subject)
{
    assert_picks_are_fair(subject, 50000);
}

static void a_nearly_empty_map_with_much_room_is_drained_by_picks(struct subject *subject)
{
    enum { KEYS = 3 };
    subject->options.capacity = 30000;
    reopen(subject);
    fill(subject, 0, KEYS);
    for (size_t left = KEYS; left > 0; left--) {
        assert_int_equal(erase(subject, pick(subject, KEYS, 2, 2).last_number), ROOST_OK);
    }
    assert_found_empty(subject);
}

static bool erase_pick(const void *key, size_t key_size, const void *value, size_t value_size,
                       void *map)
{
    require(roost_compare_erase(map, key, key_size, value, value_size) >= ROOST_OK);
    return true;
}

static void picks_end_when_their_visitor_has_emptied_the_map(struct subject *subject)
{
    fill(subject, 0, 10000 / SLOWDOWN);
    assert_int_equal(roost_sample(subject->map, SIZE_MAX, erase_pick, subject->map), ROOST_OK);
    assert_int_equal(roost_size(subject->map), 0);
}

static void picks_pass_a_writer_that_is_stuck_in_compute(struct subject *subject)
{
    enum { KEYS = 3 };
    struct stall stall;
    fill(subject, 0, KEYS);
    stall_in_compute(&stall, subject, 1);
    require(pick(subject, KEYS, 200 * KEYS, KEYS).distinct == KEYS);
    end_stall(&stall);
}

enum { PASSING = SANITIZED ? 4000 : 12000 };

static void keep_picking(struct worker *worker)
{
    do {
        pick(worker->subject, PASSING, 20, 2);
    } while (on_duty(worker));
}

static void a_map_with_one_staying_key_is_never_found_empty(struct subject *subject)
{
    struct crew crew;
    fill(subject, 0, 1);
    start_crew(&crew, 1, keep_picking, subject, NULL);
    for (size_t end = PASSING; end > 1; end /= 4) {
        fill(subject, 1, end);
        drain(subject, 1, end);
    }
    dismiss_crew(&crew);
}

int main(int argc, char **argv)
{
    const struct test tests[] = {
        TEST(an_empty_map_has_nothing_to_pick, VARIANTS, ALL_SHAPES),
        TEST(false_or_a_count_of_zero_ends_the_picks, ENGINES, MAIN_SHAPES),
        TEST(every_key_of_a_small_map_gets_picked, VARIANTS, ALL_SHAPES),
        HEAVY(keys_with_one_hash_all_get_picked, VARIANTS, MAIN_SHAPES),
        TEST(picks_from_a_million_keys_are_fair, !FINDS_RACES, WORDS),
        HEAVY(picks_are_fair_in_every_layout, FINDS_RACES ? LEFT_OUT : ENGINES, ALL_SHAPES),
        HEAVY(a_nearly_empty_map_with_much_room_is_drained_by_picks, VARIANTS, ALL_SHAPES),
        HEAVY(picks_end_when_their_visitor_has_emptied_the_map, ENGINES, ALL_SHAPES),
        TEST(picks_pass_a_writer_that_is_stuck_in_compute, ENGINES, MAIN_SHAPES),
        HEAVY(a_map_with_one_staying_key_is_never_found_empty, ENGINES, ALL_SHAPES),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
