/* roost-stress: deals out rounds until the time is up, and reports the totals. */
#include "points.h"
#include "scenarios/scenarios.h"
#include "settings.h"
#include "steps.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

enum { TERMINAL_PROGRESS_SECONDS = 1, LOG_PROGRESS_SECONDS = 30 };

/* A lap has a round of each scenario, and its extra rounds. */
static uint64_t rounds_in_a_lap(const struct selection *selection)
{
    uint64_t rounds = 0;
    uint32_t index = 0;
    do { /* no selection is empty */
        rounds += 1 + scenarios[selection->rows[index]].extra_rounds;
    } while (++index < selection->count);
    return rounds;
}

static const struct scenario *scenario_at(const struct selection *selection, uint64_t place)
{
    const uint32_t *row = selection->rows;
    for (; place > scenarios[*row].extra_rounds; row++) {
        place -= 1 + scenarios[*row].extra_rounds;
    }
    return &scenarios[*row];
}

static uint64_t rounds_in_a_pass(const struct settings *settings)
{
    return rounds_in_a_lap(&settings->scenarios) * settings->shapes.count;
}

static unsigned pick_threads(uint64_t *random)
{
    static const unsigned few[] = {2, 2, 2, 3, 3, 4, 4, 6, 8};
    return random_one_in(random, 10) ? 64U >> random_below(random, 3) : RANDOM_PICK(random, few);
}

/* The first rows of a table are the usual choices, so they get half of the rounds to themselves. */
static uint32_t pick_row(const struct selection *selection, uint32_t usual, uint64_t *random)
{
    bool is_usual = usual < selection->count && random_one_in(random, 2);
    return selection->rows[random_below(random, is_usual ? usual : selection->count)];
}

/* The selected shape at this place, or the next one that suits the scenario. */
static const struct map_shape *pick_shape(const struct selection *selection, uint64_t place,
                                          const struct scenario *scenario)
{
    for (uint32_t tries = 0; tries < selection->count; tries++) {
        const struct map_shape *shape =
            &shapes[selection->rows[(place + tries) % selection->count]];
        if (scenario_suits(scenario, shape)) {
            return shape;
        }
    }
    return NULL;
}

/* A pass has each scenario on each shape. Like shapes are neighbours, so each lap strides far on,
 * and a short run meets all kinds. */
static const struct scenario *deal(const struct settings *settings, uint64_t number,
                                   struct round *round)
{
    enum { STRIDE = 37 }; /* a prime, so that it comes to every shape of any selection */
    _Static_assert((int)STRIDE > (int)SHAPES, "no number of shapes may be a multiple");
    uint64_t place = number % rounds_in_a_lap(&settings->scenarios);
    uint64_t lap = number / rounds_in_a_lap(&settings->scenarios);
    const struct scenario *scenario = scenario_at(&settings->scenarios, place);
    uint64_t first_shape = random_mix(settings->seed + place) % settings->shapes.count;
    round->seed = settings->seed + (settings->repeat ? 0 : number);
    uint64_t random = ~round->seed;
    round->codec.shape = pick_shape(&settings->shapes, first_shape + lap * STRIDE, scenario);
    round->needs_serials = scenario->needs == SERIAL_VALUES;
    round->variant = &variants[pick_row(&settings->variants, BUCKET_ENGINES, &random)];
    round->hashing = (enum hashing)pick_row(&settings->hashings, HASH_CUSTOM, &random);
    round->threads = settings->threads != 0 ? (unsigned)settings->threads : pick_threads(&random);
    round->milliseconds = (unsigned)settings->milliseconds;
    return scenario;
}

static void run_round(const struct settings *settings, uint64_t number, struct totals *totals)
{
    struct round round = {.totals = totals};
    const struct scenario *scenario = deal(settings, number, &round);
    if (round.codec.shape == NULL) {
        if (settings->scenarios.count == 1) {
            static const char *const needs[] = {
                [SERIAL_VALUES] = "a shape with longer values",
                [TWO_WORD_SLOTS] = "a shape with slots of two words",
                [LIBRARY_STEPS] = "the named steps, which only roost-stress has",
            };
            fprintf(stderr, "%s needs %s.\n", scenario->name, needs[scenario->needs]);
            exit(EXIT_USAGE);
        }
        return;
    }
    char command[896];
    snprintf(command, sizeof command,
             "%s --scenario %s --engine %s --shape %s --hash %s --threads %u --round-ms %u "
             "--seed %" PRIu64 " --repeat --duration 60",
             program_invocation_name, scenario->name, round.variant->name, round.codec.shape->name,
             hashing_name(round.hashing), round.threads, round.milliseconds, round.seed);
    report_round(command, round.threads);
    round_plan(&round);
    scenario->run(&round);
    steps_end_round();
    totals->rounds++;
}

static void print_progress(const struct totals *totals, uint64_t elapsed, bool terminal)
{
    fprintf(
        stderr, "%" PRIu64 " s: %" PRIu64 " rounds, %" PRIu64 " operations, %" PRIu64 " checked%c",
        elapsed / SECOND, totals->rounds, totals->calls, totals->checked, terminal ? '\r' : '\n');
}

static void print_totals(const struct totals *totals, uint64_t elapsed)
{
    const struct {
        uint64_t count;
        const char *what;
    } lines[] = {
        {totals->rounds, "rounds"},
        {totals->calls, "operations"},
        {totals->checked, "operations checked for linearizability"},
        {totals->undecided, "operations in histories that the checker gave up on"},
        {totals->holds, "times that a writer or reader was held"},
        {totals->resizes, "segment rebuilds"},
        {totals->displacements, "displacements"},
        {totals->refusals, "writes refused for memory"},
        {totals->overflowed, "rounds that ended with entries in an overflow"},
    };
    printf("No violation in %.1f seconds.\n", (double)elapsed / SECOND);
    for (uint32_t line = 0; line < COUNT_OF(lines); line++) {
        printf("%14" PRIu64 " %s\n", lines[line].count, lines[line].what);
    }
}

static bool is_over(const struct settings *settings, uint64_t dealt, uint64_t calls,
                    uint64_t elapsed)
{
    uint64_t passes = dealt / rounds_in_a_pass(settings);
    if (settings->duration == 0 && settings->passes == 0 && settings->operations == 0) {
        return passes > 0 && (settings->is_narrowed || passes >= PASSES_FOR_EVERY_STEP ||
                              steps_unreached(NULL) == 0);
    }
    return (settings->duration != 0 && elapsed >= settings->duration * SECOND) ||
           (settings->passes != 0 && passes >= settings->passes) ||
           (settings->operations != 0 && calls >= settings->operations);
}

int main(int count, char **arguments)
{
    struct settings settings = settings_parse(count, arguments);
    bool terminal = isatty(STDERR_FILENO);
    uint64_t interval =
        (uint64_t)SECOND * (terminal ? TERMINAL_PROGRESS_SECONDS : LOG_PROGRESS_SECONDS);
    fprintf(stderr, "Roost %s, seed %" PRIu64 "\n", roost_version(), settings.seed);
    steps_start();
    points_hook(points_pass, NULL); /* the main thread only works while no other does */
    report_start((unsigned)settings.timeout);

    struct totals totals = {0};
    uint64_t start = clock_now();
    uint64_t elapsed = 0;
    uint64_t dealt = 0;
    while (!is_over(&settings, dealt, totals.calls, elapsed)) {
        run_round(&settings, dealt++, &totals);
        uint64_t before = elapsed;
        elapsed = clock_now() - start;
        if (elapsed / interval > before / interval) {
            print_progress(&totals, elapsed, terminal);
        }
    }
    report_stop();
    fputs(terminal ? "\033[K" : "", stderr);
    if (settings.steps) {
        steps_print(stdout);
    }
    if (!settings.is_narrowed && dealt >= PASSES_FOR_EVERY_STEP * rounds_in_a_pass(&settings) &&
        steps_unreached(stderr) > 0) {
        fputs("\nVIOLATION: the suite is blind to a step of the protocols\n", stderr);
        return EXIT_VIOLATION;
    }
    print_totals(&totals, elapsed);
    return 0;
}
