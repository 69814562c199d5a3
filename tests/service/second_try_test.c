/* Writes that are refused memory part of the way through, and calls whose arguments overlap. */
#include "support/ledger.h"
#include "support/suite.h"

#include <string.h>

static void ignore_value(const void *value, size_t size, void *context)
{
    (void)value, (void)size, (void)context;
}

static void open_with_release(struct subject *subject, struct ledger *ledger)
{
    use_ledger(subject, ledger);
    subject->options.release = ignore_value;
    reopen(subject);
}

/* Each request in turn is refused once. One of them is for the queue of the old value. */
static void an_exchange_in_one_buffer_stores_the_new_value_or_keeps_it(struct subject *subject)
{
    static struct ledger ledger;
    open_with_release(subject, &ledger);
    struct blob key = key_of(subject->shape, 0);
    struct blob old = value_of(subject->shape, 0, 0);
    struct blob fresh = value_of(subject->shape, 0, 1);
    bool was_refused = true;
    for (size_t granted = 0; was_refused; granted++) {
        assert_int_equal(put(subject, 0, 0), ROOST_OK);
        assert_int_equal(roost_flush(subject->map), ROOST_OK);
        struct blob buffer = fresh;
        size_t size = sizeof buffer.bytes;
        refuse_after(&ledger, granted, 1);
        roost_status status =
            roost_exchange(subject->map, BYTES(key), BYTES(buffer), buffer.bytes, &size);
        was_refused = stop_refusing(&ledger);
        if (status == ROOST_OK) {
            assert_true(blob_is(&old, buffer.bytes, size));
            assert_true(holds(subject, 0, 1));
        } else {
            assert_int_equal(status, ROOST_ERR_MEMORY);
            assert_true(blob_is(&fresh, BYTES(buffer)));
            assert_true(holds(subject, 0, 0));
        }
    }
}

static void get_or_insert_may_copy_the_value_over_its_key(struct subject *subject)
{
    struct blob buffer = key_of(subject->shape, 0);
    struct blob value = value_of(subject->shape, 0, 0);
    size_t size = sizeof buffer.bytes;
    assert_int_equal(
        roost_get_or_insert(subject->map, BYTES(buffer), BYTES(value), buffer.bytes, &size),
        ROOST_OK);
    assert_true(blob_is(&value, buffer.bytes, size));
    assert_true(holds(subject, 0, 0));
}

enum { COLLIDING_KEYS = 200 };

struct scene {
    struct subject *subject;
    struct ledger ledger;
};

/* The erased value has to stay in its slot until this visit has ended. */
static bool erase_and_insert(const void *key, size_t key_size, const void *value, size_t value_size,
                             void *context)
{
    (void)key, (void)key_size, (void)value, (void)value_size;
    struct scene *scene = context;
    refuse_after(&scene->ledger, 0, SIZE_MAX);
    require(erase(scene->subject, COLLIDING_KEYS - 1) == ROOST_OK);
    require(stop_refusing(&scene->ledger));
    require(insert(scene->subject, COLLIDING_KEYS, 0) == ROOST_ERR_MEMORY);
    return true;
}

static void an_insert_to_the_overflow_does_not_wait_for_its_own_visit(struct subject *subject)
{
    static struct scene scene;
    scene.subject = subject;
    subject->options.hash = same_hash;
    subject->options.capacity = 16 * (size_t)COLLIDING_KEYS;
    open_with_release(subject, &scene.ledger);
    fill(subject, 0, COLLIDING_KEYS);
    struct blob key = key_of(subject->shape, 0);
    assert_int_equal(roost_visit(subject->map, BYTES(key), erase_and_insert, &scene), ROOST_OK);
    assert_int_equal(insert(subject, COLLIDING_KEYS, 0), ROOST_OK);
    assert_true(holds_range(subject, 0, COLLIDING_KEYS - 1));
}

int main(int argc, char **argv)
{
    const struct test tests[] = {
        TEST(an_exchange_in_one_buffer_stores_the_new_value_or_keeps_it, 1, WITH_VALUES),
        TEST(get_or_insert_may_copy_the_value_over_its_key, 1, WITH_VALUES),
        TEST(an_insert_to_the_overflow_does_not_wait_for_its_own_visit, ENGINES, WORDS),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
