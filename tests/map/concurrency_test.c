/* Calls that race with each other, and with growth and shrinking. */
#include "support/crew.h"
#include "support/suite.h"

enum { STAYING = 100, KEYS = SANITIZED ? 8000 : 20000, VERSIONS = 3 };

static bool is_some_version(const struct subject *subject, size_t number, const struct blob *value)
{
    for (unsigned version = 0; version < VERSIONS; version++) {
        if (is_value(subject, number, version, BYTES(*value))) {
            return true;
        }
    }
    return false;
}

static void read_staying_keys(struct worker *worker)
{
    const struct subject *subject = worker->subject;
    do {
        size_t number = next_random(&worker->random) % STAYING;
        struct blob key = key_of(subject->shape, number);
        struct blob value = empty_buffer();
        require(roost_get(subject->map, BYTES(key), INTO(value)) == ROOST_OK);
        require(is_some_version(subject, number, &value));
        require(!contains(subject, KEYS + number));
    } while (on_duty(worker));
}

/* Each thread has keys of its own, so it knows what every call must return. */
static void grow_and_shrink(struct worker *worker)
{
    size_t end = *(size_t *)worker->shared;
    const struct subject *subject = worker->subject;
    for (size_t number = STAYING + worker->index; number < end; number += THREADS) {
        struct blob value = value_of(subject->shape, number, 0);
        require(store_somehow(subject, number / THREADS, number, NULL, value) == ROOST_OK);
        require(put(subject, number % STAYING, number % VERSIONS) == ROOST_OK);
    }
    for (size_t number = STAYING + worker->index; number < end; number += THREADS) {
        struct blob value = value_of(subject->shape, number, 0);
        require(holds(subject, number, 0));
        require(remove_somehow(subject, number / THREADS, number, &value) == ROOST_OK);
        require(!contains(subject, number));
    }
}

static void read_while_writers_go_up_to(struct subject *subject, size_t end)
{
    struct crew readers;
    size_t visits = 0;
    fill(subject, 0, STAYING);
    start_crew(&readers, 1, read_staying_keys, subject, NULL);
    run_crew(grow_and_shrink, subject, &end);
    dismiss_crew(&readers);
    assert_int_equal(roost_for_each(subject->map, count_entry, &visits), ROOST_OK);
    assert_int_equal(visits, STAYING);
    assert_int_equal(roost_size(subject->map), STAYING);
}

static void readers_miss_nothing_while_segments_split_and_merge(struct subject *subject)
{
    read_while_writers_go_up_to(subject, KEYS);
}

static void readers_miss_nothing_while_a_small_map_resizes(struct subject *subject)
{
    read_while_writers_go_up_to(subject, 8 * STAYING);
}

static void resize_on_request(struct worker *worker)
{
    do {
        size_t entries = next_random(&worker->random) % (2 * KEYS);
        require(roost_reserve(worker->subject->map, entries) == ROOST_OK);
        require(roost_shrink(worker->subject->map) == ROOST_OK);
        sleep_ms(1);
    } while (on_duty(worker));
}

static void reserve_and_shrink_lose_no_write(struct subject *subject)
{
    struct crew resizer;
    start_crew(&resizer, 1, resize_on_request, subject, NULL);
    fill(subject, 0, STAYING);
    run_crew(grow_and_shrink, subject, &(size_t){KEYS / 2});
    dismiss_crew(&resizer);
    assert_int_equal(roost_size(subject->map), STAYING);
}

static void race_to_insert(struct worker *worker)
{
    for (size_t number = 0; number < KEYS; number++) {
        roost_status status = insert(worker->subject, number, worker->index);
        require(status == ROOST_EXISTS || holds(worker->subject, number, worker->index));
        *(atomic_size_t *)worker->shared += status == ROOST_OK;
    }
}

static void race_to_erase(struct worker *worker)
{
    for (size_t number = 0; number < KEYS; number++) {
        *(atomic_size_t *)worker->shared += erase(worker->subject, number) == ROOST_OK;
    }
}

static void each_race_for_a_key_has_one_winner(struct subject *subject)
{
    atomic_size_t inserts = 0;
    atomic_size_t erases = 0;
    run_crew(race_to_insert, subject, &inserts);
    assert_int_equal(inserts, KEYS);
    assert_int_equal(roost_size(subject->map), KEYS);
    run_crew(race_to_erase, subject, &erases);
    assert_int_equal(erases, KEYS);
    assert_int_equal(roost_size(subject->map), 0);
}

static void increment_entry(roost_entry *entry, void *context)
{
    (void)context;
    const uint64_t *old = roost_entry_value(entry, NULL);
    uint64_t count = old ? *old + 1 : 1;
    require(roost_entry_set(entry, &count, sizeof count) == ROOST_OK);
}

static void increment_by_compare_swap(roost_map *map, struct blob key)
{
    const uint64_t zero = 0;
    uint64_t old = 0;
    uint64_t count = 0;
    size_t size = sizeof old;
    do {
        require(roost_get_or_insert(map, BYTES(key), &zero, size, &old, &size) >= ROOST_OK);
        count = old + 1;
    } while (roost_compare_swap(map, BYTES(key), &old, size, &count, size) != ROOST_OK);
}

/* Takes the count out of the map, and adds it back with one more. */
static void increment_by_take(roost_map *map, struct blob key, bool exchange)
{
    const uint64_t zero = 0;
    uint64_t old = 0;
    size_t size = sizeof old;
    roost_status status = exchange ? roost_exchange(map, BYTES(key), &zero, size, &old, &size)
                                   : roost_take(map, BYTES(key), &old, &size);
    require(status >= ROOST_OK);
    require(roost_add(map, BYTES(key), status == ROOST_OK ? (int64_t)old + 1 : 1, NULL) == 0);
}

enum { COUNTERS = 4, INCREMENTS = KEYS / THREADS };

static void increment_in_every_way(struct worker *worker)
{
    roost_map *map = worker->subject->map;
    for (size_t i = 0; i < INCREMENTS; i++) {
        struct blob key = key_of(worker->subject->shape, i % COUNTERS);
        uint64_t way = next_random(&worker->random) % 4;
        if (way == 0) {
            require(roost_add(map, BYTES(key), 1, NULL) == ROOST_OK);
        } else if (way == 1) {
            require(roost_compute(map, BYTES(key), increment_entry, NULL) == ROOST_OK);
        } else if (way == 2) {
            increment_by_compare_swap(map, key);
        } else {
            increment_by_take(map, key, i / COUNTERS % 2);
        }
        require(insert(worker->subject, COUNTERS + i * THREADS + worker->index, 0) == ROOST_OK);
    }
}

static void no_increment_is_lost_while_the_map_grows(struct subject *subject)
{
    run_crew(increment_in_every_way, subject, NULL);
    for (size_t number = 0; number < COUNTERS; number++) {
        struct blob key = key_of(subject->shape, number);
        uint64_t total = 0;
        assert_int_equal(roost_add(subject->map, BYTES(key), 0, &total), ROOST_OK);
        assert_int_equal(total, THREADS * INCREMENTS / COUNTERS);
    }
}

static void read_words(struct worker *worker)
{
    uint64_t keys[STAYING];
    uint64_t values[STAYING];
    bool found[STAYING];
    for (size_t i = 0; i < STAYING; i++) {
        keys[i] = i + 1;
    }
    do {
        require(roost_get_many_u64(worker->subject->map, keys, STAYING, values, found) == 0);
        for (size_t i = 0; i < STAYING; i++) {
            require(found[i] && values[i] == ~keys[i]);
            require(roost_get_u64(worker->subject->map, keys[i], &values[i]) == ROOST_OK);
            require(values[i] == ~keys[i]);
        }
    } while (on_duty(worker));
}

static void word_lookups_miss_nothing_while_the_map_resizes(struct subject *subject)
{
    struct crew readers;
    for (uint64_t key = 1; key <= STAYING; key++) {
        assert_int_equal(roost_put_u64(subject->map, key, ~key), ROOST_OK);
    }
    start_crew(&readers, 1, read_words, subject, NULL);
    fill(subject, 0, KEYS);
    drain(subject, 0, KEYS);
    dismiss_crew(&readers);
}

static void fill_own_range(struct worker *worker)
{
    fill(worker->subject, KEYS * (worker->index + 1), KEYS * (worker->index + 1) + KEYS / 4);
}

static void clear_beside_writers_removes_every_older_key(struct subject *subject)
{
    struct crew writers;
    size_t visits = 0;
    fill(subject, 0, KEYS);
    start_crew(&writers, 2, fill_own_range, subject, NULL);
    require(roost_clear(subject->map) == ROOST_OK);
    dismiss_crew(&writers);
    for (size_t number = 0; number < KEYS; number++) {
        assert_false(contains(subject, number));
    }
    assert_int_equal(roost_for_each(subject->map, count_entry, &visits), ROOST_OK);
    assert_int_equal(roost_size(subject->map), visits);
}

static void lookups_pass_a_writer_that_is_stuck_in_compute(struct subject *subject)
{
    struct stall stall;
    fill(subject, 0, STAYING);
    stall_in_compute(&stall, subject, 7);
    require(holds_range(subject, 0, STAYING));
    end_stall(&stall);
    assert_true(holds(subject, 7, 1));
}

static void use_own_maps(struct worker *worker)
{
    struct subject own = {worker->subject->shape, worker->subject->options, NULL};
    for (int round = 0; round < 50 / SLOWDOWN; round++) {
        reopen(&own);
        fill(&own, 0, 200);
        drain(&own, 0, 100);
        require(holds_range(&own, 100, 200));
    }
    close_map(&own);
}

static void maps_come_and_go_on_many_threads(struct subject *subject)
{
    close_map(subject);
    run_crew(use_own_maps, subject, NULL);
}

static void add_one(struct worker *worker)
{
    require(roost_add_u64(worker->subject->map, 1, 1, NULL) == ROOST_OK);
}

static void short_lived_threads_need_no_registration(struct subject *subject)
{
    enum { CREWS = 100 / SLOWDOWN };
    uint64_t total = 0;
    for (int crew = 0; crew < CREWS; crew++) {
        run_crew(add_one, subject, NULL);
    }
    assert_int_equal(roost_flush(subject->map), ROOST_OK);
    assert_int_equal(roost_get_u64(subject->map, 1, &total), ROOST_OK);
    assert_int_equal(total, CREWS * THREADS);
}

int main(int argc, char **argv)
{
    const struct test tests[] = {
        HEAVY(readers_miss_nothing_while_segments_split_and_merge, VARIANTS, ALL_SHAPES),
        TEST(readers_miss_nothing_while_a_small_map_resizes, VARIANTS, ALL_SHAPES),
        HEAVY(reserve_and_shrink_lose_no_write, ENGINES,
              MAIN_SHAPES | SMALL | LARGE | CASELESS_SET),
        HEAVY(each_race_for_a_key_has_one_winner, VARIANTS, ALL_SHAPES),
        HEAVY(no_increment_is_lost_while_the_map_grows, VARIANTS,
              WORDS | TEXT_TO_WORD | UUID_TO_WORD | RELEASED_WORDS | VARYING_VALUES),
        HEAVY(word_lookups_miss_nothing_while_the_map_resizes, VARIANTS, WORDS),
        HEAVY(clear_beside_writers_removes_every_older_key, ENGINES,
              MAIN_SHAPES | FLOW | LARGE | WITH_RELEASE),
        TEST(lookups_pass_a_writer_that_is_stuck_in_compute, VARIANTS, WITH_VALUES),
        TEST(maps_come_and_go_on_many_threads, ENGINES, ANY_LENGTH),
        TEST(short_lived_threads_need_no_registration, 1, WORDS),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
