/* The maps and sets of roost/typed.h. */
#include "support/suite.h"

#include <pthread.h>
#include <roost/typed.h>
#include <stdatomic.h>
#include <stdlib.h>

struct point {
    int32_t x, y, z;
};

struct padded {
    uint8_t protocol;
    uint32_t address;
    uint16_t port;
};

struct wide {
    alignas(16) uint64_t low;
    uint64_t high[3];
};

struct link {
    const void *from, *to;
};

static uint64_t hash_padded(struct padded key, uint64_t seed)
{
    return seed ^ ((uint64_t)key.address << 8 | key.protocol);
}

static bool same_but_for_port(struct padded a, struct padded b)
{
    return a.protocol == b.protocol && a.address == b.address;
}

ROOST_DEFINE_MAP(words, uint64_t, uint64_t)
ROOST_DEFINE_MAP(reals, int64_t, double)
ROOST_DEFINE_MAP(points, struct point, struct point)
ROOST_DEFINE_MAP(wides, uint8_t, struct wide)
ROOST_DEFINE_MAP(buffers, uint32_t, char *)
ROOST_DEFINE_STRING_MAP(counts, long long)
ROOST_DEFINE_CUSTOM_MAP(hosts, struct padded, int, hash_padded, same_but_for_port)
ROOST_DEFINE_BYTES_MAP(links, struct link, int)
ROOST_DEFINE_SET(ids, uint64_t)
ROOST_DEFINE_STRING_SET(names)
ROOST_DEFINE_CUSTOM_SET(peers, struct padded, hash_padded, same_but_for_port)
ROOST_DEFINE_BYTES_SET(edges, struct link)

#define assert_status(call, status) assert_int_equal((int)(call), (int)(status))
#define assert_ok(call) assert_status(call, ROOST_OK)

static struct point at(int32_t x)
{
    return (struct point){x, x + 1, x + 2};
}

static void each_call_on_one_key_gives_its_outcome(void **state)
{
    (void)state;
    points *map = NULL;
    struct point out = at(0);
    assert_ok(points_create(NULL, &map));
    assert_status(points_get(map, at(1), &out), ROOST_NOT_FOUND);
    assert_status(points_replace(map, at(1), at(9)), ROOST_NOT_FOUND);
    assert_ok(points_insert(map, at(1), at(10)));
    assert_status(points_insert(map, at(1), at(9)), ROOST_EXISTS);
    assert_status(points_get_or_insert(map, at(1), at(9), &out), ROOST_EXISTS);
    assert_int_equal(out.z, 12);
    assert_ok(points_put(map, at(1), at(20)));
    assert_ok(points_exchange(map, at(1), at(30), &out));
    assert_int_equal(out.z, 22);
    assert_status(points_insert_or_assign(map, at(1), at(40)), ROOST_EXISTS);
    assert_ok(points_insert_or_assign(map, at(2), at(50)));
    assert_status(points_compare_swap(map, at(1), at(9), at(9)), ROOST_MISMATCH);
    assert_status(points_compare_swap(map, at(3), at(9), at(9)), ROOST_NOT_FOUND);
    assert_ok(points_compare_swap(map, at(1), at(40), at(60)));
    assert_ok(points_take(map, at(1), &out));
    assert_int_equal(out.z, 62);
    assert_false(points_contains(map, at(1)));
    assert_ok(points_replace(map, at(2), at(70)));
    assert_status(points_compare_erase(map, at(2), at(50)), ROOST_MISMATCH);
    assert_ok(points_compare_erase(map, at(2), at(70)));
    assert_status(points_erase(map, at(2)), ROOST_NOT_FOUND);
    assert_int_equal(points_size(map), 0);
    points_destroy(map);
}

static void keys_and_values_of_8_bytes_keep_their_bits(void **state)
{
    (void)state;
    reals *map = NULL;
    double out = 7;
    assert_ok(reals_create(NULL, &map));
    assert_ok(reals_insert(map, -1, 0.25));
    assert_ok(reals_put(map, -2, -1.5));
    assert_status(reals_get(map, 1, &out), ROOST_NOT_FOUND);
    assert_true(out == 7);
    assert_ok(reals_get(map, -1, &out));
    assert_true(out == 0.25);
    assert_ok(roost_get(reals_raw(map), &(int64_t){-2}, 8, &out, NULL));
    assert_true(out == -1.5);
    assert_ok(reals_erase(map, -1));
    assert_int_equal(reals_size(map), 1);
    reals_destroy(map);
}

static void move_right(struct point *value, void *distance)
{
    value->x += *(int *)distance;
}

static roost_action count_to_two(struct point key, struct point *value, bool present, void *keep)
{
    require(key.z == 3 && present == (value->x != 0));
    value->x++;
    return keep != NULL ? ROOST_KEEP : value->x > 2 ? ROOST_REMOVE : ROOST_STORE;
}

static void callbacks_change_a_copy_of_the_value(void **state)
{
    (void)state;
    points *map = NULL;
    struct point out = at(0);
    int distance = 5;
    assert_ok(points_create(NULL, &map));
    assert_status(points_update(map, at(0), move_right, &distance), ROOST_NOT_FOUND);
    assert_ok(points_upsert(map, at(0), move_right, &distance, at(100)));
    assert_status(points_upsert(map, at(0), move_right, &distance, at(9)), ROOST_EXISTS);
    assert_ok(points_update(map, at(0), move_right, &distance));
    assert_ok(points_get(map, at(0), &out));
    assert_true(out.x == 110 && out.z == 102);

    for (int round = 1; round <= 2; round++) {
        assert_ok(points_compute(map, at(1), count_to_two, map));
        assert_ok(points_compute(map, at(1), count_to_two, NULL));
        assert_ok(points_get(map, at(1), &out));
        assert_true(out.x == round && out.z == 0);
    }
    assert_ok(points_compute(map, at(1), count_to_two, NULL));
    assert_false(points_contains(map, at(1)));
    points_destroy(map);
}

static bool add_up(uint64_t key, const uint64_t *value, void *sum)
{
    require(*value == key * 2);
    *(uint64_t *)sum += key;
    return true;
}

static bool is_multiple(uint64_t key, const uint64_t *value, void *divisor)
{
    (void)value;
    return key % *(uint64_t *)divisor == 0;
}

static void calls_over_all_keys_show_typed_entries(void **state)
{
    (void)state;
    words *map = NULL;
    assert_ok(words_create(&(roost_options){.engine = ROOST_HOPSCOTCH}, &map));
    assert_ok(words_reserve(map, 1000));
    for (uint64_t key = 1; key <= 100; key++) {
        assert_ok(words_add(map, key, (int64_t)key * 2, NULL));
    }
    uint64_t sum = 0, cursor = 0;
    size_t erased = 0;
    assert_ok(words_visit(map, 7, add_up, &sum));
    assert_ok(words_for_each(map, add_up, &sum));
    assert_int_equal(sum, 7 + 5050);
    assert_ok(words_erase_if(map, is_multiple, &(uint64_t){2}, &erased));
    assert_int_equal(erased, 50);
    while (cursor < ROOST_SCAN_END) {
        assert_ok(
            words_scan_erase_if(map, &cursor, ROOST_SCAN_END, is_multiple, &(uint64_t){5}, NULL));
    }
    for (sum = cursor = 0; cursor < ROOST_SCAN_END;) {
        assert_ok(words_scan(map, &cursor, ROOST_SCAN_END, add_up, &sum));
    }
    assert_int_equal(sum, 2000);
    assert_ok(words_sample(map, 3, add_up, &sum));
    assert_in_range(sum, 2001, 2000 + 3 * 99);

    roost_stats stats;
    assert_ok(words_statistics(map, &stats));
    assert_int_equal(stats.entries, 40);
    size_t reserved = words_memory(map);
    assert_ok(words_clear(map));
    assert_ok(words_shrink(map));
    assert_ok(words_flush(map));
    assert_true(words_size(map) == 0 && words_memory(map) < reserved);
    words_destroy(map);
}

static void batches_answer_by_position(void **state)
{
    (void)state;
    enum { COUNT = 100, STORED = 70 };
    struct point keys[COUNT], values[COUNT];
    roost_status results[COUNT];
    bool found[COUNT];
    for (int i = 0; i < COUNT; i++) {
        keys[i] = at(i);
        values[i] = at(0);
    }
    points *map = NULL;
    assert_ok(points_create(NULL, &map));
    assert_ok(points_insert(map, at(40), at(40)));
    assert_ok(points_insert_many(map, keys, keys, STORED, results));
    assert_ok(points_get_many(map, keys, COUNT, values, found));
    for (int i = 0; i < COUNT; i++) {
        assert_true(i >= STORED || results[i] == (i == 40 ? ROOST_EXISTS : ROOST_OK));
        assert_int_equal(found[i], i < STORED);
        assert_int_equal(values[i].x, i < STORED ? i : 0);
    }
    points_destroy(map);

    words *squares = NULL;
    uint64_t out[2] = {0};
    assert_ok(words_create(NULL, &squares));
    assert_ok(words_insert_many(squares, (uint64_t[]){2, 3}, (uint64_t[]){4, 9}, 2, results));
    assert_ok(words_get_many(squares, (uint64_t[]){3, 4}, 2, out, found));
    assert_true(found[0] && out[0] == 9 && !found[1]);
    words_destroy(squares);
}

static bool measure(const char *key, const long long *count, void *letters)
{
    *(long long *)letters += (long long)strlen(key) * *count;
    return true;
}

static void string_keys_are_copied_and_shown_as_strings(void **state)
{
    (void)state;
    counts *map = NULL;
    char text[] = "a string that is too long for the table";
    long long total = 0, letters = 0;
    assert_ok(counts_create(NULL, &map));
    assert_ok(counts_add(map, text, 2, NULL));
    text[1] = '\0';
    assert_ok(counts_add(map, text, 3, NULL));
    assert_ok(counts_add(map, "a", -1, &total));
    assert_int_equal(total, 2);
    assert_ok(counts_put(map, "", 5));
    assert_ok(counts_for_each(map, measure, &letters));
    assert_int_equal(letters, 2 * (sizeof text - 1) + 2);
    assert_int_equal(counts_size(map), 3);
    counts_destroy(map);
}

/* Leaves the key's padding full of `junk`. */
static void make_padded(struct padded *key, int junk, uint32_t address, uint16_t port)
{
    memset(key, junk, sizeof *key);
    key->protocol = 6;
    key->address = address;
    key->port = port;
}

static bool get_port(struct padded key, const int *value, void *port)
{
    *(int *)port = key.port + *value;
    return true;
}

static void custom_keys_use_their_own_equality(void **state)
{
    (void)state;
    hosts *map = NULL;
    struct padded key;
    assert_ok(hosts_create(NULL, &map));
    for (int round = 1; round <= 3; round++) {
        for (uint32_t address = 0; address < 1000; address++) {
            make_padded(&key, round, address, (uint16_t)round);
            assert_ok(hosts_put(map, key, round * 10));
        }
    }
    assert_int_equal(hosts_size(map), 1000);
    int first_port_and_last_value = 0;
    assert_ok(hosts_visit(map, key, get_port, &first_port_and_last_value));
    assert_int_equal(first_port_and_last_value, 31);
    hosts_destroy(map);
}

#ifndef __clang__ /* which refuses this map: see refusals.c */
ROOST_DEFINE_MAP(flows, struct padded, struct padded)

static void padding_does_not_make_keys_or_values_differ(void **state)
{
    (void)state;
    flows *map = NULL;
    struct padded key;
    assert_ok(flows_create(NULL, &map));
    for (int junk = 1; junk <= 11; junk++) {
        for (uint32_t address = 0; address < 1000; address++) {
            make_padded(&key, junk, address, 80);
            assert_ok(flows_put(map, key, key));
        }
    }
    assert_int_equal(flows_size(map), 1000);
    make_padded(&key, 0xff, 999, 80);
    struct padded value;
    bool found = false;
    assert_ok(flows_get_many(map, &key, 1, &value, &found));
    assert_true(found);
    assert_ok(flows_compare_erase(map, key, key));
    flows_destroy(map);
}
#endif

static bool count_name(const char *name, void *letters)
{
    *(size_t *)letters += strlen(name);
    return true;
}

static bool is_odd(uint64_t id, void *context)
{
    (void)context;
    return id % 2 == 1;
}

static void sets_hold_each_key_once(void **state)
{
    (void)state;
    ids *numbers = NULL;
    assert_ok(ids_create(NULL, &numbers));
    assert_ok(ids_insert(numbers, 1));
    assert_ok(ids_insert(numbers, 2));
    assert_status(ids_insert(numbers, 2), ROOST_EXISTS);
    assert_ok(ids_erase_if(numbers, is_odd, NULL, NULL));
    assert_true(ids_contains(numbers, 2) && !ids_contains(numbers, 1));
    ids_destroy(numbers);

    names *strings = NULL;
    size_t letters = 0;
    assert_ok(names_create(NULL, &strings));
    assert_ok(names_insert(strings, "wren"));
    assert_ok(names_insert(strings, "owl"));
    assert_ok(names_erase(strings, "owl"));
    assert_ok(names_for_each(strings, count_name, &letters));
    assert_int_equal(letters, 4);
    names_destroy(strings);

    peers *custom = NULL;
    assert_ok(peers_create(NULL, &custom));
    assert_ok(peers_insert(custom, (struct padded){6, 1, 80}));
    assert_status(peers_insert(custom, (struct padded){6, 1, 443}), ROOST_EXISTS);
    peers_destroy(custom);
}

static void keys_that_are_promised_to_have_no_padding_work(void **state)
{
    (void)state;
    links *map = NULL;
    edges *set = NULL;
    struct link there = {&map, &set}, back = {&set, &map};
    assert_ok(links_create(NULL, &map));
    assert_ok(edges_create(NULL, &set));
    assert_ok(links_put(map, there, 1));
    assert_ok(edges_insert(set, back));
    assert_true(links_contains(map, there) && !links_contains(map, back));
    assert_true(edges_contains(set, back) && !edges_contains(set, there));
    links_destroy(map);
    edges_destroy(set);
}

static bool check_alignment(uint8_t key, const struct wide *value, void *seen)
{
    volatile uintptr_t address = (uintptr_t)value; /* or else the compiler assumes the answer */
    *(int *)seen += address % alignof(struct wide) == 0 && value->low == key;
    return true;
}

static void a_value_is_shown_with_the_alignment_of_its_type(void **state)
{
    (void)state;
    wides *map = NULL;
    int seen = 0;
    assert_ok(wides_create(NULL, &map));
    for (uint8_t key = 0; key < 20; key++) {
        assert_ok(wides_put(map, key, (struct wide){.low = key}));
    }
    assert_ok(wides_for_each(map, check_alignment, &seen));
    assert_int_equal(seen, 20);
    wides_destroy(map);
}

static void free_buffer(char *buffer, void *freed)
{
    atomic_fetch_add((atomic_int *)freed, buffer[0]);
    free(buffer);
}

ROOST_DEFINE_RELEASE(buffers, free_buffer)

static void release_gets_each_value_that_leaves(void **state)
{
    (void)state;
    atomic_int freed = 0;
    buffers *map = NULL;
    assert_ok(
        buffers_create(&(roost_options){.release = buffers_release, .context = &freed}, &map));
    assert_ok(buffers_put(map, 1, strdup("\1")));
    assert_ok(buffers_put(map, 1, strdup("\2")));
    assert_ok(buffers_flush(map));
    assert_int_equal(freed, 1);
    buffers_destroy(map);
    assert_int_equal(freed, 3);
}

static void null_arguments_are_refused(void **state)
{
    (void)state;
    counts *map = NULL;
    reals *numbers = NULL;
    assert_status(counts_create(NULL, NULL), ROOST_ERR_ARGUMENT);
    assert_ok(counts_create(NULL, &map));
    assert_ok(reals_create(NULL, &numbers));
    assert_ok(reals_put(numbers, 1, 1));
    assert_status(reals_get(numbers, 1, NULL), ROOST_ERR_ARGUMENT);
    assert_status(counts_put(NULL, "a", 1), ROOST_ERR_ARGUMENT);
    assert_status(counts_put(map, NULL, 1), ROOST_ERR_ARGUMENT);
    assert_status(counts_for_each(map, NULL, NULL), ROOST_ERR_ARGUMENT);
    assert_status(counts_update(map, "a", NULL, NULL), ROOST_ERR_ARGUMENT);
    assert_status(counts_compute(map, "a", NULL, NULL), ROOST_ERR_ARGUMENT);
    assert_status(counts_get_many(map, NULL, 1, NULL, NULL), ROOST_ERR_ARGUMENT);
    assert_status(counts_insert_many(map, NULL, NULL, 1, NULL), ROOST_ERR_ARGUMENT);
    counts_destroy(map);
    reals_destroy(numbers);
}

enum { STEPS = 5000 };

static void *push_right(void *map)
{
    for (int step = 0; step < STEPS; step++) {
        require(points_upsert(map, at(0), move_right, &(int){1}, at(1)) >= 0);
    }
    return NULL;
}

static void racing_upserts_lose_nothing(void **state)
{
    (void)state;
    points *map = NULL;
    pthread_t thread;
    struct point out = at(0);
    assert_ok(points_create(NULL, &map));
    assert_int_equal(pthread_create(&thread, NULL, push_right, map), 0);
    push_right(map);
    assert_int_equal(pthread_join(thread, NULL), 0);
    assert_ok(points_get(map, at(0), &out));
    assert_int_equal(out.x, 2 * STEPS);
    points_destroy(map);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_call_on_one_key_gives_its_outcome),
        cmocka_unit_test(keys_and_values_of_8_bytes_keep_their_bits),
        cmocka_unit_test(callbacks_change_a_copy_of_the_value),
        cmocka_unit_test(calls_over_all_keys_show_typed_entries),
        cmocka_unit_test(batches_answer_by_position),
        cmocka_unit_test(string_keys_are_copied_and_shown_as_strings),
        cmocka_unit_test(custom_keys_use_their_own_equality),
#ifndef __clang__
        cmocka_unit_test(padding_does_not_make_keys_or_values_differ),
#endif
        cmocka_unit_test(sets_hold_each_key_once),
        cmocka_unit_test(keys_that_are_promised_to_have_no_padding_work),
        cmocka_unit_test(a_value_is_shown_with_the_alignment_of_its_type),
        cmocka_unit_test(release_gets_each_value_that_leaves),
        cmocka_unit_test(null_arguments_are_refused),
        cmocka_unit_test(racing_upserts_lose_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
