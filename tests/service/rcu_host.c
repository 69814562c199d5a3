/* A program that uses liburcu itself. It is built once for each flavour, named by FLAVOUR. */
#include "support/crew.h"
#include "support/process.h"
#include "support/suite.h"

#include FLAVOUR_HEADER

#define JOIN(flavour, name) urcu_##flavour##_##name
#define EXPAND(flavour, name) JOIN(flavour, name)
#define URCU(name) EXPAND(FLAVOUR, name)

enum { GENERATIONS = 4, KEYS = 500 };

/* The host's own data. Marking a generation dead stands for freeing it. */
static atomic_int current;
static atomic_bool dead[GENERATIONS + 1];

static void use_map_inside_read_sections(struct worker *worker)
{
    size_t from = worker->index * KEYS;
    do {
        /* Registering anew also gives the quiescent state that qsbr needs. */
        URCU(register_thread)();
        URCU(read_lock)();
        int generation = current;
        fill(worker->subject, from, from + KEYS);
        require(holds_range(worker->subject, from, from + KEYS));
        drain(worker->subject, from, from + KEYS);
        require(!dead[generation]);
        URCU(read_unlock)();
        URCU(unregister_thread)();
        sleep_ms(1);
    } while (on_duty(worker));
}

static void grace_periods_of_host_and_map_go_on_side_by_side(struct subject *subject)
{
    struct crew crew;
    current = 0;
    for (int generation = 0; generation < GENERATIONS; generation++) {
        dead[generation] = false;
    }
    start_crew(&crew, 2, use_map_inside_read_sections, subject, NULL);
    for (int generation = 0; generation < GENERATIONS; generation++) {
        current = generation + 1;
        URCU(synchronize_rcu)();
        dead[generation] = true;
        require(roost_flush(subject->map) == ROOST_OK);
    }
    dismiss_crew(&crew);
    assert_int_equal(roost_size(subject->map), 0);
}

static void a_flush_inside_a_read_section_of_the_host_does_not_hang(struct subject *subject)
{
    fill(subject, 0, KEYS);
    URCU(register_thread)();
    URCU(read_lock)();
    drain(subject, 0, KEYS);
    roost_status status = roost_flush(subject->map);
    assert_true(status == ROOST_ERR_REENTRANT ||
                (status == ROOST_OK && stats_of(subject).retired_bytes == 0));
    close_map(subject);
    URCU(read_unlock)();
    URCU(unregister_thread)();
}

#ifdef FLAVOUR_bp
static void use_both(struct subject *subject)
{
    drain(subject, 0, KEYS);
    require(roost_flush(subject->map) == ROOST_OK);
    urcu_bp_synchronize_rcu();
}

static bool toggle_read_lock(const void *key, size_t key_size, const void *value, size_t value_size,
                             void *context)
{
    (void)key, (void)key_size, (void)value, (void)value_size;
    bool *is_held = context;
    (*is_held ? urcu_bp_read_unlock : urcu_bp_read_lock)();
    *is_held = !*is_held;
    return true;
}

static void a_callback_may_take_or_drop_the_read_lock_of_the_host(struct subject *subject)
{
    static const char value[600]; /* too long to be visited in a copy */
    bool is_held = false;
    assert_int_equal(roost_put(subject->map, "key", 3, value, sizeof value), ROOST_OK);
    for (int turn = 0; turn < 4; turn++) {
        require((turn < 2 ? roost_visit(subject->map, "key", 3, toggle_read_lock, &is_held)
                          : roost_for_each(subject->map, toggle_read_lock, &is_held)) == ROOST_OK);
        require(is_held == (turn % 2 == 0) && urcu_bp_read_ongoing() == is_held);
        require(roost_flush(subject->map) == (is_held ? ROOST_ERR_REENTRANT : ROOST_OK));
    }
}

static void install_fork_handlers(void)
{
    pthread_atfork(urcu_bp_before_fork, urcu_bp_after_fork_parent, urcu_bp_after_fork_child);
}

static void the_host_may_install_the_fork_handlers_of_liburcu(struct subject *subject)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, install_fork_handlers);
    fill(subject, 0, KEYS);
    settled_memory(subject);
    in_child(use_both, subject);
    use_both(subject);
}
#endif

int main(int argc, char **argv)
{
    const struct test tests[] = {
        TEST(grace_periods_of_host_and_map_go_on_side_by_side, ENGINES, ANY_LENGTH),
        TEST(a_flush_inside_a_read_section_of_the_host_does_not_hang, ENGINES, ANY_LENGTH),
#ifdef FLAVOUR_bp
        TEST(a_callback_may_take_or_drop_the_read_lock_of_the_host, 1, ANY_LENGTH),
        TEST(the_host_may_install_the_fork_handlers_of_liburcu,
             THREADS_AFTER_FORK ? ENGINES : LEFT_OUT, ANY_LENGTH),
#endif
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
