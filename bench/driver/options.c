#include "driver/options.h"

#include <ctype.h>
#include <fnmatch.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_THREADS 4096
#define MAX_ROUNDS 1000
#define MAX_SHRINK 1000
#define MIN_SECONDS 0.001
#define MAX_SECONDS 60.0

/* The most threads in a sweep, for each core. */
#define OVERSUBSCRIPTION 8

static const char usage[] =
    "Usage: roost-bench [OPTION...]\n"
    "  --maps=A,B,...       the maps; ratios are the first's over each other's (default: all)\n"
    "  --workloads=A,B,...  names, families or shell patterns (default: all but huge)\n"
    "  --threads=N,M,...    thread counts; 'cores' is one a core, 'sweep' is every power of two\n"
    "                       to 8 a core (default: one a core; the family 'core' also gets the\n"
    "                       lower powers of two, and 8 a core)\n"
    "  --rounds=N           rounds of each measurement (default: 3; shapes 7; growth 1)\n"
    "  --seconds=S          the length of a round (default: 0.05; shapes 0.025)\n"
    "  --keys=FILE          your keys, one a line, for the workloads of the family 'file'\n"
    "  --words=FILE         the word list, for strings-u10 and the short texts\n"
    "  --text=FILE          the text, for count-text\n"
    "  --huge-pages=WHO     all: malloc asks for huge pages, as Roost does (default);\n"
    "                       system: malloc is left as it is\n"
    "  --shrink=N           divide the large sizes by N, to check that everything runs\n"
    "  --json=FILE          where the results go (default: results.json)\n"
    "  --list               show the maps and the workloads\n"
    "Without --maps, --workloads and --threads, some maps skip the slower workloads.\n";

/* Takes the list apart in place. */
static struct names split(const char *option, char *list)
{
    struct names names = {0};
    char *rest = NULL;
    for (char *item = strtok_r(list, ", ", &rest); item; item = strtok_r(NULL, ", ", &rest)) {
        if (names.count == MAX_ITEMS) {
            bench_fail("--%s takes at most %d items", option, MAX_ITEMS);
        }
        for (size_t i = 0; i < names.count; i++) {
            if (strcmp(names.items[i], item) == 0) {
                bench_fail("--%s names '%s' twice", option, item);
            }
        }
        names.items[names.count++] = item;
    }
    if (names.count == 0) {
        bench_fail("--%s is empty", option);
    }
    return names;
}

/* A name goes into a path, the name of a job and a table, and must be plain in each. */
static struct names parse_maps(char *list)
{
    struct names maps = split("maps", list);
    for (size_t i = 0; i < maps.count; i++) {
        const char *name = maps.items[i];
        if (strlen(name) > MAX_MAP_NAME || !isalnum((unsigned char)*name) ||
            fnmatch("*[!A-Za-z0-9_.+-]*", name, 0) == 0) {
            bench_fail("'%s' is not the name of a map; see --list", name);
        }
    }
    return maps;
}

static unsigned parse_count(const char *option, const char *text, unsigned most)
{
    char *end = NULL;
    long number = strtol(text, &end, 10);
    if (*end != '\0' || number < 1 || number > most) {
        bench_fail("--%s takes a whole number from 1 to %u, not '%s'", option, most, text);
    }
    return (unsigned)number;
}

static double parse_seconds(const char *text)
{
    char *end = NULL;
    double seconds = strtod(text, &end);
    if (*end != '\0' || !(seconds >= MIN_SECONDS && seconds <= MAX_SECONDS)) {
        bench_fail("--seconds takes a number from %g to %g, not '%s'", MIN_SECONDS, MAX_SECONDS,
                   text);
    }
    return seconds;
}

static bool parse_huge_pages(const char *text)
{
    if (strcmp(text, "all") != 0 && strcmp(text, "system") != 0) {
        bench_fail("--huge-pages takes all or system, not '%s'", text);
    }
    return strcmp(text, "all") == 0;
}

static void add_threads(struct options *options, unsigned threads)
{
    for (size_t i = 0; i < options->thread_counts; i++) {
        if (options->threads[i] == threads) {
            return;
        }
    }
    if (options->thread_counts == MAX_ITEMS) {
        bench_fail("--threads takes at most %d counts", MAX_ITEMS);
    }
    options->threads[options->thread_counts++] = threads;
}

/* The powers of two below the core count, then that count times 1, `factor` and so on. */
static void add_sweep(struct options *options, unsigned factor)
{
    for (unsigned threads = 1; threads < bench_cores(); threads *= 2) {
        add_threads(options, threads);
    }
    for (unsigned each = 1; each <= OVERSUBSCRIPTION; each *= factor) {
        add_threads(options, each * bench_cores());
    }
}

static void parse_threads(struct options *options, char *list)
{
    struct names names = split("threads", list);
    options->thread_counts = 0;
    options->threads_named = true;
    for (size_t i = 0; i < names.count; i++) {
        if (strcmp(names.items[i], "sweep") == 0) {
            add_sweep(options, 2);
        } else if (strcmp(names.items[i], "cores") == 0) {
            add_threads(options, bench_cores());
        } else {
            add_threads(options, parse_count("threads", names.items[i], MAX_THREADS));
        }
    }
}

static void choose_workloads(struct options *options, const struct names *patterns)
{
    options->chosen = bench_allocate(workload_count, sizeof(bool));
    for (size_t w = 0; w < workload_count && patterns->count == 0; w++) {
        options->chosen[w] = runs_by_default(&workloads[w], options->files[FROM_KEY_FILE]);
    }
    for (size_t i = 0; i < patterns->count; i++) {
        bool matched = false;
        for (size_t w = 0; w < workload_count; w++) {
            if (workload_matches(&workloads[w], patterns->items[i])) {
                matched = options->chosen[w] = true;
            }
        }
        if (!matched) {
            bench_fail("no workload matches '%s'; see --list", patterns->items[i]);
        }
    }
}

static void print_catalogue(void)
{
    printf("Maps: %s\n\n%-24s%s\n", BENCH_MAPS, "Workload", "Family");
    for (size_t w = 0; w < workload_count; w++) {
        printf("%-24s%s\n", workloads[w].name, workloads[w].family);
    }
}

static void apply(struct options *options, struct names *patterns, int option)
{
    switch (option) {
    case 'm':
        options->maps = parse_maps(optarg);
        break;
    case 'w':
        *patterns = split("workloads", optarg);
        break;
    case 't':
        parse_threads(options, optarg);
        break;
    case 'r':
        options->rounds = parse_count("rounds", optarg, MAX_ROUNDS);
        options->growth_rounds = options->shape_rounds = options->rounds;
        break;
    case 's':
        options->seconds = options->shape_seconds = parse_seconds(optarg);
        break;
    case 'K':
        options->files[FROM_KEY_FILE] = optarg;
        break;
    case 'W':
        options->files[FROM_WORD_LIST] = options->files[FROM_SHORT_TEXTS] = optarg;
        break;
    case 'T':
        options->files[FROM_TEXT] = optarg;
        break;
    case 'p':
        options->huge_pages = parse_huge_pages(optarg);
        break;
    case 'd':
        options->shrink = parse_count("shrink", optarg, MAX_SHRINK);
        break;
    case 'j':
        options->json = optarg;
        break;
    case 'l':
        print_catalogue();
        exit(EXIT_SUCCESS);
    case 'h':
        fputs(usage, stdout);
        exit(EXIT_SUCCESS);
    default:
        bench_fail("see --help");
    }
}

struct options options_parse(int argc, char **argv)
{
    static const struct option known[] = {
        {"maps", required_argument, NULL, 'm'},    {"workloads", required_argument, NULL, 'w'},
        {"threads", required_argument, NULL, 't'}, {"rounds", required_argument, NULL, 'r'},
        {"seconds", required_argument, NULL, 's'}, {"keys", required_argument, NULL, 'K'},
        {"words", required_argument, NULL, 'W'},   {"text", required_argument, NULL, 'T'},
        {"shrink", required_argument, NULL, 'd'},  {"huge-pages", required_argument, NULL, 'p'},
        {"json", required_argument, NULL, 'j'},    {"list", no_argument, NULL, 'l'},
        {"help", no_argument, NULL, 'h'},          {NULL, 0, NULL, 0},
    };
    static char all_maps[] = BENCH_MAPS;
    struct options options = {
        .maps = parse_maps(all_maps),
        .abridged = true,
        .rounds = 3,
        .growth_rounds = 1,
        .shape_rounds = 7,
        .seconds = 0.05,
        .shape_seconds = 0.025,
        .shrink = 1,
        .huge_pages = true,
        .json = "results.json",
    };
    add_sweep(&options, OVERSUBSCRIPTION);
    struct names patterns = {0};
    for (int option = 0; (option = getopt_long(argc, argv, "h", known, NULL)) != -1;) {
        apply(&options, &patterns, option);
        options.abridged &= !strchr("mwt", option);
    }
    if (optind < argc) {
        bench_fail("'%s' is not an option; see --help", argv[optind]);
    }
    choose_workloads(&options, &patterns);
    return options;
}
