/* Keys and values that are too large for the table: their memory is counted and given back. */
#include "support/crew.h"
#include "support/ledger.h"
#include "support/process.h"
#include "support/suite.h"

#include <sys/resource.h>

#ifdef UNDER_ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>
#endif

/* A writer may have a lot of 64 KiB that is not yet freed, and the helper may be freeing another.
 */
enum {
    KIB = 1024,
    MEBIBYTE = KIB * KIB,
    UNFREED_BYTES = 2 * 64 * KIB,
    ENTRIES = SANITIZED ? 20000 : 100000
};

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

static void records_are_counted(struct subject *subject)
{
    enum { MOST_OVERHEAD = 40 };
    size_t value_size = subject->shape->value_size;
    subject->options.capacity = ENTRIES;
    reopen(subject);
    size_t empty = roost_memory(subject->map);
    fill(subject, 0, ENTRIES);
    assert_in_range(roost_memory(subject->map) - empty, ENTRIES * value_size,
                    ENTRIES * (value_size + MOST_OVERHEAD));
    drain(subject, 0, ENTRIES);
    assert_in_range(settled_memory(subject), empty, empty + 4 * KIB);
}

static void a_writer_frees_what_it_retires_with_no_flush(struct subject *subject)
{
    enum { KEYS = 1000 };
    fill(subject, 0, KEYS);
    size_t filled = settled_memory(subject);
    uint64_t state = 1;
    for (size_t turn = 0; turn < ENTRIES; turn++) {
        require(put(subject, next_random(&state) % KEYS, 0) == ROOST_OK);
        assert_in_range(roost_memory(subject->map), filled, filled + UNFREED_BYTES + 4 * KIB);
    }
    assert_true(holds_range(subject, 0, KEYS));
    assert_int_equal(settled_memory(subject), filled);
}

/* A visit of another key holds back the helper, which would free the spare records. */
static void a_writer_reuses_its_records_and_an_idle_map_frees_them(struct subject *subject)
{
    static struct ledger ledger;
    struct stall stall;
    use_ledger(subject, &ledger);
    reopen(subject);
    fill(subject, 0, 2);
    size_t filled = settled_memory(subject);
    stall_in_visit(&stall, subject, 0);
    for (size_t turn = 0; turn < ENTRIES / 4; turn++) {
        require(put(subject, 1, 0) == ROOST_OK);
    }
    end_stall(&stall);
    assert_in_range(ledger.requests, 1, ENTRIES / 16);
    await(ledger.bytes == filled);
}

static void spare_records_make_room_when_the_allocator_has_none(struct subject *subject)
{
    static struct ledger ledger;
    static const char large[KIB];
    struct stall stall;
    use_ledger(subject, &ledger);
    reopen(subject);
    fill(subject, 0, 1);
    stall_in_visit(&stall, subject, 0);
    require(roost_put(subject->map, "key", 3, large, sizeof large / 2) == ROOST_OK);
    do { /* until a lot is full, and all that was retired has become spare */
        require(roost_put(subject->map, "key", 3, large, sizeof large / 2) == ROOST_OK);
    } while (stats_of(subject).retired_bytes > 0);
    ledger.budget = ledger.bytes / 2;
    require(roost_put(subject->map, "new", 3, large, sizeof large) == ROOST_OK);
    end_stall(&stall);
}

static void overwrite_own_key(struct worker *worker)
{
    require(put(worker->subject, worker->index, 0) == ROOST_OK);
}

static void flush_frees_what_ended_threads_have_retired(struct subject *subject)
{
    fill(subject, 0, THREADS);
    run_crew(overwrite_own_key, subject, NULL); /* a map may make room for several writers */
    size_t filled = settled_memory(subject);
    run_crew(overwrite_own_key, subject, NULL);
    settled_memory(subject);
    assert_int_equal(stats_of(subject).retired_bytes, 0);
    assert_int_equal(roost_memory(subject->map), filled);
}

static bool linger(const void *key, size_t key_size, const void *value, size_t value_size,
                   void *context)
{
    (void)key, (void)key_size, (void)value, (void)value_size, (void)context;
    sleep_ms(1);
    return true;
}

static void keep_visiting(struct worker *worker)
{
    struct blob key = key_of(worker->subject->shape, 0);
    while (on_duty(worker)) {
        require(roost_visit(worker->subject->map, BYTES(key), linger, NULL) == ROOST_OK);
    }
}

static void flush_frees_the_old_values_of_a_key_that_is_always_being_read(struct subject *subject)
{
    struct crew readers;
    fill(subject, 0, 1);
    size_t filled = settled_memory(subject);
    start_crew(&readers, 2, keep_visiting, subject, NULL);
    for (int round = 0; round < 10; round++) {
        require(put(subject, 0, 0) == ROOST_OK && settled_memory(subject) == filled);
    }
    dismiss_crew(&readers);
}

static void scattered_survivors_do_not_keep_the_memory(struct subject *subject)
{
    fill(subject, 0, ENTRIES);
    size_t filled = settled_memory(subject);
    erase_all_but_every(subject, 100);
    await(roost_memory(subject->map) < filled / 5);
    assert_in_range(settled_memory(subject), 0, filled / 50 + 2 * MEBIBYTE); /* a last huge page */
    assert_holds_every(subject, 100);
}

static void put_all(const struct subject *subject, size_t keys, size_t value_size)
{
    static const char value[KIB];
    for (size_t number = 0; number < keys; number++) {
        struct blob key = key_of(subject->shape, number);
        require(roost_put(subject->map, BYTES(key), value, value_size) == ROOST_OK);
    }
}

static void values_that_shrink_give_their_memory_back(struct subject *subject)
{
    enum { KEYS = ENTRIES / 20 };
    put_all(subject, KEYS, 0);
    size_t table = settled_memory(subject);
    for (size_t size = KIB; size > 0; size /= 4) {
        put_all(subject, KEYS, size);
        assert_in_range(roost_memory(subject->map), table,
                        table + KEYS * (size + 32) + UNFREED_BYTES);
    }
    assert_int_equal(settled_memory(subject), table);
}

static void refill_after_the_os_refuses(struct subject *subject)
{
    static const char value[256];
    subject->options.capacity = 160000;
    reopen(subject);
    rlim_t limit = process_bytes("VmSize") + 24 * (size_t)MEBIBYTE;
    require(setrlimit(RLIMIT_AS, &(struct rlimit){limit, limit}) == 0);
    size_t count = 0;
    while (roost_insert(subject->map, &count, sizeof count, value, sizeof value) == ROOST_OK) {
        count++;
    }
    require(count > 50000);
    for (size_t percent = 3; percent <= 93; percent += 90) {
        for (size_t key = 0; key < count; key++) {
            require(key % 100 >= percent || roost_erase(subject->map, &key, sizeof key) >= 0);
        }
        for (size_t key = 0; key < count; key++) {
            require(key % 100 >= percent - 1 ||
                    roost_insert(subject->map, &key, sizeof key, value, sizeof value) == ROOST_OK);
        }
    }
}

static void erases_make_room_when_the_os_has_none(struct subject *subject)
{
    in_child(refill_after_the_os_refuses, subject);
}

static bool is_not_a_survivor(const void *key, size_t key_size, const void *value,
                              size_t value_size, void *shape)
{
    (void)value, (void)value_size;
    return number_of(shape, key, key_size) % 100 != 0;
}

static void purge(const struct subject *subject)
{
    require(roost_erase_if(subject->map, is_not_a_survivor, (void *)subject->shape, NULL) == 0);
    require(roost_clear(subject->map) == ROOST_OK);
}

static void a_purge_stays_within_the_stated_stack(struct subject *subject)
{
    fill(subject, 0, ENTRIES);
    assert_in_range(stack_taken_by(purge, subject), 1, STATED_STACK_BYTES);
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

static void a_mass_erase_loses_no_lookup_and_no_addition(struct subject *subject)
{
    struct crew crew;
    atomic_size_t additions = 0;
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
        /* First, while malloc has nothing in reserve. A sanitizer has mappings of its own. */
        TEST(erases_make_room_when_the_os_has_none, !SANITIZED, ANY_LENGTH),
        TEST(records_are_counted, 1, PAST_THE_SLOT),
        HEAVY(a_writer_frees_what_it_retires_with_no_flush, ENGINES, RECORD_VALUES),
        TEST(a_writer_reuses_its_records_and_an_idle_map_frees_them, 1, PAST_THE_SLOT),
        TEST(spare_records_make_room_when_the_allocator_has_none, 1, ANY_LENGTH),
        TEST(flush_frees_what_ended_threads_have_retired, ENGINES, RECORD_VALUES),
        TEST(flush_frees_the_old_values_of_a_key_that_is_always_being_read, 1, PAST_THE_SLOT),
        TEST(scattered_survivors_do_not_keep_the_memory, 1, LARGE | HUGE_KEY),
        HEAVY(values_that_shrink_give_their_memory_back, ENGINES, VARYING_VALUES & ~WITH_RELEASE),
        TEST(a_purge_stays_within_the_stated_stack, !SANITIZED, LARGE | FULL_SLOT | RELEASED_WIDE),
        TEST(a_mass_erase_loses_no_lookup_and_no_addition, 1, ANY_LENGTH),
#ifdef UNDER_ADDRESS_SANITIZER
        TEST(the_sanitizer_knows_a_freed_record, 1, PAST_THE_SLOT),
#endif
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
