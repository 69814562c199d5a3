/* How often two fixed keys collide, over the choice of a function from a universal family. */
#include "figures.h"
#include "report.h"

#include <roost/hash.h>

enum { RANGE = 13, LONG_KEY_WORDS = 25 };

typedef uint64_t hash_fn(const void *key, size_t size, uint64_t seed, void *context);

static const struct family {
    const char *name;
    hash_fn *hash;
    size_t key_size;
} families[] = {
    {"Carter-Wegman", roost_hash_carter_wegman, sizeof(uint64_t)},
    {"polynomial", roost_hash_polynomial, LONG_KEY_WORDS * sizeof(uint64_t)},
    {"vector", roost_hash_vector, LONG_KEY_WORDS * sizeof(uint64_t)},
};

/* Differences between two keys that would fool a careless function. */
static const uint64_t differences[] = {1, RANGE, ROOST_HASH_PRIME, UINT64_C(1) << 63};

static double collision_rate(const struct family *family, uint64_t difference, size_t seeds)
{
    const uint64_t a[LONG_KEY_WORDS] = {0};
    const uint64_t b[LONG_KEY_WORDS] = {difference};
    size_t collisions = 0;
    for (uint64_t seed = 0; seed < seeds; seed++) {
        collisions += family->hash(a, family->key_size, seed, NULL) % RANGE ==
                      family->hash(b, family->key_size, seed, NULL) % RANGE;
    }
    return (double)collisions / (double)seeds;
}

void check_universal_families(const struct effort *effort)
{
    report_section("Universal families: collisions modulo 13, for the worst of four pairs",
                   "Carter and Wegman, 1979");
    for (const struct family *family = families; family < families + COUNT(families); family++) {
        double worst = 0;
        for (size_t index = 0; index < COUNT(differences); index++) {
            double rate = collision_rate(family, differences[index], effort->samples);
            worst = rate > worst ? rate : worst;
        }
        report_near(worst, 1.0 / RANGE, TOLERANCE, "%s, %zu-byte keys", family->name,
                    family->key_size);
    }
}
