#include "platform/spawn.h"

#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

/* A setting is changed only if it differs, as sandboxes often forbid the calls that change them.
 * The starter sets the CPUs and the policy, because under its own the thread might never run. */

static void give_cpus_of_process(pthread_t thread)
{
    cpu_set_t wanted;
    cpu_set_t own;
    if (sched_getaffinity(getpid(), sizeof wanted, &wanted) == 0 &&
        sched_getaffinity(0, sizeof own, &own) == 0 && !CPU_EQUAL(&wanted, &own)) {
        pthread_setaffinity_np(thread, sizeof wanted, &wanted);
    }
}

struct policy {
    int kind;
    struct sched_param parameters;
};

/* What a new thread inherits from this one. musl's wrappers of these calls always fail. */
static bool read_policy(pid_t thread_id, struct policy *policy)
{
    *policy = (struct policy){.kind = (int)syscall(SYS_sched_getscheduler, thread_id)};
    if (policy->kind < 0) {
        return false;
    }
    if ((policy->kind & SCHED_RESET_ON_FORK) != 0) {
        policy->kind &= ~SCHED_RESET_ON_FORK;
        if (policy->kind != SCHED_BATCH && policy->kind != SCHED_IDLE) {
            policy->kind = SCHED_OTHER;
        }
        return true;
    }
    return syscall(SYS_sched_getparam, thread_id, &policy->parameters) == 0;
}

static void give_policy_of_process(pthread_t thread)
{
    struct policy wanted;
    struct policy own;
    if (read_policy(getpid(), &wanted) && read_policy(0, &own) &&
        (wanted.kind != own.kind ||
         wanted.parameters.sched_priority != own.parameters.sched_priority)) {
        pthread_setschedparam(thread, wanted.kind, &wanted.parameters);
    }
}

bool roost_spawn(void *(*run)(void *))
{
    sigset_t all;
    sigset_t callers;
    pthread_t thread = 0;
    sigfillset(&all);
    /* A fault that is blocked ends the process without running its crash handler. */
    static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL};
    for (size_t index = 0; index < sizeof faults / sizeof *faults; index++) {
        sigdelset(&all, faults[index]);
    }
    pthread_sigmask(SIG_SETMASK, &all, &callers);
    bool started = pthread_create(&thread, NULL, run, NULL) == 0;
    pthread_sigmask(SIG_SETMASK, &callers, NULL);
    if (started) {
        give_cpus_of_process(thread);
        give_policy_of_process(thread);
    }
    return started;
}

void roost_spawn_settle(const char *name)
{
    errno = 0;
    int wanted = getpriority(PRIO_PROCESS, (id_t)getpid());
    if (errno == 0 && wanted != getpriority(PRIO_PROCESS, 0)) {
        setpriority(PRIO_PROCESS, 0, wanted);
    }
    pthread_setname_np(pthread_self(), name);
}
