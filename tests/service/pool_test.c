/* A large map packs its records into pages of its own, reuses them, and gives them back. */
#include "support/crew.h"
#include "support/process.h"
#include "support/suite.h"

#include <malloc.h>
#include <unistd.h>

#ifdef UNDER_ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>
#endif

enum { MEBIBYTE = 1 << 20, ENTRIES = (FULL_SIZE ? 600000 : 200000) / (SLOWDOWN / 5 + 1) };

/* A table that earns a pool from the first record on, on a machine of any size. */
static size_t reopen_large(struct subject *subject)
{
    subject->options.capacity = 100000 + 30000 * (size_t)sysconf(_SC_NPROCESSORS_CONF);
    reopen(subject);
    return roost_memory(subject->map);
}

static void erase_all_but_every(const struct subject *subject, size_t step)
{
    for (size_t number = 0; number < ENTRIES; number++) {
        require(number % step == 0 || erase(subject, number) == ROOST_OK);
    }
}

static void assert_holds_every(const struct subject *subject, size_t step)
{
    for (size_t number = 0; number < ENTRIES; number += step) {
        assert_true(holds(subject, number, 0));
    }
    assert_int_equal(roost_size(subject->map), (ENTRIES + step - 1) / step);
}

static size_t malloc_bytes(void)
{
    return mallinfo2().uordblks;
}

static void records_bypass_malloc_and_are_counted(struct subject *subject)
{
    enum { RECORD_BYTES = 48 }; /* a header of 16, the key and the value */
    size_t empty = reopen_large(subject);
    size_t from_malloc = malloc_bytes();
    fill(subject, 0, 100000);
    assert_in_range(malloc_bytes(), 0, from_malloc + MEBIBYTE / 8);
    assert_in_range(roost_memory(subject->map) - empty, 100000 * RECORD_BYTES, 7 * MEBIBYTE);
    drain(subject, 0, 100000);
    assert_in_range(settled_memory(subject), empty, empty + MEBIBYTE / 8);
}

static void values_on_both_sides_of_the_largest_block_stay_whole(struct subject *subject)
{
    enum { SIZES = 600, COPIES = 20 };
    unsigned char bytes[SIZES + COPIES];
    uint64_t state = 1;
    for (size_t i = 0; i < sizeof bytes; i++) {
        bytes[i] = (unsigned char)next_random(&state);
    }
    reopen_large(subject);
    for (size_t key = 0; key < (size_t)SIZES * COPIES; key++) {
        require(roost_put(subject->map, &key, sizeof key, bytes + key % COPIES, key / COPIES) == 0);
    }
    for (size_t key = 0; key < (size_t)SIZES * COPIES; key++) {
        assert_int_equal(
            roost_compare_erase(subject->map, &key, sizeof key, bytes + key % COPIES, key / COPIES),
            ROOST_OK);
    }
}

static void random_overwrites_reuse_the_pages(struct subject *subject)
{
    reopen_large(subject);
    fill(subject, 0, ENTRIES);
    size_t filled = settled_memory(subject);
    uint64_t state = 1;
    for (size_t turn = 0; turn < 2 * (size_t)ENTRIES; turn++) {
        require(put(subject, next_random(&state) % ENTRIES, 0) == ROOST_OK);
        if (turn % (ENTRIES / 32) == 0) {
            assert_in_range(settled_memory(subject), 0, filled + filled / 5 + 2 * (size_t)MEBIBYTE);
        }
    }
    assert_holds_every(subject, 1);
}

static void scattered_survivors_do_not_keep_the_pages(struct subject *subject)
{
    size_t empty = reopen_large(subject);
    size_t resident = process_bytes("VmRSS");
    fill(subject, 0, ENTRIES);
    size_t filled = settled_memory(subject);
    assert_int_equal(roost_shrink(subject->map), ROOST_OK); /* only to drop the capacity */
    erase_all_but_every(subject, 100);
    if (FULL_SIZE) { /* or else what waits to be freed is much of the map */
        await(stats_of(subject).retired_bytes == 0);
        assert_in_range(roost_memory(subject->map), 0, filled / 5);
    }
    assert_in_range(settled_memory(subject), 0, empty + filled / 20);
    if (!SANITIZED) {
        assert_in_range(process_bytes("VmRSS"), 0, resident + filled / 4);
    }
    assert_holds_every(subject, 100);
}

static void a_grow_only_map_keeps_its_pages_until_it_is_shrunk(struct subject *subject)
{
    subject->options.grow_only = true;
    reopen_large(subject);
    fill(subject, 0, ENTRIES);
    size_t filled = settled_memory(subject);
    erase_all_but_every(subject, 20);
    assert_in_range(settled_memory(subject), filled - 2 * (size_t)MEBIBYTE, filled);
    assert_int_equal(roost_shrink(subject->map), ROOST_OK);
    assert_in_range(settled_memory(subject), 0, filled / 10 + 2 * (size_t)MEBIBYTE);
    assert_holds_every(subject, 20);
}

enum { COUNTERS = 64 };

static void count_and_read(struct worker *worker)
{
    const struct subject *subject = worker->subject;
    atomic_size_t *additions = worker->shared;
    while (on_duty(worker)) {
        uint64_t counter = ~(next_random(&worker->random) % COUNTERS);
        require(roost_add(subject->map, &counter, sizeof counter, 1, NULL) == ROOST_OK);
        atomic_fetch_add(additions, 1);
        require(holds(subject, next_random(&worker->random) % (ENTRIES / 100) * 100, 0));
    }
}

static void moving_records_loses_no_lookup_and_no_addition(struct subject *subject)
{
    struct crew crew;
    atomic_size_t additions = 0;
    reopen_large(subject);
    fill(subject, 0, ENTRIES);
    start_crew(&crew, 2, count_and_read, subject, &additions);
    await(additions > 1000);
    erase_all_but_every(subject, 100);
    settled_memory(subject);
    dismiss_crew(&crew);
    for (uint64_t number = 0; number < COUNTERS; number++) {
        uint64_t counter = ~number;
        uint64_t total = 0;
        assert_int_equal(roost_add(subject->map, &counter, sizeof counter, 0, &total), ROOST_OK);
        assert_int_equal(roost_erase(subject->map, &counter, sizeof counter), ROOST_OK);
        additions -= total;
    }
    assert_int_equal(additions, 0);
    assert_holds_every(subject, 100);
}

#ifdef UNDER_ADDRESS_SANITIZER
static bool keep_address(const void *key, size_t key_size, const void *value, size_t value_size,
                         void *context)
{
    (void)key, (void)key_size, (void)value_size;
    *(const void **)context = value;
    return true;
}

static void the_sanitizer_knows_a_freed_record(struct subject *subject)
{
    const void *value = NULL;
    struct blob key = key_of(subject->shape, 5);
    reopen_large(subject);
    fill(subject, 0, 10000);
    assert_int_equal(roost_visit(subject->map, BYTES(key), keep_address, &value), ROOST_OK);
    assert_false(__asan_address_is_poisoned(value));
    drain(subject, 5, 6);
    settled_memory(subject);
    assert_true(__asan_address_is_poisoned(value));
}
#endif

int main(int argc, char **argv)
{
    const struct test tests[] = {
        TEST(records_bypass_malloc_and_are_counted, 1, WORD_TO_LARGE),
        TEST(values_on_both_sides_of_the_largest_block_stay_whole, 1, ANY_LENGTH),
        TEST(random_overwrites_reuse_the_pages, 1, LARGE),
        TEST(scattered_survivors_do_not_keep_the_pages, 1, LARGE),
        TEST(a_grow_only_map_keeps_its_pages_until_it_is_shrunk, 1, ANY_LENGTH),
        TEST(moving_records_loses_no_lookup_and_no_addition, 1, ANY_LENGTH),
#ifdef UNDER_ADDRESS_SANITIZER
        TEST(the_sanitizer_knows_a_freed_record, 1, LARGE),
#endif
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
