/* Five keys in a table of ten slots, placed by the probing engine itself. */
#include "figures.h"
#include "fixed_table.h"
#include "report.h"

enum { SLOTS = 10, STEP_PRIME = 7, KEYS = 5 };

static const unsigned keys[KEYS] = {89, 18, 49, 58, 69};

static const struct example {
    struct scheme scheme;
    unsigned slots[KEYS];
} examples[] = {
    {{"linear probing", &roost_probing_engine, {.probing = ROOST_PROBE_LINEAR}}, {9, 8, 0, 1, 2}},
    {{"quadratic probing", &roost_probing_engine, {.probing = ROOST_PROBE_QUADRATIC}},
     {9, 8, 0, 2, 3}},
    {{"double hashing", &roost_probing_engine, {.probing = ROOST_PROBE_DOUBLE}}, {9, 8, 6, 3, 0}},
};

/* A hash that gives the key the textbook's home, key mod 10, and its step, 7 - key mod 7. */
static uint64_t textbook_hash(unsigned key)
{
    uint64_t hash = hash_that_picks(key % SLOTS, SLOTS) | (uint64_t)key << 48;
    while (1 + scale(further_bits(hash, 1), SLOTS - 1) != STEP_PRIME - key % STEP_PRIME) {
        hash++;
    }
    return hash;
}

static struct fixed_table *table_of_ten(const struct scheme *scheme)
{
    struct fixed_table *fixed = fixed_table_create(scheme, 10 * SLOTS, 0);
    fixed_table_take_hashes(fixed);
    fixed->geometry.slots = SLOTS; /* the engine's own plan has a prime number */
    return fixed;
}

/* Where the table keeps slot 0, which it shows by placing a key there. */
static const struct slot *first_slot(struct fixed_table *fixed)
{
    require(fixed_table_insert(fixed, 0), "insert a key");
    const struct slot *slot = fixed_table_find(fixed, 0).slot;
    roost_table_init(fixed->table, fixed->bytes);
    return slot;
}

void check_worked_example(const struct effort *effort)
{
    (void)effort;
    report_section("A worked example", "Weiss, Data Structures and Algorithm Analysis, chapter 5");
    for (const struct example *example = examples; example < examples + COUNT(examples);
         example++) {
        struct fixed_table *fixed = table_of_ten(&example->scheme);
        const struct slot *slots = first_slot(fixed);
        for (size_t index = 0; index < KEYS; index++) {
            uint64_t hash = textbook_hash(keys[index]);
            require(fixed_table_insert(fixed, hash), "insert a key");
            report_near((double)(fixed_table_find(fixed, hash).slot - slots), example->slots[index],
                        0, "%s, slot of %u", example->scheme.name, keys[index]);
        }
        fixed_table_destroy(fixed);
    }
}
