/* Runs one program under GenMC, which tries every execution of it. */
#include "runtime.h"

/* NOLINTBEGIN(bugprone-reserved-identifier): GenMC's interpreter knows these by name. */
long __VERIFIER_thread_create(const void *attributes, void *(*run)(void *), void *argument);
void *__VERIFIER_thread_join(long thread);
long __VERIFIER_thread_self(void);
void __VERIFIER_assume(int condition);
void __VERIFIER_assert_fail(const char *condition, const char *file, int line);
/* NOLINTEND(bugprone-reserved-identifier) */

static const struct program *program;
static roost_map *map;

unsigned checker_thread_index(void)
{
    return (unsigned)__VERIFIER_thread_self();
}

/* Drops this execution. The one in which the thread comes late enough not to wait is tried too. */
void checker_wait(void)
{
    __VERIFIER_assume(0);
}

void program_fail(const char *condition, const char *file, int line)
{
    __VERIFIER_assert_fail(condition, file, line);
}

static void *run_thread(void *unused)
{
    program->threads[checker_thread_index() - 1](map);
    return unused;
}

/* checkers.py writes an entry point for each index into `programs`. */
int checker_run(unsigned number)
{
    program = programs[number];
    checker_start();
    map = program_set_up(program);
    long threads[MOST_THREADS];
    unsigned count = 0;
    for (; count < MOST_THREADS && program->threads[count] != NULL; count++) {
        threads[count] = __VERIFIER_thread_create(NULL, run_thread, NULL);
    }
    for (unsigned index = 0; index < count; index++) {
        (void)__VERIFIER_thread_join(threads[index]);
    }
    program->check(map);
    return 0;
}
