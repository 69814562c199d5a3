/* Bad options and arguments are refused, and the limits lie where the header says. */
#include "support/crew.h"
#include "support/suite.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Whatever the wording, each refusal must leave a message of its own. */
#define assert_refused(call) assert_bad_argument(call, "")

#define assert_fails(call, error)                                                                  \
    do {                                                                                           \
        plant_stale_message();                                                                     \
        assert_int_equal(call, error);                                                             \
        assert_true((error) == ROOST_ERR_ARGUMENT ? message_has("") : message_is_stale());         \
    } while (0)

static void assert_not_created(roost_options options, roost_status error)
{
    roost_map *map = (roost_map *)&options;
    assert_fails(roost_create(&options, &map), error);
    assert_null(map);
}

static bool never_equal(const void *a, size_t a_size, const void *b, size_t b_size, void *context)
{
    (void)a, (void)a_size, (void)b, (void)b_size, (void)context;
    return false;
}

static void *allocate_nothing(size_t size, size_t alignment, void *context)
{
    (void)size, (void)alignment, (void)context;
    return NULL;
}

static void deallocate_nothing(void *block, size_t size, void *context)
{
    (void)block, (void)size, (void)context;
}

static void options_that_make_no_sense_are_refused(struct subject *subject)
{
    const roost_options *const bad[] = {
        &(roost_options){.engine = (roost_engine)4},
        &(roost_options){.engine = (roost_engine)-1},
        &(roost_options){.equal = never_equal},
        &(roost_options){.allocate = allocate_nothing},
        &(roost_options){.deallocate = deallocate_nothing},
        &(roost_options){.keys_only = true, .value_size = 8},
        &(roost_options){.max_load = 0.09},
        &(roost_options){.max_load = 1.01},
        &(roost_options){.max_load = -0.5},
        &(roost_options){.max_load = NAN},
        &(roost_options){.choices = 1},
        &(roost_options){.choices = 5},
        &(roost_options){.choices = 258},
        &(roost_options){.bucket_slots = 8},
        &(roost_options){.bucket_slots = 260},
        &(roost_options){.engine = ROOST_CHAINING, .choices = 3},
        &(roost_options){.engine = ROOST_HOPSCOTCH, .choices = 3},
        &(roost_options){.engine = ROOST_HOPSCOTCH, .bucket_slots = 4},
        &(roost_options){.probing = ROOST_PROBE_DOUBLE},
        &(roost_options){.insertion = ROOST_ROBIN_HOOD},
        &(roost_options){.engine = ROOST_PROBING, .probing = (roost_probing)3},
        &(roost_options){.engine = ROOST_PROBING, .insertion = (roost_insertion)4},
        &(roost_options){
            .engine = ROOST_PROBING, .probing = ROOST_PROBE_DOUBLE, .insertion = ROOST_ORDERED},
    };
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        assert_not_created(*bad[i], ROOST_ERR_ARGUMENT);
    }
    assert_refused(roost_create(&subject->options, NULL));
}

static void options_past_a_limit_are_refused(struct subject *subject)
{
    roost_engine engine = subject->options.engine;
    const roost_options *const absurd[] = {
        &(roost_options){engine, .key_size = ROOST_MAX_KEY_SIZE + 1},
        &(roost_options){engine, .value_size = ROOST_MAX_VALUE_SIZE + 1},
        &(roost_options){engine, .key_size = SIZE_MAX, .value_size = SIZE_MAX},
        &(roost_options){engine, .capacity = ROOST_MAX_CAPACITY + 1},
        &(roost_options){engine, .capacity = SIZE_MAX},
        &(roost_options){engine, .capacity = 1000000, .max_memory = 1 << 20},
        &(roost_options){engine, .max_memory = 1},
    };
    for (size_t i = 0; i < COUNT_OF(absurd); i++) {
        assert_not_created(*absurd[i], ROOST_ERR_LIMIT);
    }
    assert_int_equal(roost_reserve(subject->map, ROOST_MAX_CAPACITY + 1), ROOST_ERR_LIMIT);
    assert_int_equal(roost_reserve(subject->map, SIZE_MAX), ROOST_ERR_LIMIT);
}

static void room_for_terabytes_is_refused_before_any_is_taken(struct subject *subject)
{
    size_t memory = roost_memory(subject->map);
    assert_int_equal(roost_reserve(subject->map, ROOST_MAX_CAPACITY), ROOST_ERR_MEMORY);
    assert_int_equal(roost_memory(subject->map), memory);
    subject->options.capacity = ROOST_MAX_CAPACITY;
    assert_not_created(subject->options, ROOST_ERR_MEMORY);
}

static void null_options_mean_keys_and_values_of_any_length(struct subject *subject)
{
    close_map(subject);
    assert_int_equal(roost_create(NULL, &subject->map), ROOST_OK);
    fill(subject, 0, 100);
    assert_true(holds_range(subject, 0, 100));
}

static void options_of_an_older_or_newer_header_work(struct subject *subject)
{
    struct {
        roost_options known;
        uint64_t unknown;
    } newer = {subject->options, 1};
    close_map(subject);
    assert_refused(roost_create_sized(&newer.known, sizeof newer, &subject->map));
    newer.unknown = 0;
    assert_int_equal(roost_create_sized(&newer.known, sizeof newer, &subject->map), ROOST_OK);
    close_map(subject);

    newer.known.max_load = 7;
    assert_int_equal(
        roost_create_sized(&newer.known, offsetof(roost_options, max_load), &subject->map),
        ROOST_OK);
    assert_int_equal(roost_put_u64(subject->map, 1, 2), ROOST_OK);
}

static void assert_stores_fail(roost_map *map, roost_bytes key, roost_bytes value,
                               struct blob expected, roost_status error)
{
    struct blob out = empty_buffer();
    assert_fails(roost_put(map, key.data, key.size, value.data, value.size), error);
    assert_fails(roost_insert_or_assign(map, key.data, key.size, value.data, value.size), error);
    assert_fails(roost_insert(map, key.data, key.size, value.data, value.size), error);
    assert_fails(roost_replace(map, key.data, key.size, value.data, value.size), error);
    assert_fails(roost_exchange(map, key.data, key.size, value.data, value.size, INTO(out)), error);
    assert_fails(roost_get_or_insert(map, key.data, key.size, value.data, value.size, INTO(out)),
                 error);
    assert_fails(
        roost_compare_swap(map, key.data, key.size, BYTES(expected), value.data, value.size),
        error);

    /* A batch may blame itself or the one entry. */
    roost_status result = ROOST_OK;
    roost_status status = roost_insert_many(map, &key, &value, 1, &result);
    assert_int_equal(status == ROOST_OK ? result : status, error);
}

static void never_compute(roost_entry *entry, void *context)
{
    (void)entry, (void)context;
    require(false);
}

static void assert_key_calls_fail(roost_map *map, roost_bytes key, struct blob value,
                                  roost_status error)
{
    struct blob out = empty_buffer();
    size_t visits = 0;
    assert_stores_fail(map, key, (roost_bytes){BYTES(value)}, value, error);
    assert_false(roost_contains(map, key.data, key.size));
    assert_fails(roost_get(map, key.data, key.size, INTO(out)), error);
    assert_fails(roost_erase(map, key.data, key.size), error);
    assert_fails(roost_add(map, key.data, key.size, 1, NULL), error);
    assert_fails(roost_take(map, key.data, key.size, INTO(out)), error);
    assert_fails(roost_compare_erase(map, key.data, key.size, BYTES(value)), error);
    assert_fails(roost_compute(map, key.data, key.size, never_compute, NULL), error);
    assert_fails(roost_visit(map, key.data, key.size, count_entry, &visits), error);

    roost_buffer buffer = {BYTES(out)};
    roost_status result = ROOST_OK;
    roost_status status = roost_get_many(map, &key, 1, &buffer, &result);
    assert_int_equal(status == ROOST_OK ? result : status, error);
}

static void assert_word_calls_are_refused(roost_map *map)
{
    uint64_t word = 0;
    bool found = false;
    roost_status result = ROOST_OK;
    assert_refused(roost_get_u64(map, 1, &word));
    assert_refused(roost_put_u64(map, 1, 2));
    assert_refused(roost_insert_u64(map, 1, 2));
    assert_refused(roost_erase_u64(map, 1));
    assert_refused(roost_add_u64(map, 1, 2, NULL));
    assert_refused(roost_get_many_u64(map, &word, 1, &word, &found));
    assert_refused(roost_insert_many_u64(map, &word, &word, 1, &result));
}

static void word_calls_need_a_map_of_words(struct subject *subject)
{
    assert_word_calls_are_refused(subject->map);
    assert_int_equal(roost_size(subject->map), 0);
}

static void a_null_map_is_refused(struct subject *subject)
{
    size_t visits = 0;
    uint64_t cursor = 0;
    roost_stats stats;
    assert_key_calls_fail(NULL, (roost_bytes){"a key...", 8}, value_of(subject->shape, 0, 0),
                          ROOST_ERR_ARGUMENT);
    assert_word_calls_are_refused(NULL);
    assert_refused(roost_for_each(NULL, count_entry, &visits));
    assert_refused(roost_scan(NULL, &cursor, ROOST_SCAN_END, count_entry, &visits));
    assert_refused(roost_erase_if(NULL, count_entry, &visits, NULL));
    assert_refused(roost_scan_erase_if(NULL, &cursor, ROOST_SCAN_END, count_entry, &visits, NULL));
    assert_refused(roost_sample(NULL, 1, count_entry, &visits));
    assert_refused(roost_reserve(NULL, 1));
    assert_refused(roost_shrink(NULL));
    assert_refused(roost_clear(NULL));
    assert_refused(roost_flush(NULL));
    assert_refused(roost_statistics(NULL, &stats));
    assert_refused(roost_entry_set(NULL, "", 0));
    assert_null(roost_entry_key(NULL, NULL));
    assert_null(roost_entry_edit(NULL, NULL));
    assert_null(roost_entry_value(NULL, NULL));
    assert_int_equal(roost_size(NULL), 0);
    assert_int_equal(roost_memory(NULL), 0);
    roost_entry_remove(NULL);
    roost_destroy(NULL);
}

static void other_nulls_are_refused(struct subject *subject)
{
    roost_map *map = subject->map;
    struct blob key = key_of(subject->shape, 6);
    struct blob value = value_of(subject->shape, 6, 0);
    struct blob out = empty_buffer();
    roost_bytes keys = {BYTES(key)};
    roost_buffer buffers = {BYTES(out)};
    roost_status results = ROOST_OK;
    uint64_t cursor = 0;
    fill(subject, 0, 10);
    assert_key_calls_fail(map, (roost_bytes){NULL, key.size}, value, ROOST_ERR_ARGUMENT);
    assert_stores_fail(map, keys, (roost_bytes){NULL, value.size}, value, ROOST_ERR_ARGUMENT);
    if (values_vary(subject->shape)) {
        assert_refused(roost_get(map, BYTES(key), out.bytes, NULL));
        assert_refused(roost_take(map, BYTES(key), out.bytes, NULL));
        assert_refused(roost_exchange(map, BYTES(key), BYTES(value), out.bytes, NULL));
    }
    assert_refused(roost_get(map, BYTES(key), NULL, NULL));
    assert_refused(roost_get(map, BYTES(key), NULL, &out.size));
    assert_refused(roost_take(map, BYTES(key), NULL, &out.size));
    assert_refused(roost_get_or_insert(map, BYTES(key), BYTES(value), NULL, &out.size));
    assert_refused(roost_compare_swap(map, BYTES(key), NULL, value.size, BYTES(value)));
    assert_refused(roost_compare_erase(map, BYTES(key), NULL, value.size));
    assert_refused(roost_compute(map, BYTES(key), NULL, NULL));
    assert_refused(roost_visit(map, BYTES(key), NULL, NULL));
    assert_refused(roost_for_each(map, NULL, NULL));
    assert_refused(roost_erase_if(map, NULL, NULL, NULL));
    assert_refused(roost_scan(map, NULL, ROOST_SCAN_END, count_entry, &out.size));
    assert_refused(roost_scan(map, &cursor, ROOST_SCAN_END, NULL, NULL));
    assert_refused(roost_scan_erase_if(map, NULL, ROOST_SCAN_END, count_entry, &out.size, NULL));
    assert_refused(roost_scan_erase_if(map, &cursor, ROOST_SCAN_END, NULL, NULL, NULL));
    assert_refused(roost_sample(map, 1, NULL, NULL));
    assert_refused(roost_statistics(map, NULL));
    assert_refused(roost_get_many(map, NULL, 1, &buffers, &results));
    assert_refused(roost_get_many(map, &keys, 1, NULL, &results));
    assert_refused(roost_get_many(map, &keys, 1, &buffers, NULL));
    assert_refused(roost_insert_many(map, NULL, &keys, 1, &results));
    assert_refused(roost_insert_many(map, &keys, NULL, 1, &results));
    assert_refused(roost_insert_many(map, &keys, &keys, 1, NULL));
    assert_true(holds_range(subject, 0, 10));
    assert_int_equal(roost_size(map), 10);
}

static void nulls_in_word_calls_are_refused(struct subject *subject)
{
    roost_map *map = subject->map;
    uint64_t word = 0;
    bool found = false;
    roost_status result = ROOST_OK;
    assert_refused(roost_get_u64(map, 0, NULL));
    assert_refused(roost_get_many_u64(map, NULL, 1, &word, &found));
    assert_refused(roost_get_many_u64(map, &word, 1, NULL, &found));
    assert_refused(roost_get_many_u64(map, &word, 1, &word, NULL));
    assert_refused(roost_insert_many_u64(map, NULL, &word, 1, &result));
    assert_refused(roost_insert_many_u64(map, &word, NULL, 1, &result));
    assert_refused(roost_insert_many_u64(map, &word, &word, 1, NULL));
}

static void an_empty_batch_needs_no_arrays(struct subject *subject)
{
    assert_int_equal(roost_get_many(subject->map, NULL, 0, NULL, NULL), ROOST_OK);
    assert_int_equal(roost_get_many_u64(subject->map, NULL, 0, NULL, NULL), ROOST_OK);
    assert_int_equal(roost_insert_many(subject->map, NULL, NULL, 0, NULL), ROOST_OK);
    assert_int_equal(roost_insert_many_u64(subject->map, NULL, NULL, 0, NULL), ROOST_OK);
}

static void other_sizes_than_the_fixed_ones_are_refused(struct subject *subject)
{
    struct blob key = key_of(subject->shape, 0);
    struct blob value = value_of(subject->shape, 0, 0);
    const size_t key_sizes[] = {0, key.size - 1, key.size + 1};
    const size_t value_sizes[] = {0, value.size - 1, value.size + 1};
    fill(subject, 0, 1);
    for (size_t i = 0; i < COUNT_OF(key_sizes); i++) {
        struct blob wrong = {.size = value_sizes[i]};
        assert_key_calls_fail(subject->map, (roost_bytes){key.bytes, key_sizes[i]}, value,
                              ROOST_ERR_ARGUMENT);
        assert_stores_fail(subject->map, (roost_bytes){BYTES(key)}, (roost_bytes){BYTES(wrong)},
                           value, ROOST_ERR_ARGUMENT);
        assert_refused(roost_compute(subject->map, BYTES(key), set_entry, &wrong));
    }
    assert_true(holds(subject, 0, 0));
    assert_int_equal(roost_size(subject->map), 1);
}

static void a_set_refuses_every_value_that_is_not_empty(struct subject *subject)
{
    struct blob value = {.size = 1};
    fill(subject, 5, 6);
    for (size_t number = 5; number <= 6; number++) {
        struct blob key = key_of(subject->shape, number);
        assert_stores_fail(subject->map, (roost_bytes){BYTES(key)}, (roost_bytes){BYTES(value)},
                           (struct blob){0}, ROOST_ERR_ARGUMENT);
        assert_refused(roost_compute(subject->map, BYTES(key), set_entry, &value));
        assert_refused(roost_add(subject->map, BYTES(key), 1, NULL));
    }
    assert_true(holds(subject, 5, 0));
    assert_int_equal(roost_size(subject->map), 1);
}

static void a_message_names_the_cause(struct subject *subject)
{
    static const char bytes[16];
    roost_map *map = subject->map;
    roost_map *other = NULL;
    uint64_t word = 0;
    assert_refused(roost_get(map, bytes, 12, &word, NULL));
    assert_string_equal(roost_last_error(), "key has 12 bytes; this map's have 16");
    assert_refused(roost_put(map, bytes, 16, bytes, 4));
    assert_string_equal(roost_last_error(), "value has 4 bytes; this map's have 8");
    assert_bad_argument(roost_erase(map, NULL, 16), "key is NULL");
    assert_bad_argument(roost_erase(NULL, bytes, 16), "map is NULL");
    assert_bad_argument(roost_create(&(roost_options){.max_load = 2}, &other), "max_load");
    assert_bad_argument(roost_create(&(roost_options){.equal = never_equal}, &other), "hash");
    assert_bad_argument(roost_create(&(roost_options){.keys_only = true, .value_size = 1}, &other),
                        "keys_only");
}

static void be_refused(struct worker *worker)
{
    require(roost_last_error() != NULL && !message_is_stale());
    require(roost_erase(worker->subject->map, "", 0) == ROOST_ERR_ARGUMENT);
    require(message_has("key has 0 bytes"));
}

static void a_message_outlasts_other_outcomes_and_other_threads(struct subject *subject)
{
    struct blob key = key_of(subject->shape, 0);
    plant_stale_message();
    fill(subject, 0, 100);
    assert_int_equal(insert(subject, 0, 0), ROOST_EXISTS);
    assert_int_equal(erase(subject, 100), ROOST_NOT_FOUND);
    assert_int_equal(roost_get(subject->map, BYTES(key), NULL, &(size_t){0}), ROOST_ERR_BUFFER);
    run_crew(be_refused, subject, NULL);
    assert_true(message_is_stale());
}

static void sizes_past_the_limits_are_refused_unread(struct subject *subject)
{
    struct blob value = value_of(subject->shape, 0, 0);
    const size_t excesses[] = {1, (size_t)1 << 32, SIZE_MAX - ROOST_MAX_VALUE_SIZE};
    for (size_t i = 0; i < COUNT_OF(excesses); i++) {
        struct blob huge = {.size = ROOST_MAX_VALUE_SIZE + excesses[i]};
        assert_key_calls_fail(subject->map, (roost_bytes){"", ROOST_MAX_KEY_SIZE + excesses[i]},
                              value, ROOST_ERR_LIMIT);
        assert_stores_fail(subject->map, (roost_bytes){"key", 3}, (roost_bytes){BYTES(huge)}, value,
                           ROOST_ERR_LIMIT);
        assert_int_equal(roost_compute(subject->map, "key", 3, set_entry, &huge), ROOST_ERR_LIMIT);
    }
    assert_int_equal(roost_size(subject->map), 0);
}

static void keys_that_differ_only_in_length_are_distinct(struct subject *subject)
{
    static const char zeros[600];
    char out[sizeof zeros];
    for (size_t size = 0; size < sizeof zeros; size++) {
        assert_int_equal(roost_insert(subject->map, zeros, size, zeros, size), ROOST_OK);
    }
    for (size_t size = 0; size < sizeof zeros; size++) {
        size_t value_size = sizeof out;
        assert_int_equal(roost_get(subject->map, zeros, size, out, &value_size), ROOST_OK);
        assert_int_equal(value_size, size);
    }
}

static void keys_of_a_mebibyte_differ_by_one_bit(struct subject *subject)
{
    static unsigned char key[1 << 20];
    const size_t places[] = {0, sizeof key / 2, sizeof key - 1};
    for (uint64_t round = 1; round <= 2; round++) {
        for (size_t i = 0; i < COUNT_OF(places); i++) {
            uint64_t total = 0;
            key[places[i]] = 1;
            assert_int_equal(roost_add(subject->map, key, sizeof key, 1, &total), ROOST_OK);
            assert_int_equal(total, round);
            key[places[i]] = 0;
        }
    }
    assert_false(roost_contains(subject->map, key, sizeof key));
}

static bool equals_context(const void *key, size_t key_size, const void *value, size_t value_size,
                           void *context)
{
    (void)key, (void)key_size;
    const roost_bytes *expected = context;
    require(value_size == expected->size && memcmp(value, expected->data, value_size) == 0);
    return true;
}

static void a_huge_value_is_stored_whole_and_freed(struct subject *subject)
{
    size_t size = (size_t)1 << (FULL_SIZE ? 30 : 24);
    unsigned char *value = calloc(size, 1);
    require(value != NULL);
    for (size_t mark = 1; mark <= 64; mark++) {
        value[size / 64 * mark - 1] = (unsigned char)mark;
    }
    roost_bytes expected = {value, size};
    assert_int_equal(roost_put(subject->map, "key", 3, value, size), ROOST_OK);
    assert_int_equal(roost_visit(subject->map, "key", 3, equals_context, &expected), ROOST_OK);
    assert_in_range(roost_memory(subject->map), size, size + (1 << 16));
    assert_int_equal(roost_erase(subject->map, "key", 3), ROOST_OK);
    assert_in_range(settled_memory(subject), 0, 1 << 16);
    free(value);
}

static void each_status_has_a_description_of_its_own(struct subject *subject)
{
    (void)subject;
    for (int a = ROOST_ERR_FORMAT; a <= ROOST_MISMATCH + 1; a++) {
        assert_true(strlen(roost_strerror((roost_status)a)) > 0);
        for (int b = ROOST_ERR_FORMAT; b < a; b++) {
            assert_string_not_equal(roost_strerror((roost_status)a),
                                    roost_strerror((roost_status)b));
        }
    }
    assert_non_null(roost_strerror((roost_status)INT32_MIN));
}

static void the_version_is_that_of_the_header(struct subject *subject)
{
    (void)subject;
    char version[32];
    snprintf(version, sizeof version, "%d.%d.%d", ROOST_VERSION_MAJOR, ROOST_VERSION_MINOR,
             ROOST_VERSION_PATCH);
    assert_string_equal(roost_version(), version);
}

int main(int argc, char **argv)
{
    const struct test tests[] = {
        TEST(options_that_make_no_sense_are_refused, 1, WORDS),
        TEST(options_past_a_limit_are_refused, ENGINES, WORDS),
        TEST(room_for_terabytes_is_refused_before_any_is_taken, ENGINES, WORDS),
        TEST(null_options_mean_keys_and_values_of_any_length, 1, ANY_LENGTH),
        TEST(options_of_an_older_or_newer_header_work, 1, WORDS),
        TEST(word_calls_need_a_map_of_words, ENGINES,
             ALL_SHAPES & ~(WORDS | IDENTITY_HASH | CASELESS_WORDS | RELEASED_WORDS)),
        TEST(a_null_map_is_refused, 1, WORDS),
        TEST(other_nulls_are_refused, ENGINES, WITH_VALUES),
        TEST(nulls_in_word_calls_are_refused, ENGINES, WORDS),
        TEST(an_empty_batch_needs_no_arrays, ENGINES, WORDS),
        TEST(other_sizes_than_the_fixed_ones_are_refused, ENGINES,
             WORDS | SMALL | LARGE | HALF_WORDS | UUID_TO_WORD | FLOW | HUGE_KEY | CASELESS_WORDS),
        TEST(a_set_refuses_every_value_that_is_not_empty, ENGINES, KEYS_ONLY),
        TEST(a_message_names_the_cause, 1, UUID_TO_WORD),
        TEST(a_message_outlasts_other_outcomes_and_other_threads, 1, WORDS),
        TEST(sizes_past_the_limits_are_refused_unread, ENGINES, ANY_LENGTH),
        TEST(keys_that_differ_only_in_length_are_distinct, VARIANTS, ANY_LENGTH),
        TEST(keys_of_a_mebibyte_differ_by_one_bit, ENGINES, ANY_LENGTH),
        TEST(a_huge_value_is_stored_whole_and_freed, 1, ANY_LENGTH),
        TEST(each_status_has_a_description_of_its_own, 1, WORDS),
        TEST(the_version_is_that_of_the_header, 1, WORDS),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
