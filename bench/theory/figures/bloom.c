/* The Bloom filter's size and its false positives. */
#include "figures.h"
#include "report.h"

#include <math.h>
#include <roost/bloom.h>

#define SPACE_BOUND 1.05

static const double rates[] = {0.05, 0.01, 0.001};

static double formula_bits(double keys, double rate)
{
    return -keys * log(rate) / (M_LN2 * M_LN2);
}

/* With the formula's bits, and the nearest whole number of hash functions. */
static double formula_rate(double rate)
{
    double bits_a_key = formula_bits(1, rate);
    double hashes = round(bits_a_key * M_LN2);
    return pow(1 - exp(-hashes / bits_a_key), hashes);
}

static void check_rate(double rate, const struct effort *effort)
{
    uint64_t keys = effort->slots;
    uint64_t queries = (uint64_t)((double)effort->samples / 8 / rate);
    roost_bloom *bloom = NULL;
    require(roost_bloom_create(keys, rate, 1, &bloom) == ROOST_OK, "make a Bloom filter");
    for (uint64_t key = 0; key < keys; key++) {
        roost_bloom_add(bloom, &key, sizeof key);
    }
    uint64_t claimed = 0;
    for (uint64_t key = keys; key < keys + queries; key++) {
        claimed += roost_bloom_contains(bloom, &key, sizeof key);
    }
    report_near(100.0 * (double)claimed / (double)queries, 100 * formula_rate(rate), TOLERANCE,
                "made for %g%%: false positives, in percent", 100 * rate);
    report_at_most((double)roost_bloom_bits(bloom) / formula_bits((double)keys, rate), SPACE_BOUND,
                   "made for %g%%: bits, over the formula's", 100 * rate);
    roost_bloom_destroy(bloom);
}

void check_bloom_filter(const struct effort *effort)
{
    report_section("The Bloom filter", "Bloom, 1970; Broder and Mitzenmacher, 2004");
    for (size_t index = 0; index < COUNT(rates); index++) {
        check_rate(rates[index], effort);
    }
    const double keys = 1e8;
    const double rate = 0.05;
    roost_bloom *bloom = NULL;
    require(roost_bloom_create((size_t)keys, rate, 1, &bloom) == ROOST_OK, "make a Bloom filter");
    report_near((double)roost_bloom_bits(bloom) / 1e6, formula_bits(keys, rate) / 1e6, TOLERANCE,
                "100 million keys at 5%%: millions of bits");
    report_near(roost_bloom_hashes(bloom), formula_bits(1, rate) * M_LN2, TOLERANCE,
                "100 million keys at 5%%: bits set for a key");
    roost_bloom_destroy(bloom);
}
