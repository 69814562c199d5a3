/*
 * Universal families (Carter and Wegman, 1979), modulo a Mersenne prime, which needs no division.
 *
 * A key is a row of digits below the prime: seven bytes each, and a last one of up to six bytes
 * with a 1 above them. That digit is never 0 and gives the length away, so different keys are
 * different rows, even when the shorter is padded with zeros.
 */
#include "hash/little_endian.h"
#include "hash/mix.h"
#include "platform/arguments.h"

#include <roost/hash.h>

enum {
    PRIME_BITS = 61,
    DIGIT_BYTES = 7,
    WORD_DIGIT_BITS = 60, /* the most whole bits that stay below the prime */
};

/* (a * x + b) mod the prime, for operands of at most PRIME_BITS bits: 2^61 is 1 modulo it. */
static ALWAYS_INLINE uint64_t multiply_add(uint64_t a, uint64_t x, uint64_t b)
{
    uint128 product = (uint128)a * x;
    uint64_t sum = ((uint64_t)product & ROOST_HASH_PRIME) + (uint64_t)(product >> PRIME_BITS) + b;
    sum = (sum & ROOST_HASH_PRIME) + (sum >> PRIME_BITS);
    return sum >= ROOST_HASH_PRIME ? sum - ROOST_HASH_PRIME : sum;
}

/* A coefficient from SplitMix64 (Steele, Lea and Flood, 2014). Its mixer is a bijection, so each
 * coefficient by itself is exactly as uniform as the seed, and a small seed is as good as any. */
static ALWAYS_INLINE uint64_t expand(uint64_t seed, size_t number)
{
    uint64_t word = seed + (number + 1) * GOLDEN_RATIO;
    word = (word ^ word >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    word = (word ^ word >> 27) * UINT64_C(0x94d049bb133111eb);
    return (word ^ word >> 31) & ROOST_HASH_PRIME;
}

/* Carter and Wegman's function, which is one to one as its multiplier is never 0. */
static ALWAYS_INLINE uint64_t permute(uint64_t digit, uint64_t seed)
{
    uint64_t multiplier = expand(seed, 1);
    bool zero = multiplier == 0 || multiplier == ROOST_HASH_PRIME;
    return multiply_add(zero ? 1 : multiplier, digit, expand(seed, 0));
}

static size_t count_digits(size_t size)
{
    return size / DIGIT_BYTES + 1;
}

static ALWAYS_INLINE uint64_t digit_at(const unsigned char *key, size_t size, size_t index)
{
    size_t left = size - index * DIGIT_BYTES;
    uint64_t bytes = left > 0 ? little_endian(key + index * DIGIT_BYTES, left) : 0;
    return left >= DIGIT_BYTES ? bytes << 8 >> 8 : bytes | UINT64_C(1) << (8 * left);
}

uint64_t roost_hash_polynomial(const void *key, size_t size, uint64_t seed, void *context)
{
    (void)context;
    uint64_t point = expand(seed, 2);
    /* The last digit leads: as it is not 0, rows of different lengths differ in degree. */
    size_t index = count_digits(size) - 1;
    uint64_t value = digit_at(key, size, index);
    while (index-- > 0) {
        value = multiply_add(value, point, digit_at(key, size, index));
    }
    return permute(value, seed);
}

uint64_t roost_hash_carter_wegman(const void *key, size_t size, uint64_t seed, void *context)
{
    if (size > sizeof(uint64_t)) {
        return roost_hash_polynomial(key, size, seed, context);
    }
    uint64_t word = little_endian(key, size);
    uint64_t low = word & ((UINT64_C(1) << WORD_DIGIT_BITS) - 1);
    uint64_t high = word >> WORD_DIGIT_BITS | (sizeof word - size) << (64 - WORD_DIGIT_BITS);
    return multiply_add(expand(seed, 3), high, permute(low, seed));
}

uint64_t roost_hash_vector(const void *key, size_t size, uint64_t seed, void *context)
{
    (void)context;
    uint64_t sum = expand(seed, 0);
    for (size_t index = 0; index < count_digits(size); index++) {
        sum = multiply_add(expand(seed, index + 1), digit_at(key, size, index), sum);
    }
    return sum;
}

roost_status roost_hash_vector_with(const uint64_t *coefficients, size_t count, const void *key,
                                    size_t size, uint64_t *hash)
{
    if (coefficients == NULL) {
        return BAD_ARGUMENT("coefficients is NULL");
    }
    if (hash == NULL) {
        return BAD_ARGUMENT("hash is NULL");
    }
    roost_status status = check_bytes("key", key, size, 0, SIZE_MAX);
    if (status != ROOST_OK) {
        return status;
    }
    if (count < ROOST_HASH_COEFFICIENTS(size)) {
        return ROOST_ERR_BUFFER;
    }
    uint64_t sum = coefficients[0] & ROOST_HASH_PRIME;
    for (size_t index = 0; index < count_digits(size); index++) {
        uint64_t coefficient = coefficients[index + 1] & ROOST_HASH_PRIME;
        sum = multiply_add(coefficient, digit_at(key, size, index), sum);
    }
    *hash = sum;
    return ROOST_OK;
}
