/* Threads that start together. */
#include "worker/worker.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

struct team {
    void (*work)(struct member *);
    atomic_uint arrived;
    _Atomic(uint64_t) start;
};

struct thread {
    pthread_t id;
    struct team *team;
    struct member member;
    uint64_t end;
};

/* New threads tend to share a CPU for longer than a round lasts. The thread is moved but not left
 * pinned, because a helper thread that the map starts would inherit that. */
static void move_to_own_cpu(unsigned index)
{
    cpu_set_t allowed;
    cpu_set_t chosen;
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) {
        return;
    }
    CPU_ZERO(&chosen);
    unsigned wanted = index % (unsigned)CPU_COUNT(&allowed);
    for (size_t cpu = 0, seen = 0; cpu < CPU_SETSIZE; cpu++) {
        if (CPU_ISSET(cpu, &allowed) && seen++ == wanted) {
            CPU_SET(cpu, &chosen);
        }
    }
    sched_setaffinity(0, sizeof chosen, &chosen);
    sched_setaffinity(0, sizeof allowed, &allowed);
}

/* Yields instead of sleeping, since a thread that wakes may be put on another CPU. */
static uint64_t await_start(struct team *team, unsigned count)
{
    if (atomic_fetch_add(&team->arrived, 1) + 1 == count) {
        atomic_store(&team->start, bench_now());
    }
    while (atomic_load(&team->start) == 0) {
        sched_yield();
    }
    return atomic_load(&team->start);
}

static void *run_thread(void *argument)
{
    struct thread *thread = argument;
    struct member member = thread->member; /* on this stack, so that no cache line is shared */
    move_to_own_cpu(member.index);
    member.worker->loops->thread_begin();
    member.start = await_start(thread->team, member.count);
    thread->team->work(&member);
    thread->end = bench_now();
    member.worker->loops->thread_end();
    thread->member = member;
    return NULL;
}

static void tally_add(struct tally *sum, const struct tally *part)
{
    sum->hits += part->hits;
    sum->wrong_bits |= part->wrong_bits;
    sum->surprises |= part->surprises;
    sum->updates += part->updates;
    sum->increments += part->increments;
    sum->inserted += part->inserted;
    sum->erased += part->erased;
    sum->word_sum += part->word_sum;
}

struct outcome team_run(struct worker *worker, unsigned count, void (*work)(struct member *),
                        void *context)
{
    struct team team = {.work = work};
    struct thread *threads = bench_allocate(count, sizeof *threads);
    for (unsigned i = 0; i < count; i++) {
        threads[i].team = &team;
        threads[i].member =
            (struct member){.worker = worker, .context = context, .index = i, .count = count};
        int error = pthread_create(&threads[i].id, NULL, run_thread, &threads[i]);
        if (error) {
            bench_fail("cannot start thread %u: %s", i + 1, strerror(error));
        }
    }
    struct outcome outcome = {0};
    uint64_t end = 0;
    for (unsigned i = 0; i < count; i++) {
        pthread_join(threads[i].id, NULL);
        tally_add(&outcome.tally, &threads[i].member.tally);
        end = threads[i].end > end ? threads[i].end : end;
    }
    free(threads);
    tally_add(&worker->ledger, &outcome.tally);
    outcome.seconds = (double)(end - atomic_load(&team.start)) / NANOSECONDS_PER_SECOND;
    return outcome;
}
