/* The engines and their options at equal loads, each as one fixed table on one thread. */
#include "fixed_table.h"
#include "report.h"
#include "speed.h"

#include <stdio.h>

enum { SLOTS = 1 << 18, LOOKUPS = 1 << 16 };

/* Inserts are timed over this much load, up to the one that is reported. */
#define INSERT_SPAN 0.02

static const double loads[] = {0.5, 0.7, 0.8, 0.9, 0.95};

static const struct method methods[] = {
    {"cuckoo", &roost_cuckoo_engine, {.choices = 2}},
    {"cuckoo, 3 choices", &roost_cuckoo_engine, {.choices = 3}},
    {"cuckoo, 3-slot buckets", &roost_cuckoo_engine, {.bucket_slots = 3}},
    {"hopscotch", &roost_hopscotch_engine, {.choices = 0}},
    {"chaining", &roost_chaining_engine, {.choices = 1}},
    {"chaining, 2 choices", &roost_chaining_engine, {.choices = 2}},
    {"linear", &roost_probing_engine, {.insertion = ROOST_FIRST_COME}},
    {"linear, last-come", &roost_probing_engine, {.insertion = ROOST_LAST_COME}},
    {"linear, ordered", &roost_probing_engine, {.insertion = ROOST_ORDERED}},
    {"linear, Robin Hood", &roost_probing_engine, {.insertion = ROOST_ROBIN_HOOD}},
    {"quadratic", &roost_probing_engine, {.probing = ROOST_PROBE_QUADRATIC}},
    {"double", &roost_probing_engine, {.probing = ROOST_PROBE_DOUBLE}},
};

struct cell {
    double hit_probes;
    double miss_probes;
    struct timing hit;
    struct timing miss;
    struct timing insert;
};

/* Looks up keys that are evenly spread over `span` numbers, and returns how many it found. */
static size_t time_lookups(const struct fixed_table *fixed, uint64_t first, size_t span,
                           struct timing *timing)
{
    size_t found = 0;
    timing_start(timing);
    for (size_t index = 0; index < LOOKUPS; index++) {
        uint64_t key = key_number(first + index * span / LOOKUPS);
        struct probe probe = fixed_table_probe(fixed, &key);
        struct finding finding = {.copy = NULL};
        found += fixed->scheme.engine->find(fixed->table, &probe, &finding);
    }
    timing_stop(timing, LOOKUPS);
    return found;
}

/* False if the table is full before it has this load. */
static bool measure(struct fixed_table *fixed, double load, struct cell *cell)
{
    size_t entries = (size_t)(load * fixed->geometry.slots);
    size_t timed = (size_t)(INSERT_SPAN * fixed->geometry.slots);
    fixed_table_fill(fixed, entries - timed);
    timing_start(&cell->insert);
    if (!fixed_table_fill(fixed, entries)) {
        return false;
    }
    timing_stop(&cell->insert, timed);
    require(time_lookups(fixed, 0, entries, &cell->hit) == LOOKUPS, "find every key");
    require(time_lookups(fixed, FIRST_ABSENT, LOOKUPS, &cell->miss) == 0, "miss an absent key");
    cell->hit_probes += fixed_table_hits(fixed, LOOKUPS / ROUNDS).mean / ROUNDS;
    cell->miss_probes += fixed_table_misses(fixed, LOOKUPS / ROUNDS).mean / ROUNDS;
    return true;
}

static void print_probes(const struct cell *cell)
{
    printf(" %.2f / %.2f |", cell->hit_probes, cell->miss_probes);
}

static void print_times(const struct cell *cell)
{
    printf(" %.0f / %.0f / %.0f |", timing_median(&cell->hit), timing_median(&cell->miss),
           timing_median(&cell->insert));
}

static void print_table(const char *title, struct cell (*cells)[COUNT(loads)],
                        void (*print_cell)(const struct cell *))
{
    printf("\n%s\n\n| load |", title);
    for (size_t load = 0; load < COUNT(loads); load++) {
        printf(" %g |", loads[load]);
    }
    printf("\n|---|---|---|---|---|---|\n");
    for (size_t method = 0; method < COUNT(methods); method++) {
        printf("| %s |", methods[method].name);
        for (size_t load = 0; load < COUNT(loads); load++) {
            if (cells[method][load].hit.rounds == ROUNDS) {
                print_cell(&cells[method][load]);
            } else {
                printf(" full |");
            }
        }
        printf("\n");
    }
}

void compare_engines(void)
{
    static struct cell cells[COUNT(methods)][COUNT(loads)];
    for (unsigned round = 0; round < ROUNDS; round++) {
        for (size_t method = 0; method < COUNT(methods); method++) {
            struct fixed_table *fixed = fixed_table_create(&methods[method], SLOTS, round);
            size_t load = 0;
            while (load < COUNT(loads) && measure(fixed, loads[load], &cells[method][load])) {
                load++;
            }
            fixed_table_destroy(fixed);
        }
    }
    print_table("Probes, hit / miss: buckets for cuckoo and hopscotch, entries for chaining, or "
                "else slots",
                cells, print_probes);
    print_table("Nanoseconds, hit / miss / insert", cells, print_times);
}
