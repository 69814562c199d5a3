/* Callbacks that call back in: each call works or gets ROOST_ERR_REENTRANT, and none hangs. */
#include "support/crew.h"
#include "support/suite.h"

#include <stdlib.h>
#include <string.h>

/* The keys below STAYING are in both maps throughout; callbacks write SPARE. */
enum { STAYING = 10, SPARE = 5000, KEYS = 300 };

static struct {
    struct subject *own;
    struct subject other;
    atomic_bool armed;
    atomic_size_t entered;
} scene;

static void look_up(const struct subject *subject)
{
    struct blob key = key_of(subject->shape, 1);
    size_t visits = 0;
    require(holds_range(subject, 0, STAYING) && !contains(subject, SPARE + 1));
    require(roost_visit(subject->map, BYTES(key), count_entry, &visits) == ROOST_OK);
    require(visits == 1 && roost_size(subject->map) > 0 && roost_memory(subject->map) > 0);
}

static void write_and_iterate(const struct subject *subject, roost_status expected)
{
    roost_map *map = subject->map;
    struct blob key = key_of(subject->shape, SPARE);
    struct blob value = value_of(subject->shape, SPARE, 0);
    size_t visits = 0;
    uint64_t cursor = 0;
    roost_stats stats;
    for (size_t turn = 0; turn < 6; turn++) {
        require(store_somehow(subject, turn, SPARE, NULL, value) == expected);
        require(store_somehow(subject, turn, SPARE, &value, value) == expected);
        require(remove_somehow(subject, turn, SPARE, &value) == expected);
    }
    require(roost_add(map, BYTES(key), 1, NULL) == expected);
    require(erase(subject, SPARE) == expected);
    require(roost_reserve(map, 2 * KEYS) == expected);
    require(roost_shrink(map) == expected);
    require(roost_for_each(map, count_entry, &visits) == expected);
    require(roost_scan(map, &cursor, ROOST_SCAN_END, count_entry, &visits) == expected);
    require(roost_erase_if(map, keep_entry, &visits, NULL) == expected);
    cursor = 0;
    require(roost_scan_erase_if(map, &cursor, ROOST_SCAN_END, keep_entry, &visits, NULL) ==
            expected);
    require(roost_statistics(map, &stats) == expected);
    require(expected == ROOST_OK || roost_clear(map) == expected);
}

static bool try_a_write(const void *key, size_t key_size, const void *value, size_t value_size,
                        void *context)
{
    *(roost_status *)context = roost_put(scene.other.map, key, key_size, value, value_size);
    return true;
}

/* A visit does not lift the rules of the callback around it. */
static void write_from_nested_visit(const struct subject *subject, roost_status expected)
{
    struct blob key = key_of(subject->shape, 1);
    roost_status status = ROOST_ERR_FORMAT;
    require(roost_visit(subject->map, BYTES(key), try_a_write, &status) == ROOST_OK);
    require(status == expected);
}

/* What the callbacks do. Those that these calls set off in turn do nothing. */
static void call_back_in(roost_status expected)
{
    static _Thread_local bool inside;
    if (!scene.armed || inside) {
        return;
    }
    inside = true;
    const struct subject *subjects[] = {scene.own, &scene.other};
    for (size_t i = 0; i < COUNT_OF(subjects); i++) {
        look_up(subjects[i]);
        write_and_iterate(subjects[i], expected);
        write_from_nested_visit(subjects[i], expected);
        require(roost_flush(subjects[i]->map) == ROOST_ERR_REENTRANT);
    }
    scene.entered++;
    inside = false;
}

static void set_scene(struct subject *subject)
{
    scene.own = subject;
    scene.other = (struct subject){subject->shape, options_for(variants, subject->shape), NULL};
    reopen(subject);
    reopen(&scene.other);
    fill(subject, 0, STAYING);
    fill(&scene.other, 0, STAYING);
    scene.entered = 0;
    scene.armed = true;
}

static void end_scene(struct subject *subject)
{
    assert_int_equal(roost_flush(subject->map), ROOST_OK);
    scene.armed = false;
    assert_true(scene.entered > 0);
    assert_true(holds_range(subject, 0, STAYING));
    assert_int_equal(put(subject, SPARE, 0), ROOST_OK);
    close_map(subject);
    close_map(&scene.other);
}

static void grow_read_and_shrink(struct subject *subject)
{
    set_scene(subject);
    fill(subject, STAYING, KEYS / SLOWDOWN);
    assert_true(holds_range(subject, 0, KEYS / SLOWDOWN));
    drain(subject, STAYING, KEYS / SLOWDOWN);
    assert_int_equal(roost_shrink(subject->map), ROOST_OK);
    end_scene(subject);
}

static uint64_t nosy_hash(const void *key, size_t size, uint64_t seed, void *context)
{
    call_back_in(ROOST_ERR_REENTRANT);
    return seed + number_of(context, key, size);
}

static void hash_may_look_up_but_not_write(struct subject *subject)
{
    subject->options.hash = nosy_hash;
    subject->options.context = (void *)subject->shape;
    grow_read_and_shrink(subject);
}

static bool nosy_equal(const void *a, size_t a_size, const void *b, size_t b_size, void *context)
{
    (void)context;
    call_back_in(ROOST_ERR_REENTRANT);
    return a_size == b_size && memcmp(a, b, a_size) == 0;
}

static void equal_may_look_up_but_not_write(struct subject *subject)
{
    subject->options.equal = nosy_equal;
    grow_read_and_shrink(subject);
}

static void *nosy_allocate(size_t size, size_t alignment, void *context)
{
    (void)context;
    call_back_in(ROOST_ERR_REENTRANT);
    return aligned_alloc(alignment, (size + alignment - 1) / alignment * alignment);
}

static void nosy_deallocate(void *block, size_t size, void *context)
{
    (void)size, (void)context;
    call_back_in(ROOST_ERR_REENTRANT);
    free(block);
}

static void an_allocator_may_look_up_but_not_write(struct subject *subject)
{
    subject->options.allocate = nosy_allocate;
    subject->options.deallocate = nosy_deallocate;
    grow_read_and_shrink(subject);
}

static void nosy_compute(roost_entry *entry, void *context)
{
    set_entry(entry, context);
    call_back_in(ROOST_ERR_REENTRANT);
}

static void compute_may_look_up_but_not_write(struct subject *subject)
{
    struct blob key = key_of(subject->shape, STAYING);
    struct blob value = value_of(subject->shape, STAYING, 1);
    set_scene(subject);
    assert_int_equal(roost_compute(subject->map, BYTES(key), nosy_compute, &value), ROOST_OK);
    assert_true(holds(subject, STAYING, 1));
    end_scene(subject);
}

static bool nosy_visit(const void *key, size_t key_size, const void *value, size_t value_size,
                       void *context)
{
    (void)key, (void)key_size, (void)value, (void)value_size;
    call_back_in(*(roost_status *)context);
    return false;
}

static void a_condition_may_look_up_but_not_write(struct subject *subject)
{
    roost_status expected = ROOST_ERR_REENTRANT;
    set_scene(subject);
    assert_int_equal(roost_erase_if(subject->map, nosy_visit, &expected, NULL), ROOST_OK);
    end_scene(subject);
}

static void a_visitor_may_do_all_but_flush(struct subject *subject)
{
    struct blob key = key_of(subject->shape, 1);
    roost_status expected = ROOST_OK;
    uint64_t cursor = 0;
    set_scene(subject);
    assert_int_equal(roost_visit(subject->map, BYTES(key), nosy_visit, &expected), ROOST_OK);
    assert_int_equal(roost_for_each(subject->map, nosy_visit, &expected), ROOST_OK);
    while (cursor < ROOST_SCAN_END) {
        assert_int_equal(roost_scan(subject->map, &cursor, ROOST_SCAN_END, nosy_visit, &expected),
                         ROOST_OK);
    }
    assert_int_equal(scene.entered, 3);
    end_scene(subject);
}

static void nosy_release(const void *value, size_t size, void *context)
{
    if (is_value(context, 1, 0, value, size) && scene.entered == 0) {
        call_back_in(ROOST_OK);
    }
}

static void release_may_do_all_but_flush(struct subject *subject)
{
    subject->options.release = nosy_release;
    subject->options.context = subject;
    set_scene(subject);
    assert_int_equal(put(subject, 1, 0), ROOST_OK);
    end_scene(subject);
}

static void destroy_inner_map(const void *value, size_t size, void *context)
{
    struct subject inner = {0};
    memcpy(&inner.map, value, size);
    close_map(&inner);
    ++*(atomic_size_t *)context;
}

static void release_may_destroy_a_map_that_was_a_value(struct subject *subject)
{
    enum { INNER_MAPS = 20 };
    static atomic_size_t destroyed;
    struct subject inner = {subject->shape, subject->options, NULL};
    destroyed = 0;
    subject->options.release = destroy_inner_map;
    subject->options.context = &destroyed;
    reopen(subject);
    for (size_t i = 0; i < INNER_MAPS; i++) {
        inner.map = NULL;
        reopen(&inner);
        fill(&inner, 0, 100);
        drain(&inner, 0, 50);
        assert_int_equal(roost_put(subject->map, "keys", i % 4, &inner.map, sizeof(void *)), 0);
    }
    assert_int_equal(roost_flush(subject->map), ROOST_OK);
    assert_int_equal(destroyed, INNER_MAPS - 4);
    close_map(subject);
    assert_int_equal(destroyed, INNER_MAPS);
}

static bool use_a_scratch_map(const void *key, size_t key_size, const void *value,
                              size_t value_size, void *context)
{
    (void)key, (void)key_size, (void)value, (void)value_size;
    reopen(context);
    fill(context, 0, 100);
    drain(context, 0, 100);
    close_map(context);
    return true;
}

static void a_visitor_may_create_and_destroy_a_map(struct subject *subject)
{
    struct subject scratch = {subject->shape, subject->options, NULL};
    fill(subject, 0, STAYING);
    assert_int_equal(roost_for_each(subject->map, use_a_scratch_map, &scratch), ROOST_OK);
}

static bool put_across(const void *key, size_t key_size, const void *value, size_t value_size,
                       void *context)
{
    require(roost_put(context, key, key_size, value, value_size) == ROOST_OK);
    return true;
}

static void copy_across(struct worker *worker)
{
    roost_map *maps[] = {worker->subject->map, worker->shared};
    for (int round = 0; round < 3; round++) {
        require(roost_for_each(maps[worker->index % 2], put_across, maps[1 - worker->index % 2]) ==
                ROOST_OK);
    }
}

static void visitors_of_two_maps_may_write_each_others(struct subject *subject)
{
    enum { HALF = 5000 / SLOWDOWN };
    struct subject other = {subject->shape, subject->options, NULL};
    reopen(&other);
    fill(subject, 0, HALF);
    fill(&other, HALF, 2 * HALF);
    run_crew(copy_across, subject, other.map);
    assert_true(holds_range(subject, 0, 2 * HALF) && holds_range(&other, 0, 2 * HALF));
    close_map(&other);
}

int main(int argc, char **argv)
{
    const struct test tests[] = {
        TEST(hash_may_look_up_but_not_write, ENGINES, MAIN_SHAPES),
        TEST(equal_may_look_up_but_not_write, ENGINES, IDENTITY_HASH),
        TEST(an_allocator_may_look_up_but_not_write, ENGINES, MAIN_SHAPES),
        TEST(compute_may_look_up_but_not_write, ENGINES, MAIN_SHAPES),
        TEST(a_condition_may_look_up_but_not_write, ENGINES, MAIN_SHAPES),
        TEST(a_visitor_may_do_all_but_flush, ENGINES, MAIN_SHAPES),
        TEST(release_may_do_all_but_flush, ENGINES, MAIN_SHAPES),
        TEST(release_may_destroy_a_map_that_was_a_value, ENGINES, ANY_LENGTH),
        TEST(a_visitor_may_create_and_destroy_a_map, ENGINES, ANY_LENGTH),
        HEAVY(visitors_of_two_maps_may_write_each_others, ENGINES, MAIN_SHAPES),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
