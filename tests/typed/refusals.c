/* Mistakes that roost/typed.h must not compile; see refusals.sh. */
#include <roost/typed.h>

struct padded {
    uint8_t protocol;
    uint32_t address;
};

struct ends_padded {
    uint32_t address;
    uint8_t protocol;
};

struct nests_padded {
    struct ends_padded both[2];
};

struct pair {
    const uint32_t a, b;
};

typedef uint8_t uuid[16];

ROOST_DEFINE_MAP(results, struct pair, uint64_t)
ROOST_DEFINE_MAP(map, const void *, struct padded)
ROOST_DEFINE_STRING_MAP(ratios, double)
ROOST_DEFINE_SET(status, uint16_t)

bool visit_ratio(const char *key, const double *value, void *context);
uint64_t hash_pair(struct pair key, uint64_t seed);
bool same_pair(struct pair a, struct pair b);
bool same_padded(struct padded a, struct padded b);
void release_ratio(double value, void *context);

ROOST_DEFINE_CUSTOM_SET(pairs, struct pair, hash_pair, same_pair)
ROOST_DEFINE_RELEASE(ratios, release_ratio)

#if CASE == 1 /* clang: the key has padding */
ROOST_DEFINE_MAP(wrong, struct padded, int)
#elif CASE == 2 /* clang: the key has padding */
ROOST_DEFINE_SET(wrong, struct ends_padded)
#elif CASE == 3 /* clang: the key has padding */
ROOST_DEFINE_SET(wrong, struct nests_padded)
#elif CASE == 4 /* both: put an array in a struct */
ROOST_DEFINE_SET(wrong, uuid)
#elif CASE == 5 /* both: put an array in a struct */
ROOST_DEFINE_MAP(wrong, int, uuid)
#elif CASE == 6 /* both: compared by its address */
ROOST_DEFINE_MAP(wrong, const char *, int)
#elif CASE == 7 /* both: incompatible */
ROOST_DEFINE_CUSTOM_SET(wrong, struct pair, hash_pair, same_padded)
#elif CASE == 8 /* both: incompatible */
ROOST_DEFINE_RELEASE(results, release_ratio)
#endif

int use(results *counts, map *routes, ratios *shares, struct pair key, struct padded route)
{
    uint64_t count = 0;
    double share = 0;
#if CASE == 9 /* both: incompatible type */
    results_put(counts, route, 1);
#elif CASE == 10 /* both: incompatible type */
    map_put(routes, counts, key);
#elif CASE == 11 /* both: incompatible pointer type */
    results_get(counts, key, &share);
#elif CASE == 12 /* both: incompatible pointer type */
    results_erase(routes, key);
#elif CASE == 13 /* both: incompatible */
    results_for_each(counts, visit_ratio, NULL);
#elif CASE == 14 /* both: int-conversion */
    ratios_put(shares, count, 1);
#elif CASE == 15 /* both: integer of 8 bytes */
    ratios_add(shares, "a", 1, &share);
#elif CASE == 16 /* clang: the value has padding */
    map_compare_erase(routes, counts, route);
#endif
    return results_add(counts, key, 1, &count) + results_compare_erase(counts, key, count) +
           map_put(routes, counts, route) + ratios_get(shares, "a", &share) +
           ratios_for_each(shares, visit_ratio, NULL);
}
