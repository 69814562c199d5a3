/* `release` runs exactly once for each stored value, and only when no reader can see it. */
#include "support/crew.h"
#include "support/ledger.h"
#include "support/suite.h"

#include <string.h>

enum { SERIALS = 1 << 17, KEYS = SANITIZED ? 1000 : 10000 };

/* Each value starts with a serial number, under which its fate is recorded. */
static struct {
    const struct shape *shape;
    atomic_uint issued;
    atomic_uint releases;
    atomic_uchar stored[SERIALS];
    atomic_uchar released[SERIALS];
} book;

/* Set on the test's own threads, except while they destroy the map. */
static _Thread_local bool is_caller;

static uint32_t serial_of(const void *value)
{
    uint32_t serial = 0;
    memcpy(&serial, value, sizeof serial);
    require(serial < SERIALS);
    return serial;
}

static struct blob value_for(const struct shape *shape, uint32_t serial)
{
    struct blob value = {.size = shape->value_size ? shape->value_size : 4 + serial % 20};
    memset(value.bytes, (int)serial, value.size);
    memcpy(value.bytes, &serial, sizeof serial);
    return value;
}

static struct blob new_value(const struct subject *subject)
{
    return value_for(subject->shape, book.issued++);
}

static void release(const void *value, size_t size, void *context)
{
    (void)context;
    struct blob expected = value_for(book.shape, serial_of(value));
    require(!is_caller && blob_is(&expected, value, size));
    require(book.released[serial_of(value)]++ == 0);
    book.releases++;
}

static void open_book(struct subject *subject)
{
    memset(&book, 0, sizeof book);
    subject->options.release = release;
    book.shape = subject->shape;
    reopen(subject);
    is_caller = true;
}

static void close_book(struct subject *subject)
{
    is_caller = false;
    close_map(subject);
    for (size_t serial = 0; serial < book.issued; serial++) {
        assert_int_equal(book.released[serial], book.stored[serial]);
    }
}

static struct blob store(const struct subject *subject, size_t number, const struct blob *old)
{
    struct blob value = new_value(subject);
    require(store_somehow(subject, number, number, old, value) == ROOST_OK);
    book.stored[serial_of(value.bytes)] = true;
    return value;
}

static void store_range(const struct subject *subject, size_t from, size_t to)
{
    for (size_t number = from; number < to; number++) {
        store(subject, number, NULL);
    }
}

static void assert_releases(const struct subject *subject, size_t releases)
{
    assert_int_equal(roost_flush(subject->map), ROOST_OK);
    assert_int_equal(book.releases, releases);
}

static void every_overwrite_and_removal_releases_the_old_value(struct subject *subject)
{
    enum { FEW = 24 };
    open_book(subject);
    for (size_t number = 0; number < FEW; number++) {
        struct blob first = store(subject, number, NULL);
        struct blob second = store(subject, number, &first);
        assert_int_equal(remove_somehow(subject, number, number, &second), ROOST_OK);
    }
    assert_releases(subject, 2 * FEW);
    close_book(subject);
}

static void resizing_releases_nothing_and_bulk_removal_everything(struct subject *subject)
{
    size_t visits = 0;
    open_book(subject);
    store_range(subject, 0, KEYS);
    assert_int_equal(roost_reserve(subject->map, 4 * KEYS), ROOST_OK);
    assert_int_equal(roost_shrink(subject->map), ROOST_OK);
    assert_releases(subject, 0);
    assert_int_equal(roost_clear(subject->map), ROOST_OK);
    assert_releases(subject, KEYS);
    store_range(subject, 0, 100);
    assert_int_equal(roost_erase_if(subject->map, count_entry, &visits, NULL), ROOST_OK);
    assert_releases(subject, KEYS + 100);
    store_range(subject, 0, 200);
    drain(subject, 0, 100);
    close_book(subject);
}

static void set_and_think_again(roost_entry *entry, void *context)
{
    set_entry(entry, context);
    roost_entry_remove(entry);
}

static void a_refused_value_is_not_released(struct subject *subject)
{
    open_book(subject);
    roost_map *map = subject->map;
    struct blob key = key_of(subject->shape, 5);
    struct blob absent = key_of(subject->shape, 6);
    struct blob value = new_value(subject);
    struct blob out = empty_buffer();
    store(subject, 5, NULL);
    assert_int_equal(roost_insert(map, BYTES(key), BYTES(value)), ROOST_EXISTS);
    assert_int_equal(roost_get_or_insert(map, BYTES(key), BYTES(value), INTO(out)), ROOST_EXISTS);
    assert_int_equal(roost_replace(map, BYTES(absent), BYTES(value)), ROOST_NOT_FOUND);
    assert_int_equal(roost_compare_swap(map, BYTES(key), BYTES(value), BYTES(value)),
                     ROOST_MISMATCH);
    out.size = 1;
    assert_int_equal(roost_exchange(map, BYTES(key), BYTES(value), INTO(out)), ROOST_ERR_BUFFER);
    assert_int_equal(roost_compute(map, BYTES(absent), set_and_think_again, &value), ROOST_OK);
    assert_releases(subject, 0);
    close_book(subject);
}

static void a_value_past_max_memory_is_not_released(struct subject *subject)
{
    subject->options.max_memory = 1 << 15;
    open_book(subject);
    for (size_t number = 0, refusals = 0; refusals < 12; number++) {
        struct blob value = new_value(subject);
        roost_status status = store_somehow(subject, number, number, NULL, value);
        book.stored[serial_of(value.bytes)] = status == ROOST_OK;
        refusals += status == ROOST_ERR_LIMIT;
    }
    close_book(subject);
}

static void equal_and_empty_values_are_released_each_time(struct subject *subject)
{
    static atomic_size_t releases;
    releases = 0;
    subject->options.release = count_release;
    subject->options.context = &releases;
    reopen(subject);
    for (int i = 0; i < 10; i++) {
        assert_int_equal(put(subject, 1, 0), ROOST_OK);
    }
    close_map(subject);
    assert_int_equal(releases, 10);
}

static void a_stalled_visit_holds_back_the_release_of_its_value(struct subject *subject)
{
    struct stall stall;
    open_book(subject);
    struct blob first = store(subject, 0, NULL);
    stall_in_visit(&stall, subject, 0);
    store(subject, 0, &first);
    sleep_ms(20); /* the chance for a release that comes too early */
    require(book.releases == 0);
    end_stall(&stall);
    await(book.releases == 1);
    close_book(subject);
}

static void an_edit_releases_the_value_that_it_copied(struct subject *subject)
{
    static atomic_size_t releases;
    struct blob key = key_of(subject->shape, 1);
    releases = 0;
    subject->options.release = count_release;
    subject->options.context = &releases;
    reopen(subject);
    for (size_t edits = 1; edits <= 3; edits++) {
        assert_int_equal(roost_compute(subject->map, BYTES(key), edit_nothing, NULL), ROOST_OK);
        assert_int_equal(roost_flush(subject->map), ROOST_OK);
        assert_int_equal(releases, edits - 1);
    }
}

static void erase_own_key(struct worker *worker)
{
    is_caller = true;
    drain(worker->subject, worker->index, worker->index + 1);
}

static void a_few_old_values_are_released_with_no_flush_or_further_call(struct subject *subject)
{
    open_book(subject);
    store_range(subject, 0, THREADS);
    struct blob first = store(subject, THREADS, NULL);
    store(subject, THREADS, &first);
    await(book.releases == 1);
    run_crew(erase_own_key, subject, NULL);
    await(book.releases == 1 + THREADS);
    close_book(subject);
}

static struct ledger ledger;

enum { STARVED_KEYS = 1000 };

/* A map that has its entries, and will get no more memory. */
static void open_starved(struct subject *subject)
{
    use_ledger(subject, &ledger);
    open_book(subject);
    store_range(subject, 0, STARVED_KEYS);
    assert_releases(subject, 0);
    refuse_after(&ledger, 0, SIZE_MAX);
}

static void erase_half_and_clear(const struct subject *subject)
{
    drain(subject, 0, STARVED_KEYS / 2);
    require(roost_size(subject->map) == STARVED_KEYS / 2 && !contains(subject, 0));
    require(roost_clear(subject->map) == ROOST_OK);
    require(roost_size(subject->map) == 0 && !contains(subject, STARVED_KEYS - 1));
}

static void close_starved(struct subject *subject)
{
    await(book.releases == STARVED_KEYS);
    stop_refusing(&ledger);
    store_range(subject, 0, STARVED_KEYS);
    close_book(subject);
    assert_int_equal(ledger.bytes, 0);
}

static void erase_and_clear_release_each_value_with_no_memory(struct subject *subject)
{
    open_starved(subject);
    erase_half_and_clear(subject);
    close_starved(subject);
}

static void erase_and_clear_need_no_memory_beside_a_stalled_visit(struct subject *subject)
{
    struct stall stall;
    subject->options.grow_only = true; /* or the clear waits a while for memory to shrink with */
    open_starved(subject);
    stall_in_visit(&stall, subject, 0);
    erase_half_and_clear(subject);
    require(book.released[0] == 0);
    end_stall(&stall);
    close_starved(subject);
}

static bool erase_from_visit(const void *key, size_t key_size, const void *value, size_t value_size,
                             void *subject)
{
    (void)key, (void)key_size, (void)value_size;
    erase_half_and_clear(subject);
    require(book.released[serial_of(value)] == 0);
    return true;
}

static void erase_and_clear_need_no_memory_inside_a_visit(struct subject *subject)
{
    struct blob key = key_of(subject->shape, 0);
    open_starved(subject);
    assert_int_equal(roost_visit(subject->map, BYTES(key), erase_from_visit, subject), ROOST_OK);
    close_starved(subject);
}

static void *(*ledger_allocate)(size_t size, size_t alignment, void *context);
static struct stall *stall_to_end;

/* Lets the helper release all that waits while this writer holds the queue, and then refuses. */
static void *refuse_once_all_is_released(size_t size, size_t alignment, void *context)
{
    if (stall_to_end != NULL && ledger.refuse_count > 0) {
        end_stall(stall_to_end);
        stall_to_end = NULL;
        await(book.releases == book.issued - 2); /* all but the stored value and the new one */
        sleep_ms(10);                            /* the chance for it to find the queue locked */
    }
    return ledger_allocate(size, alignment, context);
}

static void a_queue_that_cannot_grow_is_still_freed(struct subject *subject)
{
    struct stall stall;
    use_ledger(subject, &ledger);
    ledger_allocate = subject->options.allocate;
    subject->options.allocate = refuse_once_all_is_released;
    open_book(subject);
    struct blob key = key_of(subject->shape, 0);
    store(subject, 0, NULL);
    size_t settled = settled_memory(subject);
    stall_in_visit(&stall, subject, 0);
    stall_to_end = &stall;
    for (roost_status status = ROOST_OK; status == ROOST_OK;) {
        struct blob value = new_value(subject);
        status = roost_put(subject->map, BYTES(key), BYTES(value));
        book.stored[serial_of(value.bytes)] = status == ROOST_OK;
        refuse_after(&ledger, 0, SIZE_MAX);
    }
    await(ledger.bytes == settled);
    close_book(subject);
}

/* Memory comes and goes, so that new entries meet old values that had none to wait in. */
static void store_and_erase_while_starved(struct worker *worker)
{
    const struct subject *subject = worker->subject;
    is_caller = true;
    for (size_t turn = 0; turn < KEYS / 8; turn++) {
        uint64_t bits = next_random(&worker->random);
        struct blob key = key_of(subject->shape, bits % 300);
        struct blob value = new_value(subject);
        if (worker->index == 0 && turn % 64 == 0) {
            refuse_after(&ledger, 0, turn % 128 == 0 ? SIZE_MAX : 0);
        }
        require(bits >> 63 || roost_erase(subject->map, BYTES(key)) >= ROOST_OK);
        roost_status status = roost_put(subject->map, BYTES(key), BYTES(value));
        require(status == ROOST_OK || status == ROOST_ERR_MEMORY);
        book.stored[serial_of(value.bytes)] = status == ROOST_OK;
    }
}

static void racing_writers_that_run_out_of_memory_release_each_value_once(struct subject *subject)
{
    use_ledger(subject, &ledger);
    open_book(subject);
    run_crew(store_and_erase_while_starved, subject, NULL);
    close_book(subject);
    assert_int_equal(ledger.bytes, 0);
}

static bool check_unreleased(const void *key, size_t key_size, const void *value, size_t value_size,
                             void *context)
{
    (void)key, (void)key_size, (void)value_size;
    struct worker *worker = context;
    if (next_random(&worker->random) % 2048 == 0) {
        sleep_ms(1);
    }
    require(book.released[serial_of(value)] == 0);
    return true;
}

static void write_and_visit(struct worker *worker)
{
    const struct subject *subject = worker->subject;
    is_caller = true;
    for (size_t i = 0; i < KEYS / 2; i++) {
        uint64_t bits = next_random(&worker->random);
        struct blob key = key_of(subject->shape, (bits >> 8) % (bits & 128 ? 8 : 200));
        struct blob value = new_value(subject);
        roost_status status = bits % 3 == 0 ? roost_erase(subject->map, BYTES(key))
                                            : (bits % 3 == 1 ? roost_put : roost_insert)(
                                                  subject->map, BYTES(key), BYTES(value));
        book.stored[serial_of(value.bytes)] = bits % 3 != 0 && status == ROOST_OK;
        require(roost_visit(subject->map, BYTES(key), check_unreleased, worker) >= ROOST_OK);
        if (i % 16 == 0) {
            require(roost_sample(subject->map, 2, check_unreleased, worker) >= ROOST_OK);
        }
        if (i % 256 == 0) {
            require(roost_for_each(subject->map, check_unreleased, worker) == ROOST_OK);
        }
    }
}

static void racing_threads_never_see_a_released_value(struct subject *subject)
{
    open_book(subject);
    run_crew(write_and_visit, subject, NULL);
    close_book(subject);
}

int main(int argc, char **argv)
{
    const unsigned layouts = MAIN_SHAPES | HALF_WORDS | FLOW | LARGE | HUGE_KEY;
    const struct test tests[] = {
        TEST(every_overwrite_and_removal_releases_the_old_value, ENGINES, WITH_VALUES),
        HEAVY(resizing_releases_nothing_and_bulk_removal_everything, ENGINES, layouts),
        TEST(a_refused_value_is_not_released, ENGINES, MAIN_SHAPES | SMALL),
        TEST(a_value_past_max_memory_is_not_released, ENGINES, MAIN_SHAPES),
        TEST(equal_and_empty_values_are_released_each_time, ENGINES,
             WORDS | TEXT_SET | WORD_SET | KEYS_ONLY),
        TEST(a_stalled_visit_holds_back_the_release_of_its_value, ENGINES, MAIN_SHAPES),
        TEST(an_edit_releases_the_value_that_it_copied, 1, layouts),
        TEST(a_few_old_values_are_released_with_no_flush_or_further_call, ENGINES, MAIN_SHAPES),
        TEST(erase_and_clear_release_each_value_with_no_memory, ENGINES, layouts),
        HEAVY(erase_and_clear_need_no_memory_beside_a_stalled_visit, ENGINES, layouts),
        HEAVY(erase_and_clear_need_no_memory_inside_a_visit, ENGINES, layouts),
        TEST(a_queue_that_cannot_grow_is_still_freed, 1, WORDS),
        HEAVY(racing_writers_that_run_out_of_memory_release_each_value_once, ENGINES, layouts),
        TEST(racing_threads_never_see_a_released_value, ENGINES, layouts),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
