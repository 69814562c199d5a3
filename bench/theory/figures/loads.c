/* The load that cuckoo and hopscotch tables reach before the first insert fails. */
#include "figures.h"
#include "fixed_table.h"
#include "report.h"

#define CUCKOO_SHORTFALL 0.01
#define HOPSCOTCH_LOAD 0.9

static const struct cuckoo_figure {
    uint8_t choices;
    uint8_t bucket_slots;
    double load;
} cuckoo_figures[] = {
    {2, 1, 0.49}, {2, 2, 0.86}, {2, 4, 0.93}, {3, 1, 0.91},  {3, 2, 0.97},
    {3, 4, 0.98}, {4, 1, 0.97}, {4, 2, 0.99}, {4, 4, 0.999},
};

static const struct method hopscotch = {.name = "hopscotch", .engine = &roost_hopscotch_engine};

static double load_at_failure(const struct method *method, size_t slots, unsigned trials)
{
    double mean = 0;
    for (unsigned trial = 0; trial < trials; trial++) {
        struct fixed_table *fixed = fixed_table_create(method, slots, trial);
        fixed_table_fill(fixed, SIZE_MAX);
        require(roost_table_count(fixed->table, 0, 1) == fixed->entries, "account for every key");
        mean += fixed_table_load(fixed) / trials;
        fixed_table_destroy(fixed);
    }
    return mean;
}

void check_cuckoo_loads(const struct effort *effort)
{
    report_section("Cuckoo hashing: the load at the first failure",
                   "Weiss, chapter 5, after Erlingsson, Manasse and McSherry, 2006");
    unsigned trials = effort->few_trials;
    for (size_t index = 0; index < COUNT(cuckoo_figures); index++) {
        const struct cuckoo_figure *figure = &cuckoo_figures[index];
        struct method method = {"cuckoo",
                                &roost_cuckoo_engine,
                                {.choices = figure->choices, .bucket_slots = figure->bucket_slots}};
        report_at_least(load_at_failure(&method, effort->slots, trials), figure->load,
                        CUCKOO_SHORTFALL, "%u choices, %u-slot buckets", figure->choices,
                        figure->bucket_slots);
    }
    struct method standard = {.name = "cuckoo", .engine = &roost_cuckoo_engine};
    report_value(load_at_failure(&standard, effort->slots, trials), "the default: 2 and 7");
}

/* Leaves each bucket one free slot. The others get keys that are as far from home as a key may be,
 * which no hop can move. */
static void plug_all_but_one_lane(struct fixed_table *fixed)
{
    uint32_t homes = fixed->geometry.homes;
    struct view view = table_view(fixed->table);
    uint32_t unplugged = homes;
    for (uint64_t key = FIRST_ABSENT; unplugged > 0; key++) {
        uint64_t hash = fixed_table_probe(fixed, &key).hash;
        uint32_t index = (table_home_index(fixed->table, hash) + fixed->geometry.extent) % homes;
        struct bucket *bucket = table_bucket(view, fixed->table, index);
        if (bucket_used_lanes(bucket) == 0) {
            for (unsigned lane = 1; lane < MOST_LANES; lane++) {
                bucket_publish(view, bucket, lane, hash, (uint64_t[]){key, key});
            }
            unplugged--;
        }
    }
}

static double single_slot_load(size_t homes, unsigned trials)
{
    double mean = 0;
    for (unsigned trial = 0; trial < trials; trial++) {
        struct fixed_table *fixed = fixed_table_with_homes(&hopscotch, homes, trial);
        plug_all_but_one_lane(fixed);
        while (fixed_table_insert(fixed, key_number(fixed->entries))) {
        }
        mean += (double)fixed->entries / fixed->geometry.homes / trials;
        fixed_table_destroy(fixed);
    }
    return mean;
}

static void check_neighbourhood(const struct effort *effort)
{
    struct fixed_table *fixed = fixed_table_create(&hopscotch, effort->slots, 0);
    fixed_table_fill(fixed, SIZE_MAX);
    ptrdiff_t homes = fixed->geometry.homes;
    ptrdiff_t furthest = 0;
    for (size_t number = 0; number < fixed->entries; number++) {
        uint64_t key = key_number(number);
        const unsigned char *bucket = (void *)fixed_table_find(fixed, key).bucket;
        ptrdiff_t home = table_home_index(fixed->table, fixed_table_probe(fixed, &key).hash);
        ptrdiff_t distance =
            ((bucket - fixed->table.memory) / WORD_BUCKET_BYTES - home + homes) % homes;
        furthest = distance > furthest ? distance : furthest;
    }
    report_at_most((double)furthest, fixed->geometry.extent,
                   "buckets from a key to its home (the neighbourhood)");
    fixed_table_destroy(fixed);
}

void check_hopscotch_loads(const struct effort *effort)
{
    enum { SMALLEST = 1 << 8, GROWTH = 1 << 6 };
    report_section("Hopscotch hashing: the load at the first failure",
                   "Herlihy, Shavit and Tzafrir, 2008");
    report_at_least(load_at_failure(&hopscotch, effort->slots, effort->few_trials), HOPSCOTCH_LOAD,
                    0, "7-slot homes");
    check_neighbourhood(effort);
    double before = 1;
    for (size_t homes = SMALLEST; homes <= effort->slots; homes *= GROWTH) {
        double load = single_slot_load(homes, effort->few_trials);
        report_at_most(load, before, "%zu single-slot homes (falls as the table grows)", homes);
        before = load;
    }
}
