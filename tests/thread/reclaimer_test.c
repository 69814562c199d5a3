/* The reclaimer's protocol, with clients that retire nothing but counts. */
#include "platform/system.h"
#include "support/crew.h"
#include "support/process.h"
#include "support/suite.h"
#include "thread/fork.h"
#include "thread/rcu.h"
#include "thread/reclaimer.h"
#include "thread/runtime.h"

#include <limits.h>
#include <sched.h>
#include <unistd.h>

enum { PATIENCE_MS = 20 };

struct client {
    struct reclaimer_client base;
    atomic_uint retired;
    unsigned sealed; /* not atomic, so that ThreadSanitizer sees two threads in one client */
    atomic_uint disposed;
    atomic_bool in_call;
    atomic_bool blocks;
    atomic_bool is_blocked;
};

static void seal(struct reclaimer_client *base)
{
    struct client *client = (struct client *)base;
    require(!atomic_exchange(&client->in_call, true));
    client->sealed = client->retired;
    client->in_call = false;
}

static bool dispose(struct reclaimer_client *base)
{
    struct client *client = (struct client *)base;
    require(!atomic_exchange(&client->in_call, true) && !roost_reclaimer_may_wait());
    client->is_blocked = client->blocks;
    await(!client->blocks);
    client->disposed += client->disposed < client->sealed;
    bool has_more = client->disposed < client->sealed;
    client->in_call = false;
    return has_more;
}

static void attach(struct client *client, bool runs_callbacks)
{
    static const struct reclaimer_calls calls = {seal, dispose};
    *client = (struct client){.base = {.calls = &calls, .runs_callbacks = runs_callbacks}};
    require(roost_runtime_start());
}

static unsigned retire(struct client *client)
{
    unsigned retired = ++client->retired;
    roost_reclaimer_schedule(&client->base);
    return retired;
}

static void flush_and_detach(struct client *client)
{
    roost_reclaimer_flush(&client->base);
    require(client->disposed == client->retired);
    roost_reclaimer_detach(&client->base);
}

static void pause_until_it_gives_up(struct client *client)
{
    while (roost_reclaimer_pause(&client->base, PATIENCE_MS)) {
    }
}

static void blocked_callbacks_hold_up_only_their_own_clients(void **state)
{
    (void)state;
    struct client blocked[8];
    struct client other;
    for (size_t index = 0; index < COUNT_OF(blocked); index++) {
        attach(&blocked[index], true);
        blocked[index].blocks = true;
        retire(&blocked[index]);
    }
    for (size_t index = 0; index < COUNT_OF(blocked); index++) {
        await(blocked[index].is_blocked);
    }
    pause_until_it_gives_up(&blocked[0]);
    attach(&other, true);
    for (unsigned retired = 0; retired < 20;) {
        retired = retire(&other);
        while (other.disposed < retired) {
            require(roost_reclaimer_pause(&other.base, PATIENCE_MS));
        }
    }
    flush_and_detach(&other);
    for (size_t index = 0; index < COUNT_OF(blocked); index++) {
        blocked[index].blocks = false;
        flush_and_detach(&blocked[index]);
    }
}

static void retire_flush_and_detach(struct worker *worker)
{
    struct client *shared = worker->shared;
    for (unsigned round = 0; round < 300; round++) {
        struct client own;
        attach(&own, round % 2);
        retire(&own);
        retire(&own);
        unsigned retired = retire(shared);
        roost_reclaimer_flush(&shared->base);
        require(shared->disposed >= retired);
        retire(&own);
        roost_reclaimer_detach(&own.base);
        require(!atomic_exchange(&own.in_call, true));
    }
}

static void a_flush_covers_all_before_it_while_clients_come_and_go(void **state)
{
    (void)state;
    struct client shared;
    attach(&shared, true);
    run_crew(retire_flush_and_detach, NULL, &shared);
    flush_and_detach(&shared);
}

static struct reader {
    struct crew crew;
    atomic_int thread_id;
    void (*prepare)(void);
    void (*linger)(void);
} reader;

static void stay_in_section(struct worker *worker)
{
    rcu_leave(rcu_enter(this_thread())); /* a thread's first section is not inline */
    struct section section = rcu_enter(this_thread());
    reader.prepare();
    reader.thread_id = roost_system_thread_id();
    while (on_duty(worker)) {
        reader.linger();
    }
    rcu_leave(section);
}

static void start_reader(void (*prepare)(void), void (*linger)(void))
{
    reader = (struct reader){.prepare = prepare, .linger = linger};
    start_crew(&reader.crew, 1, stay_in_section, NULL, NULL);
    await(reader.thread_id != 0);
}

static void do_nothing(void) {}

static void sleep_for_long(void)
{
    sleep_ms(3 * PATIENCE_MS);
}

static void a_pause_gives_up_behind_a_reader_that_sleeps_or_runs(void **state)
{
    (void)state;
    void (*const ways[])(void) = {sleep_for_long, do_nothing};
    for (size_t way = 0; way < COUNT_OF(ways); way++) {
        struct client client;
        attach(&client, false);
        start_reader(do_nothing, ways[way]);
        retire(&client);
        pause_until_it_gives_up(&client);
        require(client.disposed == 0 && rcu_is_synchronizing());
        dismiss_crew(&reader.crew);
        flush_and_detach(&client);
    }
}

static cpu_set_t one_cpu;

static void hog_the_cpu(struct worker *worker)
{
    require(sched_setaffinity(0, sizeof one_cpu, &one_cpu) == 0);
    while (on_duty(worker)) {
    }
}

static void give_way_to_the_hogs(void)
{
    require(sched_setaffinity(0, sizeof one_cpu, &one_cpu) == 0);
    require(sched_setscheduler(0, SCHED_IDLE, &(struct sched_param){0}) == 0);
}

static void a_pause_does_not_give_up_behind_a_reader_that_gets_no_cpu(void **state)
{
    (void)state;
    enum { PAUSES = 1000, FEWEST_TURNS = 4 };
    struct client client;
    struct crew hogs;
    CPU_ZERO(&one_cpu);
    CPU_SET(sched_getcpu(), &one_cpu);
    attach(&client, false);
    start_reader(give_way_to_the_hogs, do_nothing);
    start_crew(&hogs, 2, hog_the_cpu, NULL, NULL);
    retire(&client);
    uint64_t cpu_time = roost_system_thread_time(reader.thread_id);
    for (unsigned pause = 0, turns = 0; pause < PAUSES; pause++) {
        uint64_t before = cpu_time;
        cpu_time = roost_system_thread_time(reader.thread_id);
        turns += cpu_time != before;
        require(roost_reclaimer_pause(&client.base, PATIENCE_MS) || turns >= FEWEST_TURNS);
    }
    dismiss_crew(&hogs);
    dismiss_crew(&reader.crew);
    flush_and_detach(&client);
}

static void a_section_that_forks_stays_open_in_the_child(void **state)
{
    (void)state;
    if (!THREADS_AFTER_FORK) {
        skip();
    }
    struct client client;
    pid_t child = 0;
    attach(&client, false);
    start_reader(do_nothing, sleep_for_long);
    rcu_leave(rcu_enter(this_thread()));
    struct section outer = rcu_enter(this_thread());
    if (fork_child(&child)) {
        rcu_leave(rcu_enter(this_thread()));
        retire(&client);
        await(rcu_is_synchronizing());
        sleep_ms(PATIENCE_MS); /* the chance to go wrong */
        require(client.disposed == 0 && !roost_reclaimer_may_wait());
        rcu_leave(outer);
        require(roost_reclaimer_may_wait());
        flush_and_detach(&client);
        _exit(0);
    }
    rcu_leave(outer);
    await_child(child);
    dismiss_crew(&reader.crew);
    flush_and_detach(&client);
}

static pthread_key_t late_key;
static atomic_uint late_calls;
static atomic_bool was_gated;

static void read_in_destructor(void *value)
{
    was_gated |= this_thread()->gated > 0;
    rcu_leave(rcu_enter(this_thread()));
    /* ThreadSanitizer lets go of a thread in the last round, and Roost needs one after a call. */
    if (++late_calls < PTHREAD_DESTRUCTOR_ITERATIONS - 2 * SANITIZED) {
        pthread_setspecific(late_key, value);
    } else {
        require(this_thread()->gated == 0);
    }
}

static void read_and_exit(struct worker *worker)
{
    rcu_leave(rcu_enter(this_thread()));
    require(pthread_key_create(&late_key, read_in_destructor) == 0);
    pthread_setspecific(late_key, worker);
}

static void a_thread_exits_through_the_gate_and_may_read_to_the_end(void **state)
{
    (void)state;
    struct crew crew;
    require(roost_runtime_start());
    start_crew(&crew, 1, read_and_exit, NULL, NULL);
    dismiss_crew(&crew);
    assert_true(was_gated);
}

static unsigned generation_in_first_handler;

static void note_generation(void)
{
    generation_in_first_handler = roost_fork_generation();
}

__attribute__((constructor(101))) static void install_handler_before_roost(void)
{
    pthread_atfork(NULL, note_generation, note_generation);
}

static void a_child_has_a_new_generation_from_its_first_handler_on(void **state)
{
    (void)state;
    pid_t child = 0;
    unsigned parents = roost_fork_generation();
    if (fork_child(&child)) {
        require(generation_in_first_handler != parents);
        require(generation_in_first_handler == roost_fork_generation());
        _exit(0);
    }
    await_child(child);
    assert_int_equal(generation_in_first_handler, parents);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_child_has_a_new_generation_from_its_first_handler_on),
        cmocka_unit_test(a_section_that_forks_stays_open_in_the_child),
        cmocka_unit_test(a_thread_exits_through_the_gate_and_may_read_to_the_end),
        cmocka_unit_test(blocked_callbacks_hold_up_only_their_own_clients),
        cmocka_unit_test(a_flush_covers_all_before_it_while_clients_come_and_go),
        cmocka_unit_test(a_pause_gives_up_behind_a_reader_that_sleeps_or_runs),
        cmocka_unit_test(a_pause_does_not_give_up_behind_a_reader_that_gets_no_cpu),
    };
    start_watchdog();
    return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
