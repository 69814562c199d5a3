/* Five keys in a table of ten slots, placed by the probing engine itself. */
#include "figures.h"
#include "fixed_table.h"
#include "report.h"

enum { SLOTS = 10, STEP_PRIME = 7, KEYS = 5 };

static const unsigned keys[KEYS] = {89, 18, 49, 58, 69};

static const struct example {
    struct method method;
    unsigned slots[KEYS];
} examples[] = {
    {{"linear probing", &roost_probing_engine, {.probing = ROOST_PROBE_LINEAR}}, {9, 8, 0, 1, 2}},
    {{"quadratic probing", &roost_probing_engine, {.probing = ROOST_PROBE_QUADRATIC}},
     {9, 8, 0, 2, 3}},
    {{"double hashing", &roost_probing_engine, {.probing = ROOST_PROBE_DOUBLE}}, {9, 8, 6, 3, 0}},
};

/* A key that the table gives the textbook's home, key mod 10, and its step, 7 - key mod 7. */
static uint64_t stand_in(const struct fixed_table *fixed, unsigned key)
{
    for (uint64_t other = (uint64_t)key << 32;; other++) {
        uint64_t hash = fixed_table_probe(fixed, &other).hash;
        if (scale((uint32_t)hash, SLOTS) == key % SLOTS &&
            1 + scale(further_bits(hash, 1), SLOTS - 1) == STEP_PRIME - key % STEP_PRIME) {
            return other;
        }
    }
}

static struct fixed_table *table_of_ten(const struct method *method)
{
    struct fixed_table *fixed = fixed_table_create(method, 10 * SLOTS, 0);
    fixed->geometry.slots = SLOTS; /* the engine's own plan has a prime number */
    return fixed;
}

void check_worked_example(const struct effort *effort)
{
    (void)effort;
    report_section("A worked example", "Weiss, Data Structures and Algorithm Analysis, chapter 5");
    for (const struct example *example = examples; example < examples + COUNT(examples);
         example++) {
        struct fixed_table *fixed = table_of_ten(&example->method);
        for (size_t index = 0; index < KEYS; index++) {
            uint64_t key = stand_in(fixed, keys[index]);
            require(fixed_table_insert(fixed, key), "insert a key");
            report_near(fixed_table_find(fixed, key).lane, example->slots[index], 0,
                        "%s, slot of %u", example->method.name, keys[index]);
        }
        fixed_table_destroy(fixed);
    }
}
