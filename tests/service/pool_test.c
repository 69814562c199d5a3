/* A large map packs its records into pages of its own, reuses them, and gives them back. */
#include "support/crew.h"
#include "support/process.h"
#include "support/suite.h"

#include <malloc.h>
#include <sys/resource.h>
#include <time.h>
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

static void overwrites_with_another_size_do_not_keep_the_pages(struct subject *subject)
{
    static const char value[400];
    size_t empty = reopen_large(subject);
    for (size_t key = 0; key < ENTRIES; key++) {
        require(roost_put(subject->map, &key, sizeof key, value, sizeof value) == ROOST_OK);
    }
    size_t filled = settled_memory(subject) - empty;
    for (size_t turn = 0; turn < 2 * (size_t)ENTRIES; turn++) {
        size_t key = turn % ENTRIES;
        require(key % 100 == 0 || roost_put(subject->map, &key, sizeof key, value, 16) == ROOST_OK);
    }
    await(stats_of(subject).retired_bytes == 0); /* a flush would do the work itself */
    /* The records are an eighth of what they were, and the pool may be four times their size. */
    assert_in_range(roost_memory(subject->map), 0, empty + filled * 2 / 3);
}

static void refill_after_the_os_refuses(struct subject *subject)
{
    static const char value[256];
    reopen_large(subject);
    rlim_t limit = process_bytes("VmSize") + 24 * (size_t)MEBIBYTE;
    require(setrlimit(RLIMIT_AS, &(struct rlimit){limit, limit}) == 0);
    size_t count = 0;
    while (roost_insert(subject->map, &count, sizeof count, value, sizeof value) == ROOST_OK) {
        count++;
    }
    require(count > 50000);
    /* Too few for a slab to be offered again, and then enough for an evacuation. */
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

static void a_purge_that_moves_records_stays_within_the_stated_stack(struct subject *subject)
{
    fill(subject, 0, ENTRIES);
    assert_in_range(stack_taken_by(purge, subject), 1, STATED_STACK_BYTES);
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

static _Thread_local bool is_eraser;
static atomic_bool is_in_a_step;
static atomic_bool has_dawdled;

/* The eraser hashes a survivor only to move it. */
static uint64_t hash_and_dawdle(const void *key, size_t size, uint64_t seed, void *shape)
{
    uint64_t number = number_of(shape, key, size);
    if (is_eraser && number % 100 == 0 && !atomic_exchange(&is_in_a_step, true)) {
        sleep_ms(100);
        has_dawdled = true;
    }
    number ^= seed;
    return next_random(&number);
}

static void *erase_until_a_step(void *subject)
{
    is_eraser = true;
    for (size_t turn = 0; !is_in_a_step; turn++) {
        size_t number = turn * 100 % ENTRIES + turn * 100 / ENTRIES + 1;
        require(number % 100 != 0 && erase(subject, number) == ROOST_OK);
    }
    return NULL;
}

/* Returns the memory of the map before the erases. */
static size_t catch_an_eraser_in_a_step(struct subject *subject, pthread_t *eraser)
{
    is_in_a_step = has_dawdled = false;
    subject->options.hash = hash_and_dawdle;
    subject->options.context = (void *)subject->shape;
    reopen_large(subject);
    fill(subject, 0, ENTRIES);
    size_t filled = settled_memory(subject);
    require(pthread_create(eraser, NULL, erase_until_a_step, subject) == 0);
    await(is_in_a_step);
    return filled;
}

static void shrink_finishes_the_moves_that_another_thread_is_making(struct subject *subject)
{
    pthread_t eraser;
    size_t filled = catch_an_eraser_in_a_step(subject, &eraser);
    assert_int_equal(roost_shrink(subject->map), ROOST_OK);
    pthread_join(eraser, NULL);
    await(stats_of(subject).retired_bytes == 0);
    assert_in_range(roost_memory(subject->map), 0, filled / 2);
}

static double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* If it did not, a flush that awaits the step could hold up a fork that holds up the step. */
static void a_fork_waits_for_a_step(struct subject *subject)
{
    pthread_t eraser;
    catch_an_eraser_in_a_step(subject, &eraser);
    double start = seconds_now();
    pid_t child = 0;
    if (fork_child(&child)) {
        bool may_have_given_up = seconds_now() - start >= 1;
        _exit(!has_dawdled && !may_have_given_up);
    }
    pthread_join(eraser, NULL);
    await_child(child);
}

static atomic_size_t shrinks;

static void shrink_another_map(const void *value, size_t size, void *map)
{
    (void)value, (void)size;
    require(roost_shrink(map) == ROOST_OK);
    shrinks++;
}

/* With no helper thread, the thread that moves the records also runs the callback. */
static void a_release_may_shrink_a_map_whose_records_are_moving(struct subject *subject)
{
    close_and_await_helper(subject);
    let_threads_start(false);
    reopen_large(subject);
    fill(subject, 0, ENTRIES);
    erase_all_but_every(subject, 3);
    settled_memory(subject);
    roost_map *other = NULL;
    roost_options options = {.release = shrink_another_map, .context = subject->map};
    require(roost_create(&options, &other) == ROOST_OK);
    require(roost_put(other, "key", 3, "value", 5) == ROOST_OK);
    require(roost_erase(other, "key", 3) == ROOST_OK && shrinks == 0);
    require(roost_shrink(subject->map) == ROOST_OK && shrinks == 1);
    roost_destroy(other);
    let_threads_start(true);
    assert_holds_every(subject, 3);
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
        /* First, while malloc has nothing in reserve. A sanitizer has mappings of its own. */
        TEST(erases_make_room_when_the_os_has_none, !SANITIZED, ANY_LENGTH),
        TEST(records_bypass_malloc_and_are_counted, 1, WORD_TO_LARGE),
        TEST(values_on_both_sides_of_the_largest_block_stay_whole, 1, ANY_LENGTH),
        TEST(random_overwrites_reuse_the_pages, 1, LARGE),
        TEST(scattered_survivors_do_not_keep_the_pages, 1, LARGE),
        TEST(overwrites_with_another_size_do_not_keep_the_pages, FULL_SIZE, ANY_LENGTH),
        TEST(a_purge_that_moves_records_stays_within_the_stated_stack, !SANITIZED, LARGE),
        TEST(a_grow_only_map_keeps_its_pages_until_it_is_shrunk, 1, ANY_LENGTH),
        TEST(moving_records_loses_no_lookup_and_no_addition, 1, ANY_LENGTH),
        TEST(shrink_finishes_the_moves_that_another_thread_is_making, FULL_SIZE, LARGE),
        TEST(a_fork_waits_for_a_step, FULL_SIZE, LARGE),
        TEST(a_release_may_shrink_a_map_whose_records_are_moving, FULL_SIZE, LARGE),
#ifdef UNDER_ADDRESS_SANITIZER
        TEST(the_sanitizer_knows_a_freed_record, 1, LARGE),
#endif
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
