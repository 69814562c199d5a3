/* A user's allocator, allocations that fail, and max_memory. */
#include "support/crew.h"
#include "support/ledger.h"
#include "support/process.h"
#include "support/suite.h"

#include <malloc.h>

/* At this load a few thousand keys take several segments, and go through splits and merges. */
#define SPARSE_LOAD 0.1
enum { KEYS = 2000, MANY = SANITIZED ? 10000 : 150000 };

static struct ledger ledger;

static void open_sparse(struct subject *subject)
{
    use_ledger(subject, &ledger);
    subject->options.max_load = SPARSE_LOAD;
    reopen(subject);
}

static void close_and_balance(struct subject *subject)
{
    close_map(subject);
    assert_int_equal(ledger.bytes, 0);
}

static void the_accounts_agree_with_roost_memory_and_balance(struct subject *subject)
{
    use_ledger(subject, &ledger);
    reopen(subject);
    assert_int_equal(roost_memory(subject->map), ledger.bytes);
    assert_in_range(ledger.bytes, 1, 2048);
    fill(subject, 0, MANY);
    size_t full = settled_memory(subject);
    assert_int_equal(full, ledger.bytes);
    drain(subject, 0, MANY - 100);
    close_and_balance(subject);
}

static void *allocate_from_pool(size_t size, size_t alignment, void *context)
{
    static _Alignas(4096) char pool[32 << 20];
    size_t *used = context;
    size_t start = (*used + alignment - 1) / alignment * alignment;
    *used = start + size;
    require(*used <= sizeof pool && alignment <= 4096);
    return pool + start;
}

static void leave_in_pool(void *block, size_t size, void *context)
{
    (void)block, (void)size, (void)context;
}

static bool note_address_space(const void *key, size_t key_size, const void *value,
                               size_t value_size, void *context)
{
    (void)key, (void)key_size, (void)value, (void)value_size;
    *(size_t *)context = mallinfo2().uordblks + process_bytes("VmData");
    return false;
}

static void no_memory_comes_from_elsewhere(struct subject *subject)
{
    static size_t used;
    size_t before = 0;
    size_t after = 0;
    close_map(subject);
    used = 0;
    subject->options.allocate = allocate_from_pool;
    subject->options.deallocate = leave_in_pool;
    subject->options.context = &used;
    reopen(subject);
    fill(subject, 0, 100);
    settled_memory(subject); /* the helper's stack is not the map's */
    assert_int_equal(roost_for_each(subject->map, note_address_space, &before), ROOST_OK);
    fill(subject, 100, 150000);
    assert_int_equal(roost_for_each(subject->map, note_address_space, &after), ROOST_OK);
    assert_in_range(after, 0, before + 4096);
}

static bool key_is_in_slot(const struct shape *shape, size_t number)
{
    bool has_own_words = shape->key_size != 0 && !shape->caseless && shape->key_size <= 120;
    return has_own_words || key_of(shape, number).size <= 15;
}

static bool value_is_in_slot(const struct shape *shape, size_t number, unsigned version)
{
    bool key_is_word = shape->key_size != 0 && shape->key_size <= 8 && !shape->caseless;
    return !values_vary(shape) || value_of(shape, number, version).size <= (key_is_word ? 7 : 15);
}

/* The requests to the map's allocator, and the bytes that the process has from malloc(). */
static size_t allocations(void)
{
    return ledger.requests + (SANITIZED ? 0 : mallinfo2().uordblks);
}

static void open_with_room(struct subject *subject)
{
    close_and_await_helper(subject); /* its exit would change malloc's figure */
    use_ledger(subject, &ledger);
    subject->options.capacity = KEYS;
    reopen(subject);
    assert_false(contains(subject, 0)); /* a thread's first call registers it */
}

static void inserting_an_entry_that_lives_in_the_table_allocates_nothing(struct subject *subject)
{
    const struct shape *shape = subject->shape;
    open_with_room(subject);
    size_t before = allocations();
    for (size_t number = 0; number < KEYS; number++) {
        if (key_is_in_slot(shape, number) && value_is_in_slot(shape, number, 0)) {
            struct blob value = value_of(shape, number, 0);
            assert_int_equal(store_somehow(subject, number, number, NULL, value), ROOST_OK);
        }
    }
    assert_int_equal(allocations(), before);
    assert_true(roost_size(subject->map) > KEYS / 10);
}

/* The keys may be long ones. */
static void overwriting_a_value_that_lives_in_the_table_allocates_nothing(struct subject *subject)
{
    const struct shape *shape = subject->shape;
    size_t overwrites = 0;
    open_with_room(subject);
    fill(subject, 0, KEYS);
    size_t before = allocations();
    for (size_t number = 0; number < KEYS; number++) {
        if (value_is_in_slot(shape, number, 0) && value_is_in_slot(shape, number, 1)) {
            struct blob key = key_of(shape, number);
            struct blob old = value_of(shape, number, 0);
            struct blob value = value_of(shape, number, 1);
            assert_int_equal(store_somehow(subject, number, number, &old, value), ROOST_OK);
            assert_int_equal(roost_compute(subject->map, BYTES(key), edit_nothing, NULL), ROOST_OK);
            assert_true(holds(subject, number, 1));
            overwrites++;
        }
    }
    assert_int_equal(allocations(), before);
    assert_true(overwrites > KEYS / 10);
}

static void create_survives_each_failed_allocation(struct subject *subject)
{
    use_ledger(subject, &ledger);
    subject->options.capacity = 30000;
    bool refused = true;
    for (size_t granted = 0; refused; granted++) {
        refuse_after(&ledger, granted, SIZE_MAX);
        roost_status status = roost_create(&subject->options, &subject->map);
        refused = stop_refusing(&ledger);
        assert_int_equal(status, subject->map == NULL && refused ? ROOST_ERR_MEMORY : ROOST_OK);
        if (status == ROOST_OK) {
            assert_true(stats_of(subject).slots >= subject->options.capacity);
            fill(subject, 0, 100);
        }
        close_and_balance(subject);
    }
}

/* Tries a write with its allocations failing in turn, from the one after `granted`. Returns how
 * often it failed. */
static size_t store_until_it_works(struct subject *subject, size_t number, unsigned version,
                                   size_t granted)
{
    struct blob old = value_of(subject->shape, number, 0);
    struct blob value = value_of(subject->shape, number, version);
    size_t size = roost_size(subject->map);
    for (size_t failures = 0;; failures++) {
        refuse_after(&ledger, granted + failures, number / 6 % 2 ? 1 : SIZE_MAX);
        roost_status status = store_somehow(subject, number, number, version ? &old : NULL, value);
        bool refused = stop_refusing(&ledger);
        if (status == ROOST_OK) {
            return failures;
        }
        assert_true(status == ROOST_ERR_MEMORY && refused);
        assert_true(version ? holds(subject, number, 0) : !contains(subject, number));
        assert_int_equal(roost_size(subject->map), size);
    }
}

static void writes_survive_each_failed_allocation(struct subject *subject)
{
    size_t failures = 0;
    /* A write may do without one allocation, and then never ask for those that follow it. */
    for (size_t granted = 0; granted < 4; granted++) {
        open_sparse(subject);
        for (size_t number = 0; number < KEYS; number++) {
            failures += store_until_it_works(subject, number, 0, granted);
        }
        assert_true(holds_range(subject, 0, KEYS));
        for (size_t number = 0; number < KEYS / 20; number++) {
            failures += store_until_it_works(subject, number, 1, granted);
        }
        for (size_t number = 0; number < KEYS; number++) {
            struct blob old = value_of(subject->shape, number, number < KEYS / 20);
            assert_true(holds(subject, number, number < KEYS / 20));
            refuse_after(&ledger, granted, 1);
            assert_int_equal(remove_somehow(subject, number, number, &old), ROOST_OK);
            stop_refusing(&ledger);
        }
        assert_int_equal(roost_size(subject->map), 0);
        close_and_balance(subject);
    }
    assert_true(failures > 0);
}

static roost_status reserve_more(roost_map *map)
{
    return roost_reserve(map, 2 * KEYS);
}

static roost_status iterate(roost_map *map)
{
    size_t visits = 0;
    roost_status status = roost_for_each(map, count_entry, &visits);
    require(status != ROOST_OK || visits == roost_size(map));
    return status;
}

static roost_status gather_statistics(roost_map *map)
{
    roost_stats stats;
    return roost_statistics(map, &stats);
}

static roost_status erase_everything(roost_map *map)
{
    size_t visits = 0;
    return roost_erase_if(map, count_entry, &visits, NULL);
}

static void calls_on_the_whole_map_survive_each_failed_allocation(struct subject *subject)
{
    roost_status (*const calls[])(roost_map *) = {reserve_more, roost_shrink, iterate,
                                                  gather_statistics, erase_everything};
    enum { FEW = 200 };
    subject->options.capacity = KEYS;
    for (size_t i = 0; i < COUNT_OF(calls); i++) {
        bool refused = true;
        for (size_t granted = 0; refused; granted++) {
            open_sparse(subject);
            fill(subject, 0, FEW);
            refuse_after(&ledger, granted, 1);
            roost_status status = calls[i](subject->map);
            refused = stop_refusing(&ledger);
            assert_true(status == ROOST_OK || (status == ROOST_ERR_MEMORY && refused));
            size_t left = status == ROOST_OK && calls[i] == erase_everything ? 0 : FEW;
            assert_true(roost_size(subject->map) == left && holds_range(subject, 0, left));
            fill(subject, FEW, FEW + 10);
            close_and_balance(subject);
        }
    }
}

static void ignore_release(const void *value, size_t size, void *context)
{
    (void)value, (void)size, (void)context;
}

static void erase_clear_and_destroy_need_no_memory(struct subject *subject)
{
    for (int with_release = 0; with_release <= 1; with_release++) {
        subject->options.release = with_release ? ignore_release : NULL;
        open_sparse(subject);
        fill(subject, 0, KEYS);
        refuse_after(&ledger, 0, SIZE_MAX);
        drain(subject, 0, KEYS / 4);
        assert_true(holds_range(subject, KEYS / 4, KEYS));
        assert_int_equal(roost_clear(subject->map), ROOST_OK);
        assert_int_equal(roost_size(subject->map), 0);
        assert_int_equal(roost_flush(subject->map), ROOST_OK);
        stop_refusing(&ledger);
        fill(subject, 0, KEYS / 4);
        refuse_after(&ledger, 0, SIZE_MAX);
        close_and_balance(subject);
    }
}

/* Inserts keys from `number` on until one is refused, and returns that one. */
static size_t fill_to_the_limit(struct subject *subject, size_t number)
{
    roost_status status = ROOST_OK;
    while ((status = insert(subject, number, 0)) == ROOST_OK) {
        assert_in_range(roost_memory(subject->map), 0, subject->options.max_memory);
        number++;
    }
    assert_int_equal(status, ROOST_ERR_LIMIT);
    assert_false(contains(subject, number));
    return number;
}

static void assert_cap_holds(struct subject *subject, size_t cap)
{
    subject->options.max_memory = cap;
    reopen(subject);
    size_t end = fill_to_the_limit(subject, 0);
    assert_true(holds_range(subject, 0, end));
    assert_in_range(roost_memory(subject->map), cap / 4, cap);
    assert_int_equal(roost_reserve(subject->map, 10 * end), ROOST_ERR_LIMIT);
    drain(subject, 0, end / 2);
    fill(subject, end, end + end / 4);
    assert_int_equal(roost_clear(subject->map), ROOST_OK);
    fill(subject, 0, end / 2);
}

static void max_memory_is_a_hard_cap_and_erasing_makes_room(struct subject *subject)
{
    assert_cap_holds(subject, SANITIZED ? 100000 : 5 << 20);
    for (size_t cap = 8192; cap < (SANITIZED ? 100000 : 1 << 20); cap *= 5) {
        use_ledger(subject, &ledger);
        assert_cap_holds(subject, cap);
        assert_in_range(ledger.peak, 0, cap);
    }
}

static void retired_memory_does_not_make_a_write_hit_the_cap(struct subject *subject)
{
    subject->options.max_memory = 1 << 18;
    reopen(subject);
    for (unsigned i = 0; i < 10000; i++) {
        assert_int_equal(put(subject, i % 100, i), ROOST_OK);
    }
}

static void press_against_the_cap(struct worker *worker)
{
    for (size_t number = worker->index, refusals = 0; refusals < 5; number += THREADS) {
        roost_status status = insert(worker->subject, number, 0);
        require(status == ROOST_OK || status == ROOST_ERR_LIMIT);
        require(holds(worker->subject, number, 0) == (status == ROOST_OK));
        refusals += status == ROOST_ERR_LIMIT;
    }
}

static void racing_writers_stay_under_the_cap(struct subject *subject)
{
    use_ledger(subject, &ledger);
    subject->options.max_memory = 400000;
    reopen(subject);
    run_crew(press_against_the_cap, subject, NULL);
    assert_in_range(ledger.peak, subject->options.max_memory / 2, subject->options.max_memory);
    close_and_balance(subject);
}

int main(int argc, char **argv)
{
    const struct test tests[] = {
        HEAVY(the_accounts_agree_with_roost_memory_and_balance, ENGINES,
              MAIN_SHAPES | LARGE | RELEASED_WORDS),
        /* A sanitizer replaces malloc, and maps memory of its own as it goes. */
        TEST(no_memory_comes_from_elsewhere, SANITIZED ? LEFT_OUT : ENGINES, MAIN_SHAPES),
        TEST(inserting_an_entry_that_lives_in_the_table_allocates_nothing, ENGINES,
             ALL_SHAPES & ~(RECORD_VALUES | HUGE_KEY)),
        TEST(overwriting_a_value_that_lives_in_the_table_allocates_nothing, ENGINES,
             ALL_SHAPES & ~(RECORD_VALUES | WITH_RELEASE)),
        TEST(create_survives_each_failed_allocation, ENGINES, WORDS),
        HEAVY(writes_survive_each_failed_allocation, ENGINES, WITH_VALUES),
        HEAVY(calls_on_the_whole_map_survive_each_failed_allocation, ENGINES, MAIN_SHAPES),
        HEAVY(erase_clear_and_destroy_need_no_memory, ENGINES, ALL_SHAPES),
        HEAVY(max_memory_is_a_hard_cap_and_erasing_makes_room, ENGINES,
              MAIN_SHAPES | FLOW | LARGE | RELEASED_WORDS),
        TEST(retired_memory_does_not_make_a_write_hit_the_cap, ENGINES, LARGE | RELEASED_WIDE),
        HEAVY(racing_writers_stay_under_the_cap, ENGINES, MAIN_SHAPES),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
