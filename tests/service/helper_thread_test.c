/* The library's one thread: when it runs, how it behaves, and doing without it. */
#include "support/process.h"
#include "support/suite.h"

#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

static uint64_t thread_count(void)
{
    return thread_figure(getpid(), "Threads", 10);
}

static void start_helper(struct subject *subject)
{
    assert_int_equal(put(subject, 0, 0), ROOST_OK);
    assert_int_equal(put(subject, 0, 1), ROOST_OK);
    await(helper_thread() != 0);
}

static void the_helper_starts_when_needed_and_ends_with_the_last_map(struct subject *subject)
{
    start_helper(subject); /* a sanitizer may start a thread of its own with the first */
    close_and_await_helper(subject);
    uint64_t threads = thread_count();
    reopen(subject);
    fill(subject, 0, 3);
    assert_true(holds_range(subject, 0, 3));
    assert_int_equal(thread_count(), threads);
    start_helper(subject);
    assert_int_equal(thread_count(), threads + 1);
    close_map(subject);
    await(thread_count() == threads);
}

static void the_helper_blocks_all_but_faults_and_its_starter_none(struct subject *subject)
{
    close_and_await_helper(subject);
    reopen(subject);
    uint64_t own_mask = thread_figure(getpid(), "SigBlk", 16);
    start_helper(subject);
    assert_int_equal(thread_figure(getpid(), "SigBlk", 16), own_mask);
    uint64_t mask = thread_figure(helper_thread(), "SigBlk", 16);
    for (int number = 1; number <= SIGRTMAX; number++) {
        /* Those between the ordinary and the real-time signals belong to the C library. */
        bool blockable =
            number != SIGKILL && number != SIGSTOP && (number <= SIGSYS || number >= SIGRTMIN);
        bool is_fault =
            number == SIGSEGV || number == SIGBUS || number == SIGFPE || number == SIGILL;
        assert_true(!blockable || (mask >> (number - 1) & 1) == !is_fault);
    }
}

static uint64_t switches_of(pid_t thread)
{
    return thread_figure(thread, "voluntary_ctxt_switches", 10) +
           thread_figure(thread, "nonvoluntary_ctxt_switches", 10);
}

static void an_idle_process_has_no_wake_ups(struct subject *subject)
{
    enum { QUIET_MS = FULL_SIZE ? 1200 : 200 };
    struct subject maps[ENGINES];
    for (size_t i = 0; i < ENGINES; i++) {
        maps[i] = (struct subject){subject->shape, options_for(&variants[i], subject->shape), NULL};
        reopen(&maps[i]);
        fill(&maps[i], 0, 1000);
        drain(&maps[i], 0, 900);
    }
    await(helper_thread() != 0);
    pid_t helper = helper_thread();
    uint64_t switches = 0;
    do { /* a helper that polls never lets this end */
        sleep_ms(20);
        switches = switches_of(helper);
        sleep_ms(QUIET_MS);
    } while (switches_of(helper) != switches);
    for (size_t i = 0; i < ENGINES; i++) {
        assert_int_equal(stats_of(&maps[i]).retired_bytes, 0);
        close_map(&maps[i]);
    }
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
    const struct test tests[] = {
        TEST(the_helper_starts_when_needed_and_ends_with_the_last_map, ENGINES, LARGE),
        TEST(the_helper_blocks_all_but_faults_and_its_starter_none, 1, LARGE),
        TEST(an_idle_process_has_no_wake_ups, 1, LARGE),
        TEST(a_map_works_when_no_thread_can_start, ENGINES, ANY_LENGTH),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
