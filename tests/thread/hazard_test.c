/* A scan sees the hazard of every thread that is alive, and little else. */
#include "support/process.h"
#include "support/suite.h"
#include "thread/hazard.h"
#include "thread/rcu.h"
#include "thread/reclaimer.h"
#include "thread/runtime.h"

#include <pthread.h>
#include <unistd.h>

/* Hazards are multiples of this, as the addresses of blocks are. */
enum { STRIDE = 1024, MANY = 200 };

static struct holder {
    pthread_t thread;
    unsigned number;
} holders[MANY];

static pthread_barrier_t turn;

static uint64_t hazard_of(size_t index)
{
    return (index + 1) * STRIDE;
}

static void *hold_hazard(void *argument)
{
    struct holder *holder = argument;
    struct thread *thread = this_thread();
    struct section section = rcu_enter(thread);
    uint64_t before = hazard_push(thread, hazard_of((size_t)(holder - holders)));
    holder->number = thread->number;
    pthread_barrier_wait(&turn);
    pthread_barrier_wait(&turn);
    hazard_pop(thread, before);
    rcu_leave(section);
    return NULL;
}

static void start_holders(unsigned count)
{
    require(roost_runtime_start());
    pthread_barrier_init(&turn, NULL, count + 1);
    for (size_t index = 0; index < count; index++) {
        require(pthread_create(&holders[index].thread, NULL, hold_hazard, &holders[index]) == 0);
    }
    pthread_barrier_wait(&turn);
}

static void end_holders(unsigned count)
{
    pthread_barrier_wait(&turn);
    for (size_t index = 0; index < count; index++) {
        pthread_join(holders[index].thread, NULL);
    }
    pthread_barrier_destroy(&turn);
}

/* How many of these hazards a scan finds. */
static size_t found_among(size_t from, size_t to)
{
    struct hazard_set set;
    size_t found = 0;
    roost_hazards_scan(&set);
    for (size_t index = from; index < to; index++) {
        found += hazard_set_has(&set, hazard_of(index));
    }
    return found;
}

/* First, as the process must not have made a map yet. */
static void a_thread_that_gets_no_word_protects_everything(void **state)
{
    (void)state;
    pid_t child = 0;
    if (fork_child(&child)) {
        for (pthread_key_t key = 0; pthread_key_create(&key, NULL) == 0;) {
        }
        require(roost_runtime_start());
        struct section section = rcu_enter(this_thread());
        uint64_t before = hazard_push(this_thread(), hazard_of(0));
        require(found_among(0, MANY) == MANY && this_thread()->number > 0);
        hazard_pop(this_thread(), before);
        rcu_leave(section);
        require(found_among(0, MANY) == 0);
        _exit(0);
    }
    await_child(child);
}

static void a_scan_finds_every_hazard_and_few_others(void **state)
{
    (void)state;
    enum { OTHERS = 100000 };
    start_holders(MANY);
    require(found_among(0, MANY) == MANY);
    require(found_among(MANY, MANY + OTHERS) < OTHERS / 100);
    end_holders(MANY);
    assert_int_equal(found_among(0, MANY), 0);
}

static void a_nested_hazard_protects_everything_until_it_is_popped(void **state)
{
    (void)state;
    struct thread *thread = this_thread();
    require(roost_runtime_start());
    struct section section = rcu_enter(thread);
    uint64_t outer = hazard_push(thread, hazard_of(0));
    uint64_t inner = hazard_push(thread, hazard_of(1));
    require(found_among(0, MANY) == MANY);
    hazard_pop(thread, inner);
    require(found_among(0, 1) == 1 && found_among(1, MANY) == 0);
    hazard_pop(thread, outer);
    rcu_leave(section);
    assert_int_equal(found_among(0, MANY), 0);
}

static void the_place_of_a_thread_that_exits_is_used_again(void **state)
{
    (void)state;
    start_holders(1);
    end_holders(1);
    unsigned number = holders[0].number;
    start_holders(1);
    end_holders(1);
    assert_int_equal(holders[0].number, number);
}

static void a_child_keeps_only_the_hazard_of_the_thread_that_forked(void **state)
{
    (void)state;
    pid_t child = 0;
    start_holders(2);
    struct section section = rcu_enter(this_thread());
    uint64_t before = hazard_push(this_thread(), hazard_of(2));
    if (fork_child(&child)) {
        require(found_among(0, 2) == 0 && found_among(2, 3) == 1);
        _exit(0);
    }
    hazard_pop(this_thread(), before);
    rcu_leave(section);
    await_child(child);
    end_holders(2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_thread_that_gets_no_word_protects_everything),
        cmocka_unit_test(the_place_of_a_thread_that_exits_is_used_again),
        cmocka_unit_test(a_child_keeps_only_the_hazard_of_the_thread_that_forked),
        cmocka_unit_test(a_nested_hazard_protects_everything_until_it_is_popped),
        cmocka_unit_test(a_scan_finds_every_hazard_and_few_others),
    };
    start_watchdog();
    return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
