/* After a fork, with no call from the user, child and parent each go on with their own copy. */
#include "support/crew.h"
#include "support/process.h"
#include "support/suite.h"

#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

enum { STAYING = 500, KEYS = 10000 };

static atomic_size_t stores;
static atomic_size_t releases;

static void set_up(struct subject *subject)
{
    close_map(subject);
    subject->options.release = subject->shape->key_size ? NULL : count_release;
    subject->options.context = &releases;
    reopen(subject);
    releases = 0;
    stores = STAYING;
    fill(subject, 0, STAYING);
    settled_memory(subject);
}

static void retire_some(struct subject *subject)
{
    fill(subject, STAYING, 4 * STAYING);
    drain(subject, STAYING, 4 * STAYING);
    stores += 3 * STAYING;
}

static void use_and_destroy(struct subject *subject)
{
    size_t visits = 0;
    require(holds_range(subject, 0, STAYING));
    fill(subject, STAYING, KEYS);
    require(roost_for_each(subject->map, count_entry, &visits) == ROOST_OK && visits == KEYS);
    drain(subject, 0, KEYS - 10);
    await(stats_of(subject).retired_bytes == 0);
    require(roost_shrink(subject->map) == ROOST_OK);
    require(roost_flush(subject->map) == ROOST_OK);
    require(holds_range(subject, KEYS - 10, KEYS));
    close_map(subject);
    require(subject->options.release == NULL || releases == stores + KEYS - STAYING);
}

static void a_child_inherits_pending_frees(struct subject *subject)
{
    set_up(subject);
    retire_some(subject);
    in_child(use_and_destroy, subject);
    use_and_destroy(subject);
}

static void flush_and_destroy(struct subject *subject)
{
    require(roost_flush(subject->map) == ROOST_OK && stats_of(subject).retired_bytes == 0);
    close_map(subject);
    require(subject->options.release == NULL || releases == stores);
}

static void a_child_does_not_wait_for_a_reader_that_stayed_behind(struct subject *subject)
{
    struct stall stall;
    set_up(subject);
    stall_in_visit(&stall, subject, 7);
    retire_some(subject);
    in_child(use_and_destroy, subject);
    in_child(flush_and_destroy, subject);
    end_stall(&stall);
    use_and_destroy(subject);
}

static void keep_reading(struct worker *worker)
{
    size_t visits = 0;
    ++*(atomic_uint *)worker->shared;
    while (on_duty(worker)) {
        require(holds_range(worker->subject, 0, STAYING));
        /* An iteration may allocate, and AddressSanitizer's heap is not safe across a fork. */
        require(SANITIZED || worker->index == 0 ||
                roost_for_each(worker->subject->map, count_entry, &visits) == ROOST_OK);
    }
}

static void forks_in_the_middle_of_lookups_and_iterations(struct subject *subject)
{
    struct crew readers;
    atomic_uint started = 0;
    set_up(subject);
    start_crew(&readers, 2, keep_reading, subject, &started);
    await(started == 2);
    for (int round = 0; round < (SANITIZED ? 2 : 4); round++) {
        retire_some(subject);
        in_child(round % 2 ? flush_and_destroy : use_and_destroy, subject);
    }
    dismiss_crew(&readers);
    use_and_destroy(subject);
}

static void write_own_keys(struct worker *worker)
{
    size_t from = KEYS * (worker->index + 1);
    fill(worker->subject, from, from + 2000);
    require(holds_range(worker->subject, 0, STAYING));
    drain(worker->subject, from, from + 2000);
    stores += 2000;
}

static void start_threads_and_fork_again(struct subject *subject)
{
    run_crew(write_own_keys, subject, NULL);
    settled_memory(subject);
    in_child(use_and_destroy, subject);
    use_and_destroy(subject);
}

static void a_child_may_start_threads_and_fork_again(struct subject *subject)
{
    struct stall stall;
    set_up(subject);
    stall_in_visit(&stall, subject, 7);
    in_child(start_threads_and_fork_again, subject);
    end_stall(&stall);
}

static bool fork_here(const void *key, size_t key_size, const void *value, size_t value_size,
                      void *context)
{
    (void)key, (void)key_size, (void)value, (void)value_size;
    fork_child(context);
    return false;
}

static void a_visitor_may_fork(struct subject *subject)
{
    pid_t child = -1;
    set_up(subject);
    retire_some(subject);
    require(roost_for_each(subject->map, fork_here, &child) == ROOST_OK);
    use_and_destroy(subject);
    if (child == 0) {
        _exit(0);
    }
    await_child(child);
}

static void a_writer_in_another_map_does_not_harm_the_child(struct subject *subject)
{
    struct stall stall;
    set_up(subject);
    struct subject other = {subject->shape, options_for(variants, subject->shape), NULL};
    reopen(&other);
    fill(&other, 0, 10);
    settled_memory(&other);
    stall_in_compute(&stall, &other, 7);
    in_child(use_and_destroy, subject);
    end_stall(&stall);
    assert_true(holds(&other, 7, 1));
    close_map(&other);
}

static struct subject unused_by_child;

static void use_one_map_and_then_the_other(struct subject *subject)
{
    size_t pending = stats_of(&unused_by_child).retired_bytes;
    for (int round = 0; round < 3; round++) {
        retire_some(subject);
        settled_memory(subject);
    }
    require(pending > 0 && stats_of(&unused_by_child).retired_bytes == pending);
    settled_memory(&unused_by_child);
    require(stats_of(&unused_by_child).retired_bytes == 0);
}

/* Such a map may have been in the middle of a write, with its allocator locked for good. */
static void a_child_frees_nothing_of_a_map_that_it_does_not_use(struct subject *subject)
{
    struct stall stall;
    set_up(subject);
    unused_by_child = (struct subject){subject->shape, options_for(variants, subject->shape), NULL};
    reopen(&unused_by_child);
    stall_in_visit(&stall, subject, 7);
    for (int lot = 0; lot < 2; lot++) { /* the helper seals the first, and then waits */
        retire_some(&unused_by_child);
        sleep_ms(10);
    }
    in_child(use_one_map_and_then_the_other, subject);
    end_stall(&stall);
    close_map(&unused_by_child);
}

static void keep_flushing(struct worker *worker)
{
    while (on_duty(worker)) {
        fill(worker->subject, STAYING, STAYING + 1);
        drain(worker->subject, STAYING, STAYING + 1);
        require(roost_flush(worker->subject->map) == ROOST_OK);
    }
}

static void fork_and_return(struct worker *worker)
{
    for (int round = 0; round < 200; round++) {
        pid_t child = 0;
        require(contains(worker->subject, 0));
        if (fork_child(&child)) {
            return;
        }
        await_child(child);
    }
}

/* A grace period holds liburcu's registry, which a thread's exit would lock. */
static void the_thread_that_forked_may_exit_in_the_child(struct subject *subject)
{
    struct crew flusher;
    struct crew forker;
    set_up(subject);
    start_crew(&flusher, 1, keep_flushing, subject, NULL);
    fflush(NULL);
    start_crew(&forker, 1, fork_and_return, subject, NULL);
    dismiss_crew(&forker);
    dismiss_crew(&flusher);
}

enum { RELEASED = 42 };

static struct subject *subject_of_release;

/* The first release forks. The child retires one more value, whose release ends it. */
static void fork_in_release(const void *value, size_t size, void *context)
{
    (void)value, (void)size;
    pid_t *child = context;
    if (*child == 0) {
        _exit(RELEASED);
    }
    if (releases > 0) {
        return;
    }
    if (fork_child(child)) {
        require(erase(subject_of_release, 1) == ROOST_OK);
    } else {
        releases++;
    }
}

static void a_release_may_fork_and_its_helper_goes_on_in_the_child(struct subject *subject)
{
    static pid_t child = -1;
    subject->options.release = fork_in_release;
    subject->options.context = &child;
    reopen(subject);
    subject_of_release = subject;
    releases = 0;
    fill(subject, 0, 2);
    struct stall stall; /* so that the erase has returned before the fork */
    stall_in_visit(&stall, subject, 1);
    assert_int_equal(erase(subject, 0), ROOST_OK);
    end_stall(&stall);
    await(releases == 1);
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFEXITED(status) && WEXITSTATUS(status) == RELEASED);
}

int main(int argc, char **argv)
{
    const size_t engines = THREADS_AFTER_FORK ? ENGINES : LEFT_OUT;
    const struct test tests[] = {
        TEST(a_child_inherits_pending_frees, engines, MAIN_SHAPES),
        TEST(a_child_does_not_wait_for_a_reader_that_stayed_behind, engines, MAIN_SHAPES),
        TEST(forks_in_the_middle_of_lookups_and_iterations, engines, MAIN_SHAPES),
        TEST(a_child_may_start_threads_and_fork_again, engines, ANY_LENGTH),
        TEST(a_visitor_may_fork, engines, ANY_LENGTH),
        TEST(a_child_frees_nothing_of_a_map_that_it_does_not_use, engines, ANY_LENGTH),
        TEST(a_writer_in_another_map_does_not_harm_the_child, engines, ANY_LENGTH),
        TEST(the_thread_that_forked_may_exit_in_the_child, SANITIZED ? LEFT_OUT : 1, ANY_LENGTH),
        TEST(a_release_may_fork_and_its_helper_goes_on_in_the_child, SANITIZED ? LEFT_OUT : 1,
             ANY_LENGTH),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
