#include "driver/workloads.h"

#include <fnmatch.h>
#include <math.h>
#include <string.h>

#define MILLION ((size_t)1000000)

static const struct contents small = {"10k", SHAPE_WORD, FROM_NUMBERS, 10000, false};
static const struct contents large = {"10m", SHAPE_WORD, FROM_NUMBERS, 10 * MILLION, false};
static const struct contents huge = {"100m", SHAPE_WORD, FROM_NUMBERS, 100 * MILLION, false};
static const struct contents ycsb = {"ycsb", SHAPE_WORD, FROM_NUMBERS, MILLION, false};
static const struct contents hot = {"hot", SHAPE_WORD, FROM_NUMBERS, 1, false};
static const struct contents wide = {"wide", SHAPE_WIDE, FROM_NUMBERS, MILLION, false};
static const struct contents strings = {"strings", SHAPE_TEXT, FROM_WORD_LIST, 0, false};
static const struct contents file = {"file", SHAPE_TEXT, FROM_KEY_FILE, 0, false};
static const struct contents text = {"text", SHAPE_TEXT, FROM_TEXT, 0, false};
static const struct contents growing = {"growing", SHAPE_WORD, FROM_NUMBERS, 10 * MILLION, false};

/* The contents of one of the ten shapes: small, large, and as it is weighed. */
enum { AT_10K, AT_2M, WEIGHED, SHAPE_SIZES };

/* clang-format off */
#define SHAPE_CONTENTS(name, shape, source) {                  \
    [AT_10K] = {name "-10k", shape, source, 10000, true},      \
    [AT_2M] = {name "-2m", shape, source, 2 * MILLION, true},  \
    [WEIGHED] = {name "-4m", shape, source, 4 * MILLION, true}}
/* clang-format on */

static const struct contents words_shape[SHAPE_SIZES] =
    SHAPE_CONTENTS("words", SHAPE_WORD, FROM_NUMBERS);
static const struct contents ownhash_shape[SHAPE_SIZES] =
    SHAPE_CONTENTS("ownhash", SHAPE_OWN_HASH, FROM_NUMBERS);
static const struct contents small_shape[SHAPE_SIZES] =
    SHAPE_CONTENTS("small", SHAPE_SMALL, FROM_NUMBERS);
static const struct contents set_shape[SHAPE_SIZES] =
    SHAPE_CONTENTS("set", SHAPE_SET, FROM_NUMBERS);
static const struct contents pointer_shape[SHAPE_SIZES] =
    SHAPE_CONTENTS("pointer", SHAPE_POINTER, FROM_NUMBERS);
static const struct contents struct_shape[SHAPE_SIZES] =
    SHAPE_CONTENTS("struct", SHAPE_STRUCT, FROM_NUMBERS);
static const struct contents uuid_shape[SHAPE_SIZES] =
    SHAPE_CONTENTS("uuid", SHAPE_UUID, FROM_NUMBERS);
static const struct contents flow_shape[SHAPE_SIZES] =
    SHAPE_CONTENTS("flow", SHAPE_FLOW, FROM_NUMBERS);
static const struct contents text_shape[SHAPE_SIZES] =
    SHAPE_CONTENTS("text", SHAPE_TEXT, FROM_SHORT_TEXTS);
static const struct contents url_shape[SHAPE_SIZES] = SHAPE_CONTENTS("url", SHAPE_URL, FROM_URLS);

static const struct contents keys_only = {"keysonly", SHAPE_KEYS_ONLY, FROM_NUMBERS, 4 * MILLION,
                                          true};
static const struct contents few_counters = {"compute-10k", SHAPE_COUNTER, FROM_NUMBERS, 10000,
                                             true};
static const struct contents counters = {"compute-2m", SHAPE_COUNTER, FROM_NUMBERS, 2 * MILLION,
                                         true};
static const struct contents few_blobs = {"blob-10k", SHAPE_BLOB, FROM_NUMBERS, 10000, true};
static const struct contents blobs = {"blob-100k", SHAPE_BLOB, FROM_NUMBERS, 100000, true};
static const struct contents all_words = {"all-words", SHAPE_WORD, FROM_NUMBERS, 2 * MILLION, true};
static const struct contents all_uuids = {"all-uuid", SHAPE_UUID, FROM_NUMBERS, 2 * MILLION, true};
static const struct contents all_texts = {"all-text", SHAPE_TEXT, FROM_SHORT_TEXTS, 2 * MILLION,
                                          true};
static const struct contents cleared = {"cleared", SHAPE_WORD, FROM_NUMBERS, 5 * MILLION, true};
static const struct contents drained = {"drained", SHAPE_WORD, FROM_NUMBERS, 2 * MILLION, true};

/* Four sizes to a doubling from 250,000, then eight over the doubling that starts at 4M. */
enum { COARSE_SIZES = 16, FINE_SIZES = 8 };

static size_t memory_size(unsigned weighing)
{
    double step = (double)weighing - COARSE_SIZES;
    return (size_t)(4e6 * exp2(step / (weighing < COARSE_SIZES ? 4 : FINE_SIZES)));
}

/* Eight sizes over the doubling that starts at 2M. */
static size_t shape_size(unsigned weighing)
{
    return (size_t)(2e6 * exp2((double)weighing / FINE_SIZES));
}

/* 100M and its halves down to 6.25M, which all lie at the same point of a doubling. */
enum { HUGE_SIZES = 5 };

static size_t huge_size(unsigned weighing)
{
    return huge.entries >> (HUGE_SIZES - 1 - weighing);
}

/* clang-format off */
#define MIXES(name, contents)                                                       \
    {name "-read", "shapes", contents, STEP_SERVE, MOSTLY_PRESENT, 0, 0, NULL},     \
    {name "-overwrite", "shapes", contents, STEP_SERVE, PRESENT, 50, 0, NULL},      \
    {name "-churn", "shapes", contents, STEP_SERVE, UNIFORM, 10, 0, NULL}

#define WEIGHINGS(name, contents)                                                   \
    {name "-memory", "shape-memory", contents, STEP_GROW, UNIFORM, 100, FINE_SIZES, shape_size}

#define SHAPE_WORKLOADS(name)                                                       \
    MIXES(#name "-10k", &name##_shape[AT_10K]),                                     \
    MIXES(#name "-2m", &name##_shape[AT_2M]),                                       \
    WEIGHINGS(#name, &name##_shape[WEIGHED])
/* clang-format on */

/* On one map, inserts and erases come last: the rest are checked against its known contents. */
const struct workload workloads[] = {
    SHAPE_WORKLOADS(words),
    SHAPE_WORKLOADS(ownhash),
    SHAPE_WORKLOADS(small),
    SHAPE_WORKLOADS(set),
    SHAPE_WORKLOADS(pointer),
    SHAPE_WORKLOADS(struct),
    SHAPE_WORKLOADS(uuid),
    SHAPE_WORKLOADS(flow),
    SHAPE_WORKLOADS(text),
    SHAPE_WORKLOADS(url),
    WEIGHINGS("keysonly", &keys_only),
    {"compute-10k", "compute", &few_counters, STEP_COMPUTE, PRESENT, 100, 0, NULL},
    {"compute-2m", "compute", &counters, STEP_COMPUTE, PRESENT, 100, 0, NULL},
    {"blob-10k", "blob", &few_blobs, STEP_SERVE, PRESENT, 100, 0, NULL},
    {"blob-100k", "blob", &blobs, STEP_SERVE, PRESENT, 100, 0, NULL},
    {"walk-words", "whole-map", &all_words, STEP_WALK, UNIFORM, 0, 0, NULL},
    {"sweep-words", "whole-map", &all_words, STEP_SWEEP, UNIFORM, 0, 0, NULL},
    {"walk-uuid", "whole-map", &all_uuids, STEP_WALK, UNIFORM, 0, 0, NULL},
    {"sweep-uuid", "whole-map", &all_uuids, STEP_SWEEP, UNIFORM, 0, 0, NULL},
    {"walk-text", "whole-map", &all_texts, STEP_WALK, UNIFORM, 0, 0, NULL},
    {"sweep-text", "whole-map", &all_texts, STEP_SWEEP, UNIFORM, 0, 0, NULL},
    {"clear-words", "whole-map", &cleared, STEP_CLEAR, UNIFORM, 100, 0, NULL},
    {"pick-words", "whole-map", &drained, STEP_PICK, UNIFORM, 100, 0, NULL},
    {"10k-u0-uniform", "core", &small, STEP_MIX, UNIFORM, 0, 0, NULL},
    {"10k-u0-zipf", "core", &small, STEP_MIX, ZIPF, 0, 0, NULL},
    {"10k-u10-uniform", "core", &small, STEP_MIX, UNIFORM, 10, 0, NULL},
    {"10k-u10-zipf", "core", &small, STEP_MIX, ZIPF, 10, 0, NULL},
    {"10k-u50-uniform", "core", &small, STEP_MIX, UNIFORM, 50, 0, NULL},
    {"10k-u50-zipf", "core", &small, STEP_MIX, ZIPF, 50, 0, NULL},
    {"10m-u0-uniform", "core", &large, STEP_MIX, UNIFORM, 0, 0, NULL},
    {"10m-batch", "batch", &large, STEP_BATCH, UNIFORM, 0, 0, NULL},
    {"10m-u0-zipf", "core", &large, STEP_MIX, ZIPF, 0, 0, NULL},
    {"10m-u10-uniform", "core", &large, STEP_MIX, UNIFORM, 10, 0, NULL},
    {"10m-u10-zipf", "core", &large, STEP_MIX, ZIPF, 10, 0, NULL},
    {"10m-u50-uniform", "core", &large, STEP_MIX, UNIFORM, 50, 0, NULL},
    {"10m-u50-zipf", "core", &large, STEP_MIX, ZIPF, 50, 0, NULL},
    {"100m-u0-uniform", "huge", &huge, STEP_MIX, UNIFORM, 0, 0, NULL},
    {"100m-u10-uniform", "huge", &huge, STEP_MIX, UNIFORM, 10, 0, NULL},
    {"100m-u50-uniform", "huge", &huge, STEP_MIX, UNIFORM, 50, 0, NULL},
    {"ycsb-c", "ycsb", &ycsb, STEP_MIX, PRESENT_ZIPF, 0, 0, NULL},
    {"ycsb-b", "ycsb", &ycsb, STEP_MIX, PRESENT_ZIPF, 5, 0, NULL},
    {"ycsb-a", "ycsb", &ycsb, STEP_MIX, PRESENT_ZIPF, 50, 0, NULL},
    {"hot-u0", "hot", &hot, STEP_MIX, PRESENT, 0, 0, NULL},
    {"hot-u10", "hot", &hot, STEP_MIX, PRESENT, 10, 0, NULL},
    {"wide-u10", "wide", &wide, STEP_MIX, UNIFORM, 10, 0, NULL},
    {"strings-u10", "strings", &strings, STEP_MIX, UNIFORM, 10, 0, NULL},
    {"file-u0", "file", &file, STEP_MIX, UNIFORM, 0, 0, NULL},
    {"file-u10", "file", &file, STEP_MIX, UNIFORM, 10, 0, NULL},
    {"count-text", "count", &text, STEP_COUNT, UNIFORM, 100, 0, NULL},
    {"growth-time", "growth", &growing, STEP_GROW, UNIFORM, 100, 0, NULL},
    {"growth-latency", "growth", &growing, STEP_LATENCY, UNIFORM, 100, 0, NULL},
    {"memory-sizes", "memory", &growing, STEP_GROW, UNIFORM, 100, COARSE_SIZES + FINE_SIZES,
     memory_size},
    {"memory-empty", "memory", &growing, STEP_EMPTY, UNIFORM, 100, 0, NULL},
    {"100m-memory", "huge", &growing, STEP_GROW, UNIFORM, 100, HUGE_SIZES, huge_size},
};

const size_t workload_count = sizeof workloads / sizeof *workloads;

bool runs_by_default(const struct workload *workload, bool has_key_file)
{
    return workload->contents == &file ? has_key_file : strcmp(workload->family, "huge") != 0;
}

#define QUICK_FAMILIES "core", "batch", "ycsb", "hot", "wide", "strings", "file", "count"

/* To keep a default run short, these maps run only these families. */
static const struct abridgement {
    const char *map;
    const char *families[12]; /* up to a NULL */
} abridgements[] = {
    {"roost-hopscotch", {QUICK_FAMILIES, "shapes", "memory"}},
    {"roost-chaining", {QUICK_FAMILIES, "shapes", "memory"}},
    {"roost-probing", {QUICK_FAMILIES}},
    {"roost-shared", {"core"}},
    {"roost-typed", {"shapes"}},
    {"roost-cpp", {"shapes"}},
#ifdef BENCH_HAS_BOOST /* otherwise the shapes are compared with libcuckoo */
    {"libcuckoo", {QUICK_FAMILIES, "compute", "growth", "memory"}},
#endif
    {"tbb", {QUICK_FAMILIES}},
    {"lfht", {QUICK_FAMILIES}},
    {"ck_ht", {QUICK_FAMILIES}},
    {"mutex-flat", {QUICK_FAMILIES}},
    {"unlocked-flat", {"core"}},
    {"cache-lines", {"core"}},
};

static const struct abridgement *abridgement_of(const char *map)
{
    for (size_t i = 0; i < sizeof abridgements / sizeof *abridgements; i++) {
        if (strcmp(map, abridgements[i].map) == 0) {
            return &abridgements[i];
        }
    }
    return NULL;
}

bool is_main_map(const char *map)
{
    return !abridgement_of(map);
}

bool runs_on_by_default(const struct workload *workload, const char *map)
{
    const struct abridgement *abridgement = abridgement_of(map);
    if (!abridgement) {
        return true;
    }
    const char *const *family = abridgement->families;
    while (*family && strcmp(*family, workload->family) != 0) {
        family++;
    }
    return *family;
}

bool workload_matches(const struct workload *workload, const char *pattern)
{
    return fnmatch(pattern, workload->name, 0) == 0 || strcmp(pattern, workload->family) == 0;
}
