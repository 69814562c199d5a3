/* The program's own fork handlers may call Roost, and wait for threads that do, whether they were
 * installed before Roost's or after. */
#include "support/crew.h"
#include "support/process.h"
#include "support/suite.h"

#include <unistd.h>

enum { KEYS = 200, FORKS = 20 };

enum order { BEFORE_ROOST, AFTER_ROOST, NEITHER };

static enum order active = NEITHER;
static struct subject *guarded;
static pthread_mutex_t writing = PTHREAD_MUTEX_INITIALIZER;
static atomic_size_t releases;

static void prepare(enum order order)
{
    if (order == active) {
        pthread_mutex_lock(&writing);
        require(put(guarded, KEYS, 0) == ROOST_OK && erase(guarded, KEYS) == ROOST_OK);
    }
}

static void resume_parent(enum order order)
{
    if (order == active) {
        require(put(guarded, KEYS, 0) == ROOST_OK);
        pthread_mutex_unlock(&writing);
    }
}

static void resume_child(enum order order)
{
    if (order == active) {
        start_watchdog();
        require(roost_clear(guarded->map) == ROOST_OK && roost_flush(guarded->map) == ROOST_OK);
        require(stats_of(guarded).retired_bytes == 0);
    }
}

#define HANDLERS(order)                                                                            \
    static void prepare_##order(void)                                                              \
    {                                                                                              \
        prepare(order);                                                                            \
    }                                                                                              \
    static void parent_##order(void)                                                               \
    {                                                                                              \
        resume_parent(order);                                                                      \
    }                                                                                              \
    static void child_##order(void)                                                                \
    {                                                                                              \
        resume_child(order);                                                                       \
    }

HANDLERS(BEFORE_ROOST)
HANDLERS(AFTER_ROOST)

/* This runs before the constructors of the static library. */
__attribute__((constructor(101))) static void install_early_handlers(void)
{
    pthread_atfork(prepare_BEFORE_ROOST, parent_BEFORE_ROOST, child_BEFORE_ROOST);
}

static void write_under_the_lock(struct worker *worker)
{
    while (on_duty(worker)) {
        pthread_mutex_lock(&writing);
        fill(worker->subject, 0, KEYS);
        drain(worker->subject, 0, KEYS);
        pthread_mutex_unlock(&writing);
        ++*(atomic_uint *)worker->shared;
        usleep(100);
    }
}

static void use_and_destroy(struct subject *subject)
{
    require(roost_size(subject->map) == 0);
    fill(subject, 0, KEYS);
    require(roost_flush(subject->map) == ROOST_OK && holds_range(subject, 0, KEYS));
    close_map(subject);
}

static void fork_beside_a_writer(struct subject *subject, enum order order)
{
    struct crew writer;
    atomic_uint rounds = 0;
    subject->options.release = count_release;
    subject->options.context = &releases;
    reopen(subject);
    guarded = subject;
    start_crew(&writer, 1, write_under_the_lock, subject, &rounds);
    await(rounds > 0);
    settled_memory(subject);
    active = order;
    for (int round = 0; round < FORKS; round++) {
        in_child(use_and_destroy, subject);
    }
    active = NEITHER;
    dismiss_crew(&writer);
}

static void handlers_from_before_roost_may_lock_out_writers_and_call_it(struct subject *subject)
{
    fork_beside_a_writer(subject, BEFORE_ROOST);
}

static void handlers_from_after_roost_may_do_the_same(struct subject *subject)
{
    pthread_atfork(prepare_AFTER_ROOST, parent_AFTER_ROOST, child_AFTER_ROOST);
    fork_beside_a_writer(subject, AFTER_ROOST);
}

int main(int argc, char **argv)
{
    const size_t engines = THREADS_AFTER_FORK ? 1 : LEFT_OUT;
    const struct test tests[] = {
        TEST(handlers_from_before_roost_may_lock_out_writers_and_call_it, engines, LARGE),
        TEST(handlers_from_after_roost_may_do_the_same, engines, LARGE),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
