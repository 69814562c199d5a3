/* Runs each program on real threads, many times, with random delays at the library's named steps.
 */
#include "../random.h"
#include "platform/stress_point.h"
#include "program.h"

#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>

enum { RUNS = 200, STEPS_PER_YIELD = 4 };

static const struct program *program; /* NULL at the end */
static roost_map *shared_map;
static pthread_barrier_t barrier;
static _Thread_local uint64_t random_state; /* 0 in a thread that is not the program's */

void program_fail(const char *condition, const char *file, int line)
{
    fprintf(stderr, "%s:%d: %s: %s does not hold\n", file, line, program->name, condition);
    abort();
}

void program_destroy(roost_map *map)
{
    roost_destroy(map);
}

void roost_stress_point(const char *name)
{
    (void)name;
    if (random_state != 0 && random_one_in(&random_state, STEPS_PER_YIELD)) {
        sched_yield();
    }
}

static void *run_thread(void *argument)
{
    const size_t *index = argument;
    random_state = *index + 1;
    for (pthread_barrier_wait(&barrier); program != NULL; pthread_barrier_wait(&barrier)) {
        if (program->threads[*index] != NULL) {
            program->threads[*index](shared_map);
        }
        pthread_barrier_wait(&barrier);
    }
    return NULL;
}

static void run_once(void)
{
    shared_map = program_set_up(program);
    pthread_barrier_wait(&barrier);
    pthread_barrier_wait(&barrier);
    program->check(shared_map);
    program_destroy(shared_map);
}

int main(void)
{
    pthread_t threads[MOST_THREADS];
    size_t indices[MOST_THREADS];
    program = programs[0];
    CHECK(pthread_barrier_init(&barrier, NULL, MOST_THREADS + 1) == 0);
    for (size_t index = 0; index < MOST_THREADS; index++) {
        indices[index] = index;
        CHECK(pthread_create(&threads[index], NULL, run_thread, &indices[index]) == 0);
    }
    for (size_t number = 0; (program = programs[number]) != NULL; number++) {
        for (unsigned run = 0; run < RUNS; run++) {
            run_once();
        }
        printf("%s: holds in %d runs\n", program->name, RUNS);
    }
    pthread_barrier_wait(&barrier);
    for (size_t index = 0; index < MOST_THREADS; index++) {
        pthread_join(threads[index], NULL);
    }
    return 0;
}
