#include "support/process.h"

#include "support/suite.h"

#include <dirent.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LINE_BYTES = 256 };

/* The text after the field's name, within `line`. NULL if the thread has gone. */
static const char *read_field(pid_t thread, const char *field, char line[LINE_BYTES])
{
    snprintf(line, LINE_BYTES, "/proc/self/task/%d/status", thread);
    FILE *status = fopen(line, "re");
    if (status == NULL) {
        return NULL;
    }
    size_t length = strlen(field);
    bool found = false;
    while (!found && fgets(line, LINE_BYTES, status) != NULL) {
        found = strncmp(line, field, length) == 0 && line[length] == ':';
    }
    fclose(status);
    return found ? line + length + strlen(":\t") : NULL;
}

uint64_t thread_figure(pid_t thread, const char *field, int base)
{
    char line[LINE_BYTES];
    const char *text = read_field(thread, field, line);
    require(text != NULL);
    return strtoull(text, NULL, base);
}

size_t process_bytes(const char *field)
{
    return thread_figure(getpid(), field, 10) * 1024;
}

pid_t helper_thread(void)
{
    DIR *tasks = opendir("/proc/self/task");
    require(tasks != NULL);
    pid_t helper = 0;
    for (struct dirent *task = readdir(tasks); task != NULL; task = readdir(tasks)) {
        char line[LINE_BYTES];
        pid_t thread = (pid_t)strtol(task->d_name, NULL, 10);
        const char *name = read_field(thread, "Name", line);
        if (name != NULL && strncmp(name, "roost", strlen("roost")) == 0) {
            helper = thread;
        }
    }
    closedir(tasks);
    return helper;
}

struct stack_job {
    void (*run)(const struct subject *subject);
    const struct subject *subject;
    const unsigned char *first_frame;
};

static void *run_stack_job(void *argument)
{
    struct stack_job *job = argument;
    job->first_frame = __builtin_frame_address(0);
    job->run(job->subject);
    return NULL;
}

size_t stack_taken_by(void (*job)(const struct subject *subject), const struct subject *subject)
{
    enum { STACK_BYTES = 256 << 10, PAINT = 0xa5 };
    unsigned char *stack =
        mmap(NULL, STACK_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    require(stack != MAP_FAILED);
    memset(stack, PAINT, STACK_BYTES);
    struct stack_job stack_job = {.run = job, .subject = subject};
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, stack, STACK_BYTES);
    require(pthread_create(&thread, &attributes, run_stack_job, &stack_job) == 0);
    pthread_join(thread, NULL);
    pthread_attr_destroy(&attributes);
    const unsigned char *deepest = stack;
    while (*deepest == PAINT) {
        deepest++;
    }
    size_t taken = (size_t)(stack_job.first_frame - deepest);
    munmap(stack, STACK_BYTES);
    return taken;
}

void close_and_await_helper(struct subject *subject)
{
    /* A helper that has only just started has no name yet; one that has freed something has. */
    require(roost_flush(subject->map) == ROOST_OK);
    close_map(subject);
    await(helper_thread() == 0);
}

void let_threads_start(bool may_start)
{
    static size_t usual_size;
    pthread_attr_t attributes;
    require(pthread_getattr_default_np(&attributes) == 0);
    require(may_start || pthread_attr_getstacksize(&attributes, &usual_size) == 0);
    require(pthread_attr_setstacksize(&attributes, may_start ? usual_size : (size_t)1 << 60) == 0);
    require(pthread_setattr_default_np(&attributes) == 0);
    pthread_attr_destroy(&attributes);
}

bool fork_child(pid_t *child)
{
    *child = fork();
    require(*child >= 0);
    if (*child == 0) {
        signal(SIGSEGV, SIG_DFL); /* cmocka's handler would go on to the next test */
        start_watchdog();
    }
    return *child == 0;
}

void await_child(pid_t child)
{
    int status = 0;
    require(waitpid(child, &status, 0) == child);
    require(WIFEXITED(status) && WEXITSTATUS(status) == 0);
}

void in_child(void (*job)(struct subject *subject), struct subject *subject)
{
    pid_t child = 0;
    if (fork_child(&child)) {
        job(subject);
        _exit(0);
    }
    await_child(child);
}
