/* Hashing, comparing and copying have a form for each class of sizes. Every buffer here has its
 * exact size, so that AddressSanitizer sees a byte too many. */
#include "support/suite.h"

#include <stdlib.h>
#include <string.h>

enum { LONGEST_KEY = 40, LONGEST_VALUE = 300, UNTOUCHED = 0xa5 };

static unsigned char *random_bytes(size_t size, uint64_t seed)
{
    unsigned char *bytes = malloc(size + (size == 0));
    require(bytes != NULL);
    for (size_t i = 0; i < size; i++) {
        bytes[i] = (unsigned char)next_random(&seed);
    }
    return bytes;
}

static void assert_get(const roost_map *map, roost_bytes key, roost_bytes value, size_t room)
{
    unsigned char *buffer = random_bytes(room, 0);
    memset(buffer, UNTOUCHED, room);
    size_t size = room;
    bool fits = room >= value.size;
    assert_int_equal(roost_get(map, key.data, key.size, buffer, &size),
                     fits ? ROOST_OK : ROOST_ERR_BUFFER);
    assert_int_equal(size, value.size);
    size_t written = fits ? value.size : 0;
    assert_memory_equal(buffer, value.data, written);
    for (size_t i = written; i < room; i++) {
        assert_int_equal(buffer[i], UNTOUCHED);
    }
    free(buffer);
}

static void round_trip(roost_map *map, size_t key_size, size_t value_size)
{
    unsigned char *key = random_bytes(key_size, value_size);
    unsigned char *value = random_bytes(value_size, ~key_size);
    assert_int_equal(roost_insert(map, key, key_size, value, value_size), ROOST_OK);
    assert_int_equal(roost_insert(map, key, key_size, value, value_size), ROOST_EXISTS);
    assert_true(roost_contains(map, key, key_size));
    for (size_t room = value_size - (value_size > 0); room <= value_size + 1; room++) {
        assert_get(map, (roost_bytes){key, key_size}, (roost_bytes){value, value_size}, room);
    }
    assert_int_equal(roost_erase(map, key, key_size), ROOST_OK);
    assert_int_equal(roost_erase(map, key, key_size), ROOST_NOT_FOUND);
    assert_int_equal(roost_get(map, key, key_size, value, &value_size), ROOST_NOT_FOUND);
    free(key);
    free(value);
}

static void every_size_of_key_and_value_comes_back(struct subject *subject)
{
    for (size_t key_size = 0; key_size <= LONGEST_KEY; key_size++) {
        for (size_t value_size = 0; value_size <= LONGEST_VALUE; value_size++) {
            round_trip(subject->map, key_size, value_size);
        }
    }
}

static void a_fixed_key_size_admits_no_other(struct subject *subject)
{
    static const char key[LONGEST_KEY + 1];
    for (size_t fixed = 1; fixed <= LONGEST_KEY; fixed++) {
        subject->options.key_size = fixed;
        reopen(subject);
        for (size_t value_size = 0; value_size <= 65; value_size++) {
            round_trip(subject->map, fixed, value_size);
        }
        for (size_t wrong = fixed - 1; wrong <= fixed + 1; wrong += 2) {
            struct blob value = empty_buffer();
            assert_int_equal(roost_insert(subject->map, key, wrong, "", 0), ROOST_ERR_ARGUMENT);
            assert_int_equal(roost_get(subject->map, key, wrong, INTO(value)), ROOST_ERR_ARGUMENT);
            assert_int_equal(roost_erase(subject->map, key, wrong), ROOST_ERR_ARGUMENT);
        }
    }
}

static void every_fixed_size_of_key_and_value_comes_back(struct subject *subject)
{
    enum { PAST_THE_SLOT_BYTES = 137 };
    for (size_t key_size = 1; key_size <= PAST_THE_SLOT_BYTES; key_size++) {
        for (size_t value_size = 0; value_size <= PAST_THE_SLOT_BYTES; value_size++) {
            subject->options.key_size = key_size;
            subject->options.value_size = value_size;
            subject->options.keys_only = value_size == 0;
            reopen(subject);
            round_trip(subject->map, key_size, value_size);
        }
    }
}

static void keys_with_one_hash_differ_by_any_byte(struct subject *subject)
{
    subject->options.hash = same_hash;
    reopen(subject);
    for (size_t size = 0; size <= LONGEST_KEY; size++) {
        unsigned char *key = random_bytes(size, 0);
        assert_int_equal(roost_insert(subject->map, key, size, "", 0), ROOST_OK);
        for (size_t i = 0; i < size; i++) {
            key[i] ^= 1;
            assert_false(roost_contains(subject->map, key, size));
            key[i] ^= 1;
        }
        assert_true(roost_contains(subject->map, key, size));
        free(key);
    }
}

int main(int argc, char **argv)
{
    const struct test tests[] = {
        TEST(every_size_of_key_and_value_comes_back, ENGINES, ANY_LENGTH),
        TEST(a_fixed_key_size_admits_no_other, ENGINES, ANY_LENGTH),
        TEST(every_fixed_size_of_key_and_value_comes_back, 1, WORDS),
        TEST(keys_with_one_hash_differ_by_any_byte, 1, ANY_LENGTH),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
