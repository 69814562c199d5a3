/* The insertion policies of linear probing. */
#include "figures.h"
#include "fixed_table.h"
#include "report.h"

#define LOAD 0.9
/* A policy "cuts" a figure if it leaves at most this share of first-come's. */
#define CUT 0.5

static const struct method policies[] = {
    [ROOST_FIRST_COME] = {"first-come", &roost_probing_engine, {.insertion = ROOST_FIRST_COME}},
    [ROOST_LAST_COME] = {"last-come", &roost_probing_engine, {.insertion = ROOST_LAST_COME}},
    [ROOST_ORDERED] = {"ordered", &roost_probing_engine, {.insertion = ROOST_ORDERED}},
    [ROOST_ROBIN_HOOD] = {"Robin Hood", &roost_probing_engine, {.insertion = ROOST_ROBIN_HOOD}},
};

struct outcome {
    struct lengths hit;
    double miss;
    double moved; /* the share of keys whose slot depends on the order of insertion */
};

static size_t offset_of(const struct fixed_table *fixed, uint64_t key)
{
    return (size_t)((unsigned char *)fixed_table_find(fixed, key).slot - fixed->table.memory);
}

static double share_moved(const struct method *policy, const struct effort *effort)
{
    struct fixed_table *forward = fixed_table_create(policy, effort->slots, 0);
    struct fixed_table *backward = fixed_table_create(policy, effort->slots, 0);
    size_t entries = (size_t)(LOAD * forward->geometry.slots);
    require(fixed_table_fill(forward, entries), "fill a table");
    for (size_t number = entries; number-- > 0;) {
        require(fixed_table_insert(backward, key_number(number)), "fill a table");
    }
    size_t moved = 0;
    for (size_t number = 0; number < entries; number++) {
        moved += offset_of(forward, key_number(number)) != offset_of(backward, key_number(number));
    }
    fixed_table_destroy(forward);
    fixed_table_destroy(backward);
    return (double)moved / (double)entries;
}

static struct outcome measure(const struct method *policy, const struct effort *effort)
{
    struct outcome mean = {.moved = share_moved(policy, effort)};
    for (unsigned trial = 0; trial < effort->few_trials; trial++) {
        struct fixed_table *fixed = fixed_table_create(policy, effort->slots, trial);
        require(fixed_table_fill(fixed, (size_t)(LOAD * fixed->geometry.slots)), "fill a table");
        struct lengths hit = fixed_table_hits(fixed, SIZE_MAX);
        mean.hit.mean += hit.mean / effort->few_trials;
        mean.hit.variance += hit.variance / effort->few_trials;
        mean.hit.longest += hit.longest / effort->few_trials;
        mean.miss += fixed_table_misses(fixed, effort->samples).mean / effort->few_trials;
        fixed_table_destroy(fixed);
    }
    return mean;
}

/* A figure that the policy is known to cut, or else one that is only shown. */
static void report_cut(bool cuts, double measured, double first_come, const char *policy,
                       const char *figure)
{
    if (cuts) {
        report_at_most(measured, CUT * first_come, "%s, %s (half of first-come's)", policy, figure);
    } else {
        report_value(measured, "%s, %s", policy, figure);
    }
}

void check_insertion_policies(const struct effort *effort)
{
    report_section("Insertion policies of linear probing, at load 0.9",
                   "Amble and Knuth, 1974; Celis, 1986; Poblete and Munro, 1989");
    struct outcome first = measure(&policies[ROOST_FIRST_COME], effort);
    for (size_t policy = 0; policy < COUNT(policies); policy++) {
        const char *name = policies[policy].name;
        struct outcome own = first;
        if (policy == ROOST_FIRST_COME) {
            report_value(own.hit.mean, "%s, mean hit", name);
        } else {
            own = measure(&policies[policy], effort);
            report_near(own.hit.mean, first.hit.mean, 0, "%s, mean hit (first-come's)", name);
        }
        bool evens = policy == ROOST_LAST_COME || policy == ROOST_ROBIN_HOOD;
        bool sorts = policy == ROOST_ORDERED || policy == ROOST_ROBIN_HOOD;
        report_cut(evens, own.hit.variance, first.hit.variance, name, "variance of a hit");
        report_cut(evens, own.hit.longest, first.hit.longest, name, "longest hit");
        report_cut(sorts, own.miss, first.miss, name, "mean miss");
        if (sorts) {
            report_at_most(own.moved, 0, "%s, keys that move if the order is reversed", name);
        } else {
            report_value(own.moved, "%s, keys that move if the order is reversed", name);
        }
    }
}
