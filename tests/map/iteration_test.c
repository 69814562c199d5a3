/* roost_for_each(), roost_scan() and roost_erase_if(), alone and beside writers. */
#include "support/crew.h"
#include "support/suite.h"

#include <stdlib.h>

/* The keys below STAYING are present throughout; the others come and go. */
enum { STAYING = 1000, KEYS = SANITIZED ? 8000 : 24000 };

struct census {
    const struct subject *subject;
    atomic_uchar seen[KEYS];
    atomic_size_t visits;
};

static struct census *new_census(const struct subject *subject)
{
    struct census *census = calloc(1, sizeof *census);
    require(census != NULL);
    census->subject = subject;
    return census;
}

static bool note(const void *key, size_t key_size, const void *value, size_t value_size,
                 void *context)
{
    struct census *census = context;
    size_t number = number_of(census->subject->shape, key, key_size);
    require(number < KEYS && is_value(census->subject, number, 0, value, value_size));
    require(atomic_fetch_add(&census->seen[number], 1) == 0);
    census->visits++;
    return true;
}

static void end_census(struct census *census, size_t staying)
{
    for (size_t number = 0; number < staying; number++) {
        require(census->seen[number] == 1);
    }
    free(census);
}

static void scan_step(struct census *census, uint64_t *cursor, uint64_t end)
{
    require(roost_scan(census->subject->map, cursor, end, note, census) == ROOST_OK);
}

static bool stop_at_third(const void *key, size_t key_size, const void *value, size_t value_size,
                          void *context)
{
    count_entry(key, key_size, value, value_size, context);
    return *(size_t *)context < 3;
}

static void false_ends_an_iteration(struct subject *subject)
{
    size_t visits = 0;
    uint64_t cursor = 0;
    uint64_t end = ROOST_SCAN_END / 3;
    fill(subject, 0, KEYS);
    assert_int_equal(roost_for_each(subject->map, stop_at_third, &visits), ROOST_OK);
    assert_int_equal(visits, 3);
    visits = 0;
    assert_int_equal(roost_scan(subject->map, &cursor, end, stop_at_third, &visits), ROOST_OK);
    assert_int_equal(visits, 3);
    assert_int_equal(cursor, end);
}

static void a_finished_scan_visits_nothing(struct subject *subject)
{
    struct census *census = new_census(subject);
    uint64_t cursor = ROOST_SCAN_END;
    fill(subject, 0, 100);
    scan_step(census, &cursor, ROOST_SCAN_END);
    assert_int_equal(cursor, ROOST_SCAN_END);
    assert_int_equal(census->visits, 0);
    end_census(census, 0);
}

static void scan_steps_are_bounded(struct subject *subject)
{
    enum { ENTRIES = SANITIZED ? 40000 : 200000, LONGEST_STEP = 20000 };
    size_t total = 0;
    fill(subject, 0, ENTRIES);
    for (uint64_t cursor = 0; cursor < ROOST_SCAN_END;) {
        size_t visits = 0;
        assert_int_equal(roost_scan(subject->map, &cursor, ROOST_SCAN_END, count_entry, &visits),
                         ROOST_OK);
        assert_in_range(visits, 0, LONGEST_STEP);
        total += visits;
    }
    assert_int_equal(total, ENTRIES);
}

static void a_cursor_survives_growth_and_shrinking_between_steps(struct subject *subject)
{
    enum { PARTS = 5 };
    struct census *census = new_census(subject);
    uint64_t cursor = 0;
    fill(subject, 0, STAYING);
    for (unsigned step = 0; step < PARTS; step++) {
        scan_step(census, &cursor, ROOST_SCAN_END / PARTS * (step + 1));
        (step % 2 ? drain : fill)(subject, STAYING, KEYS);
        assert_int_equal(roost_shrink(subject->map), ROOST_OK);
    }
    while (cursor < ROOST_SCAN_END) {
        scan_step(census, &cursor, ROOST_SCAN_END);
    }
    end_census(census, STAYING);
}

static void scan_own_part(struct worker *worker)
{
    const uint64_t width = ROOST_SCAN_END / THREADS;
    uint64_t end = width * (worker->index + 1);
    size_t share = 0;
    for (uint64_t cursor = end - width; cursor < end;) {
        scan_step(worker->shared, &cursor, end);
    }
    for (uint64_t cursor = end - width; cursor < end;) {
        require(roost_scan(worker->subject->map, &cursor, end, count_entry, &share) == ROOST_OK);
    }
    require(share > KEYS / THREADS * 8 / 10 && share < KEYS / THREADS * 12 / 10);
}

static void threads_scan_even_parts(struct subject *subject)
{
    struct census *census = new_census(subject);
    fill(subject, 0, KEYS);
    run_crew(scan_own_part, subject, census);
    end_census(census, KEYS);
}

static void iterate_again_and_again(struct worker *worker)
{
    do {
        struct census *census = new_census(worker->subject);
        if (worker->index == 0) {
            require(roost_for_each(worker->subject->map, note, census) == ROOST_OK);
        }
        for (uint64_t cursor = 0; worker->index != 0 && cursor < ROOST_SCAN_END;) {
            scan_step(census, &cursor, ROOST_SCAN_END);
        }
        end_census(census, STAYING);
    } while (on_duty(worker));
}

static void iterations_beside_a_writer_yield_each_staying_key_once(struct subject *subject)
{
    struct crew crew;
    fill(subject, 0, STAYING);
    start_crew(&crew, 2, iterate_again_and_again, subject, NULL);
    fill(subject, STAYING, KEYS);
    drain(subject, STAYING, KEYS);
    dismiss_crew(&crew);
}

/* Takes the entry out and puts it back, and now and then makes the whole map grow or shrink. */
static bool note_and_upset(const void *key, size_t key_size, const void *value, size_t value_size,
                           void *context)
{
    struct census *census = context;
    const struct subject *subject = census->subject;
    if (number_of(subject->shape, key, key_size) < STAYING) {
        require(roost_erase(subject->map, key, key_size) == ROOST_OK);
        require(roost_insert(subject->map, key, key_size, value, value_size) == ROOST_OK);
    }
    if (census->visits == 10 || census->visits == STAYING / 2) {
        (census->visits == 10 ? fill : drain)(subject, STAYING, KEYS);
    }
    return note(key, key_size, value, value_size, census);
}

static void a_visitor_may_rewrite_the_map_under_itself(struct subject *subject)
{
    struct census *census = new_census(subject);
    fill(subject, 0, STAYING);
    assert_int_equal(roost_for_each(subject->map, note_and_upset, census), ROOST_OK);
    end_census(census, STAYING);
}

static bool is_not_staying(const void *key, size_t key_size, const void *value, size_t value_size,
                           void *context)
{
    (void)value, (void)value_size;
    return number_of(((struct subject *)context)->shape, key, key_size) >= STAYING;
}

static void erase_if_removes_just_what_it_is_told_to(struct subject *subject)
{
    size_t erased = 0;
    fill(subject, 0, KEYS);
    assert_int_equal(roost_erase_if(subject->map, is_not_staying, subject, &erased), ROOST_OK);
    assert_int_equal(erased, KEYS - STAYING);
    assert_int_equal(roost_erase_if(subject->map, is_not_staying, subject, NULL), ROOST_OK);
    assert_int_equal(roost_size(subject->map), STAYING);
    assert_true(holds_range(subject, 0, STAYING));
}

static void erase_if_steps_are_bounded_and_survive_resizes(struct subject *subject)
{
    enum { ENTRIES = SANITIZED ? 40000 : 100000, LONGEST_STEP = 20000 };
    size_t total = 0;
    fill(subject, 0, ENTRIES);
    for (uint64_t cursor = 0; cursor < ROOST_SCAN_END;) {
        size_t erased = SIZE_MAX;
        assert_int_equal(roost_scan_erase_if(subject->map, &cursor, ROOST_SCAN_END, is_not_staying,
                                             subject, &erased),
                         ROOST_OK);
        assert_in_range(erased, 0, LONGEST_STEP);
        total += erased;
        assert_int_equal(roost_shrink(subject->map), ROOST_OK);
    }
    assert_int_equal(total, ENTRIES - STAYING);
    assert_true(holds_range(subject, 0, STAYING));
}

static void sweep_own_part(struct worker *worker)
{
    const struct subject *subject = worker->subject;
    uint64_t end = ROOST_SCAN_END / THREADS * (worker->index + 1);
    size_t share = 0;
    for (uint64_t cursor = end - ROOST_SCAN_END / THREADS; cursor < end;) {
        size_t erased = 0;
        require(roost_scan_erase_if(subject->map, &cursor, end, is_not_staying, (void *)subject,
                                    &erased) == ROOST_OK);
        share += erased;
    }
    require(share < KEYS / THREADS * 12 / 10);
    *(atomic_size_t *)worker->shared += share;
}

static void threads_sweep_parts_of_their_own(struct subject *subject)
{
    atomic_size_t erased = 0;
    fill(subject, 0, KEYS);
    run_crew(sweep_own_part, subject, &erased);
    assert_int_equal(erased, KEYS - STAYING);
    assert_int_equal(roost_size(subject->map), STAYING);
    assert_true(holds_range(subject, 0, STAYING));
}

static bool is_stale(const void *key, size_t key_size, const void *value, size_t value_size,
                     void *context)
{
    const struct subject *subject = context;
    return is_value(subject, number_of(subject->shape, key, key_size), 0, value, value_size);
}

static void erase_stale_entries(struct worker *worker)
{
    do {
        void *context = (void *)worker->subject;
        require(roost_erase_if(worker->subject->map, is_stale, context, NULL) == ROOST_OK);
    } while (on_duty(worker));
}

static void erase_if_spares_an_entry_that_has_just_changed(struct subject *subject)
{
    enum { FEW = 16 };
    struct crew crew;
    start_crew(&crew, 1, erase_stale_entries, subject, NULL);
    for (size_t round = 0; round < 1000 / SLOWDOWN; round++) {
        for (size_t step = 0; step < 3 * FEW; step++) {
            size_t number = step % FEW;
            unsigned pass = (unsigned)(step / FEW);
            require(pass < 2 ? put(subject, number, pass) == ROOST_OK : holds(subject, number, 1));
        }
    }
    dismiss_crew(&crew);
}

int main(int argc, char **argv)
{
    const struct test tests[] = {
        TEST(false_ends_an_iteration, ENGINES, WORDS),
        TEST(a_finished_scan_visits_nothing, ENGINES, WORDS),
        TEST(scan_steps_are_bounded, SANITIZED ? 1 : ENGINES, WORDS),
        TEST(a_cursor_survives_growth_and_shrinking_between_steps, ENGINES, WORDS),
        HEAVY(threads_scan_even_parts, ENGINES, ANY_LENGTH | IDENTITY_HASH),
        HEAVY(iterations_beside_a_writer_yield_each_staying_key_once, VARIANTS, ALL_SHAPES),
        HEAVY(a_visitor_may_rewrite_the_map_under_itself, ENGINES, ALL_SHAPES),
        HEAVY(erase_if_removes_just_what_it_is_told_to, ENGINES, MAIN_SHAPES),
        TEST(erase_if_steps_are_bounded_and_survive_resizes, SANITIZED ? 1 : ENGINES, WORDS),
        HEAVY(threads_sweep_parts_of_their_own, ENGINES, MAIN_SHAPES | FLOW | ONLY_HALF_WORDS),
        TEST(erase_if_spares_an_entry_that_has_just_changed, ENGINES, MAIN_SHAPES | FLOW),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
