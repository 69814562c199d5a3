#include "driver/plan.h"

#include "driver/process.h"

#include <stdio.h>
#include <string.h>

struct planner {
    const struct options *options;
    struct abilities abilities[MAX_ITEMS];
    bool filled[MAX_ITEMS];
    struct plan plan;
    unsigned seed;
};

static struct abilities ask_abilities(const char *map)
{
    struct process process = process_start(map, false);
    struct request request = {.step = STEP_DESCRIBE, .strings = NO_LIST, .stream = NO_LIST};
    struct reply reply;
    if (!process_ask(&process, &request, &reply)) {
        bench_fail("the map '%s' does not start; build it again", map);
    }
    process_stop(&process);
    return reply.abilities;
}

static bool can_run(const struct planner *planner, size_t map, const struct workload *workload)
{
    const struct abilities *abilities = &planner->abilities[map];
    const struct options *options = planner->options;
    if (options->abridged && !runs_on_by_default(workload, options->maps.items[map])) {
        return false;
    }
    const bool *can = abilities->steps[workload->contents->shape];
    return can[workload->step] && (can[STEP_SERVE] || !workload->contents->as_served) &&
           (abilities->concurrent_writes || workload->update_percent == 0);
}

/* For what is measured at one thread count only: the largest that has a core for each thread. */
static unsigned main_threads(const struct options *options)
{
    unsigned best = 0;
    for (size_t i = 0; i < options->thread_counts; i++) {
        unsigned threads = options->threads[i];
        best = threads <= bench_cores() && threads > best ? threads : best;
    }
    return best ? best : options->threads[0];
}

static void add_job(struct planner *planner, struct job job, const char *label, unsigned round)
{
    struct plan *plan = &planner->plan;
    snprintf(job.name, sizeof job.name, "%s/%s/threads:%u/round:%u", label,
             planner->options->maps.items[job.map], job.threads, round);
    job.seed = planner->seed;
    plan->jobs = bench_resize(plan->jobs, (plan->count + 1) * sizeof job);
    plan->jobs[plan->count++] = job;
}

/* Each round starts with another map, so that none is always first. */
static void add_round(struct planner *planner, const struct workload *workload, unsigned threads,
                      unsigned round)
{
    const struct options *options = planner->options;
    size_t maps = options->maps.count;
    bool only_main_maps = options->abridged && threads != main_threads(options);
    struct job job = {.workload = workload, .step = workload->step, .threads = threads};
    job.ends_worker = !uses_filled_map(workload);
    planner->seed++;
    for (size_t turn = 0; turn < maps; turn++) {
        job.map = (turn + round) % maps;
        if (can_run(planner, job.map, workload) &&
            (!only_main_maps || is_main_map(options->maps.items[job.map]))) {
            add_job(planner, job, workload->name, round);
        }
    }
}

static void add_weighings(struct planner *planner, const struct workload *workload)
{
    struct job job = {
        .workload = workload, .step = workload->step, .threads = main_threads(planner->options)};
    for (; job.map < planner->options->maps.count; job.map++) {
        for (unsigned i = 0; i < workload->weighings && can_run(planner, job.map, workload); i++) {
            job.entries = workload->size_at(i);
            job.ends_worker = i + 1 == workload->weighings;
            add_job(planner, job, workload->name, i);
        }
    }
}

static unsigned rounds_of(const struct options *options, const struct workload *workload)
{
    switch (workload->step) {
    case STEP_EMPTY:
        return 1;
    case STEP_SERVE:
    case STEP_COMPUTE:
        return options->shape_rounds;
    case STEP_GROW:
    case STEP_LATENCY:
    case STEP_CLEAR:
    case STEP_PICK:
        return options->growth_rounds;
    default:
        return options->rounds;
    }
}

static void add_rounds(struct planner *planner, const struct workload *workload)
{
    const struct options *options = planner->options;
    enum step step = workload->step;
    bool every_count = (uses_stream(workload) || step == STEP_COUNT) &&
                       (options->threads_named || strcmp(workload->family, "core") == 0);
    /* Latency is that of one writer and one reader. */
    unsigned usual = step == STEP_LATENCY ? 2 : main_threads(options);
    for (unsigned round = 0; round < rounds_of(options, workload); round++) {
        for (size_t i = 0; i < (every_count ? options->thread_counts : 1); i++) {
            add_round(planner, workload, every_count ? options->threads[i] : usual, round);
        }
    }
}

/* Fills the maps that need it for this workload, or audits those that are filled. */
static void add_upkeep(struct planner *planner, const struct workload *workload, enum step step)
{
    bool filling = step == STEP_FILL;
    char label[32];
    snprintf(label, sizeof label, "%s-%s", filling ? "fill" : "audit", workload->contents->name);
    struct job job = {
        .workload = workload, .step = step, .threads = bench_cores(), .ends_worker = !filling};
    for (; job.map < planner->options->maps.count; job.map++) {
        bool *filled = &planner->filled[job.map];
        if (filling ? !*filled && can_run(planner, job.map, workload) : *filled) {
            add_job(planner, job, label, 0);
            *filled = filling;
        }
    }
}

struct plan plan_make(const struct options *options)
{
    struct planner planner = {.options = options};
    for (size_t map = 0; map < options->maps.count; map++) {
        planner.abilities[map] = ask_abilities(options->maps.items[map]);
    }
    const struct workload *previous = NULL;
    for (size_t w = 0; w < workload_count; w++) {
        const struct workload *workload = &workloads[w];
        if (!options->chosen[w]) {
            continue;
        }
        if (previous && previous->contents != workload->contents) {
            add_upkeep(&planner, previous, STEP_AUDIT);
        }
        if (uses_filled_map(workload)) {
            add_upkeep(&planner, workload, STEP_FILL);
        }
        (workload->weighings ? add_weighings : add_rounds)(&planner, workload);
        previous = workload;
    }
    if (!previous || planner.plan.count == 0) {
        bench_fail("none of these maps can run any of these workloads");
    }
    add_upkeep(&planner, previous, STEP_AUDIT);
    return planner.plan;
}
