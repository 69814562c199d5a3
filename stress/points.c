#include "points.h"

#include "random.h"
#include "report.h"
#include "steps.h"

#include <sched.h>
#include <stdalign.h>
#include <stdatomic.h>
#include <string.h>
#include <time.h>

/* A site is one copy of a step's name; each source file has its own. */
enum { MOST_SITES = 1024, FIRST_GAP = 2, FOCUSED_GAP = 24, CONTENDED_LINES = 4 };

/* In one pause. Some faults show only if the others get several calls ahead. */
enum { MOST_TURNS_MISSED = 24 };

struct site {
    const char *name;
    uint16_t step;
    bool waits;
    uint32_t countdown;
    uint32_t gap;    /* the most passes between two pauses */
    uint32_t growth; /* of the gap, with each pause */
};

static _Thread_local struct {
    uint64_t seed;
    uint64_t random;
    uint64_t deadline; /* 0: none */
    unsigned thread;
    unsigned threads;
    bool takes_turns;
    bool clogs;
    _Atomic(const char *) *last; /* these two are NULL unless it is a worker */
    _Atomic uint64_t *counts;
    point_hook *hook;
    void *context;
    struct site sites[MOST_SITES];
} self;

static struct {
    alignas(128) _Atomic(const char *) name;
} last_passed[MOST_THREADS];

static _Atomic(point_hook *) helpers_hook;
static _Atomic uint64_t latest_seed;

bool points_is_wait(const char *name)
{
    return strncmp(name, "wait.", strlen("wait.")) == 0;
}

static struct site new_site(const char *name)
{
    static const uint32_t growths[] = {1, 8, 64, 1024, 1 << 16, 1 << 16};
    uint64_t random = self.seed;
    uint32_t growth = self.takes_turns ? 1 : RANDOM_PICK(&random, growths);
    for (const char *letter = name; *letter != '\0'; letter++) {
        random = random_mix(random + (unsigned char)*letter);
    }
    bool is_focused = growth == 1 && random_one_in(&random, 6);
    return (struct site){.name = name,
                         .step = (uint16_t)step_named(name),
                         .waits = points_is_wait(name),
                         .countdown = 1,
                         .gap = is_focused ? FOCUSED_GAP : FIRST_GAP,
                         .growth = is_focused ? 0 : growth};
}

static struct site *site_of(const char *name)
{
    size_t index = (uintptr_t)name / 4 % MOST_SITES;
    while (self.sites[index].name != name) {
        if (self.sites[index].name == NULL) {
            self.sites[index] = new_site(name);
        } else {
            index = (index + 1) % MOST_SITES;
        }
    }
    return &self.sites[index];
}

static bool is_due(struct site *site)
{
    if (--site->countdown > 0) {
        return false;
    }
    site->gap += site->gap < UINT32_MAX / 2 ? site->growth : 0;
    site->countdown = 1 + random_below(&self.random, site->gap);
    return true;
}

bool points_due(const char *name)
{
    return is_due(site_of(name));
}

void points_spin(uint32_t spins)
{
    for (; spins > 0; spins--) {
        __asm__ volatile("");
    }
}

void points_pass_turn(void)
{
    unsigned later = 1 + random_below(&self.random, self.threads - 1);
    turns_pass(self.thread, self.threads, self.thread + later);
}

/* A spin lets another core overtake by a call or two; a yield or a sleep lets in a whole resize. */
void points_pause(void)
{
    if (self.deadline != 0 && clock_now() > self.deadline) {
        return;
    }
    uint32_t kind = random_below(&self.random, 16);
    if (self.takes_turns) {
        unsigned turns = kind < 2 ? 1 + random_below(&self.random, MOST_TURNS_MISSED) : 1;
        for (; turns > 0; turns--) {
            points_pass_turn();
        }
    } else if (kind == 0) {
        nanosleep(&(struct timespec){.tv_nsec = 1}, NULL);
    } else if (kind < 6) {
        sched_yield();
    } else {
        points_spin(random_below(&self.random, 4U << kind / 2));
    }
}

static void count_step(const struct site *site)
{
    if (self.counts == NULL) {
        atomic_fetch_add_explicit(&steps_counts_of(MOST_THREADS)[site->step], 1,
                                  memory_order_relaxed);
        return;
    }
    /* An atomic addition would be a fence on x86, and hide a missing one. */
    uint64_t count = atomic_load_explicit(&self.counts[site->step], memory_order_relaxed);
    atomic_store_explicit(&self.counts[site->step], count + 1, memory_order_relaxed);
    atomic_store_explicit(self.last, site->name, memory_order_relaxed);
}

static void clog_store_buffer(void)
{
    static struct {
        alignas(128) atomic_bool byte;
    } contended[CONTENDED_LINES];
    atomic_store_explicit(&contended[self.random++ % CONTENDED_LINES].byte, true,
                          memory_order_relaxed);
}

/* The library's own threads outlive the rounds, and would pause ever more seldom. */
static void follow_the_round(void)
{
    uint64_t seed = atomic_load_explicit(&latest_seed, memory_order_relaxed);
    if (self.seed != seed) {
        self.seed = seed;
        memset(self.sites, 0, sizeof self.sites);
    }
}

void roost_stress_point(const char *name)
{
    if (self.clogs) {
        clog_store_buffer();
        return;
    }
    point_hook *hook = self.hook;
    if (hook == NULL && self.counts == NULL) {
        follow_the_round();
        hook = atomic_load_explicit(&helpers_hook, memory_order_relaxed);
    }
    struct site *site = site_of(name);
    count_step(site);
    if (hook != NULL) {
        hook(name, self.context);
    } else if (site->waits && self.takes_turns) {
        points_pass_turn();
    } else if (is_due(site)) {
        points_pause();
    }
}

void points_begin(unsigned thread, unsigned threads, uint64_t seed, uint64_t deadline)
{
    self.deadline = deadline;
    self.thread = thread;
    self.threads = threads;
    self.takes_turns = random_mix(seed) % 3 == 0;
    if (self.takes_turns) {
        turns_share_a_core();
    }
    self.seed = seed;
    atomic_store_explicit(&latest_seed, seed, memory_order_relaxed);
    self.random = random_mix(seed + thread);
    self.counts = steps_counts_of(thread);
    self.last = &last_passed[thread].name;
    atomic_store_explicit(self.last, NULL, memory_order_relaxed);
}

void points_hook(point_hook *hook, void *context)
{
    self.hook = hook;
    self.context = context;
}

void points_hook_helpers(point_hook *hook)
{
    atomic_store_explicit(&helpers_hook, hook, memory_order_relaxed);
}

void points_clog(void)
{
    self.clogs = true;
}

void points_pass(const char *name, void *context)
{
    (void)name;
    (void)context;
}

const char *points_last(unsigned thread)
{
    const char *name = atomic_load_explicit(&last_passed[thread].name, memory_order_relaxed);
    return name != NULL ? name : "no step";
}
