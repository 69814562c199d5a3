#include "platform/system.h"

#include <dlfcn.h>
#include <link.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

uint64_t roost_system_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * SECOND_NS + (uint64_t)now.tv_nsec;
}

void roost_system_sleep(uint64_t nanoseconds)
{
    struct timespec span = {(time_t)(nanoseconds / SECOND_NS), (long)(nanoseconds % SECOND_NS)};
    syscall(SYS_nanosleep, &span, NULL);
}

uint64_t roost_system_random(void)
{
    uint64_t random = 0;
    if (syscall(SYS_getrandom, &random, sizeof random, GRND_NONBLOCK) == sizeof random) {
        return random;
    }
    /* Early in boot, or in a sandbox: the clock and the randomised address of the stack. */
    return roost_system_now() ^ ((uint64_t)(uintptr_t)&random << 16);
}

unsigned roost_system_cpus(void)
{
    static atomic_uint known;
    unsigned cpus = atomic_load_explicit(&known, memory_order_relaxed);
    if (cpus == 0) {
        long online = sysconf(_SC_NPROCESSORS_ONLN);
        cpus = online > 0 ? (unsigned)online : 1;
        atomic_store_explicit(&known, cpus, memory_order_relaxed);
    }
    return cpus;
}

size_t roost_system_threads(void)
{
    /* The directory has a link for each thread, and "." and its own name. */
    struct stat tasks;
    if (stat("/proc/self/task", &tasks) != 0 || tasks.st_nlink <= 2) {
        return SIZE_MAX;
    }
    return tasks.st_nlink - 2;
}

void roost_system_pin_library(void)
{
    static atomic_bool pinned;
    if (atomic_load_explicit(&pinned, memory_order_relaxed) ||
        atomic_exchange_explicit(&pinned, true, memory_order_relaxed)) {
        return;
    }
    Dl_info info;
    struct link_map *object = NULL;
    if (dladdr1(&pinned, &info, (void **)&object, RTLD_DL_LINKMAP) == 0 || !object->l_name[0]) {
        return; /* part of the main program */
    }
    /* Found by name, because naming dlopen makes a fully static link warn. */
    void *symbol = dlsym(RTLD_DEFAULT, "dlopen");
    void *(*open_library)(const char *, int) = NULL;
    memcpy(&open_library, &symbol, sizeof open_library);
    if (open_library != NULL) {
        open_library(object->l_name, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
    }
}
