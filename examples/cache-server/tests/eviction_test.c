/* A full cache: what it evicts, what it keeps, and what it still refuses. */
#include "rig.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>

#define STORED "STORED\r\n"
#define FULL "SERVER_ERROR out of memory storing object\r\n"

enum { MIB = 1 << 20, MEMORY = 2 * MIB, SIZE = 1000, ITEMS_PER_FILL = MEMORY / SIZE };

static struct rig *rig;

static int open_rig(void **state)
{
    (void)state;
    rig = rig_open(MEMORY);
    return 0;
}

static int close_rig(void **state)
{
    (void)state;
    rig_close(rig);
    return 0;
}

/* Sends the text, with a number in place of its %d. Returns the answer's first line. */
static const char *ask(const char *format, int number)
{
    static char text[100];
    rig_send(rig, text, (size_t)snprintf(text, sizeof text, format, number));
    text[evbuffer_remove(rig->received, text, sizeof text - 1)] = '\0';
    evbuffer_drain(rig->received, SIZE_MAX);
    char *end = strchr(text, '\n');
    if (end != NULL) {
        end[1] = '\0';
    }
    return text;
}

/* `start` is a storage command up to its size. */
static const char *store(const char *start, int number, int size)
{
    static const char DATA[MAX_DATA];
    ask(start, number);
    ask(" %d\r\n", size);
    rig_send(rig, DATA, (size_t)size);
    const char *answer = ask("\r\n", 0);
    assert_true(roost_memory(rig->store.map) + rig->store.recency.bytes <= rig->store.max_memory);
    return answer;
}

static void store_many(const char *start, int count, int size)
{
    for (int number = 0; number < count; number++) {
        assert_string_equal(store(start, number, size), STORED);
    }
}

static int count_hits(const char *get, int from, int to)
{
    int hits = 0;
    for (int number = from; number < to; number++) {
        hits += strcmp(ask(get, number), "END\r\n") != 0;
    }
    return hits;
}

static void no_write_is_refused_and_the_memory_is_used(void **state)
{
    (void)state;
    assert_string_equal(ask("set n 0 0 1\r\n0\r\n", 0), STORED);
    for (int number = 0; number < 3 * ITEMS_PER_FILL; number++) {
        char total[16];
        snprintf(total, sizeof total, "%d\r\n", number + 1);
        assert_string_equal(store("set %d 0 0", number, SIZE), STORED);
        assert_string_equal(store("append %d 0 0", number, 1), STORED);
        assert_string_equal(ask("touch %d 100\r\n", number), "TOUCHED\r\n");
        assert_non_null(strstr(ask("gat 0 %d\r\n", number), "VALUE"));
        assert_string_equal(ask("incr n 1\r\n", 0), total);
    }
    size_t items = roost_size(rig->store.map);
    assert_in_range(items, ITEMS_PER_FILL * 3 / 4, ITEMS_PER_FILL);
    assert_int_equal(rig->store.evictions, 3 * ITEMS_PER_FILL + 1 - items);
}

static void keys_that_are_read_often_stay(void **state)
{
    (void)state;
    enum { HOT = ITEMS_PER_FILL / 20 };
    store_many("set hot%d 0 0", HOT, SIZE);
    for (int number = 0; number < 6 * ITEMS_PER_FILL; number++) {
        assert_string_equal(store("set %d 0 0", number, SIZE), STORED);
        assert_int_equal(count_hits("get hot%d\r\n", number % HOT, number % HOT + 1), 1);
    }
}

/* Eviction at random would keep 16% of the old items and lose 16% of the new. */
static void idle_items_go_before_new_ones(void **state)
{
    (void)state;
    enum { ALL = 3 * ITEMS_PER_FILL, SOME = ITEMS_PER_FILL / 3 };
    store_many("set %d 0 0", ALL, SIZE);
    assert_in_range(count_hits("get %d\r\n", ITEMS_PER_FILL, ITEMS_PER_FILL + SOME), 0, SOME / 10);
    assert_in_range(count_hits("get %d\r\n", ALL - SOME, ALL), SOME * 97 / 100, SOME);
}

static void expired_items_go_before_idle_ones(void **state)
{
    (void)state;
    enum { IDLE = ITEMS_PER_FILL / 20, BRIEF = ITEMS_PER_FILL * 7 / 10 };
    store_many("set idle%d 0 0", IDLE, SIZE);
    store_many("set brief%d 0 1", BRIEF, SIZE);
    rig->now += 1;
    store_many("set new%d 0 0", ITEMS_PER_FILL / 4, SIZE);
    assert_true(roost_size(rig->store.map) < IDLE + BRIEF + ITEMS_PER_FILL / 4);
    assert_int_equal(count_hits("get idle%d\r\n", 0, IDLE), IDLE);
}

static void memory_moves_between_the_smallest_items_and_the_largest(void **state)
{
    (void)state;
    for (int round = 0; round < 2; round++) {
        store_many("set %d 0 0", MEMORY / 64, 0);
        assert_true(roost_size(rig->store.map) > MEMORY / 200);
        store_many("set large%d 0 0", 2, MAX_DATA);
        assert_string_equal(store("set large%d 0 0", 1, MAX_DATA), STORED);
    }
}

static void an_expired_item_makes_room_for_its_successor(void **state)
{
    (void)state;
    assert_string_equal(store("set large 0 1", 0, MAX_DATA), STORED);
    rig->now += 1;
    assert_string_equal(store("add large 0 0", 0, MAX_DATA), STORED);
}

static void a_write_that_can_never_fit_evicts_nothing(void **state)
{
    (void)state;
    assert_string_equal(store("set large 0 0", 0, MAX_DATA), STORED);
    store_many("set %d 0 0", 100, SIZE);
    assert_string_equal(ask("touch large 5\r\n", 0), FULL);
    assert_string_equal(ask("gat 5 large 1\r\n", 0), FULL);
    assert_int_equal(roost_size(rig->store.map), 101);

    rig_close(rig);
    rig = rig_open(MIB);
    store_many("set %d 0 0", 100, SIZE);
    assert_string_equal(store("set %d 0 0", 0, MAX_DATA), FULL);
    assert_int_equal(count_hits("get %d\r\n", 0, 1), 0);
    assert_int_equal(roost_size(rig->store.map), 99);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, open_rig, close_rig)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(no_write_is_refused_and_the_memory_is_used),
        TEST(keys_that_are_read_often_stay),
        TEST(idle_items_go_before_new_ones),
        TEST(expired_items_go_before_idle_ones),
        TEST(memory_moves_between_the_smallest_items_and_the_largest),
        TEST(an_expired_item_makes_room_for_its_successor),
        TEST(a_write_that_can_never_fit_evicts_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
