/* The library's own threads: when they run, how they behave, and doing without them. */
#include "support/crew.h"
#include "support/process.h"
#include "support/suite.h"

#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

static uint64_t thread_count(void)
{
    return thread_figure(getpid(), "Threads", 10);
}

static void call_context(const void *value, size_t size, void *context)
{
    (void)value, (void)size;
    (*(void (**)(void))context)();
}

/* From now on, each release of the subject's map calls `job`. */
static void reopen_with_job(struct subject *subject, void (*job)(void))
{
    static void (*current_job)(void);
    close_map(subject);
    current_job = job;
    subject->options.release = call_context;
    subject->options.context = &current_job;
    reopen(subject);
}

static void retire_one(const struct subject *subject)
{
    require(put(subject, 0, 0) == ROOST_OK && erase(subject, 0) == ROOST_OK);
}

static void release_one(const struct subject *subject)
{
    retire_one(subject);
    require(roost_flush(subject->map) == ROOST_OK);
}

static _Atomic uint64_t noted;

static void note_thread_count(void)
{
    noted = thread_count();
}

static void a_helper_starts_when_needed_and_ends_when_idle(struct subject *subject)
{
    reopen_with_job(subject, note_thread_count);
    release_one(subject); /* a sanitizer may start a thread of its own with the first */
    await(helper_thread() == 0);
    uint64_t threads = thread_count();
    fill(subject, 1, 3);
    assert_true(holds_range(subject, 1, 3));
    assert_int_equal(thread_count(), threads);
    release_one(subject);
    assert_int_equal(noted, threads + 1);
    await(thread_count() == threads);
}

static void count_new_thread(void)
{
    static _Thread_local bool is_counted;
    noted += !is_counted;
    is_counted = true;
}

static void maps_that_come_and_go_share_a_helper(struct subject *subject)
{
    enum { MAPS = 200 };
    noted = 0;
    for (int map = 0; map < MAPS; map++) {
        reopen_with_job(subject, count_new_thread);
        release_one(subject);
    }
    assert_in_range(noted, 1, MAPS / 10);
}

static void note_blocked_signals(void)
{
    noted = thread_figure(helper_thread(), "SigBlk", 16);
}

static void a_helper_blocks_all_but_faults_and_its_starter_none(struct subject *subject)
{
    close_and_await_helper(subject);
    reopen_with_job(subject, note_blocked_signals);
    uint64_t own_mask = thread_figure(getpid(), "SigBlk", 16);
    release_one(subject);
    assert_int_equal(thread_figure(getpid(), "SigBlk", 16), own_mask);
    for (int number = 1; number <= SIGRTMAX; number++) {
        /* Those between the ordinary and the real-time signals belong to the C library. */
        bool blockable =
            number != SIGKILL && number != SIGSTOP && (number <= SIGSYS || number >= SIGRTMIN);
        bool is_fault =
            number == SIGSEGV || number == SIGBUS || number == SIGFPE || number == SIGILL;
        assert_true(!blockable || (noted >> (number - 1) & 1) == !is_fault);
    }
}

static atomic_bool may_lower_nice;

static void release_as_a_lowly_thread(struct worker *worker)
{
    cpu_set_t one_cpu;
    CPU_ZERO(&one_cpu);
    CPU_SET(sched_getcpu(), &one_cpu);
    require(sched_setaffinity(0, sizeof one_cpu, &one_cpu) == 0);
    require(sched_setscheduler(0, SCHED_BATCH, &(struct sched_param){0}) == 0);
    int nice = getpriority(PRIO_PROCESS, 0);
    require(setpriority(PRIO_PROCESS, 0, nice + 1) == 0);
    may_lower_nice = setpriority(PRIO_PROCESS, 0, nice) == 0;
    require(setpriority(PRIO_PROCESS, 0, nice + 1) == 0);
    release_one(worker->subject);
}

static void compare_with_main_thread(void)
{
    cpu_set_t own;
    cpu_set_t mains;
    require(sched_getaffinity(0, sizeof own, &own) == 0);
    require(sched_getaffinity(getpid(), sizeof mains, &mains) == 0 && CPU_EQUAL(&own, &mains));
    require(sched_getscheduler(0) == sched_getscheduler(getpid()));
    require(!may_lower_nice || getpriority(PRIO_PROCESS, 0) == getpriority(PRIO_PROCESS, getpid()));
    noted++;
}

static void a_helper_has_the_cpus_and_priority_of_the_process(struct subject *subject)
{
    struct crew starter;
    close_and_await_helper(subject);
    reopen_with_job(subject, compare_with_main_thread);
    noted = 0;
    start_crew(&starter, 1, release_as_a_lowly_thread, subject, NULL);
    dismiss_crew(&starter);
    assert_int_equal(noted, 1);
}

static void end_main_thread(struct subject *subject)
{
    retire_one(subject);
    pthread_exit(NULL);
}

static void a_process_ends_with_the_last_of_its_own_threads(struct subject *subject)
{
    reopen_with_job(subject, count_new_thread);
    fflush(NULL);
    in_child(end_main_thread, subject);
}

static atomic_bool *helper_has_ended; /* shared with the child */

static void set_flag(void *flag)
{
    *(atomic_bool *)flag = true;
}

static void watch_for_end_of_thread(void)
{
    pthread_key_t key = 0;
    require(pthread_key_create(&key, set_flag) == 0);
    require(pthread_setspecific(key, helper_has_ended) == 0);
}

static void release_and_exit(struct subject *subject)
{
    release_one(subject);
    exit(0);
}

/* Otherwise valgrind would report the helper's thread-local data as lost. */
static void helpers_have_ended_before_the_process_does(struct subject *subject)
{
    helper_has_ended = mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    require(helper_has_ended != MAP_FAILED);
    reopen_with_job(subject, watch_for_end_of_thread);
    fflush(NULL);
    in_child(release_and_exit, subject);
    assert_true(*helper_has_ended);
    munmap(helper_has_ended, 1);
}

static void block_for_good(void)
{
    noted = true;
    await(!noted);
}

static void exit_beside_a_blocked_release(struct subject *subject)
{
    noted = false;
    retire_one(subject);
    await(noted);
    exit(0);
}

static void a_blocked_release_does_not_keep_the_process_from_exiting(struct subject *subject)
{
    reopen_with_job(subject, block_for_good);
    fflush(NULL);
    in_child(exit_beside_a_blocked_release, subject);
}

static void a_map_works_when_no_thread_can_start(struct subject *subject)
{
    enum { WRITES = 400, BOUND_BYTES = 16 << 20 };
    static const char value[BOUND_BYTES / 200];
    static atomic_size_t releases;
    close_and_await_helper(subject);
    releases = 0;
    subject->options.release = count_release;
    subject->options.context = &releases;
    let_threads_start(false);
    reopen(subject);
    for (int i = 0; i < WRITES; i++) {
        require(roost_put(subject->map, "key", 3, value, sizeof value) == ROOST_OK);
        require(roost_memory(subject->map) <= BOUND_BYTES);
    }
    fill(subject, 0, 1000);
    drain(subject, 0, 1000);
    require(settled_memory(subject) < 2 * sizeof value && releases == WRITES - 1 + 1000);
    require(helper_thread() == 0);

    let_threads_start(true);
    assert_int_equal(roost_erase(subject->map, "key", 3), ROOST_OK);
    await(releases == WRITES + 1000);
}

int main(int argc, char **argv)
{
    /* A sanitizer's own work at the exit does not survive a fork from several threads. */
    const size_t exits = SANITIZED ? LEFT_OUT : 1;
    const struct test tests[] = {
        TEST(a_helper_starts_when_needed_and_ends_when_idle, 1, LARGE),
        TEST(a_helper_blocks_all_but_faults_and_its_starter_none, 1, LARGE),
        TEST(a_helper_has_the_cpus_and_priority_of_the_process, 1, LARGE),
        TEST(maps_that_come_and_go_share_a_helper, 1, LARGE),
        TEST(a_process_ends_with_the_last_of_its_own_threads, exits, LARGE),
        TEST(helpers_have_ended_before_the_process_does, exits, LARGE),
        TEST(a_blocked_release_does_not_keep_the_process_from_exiting, exits, LARGE),
        TEST(a_map_works_when_no_thread_can_start, 1, ANY_LENGTH),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
