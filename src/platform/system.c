#include "platform/system.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <link.h>
#include <stdio.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* From the kernel's ABI, as a system with musl often lacks the kernel's headers. */
enum {
    PRIVATE_FUTEX_WAIT = 128,
    PRIVATE_FUTEX_WAKE = 129,
    PRIVATE_MEMBARRIER = 1 << 3,
    PRIVATE_MEMBARRIER_REGISTER = 1 << 4,
    /* The id of a thread's CPU clock is the complement of the thread's, above these bits. */
    THREAD_CLOCK = 6,
    THREAD_CLOCK_BITS = 3,
};

static uint64_t read_clock(clockid_t clock)
{
    struct timespec now = {0};
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * SECOND_NS + (uint64_t)now.tv_nsec;
}

static struct timespec span_of(uint64_t nanoseconds)
{
    return (struct timespec){(time_t)(nanoseconds / SECOND_NS), (long)(nanoseconds % SECOND_NS)};
}

uint64_t roost_system_now(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

void roost_system_sleep(uint64_t nanoseconds)
{
    struct timespec span = span_of(nanoseconds);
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

int roost_system_thread_id(void)
{
    return (int)syscall(SYS_gettid);
}

uint64_t roost_system_thread_time(int thread_id)
{
    return read_clock((clockid_t)(~(unsigned)thread_id << THREAD_CLOCK_BITS | THREAD_CLOCK));
}

bool roost_system_is_runnable(int thread_id)
{
    char path[48];
    char line[64] = {0}; /* enough for "ID (NAME) STATE", after which come only numbers */
    (void)snprintf(path, sizeof path, "/proc/self/task/%d/stat", thread_id);
    long file = syscall(SYS_openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
    if (file < 0) {
        return false;
    }
    syscall(SYS_read, file, line, sizeof line - 1);
    syscall(SYS_close, file);
    const char *name_end = strrchr(line, ')');
    return name_end != NULL && strncmp(name_end, ") R", strlen(") R")) == 0;
}

void roost_system_wait(atomic_uint *word, unsigned seen, uint64_t most_ns)
{
    struct timespec span = span_of(most_ns);
    syscall(SYS_futex, word, PRIVATE_FUTEX_WAIT, seen, &span, NULL, 0);
}

void roost_system_wake(atomic_uint *word, int waiters)
{
    syscall(SYS_futex, word, PRIVATE_FUTEX_WAKE, waiters, NULL, NULL, 0);
}

void roost_system_membarrier(void)
{
    syscall(SYS_membarrier, PRIVATE_MEMBARRIER, 0, 0);
}

void roost_system_register_membarrier(void)
{
    syscall(SYS_membarrier, PRIVATE_MEMBARRIER_REGISTER, 0, 0);
}

struct object_search {
    uintptr_t address;
    size_t passed; /* the main program comes first */
    const char *name;
};

static int find_object(struct dl_phdr_info *object, size_t size, void *context)
{
    (void)size;
    struct object_search *search = context;
    for (size_t index = 0; index < object->dlpi_phnum; index++) {
        uintptr_t start = object->dlpi_addr + object->dlpi_phdr[index].p_vaddr;
        if (object->dlpi_phdr[index].p_type == PT_LOAD &&
            search->address - start < object->dlpi_phdr[index].p_memsz) {
            search->name = object->dlpi_name;
            return true;
        }
    }
    search->passed++;
    return false;
}

void roost_system_pin_library(void)
{
    static atomic_bool pinned;
    if (atomic_load_explicit(&pinned, memory_order_relaxed) ||
        atomic_exchange_explicit(&pinned, true, memory_order_relaxed)) {
        return;
    }
    struct object_search search = {.address = (uintptr_t)&pinned};
    if (!dl_iterate_phdr(find_object, &search) || search.passed == 0) {
        return; /* part of the main program */
    }
    /* Found by name, because naming dlopen makes a fully static link warn. */
    void *symbol = dlsym(RTLD_DEFAULT, "dlopen");
    void *(*open_library)(const char *, int) = NULL;
    memcpy(&open_library, &symbol, sizeof open_library);
    if (open_library != NULL) {
        open_library(search.name, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
    }
}
