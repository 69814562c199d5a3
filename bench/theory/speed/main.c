/* Times the engines and the parts, and prints Markdown tables. */
#include "report.h"
#include "speed.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct comparison {
    const char *name;
    void (*run)(void);
} comparisons[] = {
    {"engines", compare_engines},
    {"hashes", compare_hashes},
    {"bloom", compare_bloom_filters},
    {"perfect", compare_perfect_maps},
};

int main(int argc, char **argv)
{
    bool known = false;
    for (size_t index = 0; index < COUNT(comparisons); index++) {
        if (argc == 1 || (argc == 2 && strcmp(argv[1], comparisons[index].name) == 0)) {
            comparisons[index].run();
            fflush(stdout);
            known = true;
        }
    }
    if (!known) {
        fprintf(stderr, "Usage: %s [engines | hashes | bloom | perfect]\n", argv[0]);
    }
    return known ? EXIT_SUCCESS : EXIT_FAILURE;
}
