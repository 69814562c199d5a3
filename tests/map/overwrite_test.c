/* A reader sees an overwrite whole or not at all, however wide the value and wherever it lies. */
#include "support/crew.h"
#include "support/suite.h"

#include <string.h>

/* The busy keys have neighbours, so that their buckets are more or less full. */
enum { BUSY_KEYS = 2, KEYS = 12, READS = 8000 / SLOWDOWN };

/* A value's first byte tells its version, and so what all of its other bytes must be. */
static unsigned version_in(const struct subject *subject, size_t number, const void *value,
                           size_t size)
{
    if (size == 0) {
        require(values_vary(subject->shape));
        return 0;
    }
    unsigned version = (unsigned char)(*(const unsigned char *)value - number);
    require(is_value(subject, number, version, value, size));
    return version;
}

static bool check_entry(const void *key, size_t key_size, const void *value, size_t value_size,
                        void *context)
{
    const struct subject *subject = context;
    version_in(subject, number_of(subject->shape, key, key_size), value, value_size);
    return true;
}

static void edit_into(roost_entry *entry, void *context)
{
    const struct blob *value = context;
    size_t size = 0;
    void *copy = roost_entry_edit(entry, &size);
    if (size == value->size) {
        memcpy(copy, BYTES(*value));
    } else {
        set_entry(entry, context);
    }
}

static void overwrite_in_every_way(struct worker *worker)
{
    const struct subject *subject = worker->subject;
    do {
        uint64_t bits = next_random(&worker->random);
        size_t number = bits % BUSY_KEYS;
        struct blob key = key_of(subject->shape, number);
        struct blob value = value_of(subject->shape, number, (unsigned char)(bits >> 8));
        struct blob old = empty_buffer();
        switch (bits >> 62) {
        case 0:
            require(roost_compute(subject->map, BYTES(key), edit_into, &value) == ROOST_OK);
            break;
        case 1:
            require(roost_exchange(subject->map, BYTES(key), BYTES(value), INTO(old)) == ROOST_OK);
            version_in(subject, number, BYTES(old));
            break;
        default:
            require(roost_put(subject->map, BYTES(key), BYTES(value)) == ROOST_OK);
        }
    } while (on_duty(worker));
}

static void read_in_another_way(const struct subject *subject, size_t turn, struct blob key)
{
    void *context = (void *)subject;
    if (turn % 64 == 0) {
        require(roost_for_each(subject->map, check_entry, context) == ROOST_OK);
    } else if (turn % 8 == 0) {
        require(roost_sample(subject->map, 2, check_entry, context) == ROOST_OK);
    } else if (turn % 8 < 4) {
        require(roost_visit(subject->map, BYTES(key), check_entry, context) == ROOST_OK);
    } else {
        struct blob value = empty_buffer();
        roost_buffer buffer = {BYTES(value)};
        roost_status result = ROOST_NOT_FOUND;
        require(roost_get_many(subject->map, &(roost_bytes){BYTES(key)}, 1, &buffer, &result) == 0);
        require(result == ROOST_OK);
        check_entry(BYTES(key), buffer.data, buffer.size, context);
    }
}

static void no_reader_sees_a_torn_value(struct subject *subject)
{
    enum { LEAST_CHANGES = 4 }; /* so that the writers do run, even on one core */
    struct crew writers;
    unsigned versions[BUSY_KEYS] = {0};
    fill(subject, 0, KEYS);
    start_crew(&writers, 2, overwrite_in_every_way, subject, NULL);
    for (size_t turn = 0, changes = 0; turn < READS || changes < LEAST_CHANGES; turn++) {
        size_t number = turn % BUSY_KEYS;
        struct blob key = key_of(subject->shape, number);
        struct blob value = empty_buffer();
        require(roost_get(subject->map, BYTES(key), INTO(value)) == ROOST_OK);
        unsigned version = version_in(subject, number, BYTES(value));
        changes += version != versions[number];
        versions[number] = version;
        read_in_another_way(subject, turn / BUSY_KEYS, key);
    }
    dismiss_crew(&writers);
    assert_true(holds_range(subject, BUSY_KEYS, KEYS));
}

static void increment_every_word(roost_entry *entry, void *context)
{
    (void)context;
    size_t size = 0;
    uint64_t *words = roost_entry_edit(entry, &size);
    require(words != NULL);
    for (size_t i = 0; i < size / sizeof *words; i++) {
        words[i]++;
    }
}

enum { EDITS = 2000 / SLOWDOWN };

/* The count that every word of the value has. */
static uint64_t count_of_edits(const struct subject *subject, struct blob key)
{
    uint64_t words[BLOB_BYTES / sizeof(uint64_t)];
    require(roost_get(subject->map, BYTES(key), words, NULL) == ROOST_OK);
    for (size_t i = 1; i < subject->shape->value_size / sizeof *words; i++) {
        require(words[i] == words[0]);
    }
    return words[0];
}

static void edit_and_grow(struct worker *worker)
{
    const struct subject *subject = worker->subject;
    struct blob key = key_of(subject->shape, 0);
    uint64_t before = 0;
    for (size_t turn = 0; turn < EDITS; turn++) {
        require(roost_compute(subject->map, BYTES(key), increment_every_word, NULL) == ROOST_OK);
        uint64_t count = count_of_edits(subject, key);
        require(count > before);
        before = count;
        require(insert(subject, 1 + turn * THREADS + worker->index, 0) == ROOST_OK);
    }
}

static void no_edit_is_lost_or_torn_while_the_map_grows(struct subject *subject)
{
    run_crew(edit_and_grow, subject, NULL);
    assert_int_equal(count_of_edits(subject, key_of(subject->shape, 0)), THREADS * EDITS);
}

int main(int argc, char **argv)
{
    const struct test tests[] = {
        TEST(no_reader_sees_a_torn_value, ENGINES, WITH_VALUES),
        HEAVY(no_edit_is_lost_or_torn_while_the_map_grows, VARIANTS,
              FIXED_VALUES & ~(SMALL | HALF_WORDS)),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
