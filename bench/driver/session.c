#include "driver/session.h"

#include "driver/dataset.h"
#include "driver/made_keys.h"
#include "driver/plan.h"
#include "driver/process.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* --shrink leaves a map at least this large. */
#define SMALLEST_SHRUNK ((size_t)1000)

/* Far more outcomes than a branch predictor can learn. A shrunk run is no measurement. */
#define LEAST_STREAM_KEYS ((size_t)1 << 21)
#define LEAST_SHRUNK_STREAM_KEYS ((size_t)1 << 17)

/* With several threads to a core, a round is this much longer, so that each has several turns. */
#define OVERSUBSCRIBED_STRETCH 2

/* About the mean of the maps, with its share of the streams: enough to refuse a hopeless run. */
#define TYPICAL_ENTRY_BYTES 56.0

struct session {
    struct options options;
    struct plan plan;
    struct strings files[SOURCE_COUNT];
    const struct contents *contents; /* that of the dataset, or NULL */
    struct dataset dataset;
    struct process workers[MAX_ITEMS];
    bool failed[MAX_ITEMS];
};

static size_t shrunk(const struct session *session, size_t entries)
{
    size_t least = entries < SMALLEST_SHRUNK ? entries : SMALLEST_SHRUNK;
    size_t divided = entries / session->options.shrink;
    return divided > least ? divided : least;
}

static void load_file(struct session *session, const struct workload *workload)
{
    static const char *const option_of[SOURCE_COUNT] = {[FROM_WORD_LIST] = "words",
                                                        [FROM_KEY_FILE] = "keys",
                                                        [FROM_TEXT] = "text",
                                                        [FROM_SHORT_TEXTS] = "words"};
    enum source source = workload->contents->source;
    const char *path = session->options.files[source];
    struct strings *strings = &session->files[source];
    if (!option_of[source] || strings->text) {
        return;
    }
    if (!path) {
        bench_fail("%s needs --%s=FILE", workload->name, option_of[source]);
    }
    *strings = source == FROM_TEXT ? read_words(path) : read_lines(path);
    if (source == FROM_SHORT_TEXTS) {
        return; /* the keys are made from it for each size */
    }
    if (source != FROM_TEXT) {
        free(keep_distinct(strings));
    }
    const char *unit = source == FROM_TEXT ? "words" : "distinct keys";
    if (strings->count < 2) {
        bench_fail("%s needs at least 2 %s, and has %zu", path, unit, strings->count);
    }
    size_t bytes = 0;
    for (size_t i = 0; i < strings->count; i++) {
        bytes += strings->spans[i].size;
    }
    fprintf(stderr, "%s: %zu %s, %zu bytes\n", path, strings->count, unit, bytes);
    strings->count = shrunk(session, strings->count);
}

static void check_memory(const struct session *session, const struct workload *workload)
{
    size_t maps = uses_filled_map(workload) ? session->options.maps.count : 1;
    size_t entries = workload->weighings ? workload->size_at(workload->weighings - 1)
                                         : workload->contents->entries;
    double needed = (double)(shrunk(session, entries) * maps) * TYPICAL_ENTRY_BYTES;
    double available = bench_proc_bytes("/proc/meminfo", "MemAvailable");
    if (needed > available) {
        bench_fail("%s needs about %.1f GB for these maps, and %.1f GB are available; choose "
                   "fewer with --maps",
                   workload->name, needed / 1e9, available / 1e9);
    }
}

struct session *session_open(int argc, char **argv)
{
    struct session *session = bench_allocate(1, sizeof *session);
    session->options = options_parse(argc, argv);
    session->plan = plan_make(&session->options);
    for (size_t w = 0; w < workload_count; w++) {
        if (session->options.chosen[w]) {
            check_memory(session, &workloads[w]);
            load_file(session, &workloads[w]);
        }
    }
    return session;
}

size_t session_job_count(const struct session *session)
{
    return session->plan.count;
}

const char *session_job_name(const struct session *session, size_t job)
{
    return session->plan.jobs[job].name;
}

const char *session_json_path(const struct session *session)
{
    return session->options.json;
}

void session_describe(const struct session *session,
                      void (*note)(const char *name, const char *value))
{
    char value[32];
    snprintf(value, sizeof value, "%u", bench_cores());
    note("cores", value);
    snprintf(value, sizeof value, "%g", session->options.seconds);
    note("seconds", value);
    snprintf(value, sizeof value, "%zu", session->options.shrink);
    note("shrink", value);
    snprintf(value, sizeof value, "%u", session->options.rounds);
    note("rounds", value);
    snprintf(value, sizeof value, "%g", session->options.shape_seconds);
    note("shape_seconds", value);
    snprintf(value, sizeof value, "%u", session->options.shape_rounds);
    note("shape_rounds", value);
    note("huge_pages", session->options.huge_pages ? "all" : "system");

    char maps[MAX_ITEMS * (MAX_MAP_NAME + 1)];
    char *end = maps;
    for (size_t i = 0; i < session->options.maps.count; i++) {
        end += sprintf(end, i ? ",%s" : "%s", session->options.maps.items[i]);
    }
    note("maps", maps);
}

/* Makes every list at once, because a worker can only use those that it has inherited. */
static void prepare_dataset(struct session *session, const struct contents *contents)
{
    if (session->contents) {
        dataset_close(&session->dataset);
    }
    session->contents = contents;
    size_t entries = shrunk(session, contents->entries);
    struct strings *strings = &session->files[contents->source];
    struct strings made = {0};
    if (contents->source == FROM_SHORT_TEXTS || contents->source == FROM_URLS) {
        made = contents->source == FROM_URLS ? make_urls(2 * entries)
                                             : make_short_texts(strings, 2 * entries);
        strings = &made;
    } else if (contents->source == FROM_NUMBERS) {
        strings = NULL;
    }
    if (contents->source == FROM_TEXT) {
        session->dataset = dataset_of_text(strings);
    } else {
        session->dataset = strings ? dataset_of_strings(strings) : dataset_of_numbers(entries);
    }
    for (size_t w = 0; w < workload_count; w++) {
        const struct workload *workload = &workloads[w];
        if (session->options.chosen[w] && workload->contents == contents && uses_stream(workload)) {
            dataset_add_stream(&session->dataset, strings, workload->distribution,
                               session->options.shrink == 1 ? LEAST_STREAM_KEYS
                                                            : LEAST_SHRUNK_STREAM_KEYS);
        }
    }
    free(made.text);
    free(made.spans);
}

static struct request request_for(const struct session *session, const struct job *job)
{
    const struct workload *workload = job->workload;
    double seconds =
        workload->contents->as_served ? session->options.shape_seconds : session->options.seconds;
    double stretch = job->threads > bench_cores() ? OVERSUBSCRIBED_STRETCH : 1;
    return (struct request){
        .step = job->step,
        .shape = workload->contents->shape,
        .threads = job->threads,
        .round = job->seed,
        .update_percent = workload->update_percent,
        .overwrite = only_present(workload->distribution),
        .as_served = workload->contents->as_served,
        .last = job->ends_worker,
        .seconds = seconds * stretch,
        .key_count = job->entries ? 2 * shrunk(session, job->entries) : session->dataset.key_count,
        .strings = session->dataset.strings,
        .stream = session->dataset.streams[workload->distribution],
    };
}

/* Two seconds after a process frees its memory, a Linux guest reports those pages to its host,
 * which can stop every CPU for tens of milliseconds. That would be the next map's worst latency. */
static void outwait_page_reporting(void)
{
    const struct timespec pause = {.tv_sec = 2, .tv_nsec = (long)NANOSECONDS_PER_SECOND / 4};
    nanosleep(&pause, NULL);
}

bool session_run(struct session *session, size_t index, struct reply *reply)
{
    const struct job *job = &session->plan.jobs[index];
    struct process *worker = &session->workers[job->map];
    if (session->failed[job->map]) {
        return false;
    }
    if (session->contents != job->workload->contents) {
        prepare_dataset(session, job->workload->contents);
    }
    if (!worker->id) {
        /* A map is weighed with malloc as it is: huge pages would round its memory up. */
        bool weighing = job->workload->weighings || job->step == STEP_EMPTY;
        *worker = process_start(session->options.maps.items[job->map],
                                session->options.huge_pages && !weighing);
    }
    if (job->step == STEP_LATENCY && session->options.shrink == 1) {
        outwait_page_reporting();
    }
    struct request request = request_for(session, job);
    if (!process_ask(worker, &request, reply)) {
        fprintf(stderr, "FAILED: %s\n", job->name);
        session->failed[job->map] = true;
        return false;
    }
    if (job->ends_worker) {
        process_stop(worker);
    }
    return true;
}
