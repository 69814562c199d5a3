/* The hash functions against published values, and against slow definitions of their own. */
#include "parts.h"

#include <stdlib.h>
#include <string.h>

__extension__ typedef unsigned __int128 uint128;

enum { LONGEST = 70 };

static uint64_t of_text(hash_fn *hash, const char *text, uint64_t seed)
{
    return hash(text, strlen(text), seed, NULL);
}

static uint64_t of_word(hash_fn *hash, uint64_t word, uint64_t seed)
{
    return hash(&word, sizeof word, seed, NULL);
}

static void fnv1a_gives_the_published_values(void **state)
{
    (void)state;
    assert_int_equal(of_text(roost_hash_fnv1a, "", 0), 0xcbf29ce484222325);
    assert_int_equal(of_text(roost_hash_fnv1a, "a", 0), 0xaf63dc4c8601ec8c);
    assert_int_equal(of_text(roost_hash_fnv1a, "foobar", 0), 0x85944171f73967e8);
}

/* SMHasher's check: the hash of the hashes of every prefix of the bytes 0 to 254. */
static void murmur3_gives_the_published_verification_value(void **state)
{
    (void)state;
    unsigned char key[256] = {0};
    roost_hash128 hashes[256];
    for (size_t size = 0; size < 256; size++) {
        key[size] = (unsigned char)size;
        hashes[size] = roost_hash_murmur3_128(key, size, 256 - size);
    }
    assert_int_equal((uint32_t)roost_hash_murmur3(hashes, sizeof hashes, 0, NULL), 0x6384ba69);
}

static void default_is_xxh3(void **state)
{
    (void)state;
    assert_int_equal(of_text(roost_hash_default, "", 0), 0x2d06800538d394c2);
}

static void horner_is_javas_string_hash_in_its_low_half(void **state)
{
    (void)state;
    assert_int_equal((uint32_t)of_text(roost_hash_horner, "hello", 0), 99162322);
    assert_int_equal(of_text(roost_hash_horner, "\xff\xff", 0), 255 * 31 + 255);
    assert_int_equal(of_text(roost_hash_horner, "AaBB", 1), of_text(roost_hash_horner, "BBAa", 2));
}

static void division_is_the_remainder_of_the_whole_key(void **state)
{
    (void)state;
    const uint64_t prime = UINT64_MAX - 58;
    assert_int_equal(of_word(roost_hash_division, 89, 0), 89);
    assert_int_equal(of_word(roost_hash_division, UINT64_MAX, 0), 58);
    uint64_t counter = 0;
    unsigned char key[LONGEST];
    for (size_t size = 0; size <= LONGEST; size++) {
        fill_bytes(key, size, &counter);
        uint128 remainder = 0;
        for (size_t index = size; index-- > 0;) {
            remainder = (remainder << 8 | key[index]) % prime;
        }
        assert_int_equal(roost_hash_division(key, size, 0, NULL), (uint64_t)remainder);
    }
}

/* The fractional parts of k / 1.618..., for k from 1, begin .6, .2, .8, .4, .0, .7, .3, .9, .5. */
static void fibonacci_spreads_consecutive_keys_by_the_golden_ratio(void **state)
{
    (void)state;
    const unsigned tenths[] = {6, 2, 8, 4, 0, 7, 3, 9, 5};
    for (size_t key = 1; key <= COUNT(tenths); key++) {
        uint128 hash = of_word(roost_hash_fibonacci, key, 0);
        assert_int_equal((uint64_t)(hash * 10 >> 64), tenths[key - 1]);
    }
}

static void carter_wegman_is_a_line_modulo_the_prime(void **state)
{
    (void)state;
    uint64_t counter = 0;
    for (uint64_t seed = 0; seed < 1000; seed++) {
        uint128 b = of_word(roost_hash_carter_wegman, 0, seed);
        uint128 a = of_word(roost_hash_carter_wegman, 1, seed) + ROOST_HASH_PRIME - b;
        uint64_t x = next_word(&counter) >> 4;
        assert_int_not_equal(a, ROOST_HASH_PRIME);
        assert_int_equal(of_word(roost_hash_carter_wegman, x, seed),
                         (uint64_t)((a * x + b) % ROOST_HASH_PRIME));
    }
}

static uint64_t slow_vector(const uint64_t *coefficients, const unsigned char *key, size_t size)
{
    uint128 sum = coefficients[0] & ROOST_HASH_PRIME;
    for (size_t index = 0; index <= size; index++) {
        uint128 byte = index < size ? key[index] : 1;
        sum += (coefficients[1 + index / 7] & ROOST_HASH_PRIME) * (byte << (8 * (index % 7)));
    }
    return (uint64_t)(sum % ROOST_HASH_PRIME);
}

static void vector_is_the_sum_of_its_definition(void **state)
{
    (void)state;
    uint64_t counter = 0;
    for (size_t round = 0; round < 10 * LONGEST; round++) {
        size_t size = round % LONGEST;
        uint64_t coefficients[ROOST_HASH_COEFFICIENTS(LONGEST)];
        unsigned char key[LONGEST];
        fill_bytes(key, sizeof key, &counter);
        fill_bytes((unsigned char *)coefficients, sizeof coefficients, &counter);
        if (round < LONGEST) { /* the largest operands */
            memset(key, 0xff, sizeof key);
            memset(coefficients, 0xff, sizeof coefficients);
        }
        uint64_t hash = 0;
        assert_int_equal(
            roost_hash_vector_with(coefficients, ROOST_HASH_COEFFICIENTS(size), key, size, &hash),
            ROOST_OK);
        assert_int_equal(hash, slow_vector(coefficients, key, size));
    }
}

static void vector_refuses_bad_arguments(void **state)
{
    (void)state;
    const uint64_t coefficients[2] = {1, 2};
    uint64_t hash = 0;
    assert_int_equal(roost_hash_vector_with(coefficients, 2, "1234567", 7, &hash),
                     ROOST_ERR_BUFFER);
    assert_bad_argument(roost_hash_vector_with(NULL, 2, "", 0, &hash), "coefficients is NULL");
    assert_bad_argument(roost_hash_vector_with(coefficients, 2, NULL, 1, &hash), "key is NULL");
    assert_bad_argument(roost_hash_vector_with(coefficients, 2, "", 0, NULL), "hash is NULL");
}

/* A key that ends its allocation shows the sanitizers any read past it. */
static void every_byte_counts_and_no_other(void **state)
{
    (void)state;
    uint64_t counter = 0;
    for (size_t function = 0; function < COUNT(hash_functions); function++) {
        hash_fn *hash = hash_functions[function];
        assert_int_equal(hash(NULL, 0, 7, NULL), hash("x", 0, 7, NULL));
        for (size_t size = 1; size <= LONGEST; size++) {
            unsigned char *block = malloc(size + 1);
            unsigned char *key = block + 1;
            unsigned char padded[2 * LONGEST];
            fill_bytes(padded, sizeof padded, &counter);
            memcpy(key, padded, size);
            uint64_t value = hash(padded, size, 7, NULL);
            assert_int_equal(hash(key, size, 7, NULL), value);
            for (size_t bit = 0; bit < 8 * size; bit++) {
                key[bit / 8] ^= 1U << bit % 8;
                assert_int_not_equal(hash(key, size, 7, NULL), value);
                key[bit / 8] ^= 1U << bit % 8;
            }
            free(block);
        }
    }
}

static void the_seed_counts_except_where_it_is_ignored(void **state)
{
    (void)state;
    for (size_t function = 0; function < COUNT(hash_functions); function++) {
        hash_fn *hash = hash_functions[function];
        bool ignored = hash == roost_hash_horner || hash == roost_hash_division;
        for (unsigned bit = 0; bit < 64; bit++) {
            assert_int_equal(of_word(hash, 5, 0) == of_word(hash, 5, UINT64_C(1) << bit), ignored);
        }
    }
    assert_int_not_equal(roost_hash_word(5, 1), roost_hash_word(5, 2));
    assert_int_not_equal(roost_hash_word(5, 1), roost_hash_word(6, 1));
}

/* The header promises that these never change, so users may have stored them. */
static void values_are_those_of_the_first_release(void **state)
{
    (void)state;
    const char *text = "The quick brown fox";
    assert_int_equal(of_text(roost_hash_fibonacci, text, 42), 0x13ecb1c3ddea99d7);
    assert_int_equal(of_word(roost_hash_carter_wegman, UINT64_MAX, 42), 0x13107e7e2d1b4bcb);
    assert_int_equal(of_text(roost_hash_polynomial, text, 42), 0x1eea04b646366625);
    assert_int_equal(of_text(roost_hash_vector, text, 42), 0x12762cffb65b452c);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fnv1a_gives_the_published_values),
        cmocka_unit_test(murmur3_gives_the_published_verification_value),
        cmocka_unit_test(default_is_xxh3),
        cmocka_unit_test(horner_is_javas_string_hash_in_its_low_half),
        cmocka_unit_test(division_is_the_remainder_of_the_whole_key),
        cmocka_unit_test(fibonacci_spreads_consecutive_keys_by_the_golden_ratio),
        cmocka_unit_test(carter_wegman_is_a_line_modulo_the_prime),
        cmocka_unit_test(vector_is_the_sum_of_its_definition),
        cmocka_unit_test(vector_refuses_bad_arguments),
        cmocka_unit_test(every_byte_counts_and_no_other),
        cmocka_unit_test(the_seed_counts_except_where_it_is_ignored),
        cmocka_unit_test(values_are_those_of_the_first_release),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
