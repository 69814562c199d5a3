/* Probes for each lookup, against load. */
#include "figures.h"
#include "fixed_table.h"
#include "report.h"

#include <math.h>

/* The formulas for quadratic probing are those of a model, in which only keys with the same home
 * share a probe sequence. */
#define MODEL_TOLERANCE 0.15

struct cost {
    double hit;
    double miss;
};

static struct cost chaining(double load)
{
    return (struct cost){1 + load / 2, load};
}

static struct cost linear(double load)
{
    return (struct cost){(1 + 1 / (1 - load)) / 2, (1 + 1 / pow(1 - load, 2)) / 2};
}

static struct cost quadratic(double load)
{
    return (struct cost){1 - log(1 - load) - load / 2, 1 / (1 - load) - load - log(1 - load)};
}

static struct cost double_hashing(double load)
{
    return (struct cost){-log(1 - load) / load, 1 / (1 - load)};
}

static const struct law {
    struct method method;
    struct cost (*published)(double load);
    double tolerance;
} laws[] = {
    {{"chaining", &roost_chaining_engine, {.choices = 1}}, chaining, TOLERANCE},
    {{"linear probing", &roost_probing_engine, {.probing = ROOST_PROBE_LINEAR}}, linear, TOLERANCE},
    {{"quadratic probing", &roost_probing_engine, {.probing = ROOST_PROBE_QUADRATIC}},
     quadratic,
     MODEL_TOLERANCE},
    {{"double hashing", &roost_probing_engine, {.probing = ROOST_PROBE_DOUBLE}},
     double_hashing,
     TOLERANCE},
};

static const struct point {
    double load;
    bool reported; /* or else only plotted */
    bool quick;
} points[] = {
    {0.1, false, false}, {0.2, false, false},  {0.3, false, false}, {0.4, false, false},
    {0.5, true, true},   {0.6, false, false},  {0.7, false, false}, {0.75, false, false},
    {0.8, false, false}, {0.85, false, false}, {0.9, true, true},   {0.95, true, false},
};

static bool wanted(const struct point *point, const struct effort *effort)
{
    return effort->quick ? point->quick : point->reported || effort->curves != NULL;
}

/* Fills one table, and adds its share to the mean at each point. */
static void add_trial(const struct method *method, const struct effort *effort, unsigned trial,
                      struct cost *means)
{
    /* The load of a chained table is its entries for each chain. */
    bool chained = method->engine == &roost_chaining_engine;
    struct fixed_table *fixed = chained ? fixed_table_with_homes(method, effort->slots, trial)
                                        : fixed_table_create(method, effort->slots, trial);
    double size = chained ? fixed->geometry.homes : fixed->geometry.slots;
    for (size_t index = 0; index < COUNT(points); index++) {
        if (wanted(&points[index], effort)) {
            require(fixed_table_fill(fixed, (size_t)(points[index].load * size)), "fill a table");
            means[index].hit += fixed_table_hits(fixed, effort->samples).mean / effort->trials;
            means[index].miss += fixed_table_misses(fixed, effort->samples).mean / effort->trials;
        }
    }
    fixed_table_destroy(fixed);
}

static void write_curve(FILE *file, const struct law *law, const struct cost *means)
{
    enum { STEPS = 96 }; /* of a hundredth each */
    const char *name = law->method.name;
    for (size_t index = 0; index < COUNT(points); index++) {
        fprintf(file, "%s,measured,%g,%g,%g\n", name, points[index].load, means[index].hit,
                means[index].miss);
    }
    for (unsigned step = 1; step <= STEPS; step++) {
        struct cost cost = law->published(step / 100.0);
        fprintf(file, "%s,published,%g,%g,%g\n", name, step / 100.0, cost.hit, cost.miss);
    }
}

static void check_law(const struct law *law, const struct effort *effort)
{
    struct cost means[COUNT(points)] = {{0}};
    for (unsigned trial = 0; trial < effort->trials; trial++) {
        add_trial(&law->method, effort, trial, means);
    }
    for (size_t index = 0; index < COUNT(points); index++) {
        double load = points[index].load;
        if (points[index].reported && wanted(&points[index], effort)) {
            report_near(means[index].hit, law->published(load).hit, law->tolerance,
                        "%s at load %g, hit", law->method.name, load);
            report_near(means[index].miss, law->published(load).miss, law->tolerance,
                        "%s at load %g, miss", law->method.name, load);
        }
    }
    if (effort->curves != NULL) {
        write_curve(effort->curves, law, means);
    }
}

void check_probes(const struct effort *effort)
{
    report_section("Probes for each lookup",
                   "Knuth, The Art of Computer Programming, volume 3, section 6.4");
    if (effort->curves != NULL) {
        fprintf(effort->curves, "method,source,load,hit,miss\n");
    }
    for (size_t index = 0; index < COUNT(laws); index++) {
        check_law(&laws[index], effort);
    }
}
