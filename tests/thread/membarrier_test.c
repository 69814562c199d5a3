/* Linux passes a registration for membarrier on to the child of a fork. gVisor may not. */
#include "support/process.h"
#include "support/suite.h"
#include "thread/runtime.h"

#include <linux/membarrier.h>
#include <sys/syscall.h>
#include <unistd.h>

static pid_t registered_process;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names */
long __real_syscall(long number, ...);

/* The runtime's calls use no more than four arguments. */
long __wrap_syscall(long number, long first, long second, long third, long fourth)
{
    if (number == SYS_membarrier && (int)first == MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED) {
        registered_process = getpid();
    }
    return __real_syscall(number, first, second, third, fourth, 0L, 0L);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static void a_child_registers_for_itself(void **state)
{
    (void)state;
    pid_t child = 0;
    require(roost_runtime_start());
    if (fork_child(&child)) {
        require(registered_process == getpid());
        _exit(0);
    }
    await_child(child);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_child_registers_for_itself)};
    return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
