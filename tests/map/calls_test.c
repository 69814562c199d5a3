/* What each call on one key, or on a batch of keys, promises. */
#include "support/suite.h"

#include <string.h>

/* A key whose first versions are not empty in any shape with values. */
enum { KEY = 6 };

struct sample {
    roost_map *map;
    struct blob key;
    struct blob first;
    struct blob second;
    struct blob out;
};

static struct sample sample_of(const struct subject *subject)
{
    const struct shape *shape = subject->shape;
    return (struct sample){subject->map, key_of(shape, KEY), value_of(shape, KEY, 0),
                           value_of(shape, KEY, 1), empty_buffer()};
}

static void a_new_map_has_nothing(struct subject *subject)
{
    struct sample s = sample_of(subject);
    size_t visits = 0;
    assert_int_equal(roost_size(s.map), 0);
    assert_int_equal(roost_get(s.map, BYTES(s.key), INTO(s.out)), ROOST_NOT_FOUND);
    assert_int_equal(roost_visit(s.map, BYTES(s.key), count_entry, &visits), ROOST_NOT_FOUND);
    assert_int_equal(erase(subject, KEY), ROOST_NOT_FOUND);
    assert_int_equal(roost_for_each(s.map, count_entry, &visits), ROOST_OK);
    assert_int_equal(visits, 0);
    assert_int_equal(roost_clear(s.map), ROOST_OK);
    assert_int_equal(roost_shrink(s.map), ROOST_OK);
    assert_int_equal(roost_flush(s.map), ROOST_OK);
}

static void put_overwrites_and_insert_does_not(struct subject *subject)
{
    assert_int_equal(insert(subject, KEY, 0), ROOST_OK);
    assert_int_equal(insert(subject, KEY, 1), ROOST_EXISTS);
    assert_true(holds(subject, KEY, 0));
    assert_int_equal(put(subject, KEY, 1), ROOST_OK);
    assert_true(holds(subject, KEY, 1));
    assert_int_equal(roost_size(subject->map), 1);
}

static void insert_or_assign_says_whether_the_key_was_new(struct subject *subject)
{
    struct sample s = sample_of(subject);
    assert_int_equal(roost_insert_or_assign(s.map, BYTES(s.key), BYTES(s.first)), ROOST_OK);
    assert_true(holds(subject, KEY, 0));
    assert_int_equal(roost_insert_or_assign(s.map, BYTES(s.key), BYTES(s.second)), ROOST_EXISTS);
    assert_true(holds(subject, KEY, 1));
    assert_int_equal(roost_size(s.map), 1);
}

static void awkward_keys_are_keys_like_any_other(struct subject *subject)
{
    for (size_t number = 0; number < 4; number++) {
        assert_false(contains(subject, number));
        fill(subject, number, number + 1);
    }
    for (size_t number = 0; number < 4; number++) {
        assert_true(holds_range(subject, number, 4));
        drain(subject, number, number + 1);
        assert_false(contains(subject, number));
    }
}

static void keys_and_values_are_copied_from_any_address(struct subject *subject)
{
    struct sample s = sample_of(subject);
    _Alignas(8) unsigned char key[BLOB_BYTES + 1];
    _Alignas(8) unsigned char value[BLOB_BYTES + 1];
    memcpy(key + 1, BYTES(s.key));
    memcpy(value + 1, BYTES(s.first));
    assert_int_equal(roost_put(s.map, key + 1, s.key.size, value + 1, s.first.size), ROOST_OK);
    memset(value, 0, sizeof value);
    assert_int_equal(roost_get(s.map, key + 1, s.key.size, value + 1, &s.out.size), ROOST_OK);
    assert_true(blob_is(&s.first, value + 1, s.out.size));
    memset(key, 0, sizeof key);
    assert_true(holds(subject, KEY, 0));
}

static void get_writes_nothing_past_the_value(struct subject *subject)
{
    struct sample s = sample_of(subject);
    fill(subject, KEY, KEY + 1);
    for (size_t room = s.first.size - 1; room <= s.first.size; room++) {
        memset(s.out.bytes, '#', BLOB_BYTES);
        s.out.size = room;
        assert_int_equal(roost_get(s.map, BYTES(s.key), INTO(s.out)),
                         room < s.first.size ? ROOST_ERR_BUFFER : ROOST_OK);
        assert_int_equal(s.out.size, s.first.size);
        assert_int_equal(s.out.bytes[room], '#');
    }
}

static void get_without_a_buffer_tells_the_size(struct subject *subject)
{
    struct sample s = sample_of(subject);
    size_t size = 0;
    fill(subject, KEY, KEY + 1);
    assert_int_equal(roost_get(s.map, BYTES(s.key), NULL, &size),
                     subject->shape->is_set ? ROOST_OK : ROOST_ERR_BUFFER);
    assert_int_equal(size, s.first.size);
}

static void get_needs_no_size_for_a_value_of_a_fixed_size(struct subject *subject)
{
    struct sample s = sample_of(subject);
    memset(s.out.bytes, '#', BLOB_BYTES);
    assert_int_equal(roost_get(s.map, BYTES(s.key), s.out.bytes, NULL), ROOST_NOT_FOUND);
    assert_int_equal(s.out.bytes[0], '#');
    fill(subject, KEY, KEY + 1);
    assert_int_equal(roost_get(s.map, BYTES(s.key), s.out.bytes, NULL), ROOST_OK);
    assert_true(blob_is(&s.first, s.out.bytes, s.first.size));
    assert_int_equal(s.out.bytes[s.first.size], '#');
}

static void a_value_changes_between_any_two_lengths(struct subject *subject)
{
    enum { LONGEST = 18, NEIGHBOURS = 20 };
    static const char letters[] = "abcdefghijklmnopqrstuvwxyz";
    struct sample s = sample_of(subject);
    fill(subject, 0, NEIGHBOURS);
    for (size_t turn = 0; turn < 2 * LONGEST * LONGEST; turn++) {
        size_t size = (turn % 2 ? turn / 2 : turn / 2 / LONGEST) % LONGEST;
        assert_int_equal(roost_put(s.map, BYTES(s.key), letters + turn % 7, size), ROOST_OK);
        s.out = empty_buffer();
        assert_int_equal(roost_get(s.map, BYTES(s.key), INTO(s.out)), ROOST_OK);
        assert_true(blob_is(&s.out, letters + turn % 7, size));
    }
    assert_true(holds_range(subject, 0, KEY) && holds_range(subject, KEY + 1, NEIGHBOURS));
}

static void null_stands_for_an_empty_key_or_value(struct subject *subject)
{
    roost_map *map = subject->map;
    size_t size = 0;
    assert_int_equal(roost_insert(map, NULL, 0, NULL, 0), ROOST_OK);
    assert_true(roost_contains(map, "", 0));
    assert_int_equal(roost_exchange(map, NULL, 0, NULL, 0, NULL, &size), ROOST_OK);
    assert_int_equal(roost_get_or_insert(map, NULL, 0, NULL, 0, NULL, &size), ROOST_EXISTS);
    assert_int_equal(roost_compare_swap(map, NULL, 0, NULL, 0, NULL, 0), ROOST_OK);
    assert_int_equal(roost_take(map, NULL, 0, NULL, &size), ROOST_OK);
    assert_int_equal(roost_put(map, "", 0, "", 0), ROOST_OK);
    assert_int_equal(roost_compare_erase(map, NULL, 0, NULL, 0), ROOST_OK);
    assert_int_equal(roost_size(map), 0);
}

static void replace_needs_the_key(struct subject *subject)
{
    struct sample s = sample_of(subject);
    assert_int_equal(roost_replace(s.map, BYTES(s.key), BYTES(s.second)), ROOST_NOT_FOUND);
    fill(subject, KEY, KEY + 1);
    assert_int_equal(roost_replace(s.map, BYTES(s.key), BYTES(s.second)), ROOST_OK);
    assert_true(holds(subject, KEY, 1));
}

static void exchange_and_take_hand_back_the_old_value(struct subject *subject)
{
    struct sample s = sample_of(subject);
    assert_int_equal(roost_exchange(s.map, BYTES(s.key), BYTES(s.first), INTO(s.out)),
                     ROOST_NOT_FOUND);
    s.out = empty_buffer();
    assert_int_equal(roost_exchange(s.map, BYTES(s.key), BYTES(s.second), INTO(s.out)), ROOST_OK);
    assert_true(blob_is(&s.first, BYTES(s.out)));
    s.out = empty_buffer();
    assert_int_equal(roost_take(s.map, BYTES(s.key), INTO(s.out)), ROOST_OK);
    assert_true(blob_is(&s.second, BYTES(s.out)));
    assert_int_equal(roost_take(s.map, BYTES(s.key), INTO(s.out)), ROOST_NOT_FOUND);
}

static void one_buffer_serves_for_the_value_going_in_and_out(struct subject *subject)
{
    struct sample s = sample_of(subject);
    fill(subject, KEY, KEY + 1);
    memcpy(s.out.bytes, BYTES(s.second));
    assert_int_equal(roost_exchange(s.map, BYTES(s.key), s.out.bytes, s.second.size, INTO(s.out)),
                     ROOST_OK);
    assert_true(blob_is(&s.first, BYTES(s.out)));
    assert_true(holds(subject, KEY, 1));
    s.out.size = BLOB_BYTES;
    drain(subject, KEY, KEY + 1);
    assert_int_equal(
        roost_get_or_insert(s.map, BYTES(s.key), s.out.bytes, s.first.size, INTO(s.out)), ROOST_OK);
    assert_true(holds(subject, KEY, 0));
}

static void get_or_insert_hands_back_the_value_that_stays(struct subject *subject)
{
    struct sample s = sample_of(subject);
    assert_int_equal(roost_get_or_insert(s.map, BYTES(s.key), BYTES(s.first), INTO(s.out)),
                     ROOST_OK);
    assert_true(blob_is(&s.first, BYTES(s.out)));
    s.out = empty_buffer();
    assert_int_equal(roost_get_or_insert(s.map, BYTES(s.key), BYTES(s.second), INTO(s.out)),
                     ROOST_EXISTS);
    assert_true(blob_is(&s.first, BYTES(s.out)));
}

static void a_short_buffer_cancels_the_write(struct subject *subject)
{
    struct sample s = sample_of(subject);
    s.out.size = 1;
    assert_int_equal(roost_get_or_insert(s.map, BYTES(s.key), BYTES(s.first), INTO(s.out)),
                     ROOST_ERR_BUFFER);
    fill(subject, KEY, KEY + 1);
    s.out.size = 1;
    assert_int_equal(roost_exchange(s.map, BYTES(s.key), BYTES(s.second), INTO(s.out)),
                     ROOST_ERR_BUFFER);
    s.out.size = 1;
    assert_int_equal(roost_take(s.map, BYTES(s.key), INTO(s.out)), ROOST_ERR_BUFFER);
    assert_int_equal(s.out.size, s.first.size);
    assert_true(holds(subject, KEY, 0));
}

static void compare_calls_act_only_on_the_expected_value(struct subject *subject)
{
    struct sample s = sample_of(subject);
    assert_int_equal(roost_compare_swap(s.map, BYTES(s.key), BYTES(s.first), BYTES(s.second)),
                     ROOST_NOT_FOUND);
    assert_int_equal(roost_compare_erase(s.map, BYTES(s.key), BYTES(s.first)), ROOST_NOT_FOUND);
    fill(subject, KEY, KEY + 1);
    assert_int_equal(roost_compare_swap(s.map, BYTES(s.key), BYTES(s.second), BYTES(s.second)),
                     ROOST_MISMATCH);
    assert_int_equal(roost_compare_swap(s.map, BYTES(s.key), BYTES(s.first), BYTES(s.second)),
                     ROOST_OK);
    assert_int_equal(roost_compare_erase(s.map, BYTES(s.key), BYTES(s.first)), ROOST_MISMATCH);
    assert_int_equal(roost_compare_erase(s.map, BYTES(s.key), BYTES(s.second)), ROOST_OK);
    assert_false(contains(subject, KEY));
}

static void a_counter_starts_at_zero_and_wraps(struct subject *subject)
{
    struct sample s = sample_of(subject);
    uint64_t total = 0;
    assert_int_equal(roost_add(s.map, BYTES(s.key), -1, &total), ROOST_OK);
    assert_int_equal(total, UINT64_MAX);
    assert_int_equal(roost_add(s.map, BYTES(s.key), INT64_MIN, NULL), ROOST_OK);
    assert_int_equal(roost_add(s.map, BYTES(s.key), INT64_MAX, NULL), ROOST_OK);
    assert_int_equal(roost_add(s.map, BYTES(s.key), 2, &total), ROOST_OK);
    assert_int_equal(total, 0);
    assert_true(contains(subject, KEY));
}

static void add_refuses_a_value_that_is_no_counter(struct subject *subject)
{
    struct sample s = sample_of(subject);
    fill(subject, KEY, KEY + 1);
    assert_int_equal(roost_add(s.map, BYTES(s.key), 1, NULL), ROOST_ERR_ARGUMENT);
    assert_true(holds(subject, KEY, 0));
}

static bool copy_key(const void *key, size_t key_size, const void *value, size_t value_size,
                     void *context)
{
    (void)value, (void)value_size;
    struct blob *copy = context;
    copy->size = key_size;
    memcpy(copy->bytes, key, key_size);
    return true;
}

static void the_first_spelling_of_a_key_is_kept(struct subject *subject)
{
    struct blob key = empty_buffer();
    assert_int_equal(roost_insert(subject->map, "Roost", 5, NULL, 0), ROOST_OK);
    assert_int_equal(roost_insert(subject->map, "ROOST", 5, NULL, 0), ROOST_EXISTS);
    assert_int_equal(roost_put(subject->map, "roost", 5, "a longer value", 14), ROOST_OK);
    assert_int_equal(roost_visit(subject->map, "rOOst", 5, copy_key, &key), ROOST_OK);
    assert_true(blob_is(&key, "Roost", 5));
    assert_false(roost_contains(subject->map, "Roosts", 6));
    assert_int_equal(roost_erase(subject->map, "roosT", 5), ROOST_OK);
}

static void set_to_own_tail(roost_entry *entry, void *context)
{
    (void)context;
    for (int round = 0; round < 12; round++) {
        size_t size = 0;
        const char *value = roost_entry_value(entry, &size);
        require(roost_entry_value(entry, NULL) == value);
        require(roost_entry_set(entry, value + 1, size - 1) == ROOST_OK);
    }
}

static void compute_may_set_a_part_of_the_value_it_was_shown(struct subject *subject)
{
    struct sample s = sample_of(subject);
    assert_int_equal(roost_put(s.map, BYTES(s.key), "abcdefghijklmnop", 16), ROOST_OK);
    assert_int_equal(roost_compute(s.map, BYTES(s.key), set_to_own_tail, NULL), ROOST_OK);
    assert_int_equal(roost_get(s.map, BYTES(s.key), INTO(s.out)), ROOST_OK);
    assert_true(blob_is(&s.out, "mnop", 4));
}

static void copy_entry_key(roost_entry *entry, void *context)
{
    size_t size = 0;
    const void *key = roost_entry_key(entry, &size);
    require(roost_entry_key(entry, NULL) == key);
    roost_entry_remove(entry);
    require(roost_entry_set(entry, NULL, 0) == ROOST_OK);
    copy_key(key, size, NULL, 0, context);
}

static void compute_is_shown_the_stored_key_or_else_the_callers(struct subject *subject)
{
    const char *const spellings[][2] = {{"Wren", "wREN"},
                                        {"A Key Past The Slot", "a key past the slot"}};
    for (size_t i = 0; i < 2 * COUNT_OF(spellings); i++) {
        const char *spelling = spellings[i / 2][i % 2];
        struct blob key = {0};
        assert_int_equal(
            roost_compute(subject->map, spelling, strlen(spelling), copy_entry_key, &key),
            ROOST_OK);
        assert_true(blob_is(&key, spellings[i / 2][0], strlen(spelling)));
    }
}

static void invert_last_byte(roost_entry *entry, void *context)
{
    size_t size = 0;
    unsigned char *copy = roost_entry_edit(entry, &size);
    require(copy != NULL && (uintptr_t)copy % 8 == 0);
    copy[size - 1] ^= 0xff;
    require(holds(context, KEY, 0));
    require(memcmp(roost_entry_edit(entry, NULL), roost_entry_value(entry, NULL), size) == 0);
}

static void an_edit_is_unseen_until_its_callback_returns(struct subject *subject)
{
    struct sample s = sample_of(subject);
    fill(subject, KEY, KEY + 1);
    assert_int_equal(roost_compute(s.map, BYTES(s.key), invert_last_byte, subject), ROOST_OK);
    assert_int_equal(roost_get(s.map, BYTES(s.key), INTO(s.out)), ROOST_OK);
    s.first.bytes[s.first.size - 1] ^= 0xff;
    assert_true(blob_is(&s.first, BYTES(s.out)));
}

static void an_edit_of_an_absent_key_stores_zeros(struct subject *subject)
{
    struct sample s = sample_of(subject);
    struct blob zeros = {.size = subject->shape->value_size};
    fill(subject, KEY, KEY + 1); /* to leave other bytes behind */
    drain(subject, KEY, KEY + 1);
    assert_int_equal(roost_compute(s.map, BYTES(s.key), edit_nothing, NULL), ROOST_OK);
    assert_int_equal(roost_get(s.map, BYTES(s.key), INTO(s.out)), ROOST_OK);
    assert_true(blob_is(&zeros, BYTES(s.out)));
}

static void go_on_after_a_failed_set(roost_entry *entry, void *context)
{
    set_entry(entry, context);
    require(roost_entry_set(entry, NULL, 8) == ROOST_ERR_ARGUMENT);
    require(roost_entry_edit(entry, NULL) == NULL);
    set_entry(entry, context);
    roost_entry_remove(entry);
}

static void a_failed_set_cancels_the_whole_compute(struct subject *subject)
{
    struct sample s = sample_of(subject);
    fill(subject, KEY, KEY + 1);
    assert_int_equal(roost_compute(s.map, BYTES(s.key), go_on_after_a_failed_set, &s.second),
                     ROOST_ERR_ARGUMENT);
    assert_true(holds(subject, KEY, 0));
}

static void count_run(roost_entry *entry, void *context)
{
    uint64_t *runs = context;
    ++*runs;
    require(roost_entry_set(entry, runs, sizeof *runs) == ROOST_OK);
}

static void compute_runs_once_even_when_the_map_must_grow(struct subject *subject)
{
    uint64_t runs = 0;
    for (size_t number = 0; number < 20000 / SLOWDOWN; number++) {
        struct blob key = key_of(subject->shape, number);
        assert_int_equal(roost_compute(subject->map, BYTES(key), count_run, &runs), ROOST_OK);
        assert_int_equal(runs, number + 1);
    }
    assert_int_equal(roost_size(subject->map), runs);
}

static void long_batches_answer_by_position(struct subject *subject)
{
    enum { KEYS = 3000, COUNT = 2 * KEYS };
    static uint64_t keys[COUNT];
    static uint64_t values[COUNT];
    static roost_status results[COUNT];
    static bool found[COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        keys[i] = i / 2 * 2;
        values[i] = i;
    }
    assert_int_equal(roost_insert_many_u64(subject->map, keys, values, COUNT, results), ROOST_OK);
    for (size_t i = 0; i < COUNT; i++) {
        assert_int_equal(results[i], i % 2 ? ROOST_EXISTS : ROOST_OK);
        keys[i] = i;
        values[i] = UINT64_MAX;
    }
    assert_int_equal(roost_get_many_u64(subject->map, keys, COUNT, values, found), ROOST_OK);
    for (size_t i = 0; i < COUNT; i++) {
        assert_int_equal(found[i], i % 2 == 0);
        assert_int_equal(values[i], i % 2 ? UINT64_MAX : i);
    }
}

/* Lookups take another path once the map is larger than a CPU's caches. */
static void word_calls_work_at_every_size(struct subject *subject)
{
    enum { KEYS = 200000 / SLOWDOWN };
    roost_map *map = subject->map;
    assert_int_equal(roost_reserve(map, SANITIZED ? 100000 : 0), ROOST_OK);
    for (uint64_t key = 0; key < KEYS; key++) {
        uint64_t value = 1;
        require(roost_get_u64(map, key, &value) == ROOST_NOT_FOUND && value == 1);
        require(roost_insert_u64(map, key, ~key) == ROOST_OK);
        require(roost_get_u64(map, key / 2, &value) == ROOST_OK && value == ~(key / 2));
    }
    for (uint64_t key = 0; key < KEYS; key++) {
        uint64_t value = 0;
        require(roost_add_u64(map, key, 1, &value) == ROOST_OK && value == -key);
        require(roost_erase_u64(map, key) == ROOST_OK);
        require(roost_get_u64(map, key, &value) == ROOST_NOT_FOUND);
    }
}

int main(int argc, char **argv)
{
    const struct test tests[] = {
        TEST(a_new_map_has_nothing, ENGINES, ALL_SHAPES),
        TEST(put_overwrites_and_insert_does_not, VARIANTS, ALL_SHAPES),
        TEST(insert_or_assign_says_whether_the_key_was_new, VARIANTS, ALL_SHAPES),
        TEST(awkward_keys_are_keys_like_any_other, VARIANTS, ALL_SHAPES),
        TEST(keys_and_values_are_copied_from_any_address, ENGINES, ALL_SHAPES),
        TEST(get_writes_nothing_past_the_value, ENGINES, WITH_VALUES),
        TEST(get_without_a_buffer_tells_the_size, ENGINES, ALL_SHAPES),
        TEST(get_needs_no_size_for_a_value_of_a_fixed_size, ENGINES, FIXED_VALUES | KEYS_ONLY),
        TEST(a_value_changes_between_any_two_lengths, ENGINES, VARYING_VALUES),
        TEST(null_stands_for_an_empty_key_or_value, ENGINES, TEXT_SET | ONLY_TEXT),
        TEST(replace_needs_the_key, VARIANTS, ALL_SHAPES),
        TEST(exchange_and_take_hand_back_the_old_value, VARIANTS, ALL_SHAPES),
        TEST(one_buffer_serves_for_the_value_going_in_and_out, ENGINES, WITH_VALUES),
        TEST(get_or_insert_hands_back_the_value_that_stays, VARIANTS, ALL_SHAPES),
        TEST(a_short_buffer_cancels_the_write, VARIANTS, WITH_VALUES),
        TEST(compare_calls_act_only_on_the_expected_value, VARIANTS, WITH_VALUES),
        TEST(a_counter_starts_at_zero_and_wraps, VARIANTS,
             VARYING_VALUES | WORDS | TEXT_TO_WORD | UUID_TO_WORD | CASELESS_WORDS |
                 RELEASED_WORDS),
        TEST(add_refuses_a_value_that_is_no_counter, ENGINES,
             SMALL | LARGE | FLOW | VARYING_VALUES | KEYS_ONLY),
        TEST(the_first_spelling_of_a_key_is_kept, VARIANTS, CASELESS_SET),
        TEST(compute_may_set_a_part_of_the_value_it_was_shown, ENGINES, VARYING_VALUES),
        TEST(compute_is_shown_the_stored_key_or_else_the_callers, ENGINES, CASELESS_SET),
        TEST(an_edit_is_unseen_until_its_callback_returns, ENGINES, WITH_VALUES),
        TEST(an_edit_of_an_absent_key_stores_zeros, ENGINES, ALL_SHAPES),
        TEST(a_failed_set_cancels_the_whole_compute, ENGINES, WITH_VALUES),
        HEAVY(compute_runs_once_even_when_the_map_must_grow, VARIANTS, MAIN_SHAPES),
        HEAVY(long_batches_answer_by_position, VARIANTS, WORDS),
        TEST(word_calls_work_at_every_size, ENGINES, WORDS),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
