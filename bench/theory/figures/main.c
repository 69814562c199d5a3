/* Measures the library against published figures, and fails if one is missed. */
#include "figures.h"

#include "report.h"

#include <stdlib.h>
#include <string.h>

static void (*const checks[])(const struct effort *) = {
    check_probes,          check_worked_example,     check_insertion_policies, check_longest_chain,
    check_cuckoo_loads,    check_hopscotch_loads,    check_universal_families, check_bloom_filter,
    check_perfect_hashing, check_extendible_hashing,
};

int main(int argc, char **argv)
{
    struct effort effort = {.slots = 1 << 20, .trials = 8, .few_trials = 3, .samples = 1 << 17};
    if (argc == 2 && strcmp(argv[1], "--quick") == 0) {
        effort = (struct effort){
            .slots = 1 << 16, .trials = 3, .few_trials = 1, .samples = 1 << 14, .quick = true};
    } else if (argc == 3 && strcmp(argv[1], "--curves") == 0) {
        effort.curves = fopen(argv[2], "w");
        require(effort.curves != NULL, "create the file for the curves");
    } else if (argc != 1) {
        fprintf(stderr, "Usage: %s [--quick | --curves FILE.csv]\n", argv[0]);
        return EXIT_FAILURE;
    }
    printf("Tables of %zu slots; means over %u to %u seeds.\n", effort.slots, effort.few_trials,
           effort.trials);
    for (size_t index = 0; index < COUNT(checks); index++) {
        checks[index](&effort);
    }
    require(effort.curves == NULL || fclose(effort.curves) == 0, "write the curves");
    return report_finish();
}
