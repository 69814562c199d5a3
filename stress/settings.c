#include "settings.h"

#include "points.h"
#include "scenarios/scenarios.h"

#include <ctype.h>
#include <errno.h>
#include <fnmatch.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    DEFAULT_MILLISECONDS = 25,
    DEFAULT_TIMEOUT = 120,
    LONGEST_ROUND_MILLISECONDS = 10000,
    LONGEST_RUN_SECONDS = 366 * 24 * 3600,
};

_Static_assert((int)SCENARIOS <= MOST_CHOICES && (int)VARIANTS <= MOST_CHOICES &&
                   (int)SHAPES <= MOST_CHOICES,
               "room for all");

typedef const char *name_fn(uint32_t row);

static const char *scenario_name(uint32_t row)
{
    return scenarios[row].name;
}

static const char *variant_name(uint32_t row)
{
    return variants[row].name;
}

static const char *shape_name(uint32_t row)
{
    return shapes[row].name;
}

const char *hashing_name(uint32_t row)
{
    return (const char *[HASHINGS]){"default", "colliding", "custom",
                                    "weak",    "clustered", "constant"}[row];
}

static void print_names(FILE *file, name_fn *name, uint32_t rows)
{
    for (uint32_t row = 0; row < rows; row++) {
        fprintf(file, "%s%s", row % 5 == 0 ? "\n  " : " ", name(row));
    }
    fputc('\n', file);
}

static void print_help(void)
{
    printf("Usage: %s [OPTION...]\n"
           "Runs short rounds of concurrent calls on new maps, and checks every result.\n\n"
           "  --scenario NAMES  NAMES are names or patterns, with commas between; default: all\n"
           "  --engine NAMES    for example cuckoo,hopscotch or 'probing*'\n"
           "  --shape NAMES     for example 8+8 or 'any+*'\n"
           "  --hash NAMES      default, colliding (keys that collide under the default), custom,\n"
           "                    weak (three useful bits), clustered (one segment), constant\n"
           "  --threads N       2 to %d; default: from 2 to 64, as each round's seed says\n"
           "  --duration S      stop after so many seconds\n"
           "  --passes N        stop after N runs of each scenario on each shape\n"
           "  --operations N    stop after so many calls\n"
           "  --round-ms MS     the length of a round; default: %d\n"
           "  --seed N          the first round's seed; default: from the clock\n"
           "  --repeat          give every round that same seed\n"
           "  --timeout S       call a round that takes this long a hang; default: %d\n"
           "  --steps           say how often each step of the protocols was reached\n"
           "  --help\n\n"
           "With no limit, it makes passes until it has reached every step, or one pass if the\n"
           "options leave rounds out. A step that %d whole passes do not reach is a violation.\n"
           "Exit status: 0 if all is well, 2 if it could not run, and any other for a violation.\n"
           "\nScenarios:\n",
           program_invocation_short_name, MOST_THREADS, DEFAULT_MILLISECONDS, DEFAULT_TIMEOUT,
           PASSES_FOR_EVERY_STEP);
    for (uint32_t row = 0; row < SCENARIOS; row++) {
        printf("  %-17s %s\n", scenarios[row].name, scenarios[row].claim);
    }
    printf("\nEngines (cuckoo-3x2 has 3 choices and 2 slots in a bucket):");
    print_names(stdout, variant_name, VARIANTS);
    printf("\nShapes (the bytes of a key and of a value):");
    print_names(stdout, shape_name, SHAPES);
}

static struct selection select_rows(const char *option, const char *patterns, name_fn *name,
                                    uint32_t rows)
{
    bool chosen[MOST_CHOICES] = {false};
    char *copy = strdup(patterns);
    require_resource(copy != NULL, "memory");
    for (char *rest = copy; rest != NULL;) {
        const char *pattern = strsep(&rest, ",");
        bool known = false;
        for (uint32_t row = 0; row < rows; row++) {
            if (fnmatch(pattern, name(row), 0) == 0) {
                chosen[row] = known = true;
            }
        }
        if (!known) {
            fprintf(stderr, "--%s: '%s' is none of:", option, pattern);
            print_names(stderr, name, rows);
            exit(EXIT_USAGE);
        }
    }
    free(copy);
    struct selection selection = {0};
    for (uint32_t row = 0; row < rows; row++) {
        if (chosen[row]) {
            selection.rows[selection.count++] = row;
        }
    }
    return selection;
}

static uint64_t parse_number(const char *option, uint64_t least, uint64_t most)
{
    char *end = NULL;
    errno = 0;
    uint64_t number = strtoull(optarg, &end, 10);
    if (!isdigit((unsigned char)optarg[0]) || *end != '\0' || errno != 0 || number < least ||
        number > most) {
        fprintf(stderr, "--%s: '%s' is not a whole number from %" PRIu64 " to %" PRIu64 "\n",
                option, optarg, least, most);
        exit(EXIT_USAGE);
    }
    return number;
}

static const struct option options[] = {
    {"scenario", required_argument, NULL, 'c'},
    {"engine", required_argument, NULL, 'e'},
    {"shape", required_argument, NULL, 'k'},
    {"hash", required_argument, NULL, 'a'},
    {"threads", required_argument, NULL, 't'},
    {"duration", required_argument, NULL, 'd'},
    {"passes", required_argument, NULL, 'p'},
    {"round-ms", required_argument, NULL, 'm'},
    {"seed", required_argument, NULL, 's'},
    {"repeat", no_argument, NULL, 'r'},
    {"timeout", required_argument, NULL, 'o'},
    {"steps", no_argument, NULL, 'l'},
    {"operations", required_argument, NULL, 'n'},
    {"help", no_argument, NULL, 'h'},
    {NULL, 0, NULL, 0},
};

static void apply_option(struct settings *settings, int letter, const char *name)
{
    switch (letter) {
    case 'c':
        settings->scenarios = select_rows(name, optarg, scenario_name, SCENARIOS);
        break;
    case 'e':
        settings->variants = select_rows(name, optarg, variant_name, VARIANTS);
        break;
    case 'k':
        settings->shapes = select_rows(name, optarg, shape_name, SHAPES);
        break;
    case 'a':
        settings->hashings = select_rows(name, optarg, hashing_name, HASHINGS);
        break;
    case 't':
        settings->threads = parse_number(name, 2, MOST_THREADS);
        break;
    case 'd':
        settings->duration = parse_number(name, 1, LONGEST_RUN_SECONDS);
        break;
    case 'p':
        settings->passes = parse_number(name, 1, UINT32_MAX);
        break;
    case 'n':
        settings->operations = parse_number(name, 1, UINT64_MAX);
        break;
    case 'm':
        settings->milliseconds = parse_number(name, 1, LONGEST_ROUND_MILLISECONDS);
        break;
    case 's':
        settings->seed = parse_number(name, 0, UINT64_MAX);
        break;
    case 'o':
        settings->timeout = parse_number(name, 1, LONGEST_RUN_SECONDS);
        break;
    case 'r':
        settings->repeat = true;
        break;
    case 'l':
        settings->steps = true;
        break;
    case 'h':
        print_help();
        exit(EXIT_SUCCESS);
    default:
        fprintf(stderr, "Try '%s --help'.\n", program_invocation_name);
        exit(EXIT_USAGE);
    }
}

struct settings settings_parse(int count, char **arguments)
{
    struct settings settings = {
        .scenarios = select_rows("scenario", "*", scenario_name, SCENARIOS),
        .variants = select_rows("engine", "*", variant_name, VARIANTS),
        .shapes = select_rows("shape", "*", shape_name, SHAPES),
        .hashings = select_rows("hash", "*", hashing_name, HASHINGS),
        .seed = random_mix(clock_now()) >> 24,
        .milliseconds = DEFAULT_MILLISECONDS,
        .timeout = DEFAULT_TIMEOUT,
    };
    int row = 0;
    for (int letter = 0; (letter = getopt_long(count, arguments, "h", options, &row)) != -1;) {
        apply_option(&settings, letter, options[row].name);
    }
    if (optind < count) {
        fprintf(stderr, "'%s' is not an option. Try '%s --help'.\n", arguments[optind],
                program_invocation_name);
        exit(EXIT_USAGE);
    }
    settings.is_narrowed = settings.scenarios.count < SCENARIOS || settings.shapes.count < SHAPES ||
                           settings.variants.count < VARIANTS ||
                           settings.hashings.count < HASHINGS || settings.threads != 0 ||
                           settings.repeat;
    return settings;
}
