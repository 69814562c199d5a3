/*
 * Takes the place of what the library asks of the system and of liburcu. No grace period ever ends
 * here, so only the records that no hazard covers are freed.
 */
#include "runtime.h"

#include "memory/memory.h"
#include "platform/error.h"
#include "platform/memory_limit.h"
#include "platform/system.h"
#include "thread/fork.h"
#include "thread/rcu.h"
#include "thread/registry.h"
#include "thread/runtime.h"

enum { THREADS = MOST_THREADS + 1 };

static struct thread threads[THREADS];
static struct participant participants[THREADS];
static size_t used_words[THREADS];

uint64_t checker_heaps[THREADS][HEAP_WORDS];
atomic_uint roost_unseen_readers;
struct grace_period roost_grace_period;

void checker_start(void)
{
    for (unsigned index = 0; index < THREADS; index++) {
        struct participant *own = &participants[index];
        atomic_init(&own->next, index + 1 < THREADS ? own + 1 : NULL);
        threads[index] =
            (struct thread){.hazard = &own->hazard, .number = index + 1, .participant = own};
        used_words[index] = 0;
    }
}

struct thread *checker_thread(void)
{
    return &threads[checker_thread_index()];
}

struct participant *roost_registry_first(void)
{
    return participants;
}

/* Each thread has its own heap and nothing is reused, so allocating orders no threads. */
void *roost_memory_allocate(const roost_map *map, size_t bytes, size_t alignment)
{
    (void)map;
    (void)alignment;
    unsigned index = checker_thread_index();
    size_t first = used_words[index];
    used_words[index] = first + round_to_words(bytes) / WORD_BYTES;
    CHECK(used_words[index] <= HEAP_WORDS);
    return &checker_heaps[index][first];
}

/* These stores race with every access that does not happen before them. */
void roost_memory_deallocate(const roost_map *map, void *block, size_t bytes)
{
    (void)map;
    for (size_t index = 0; index < bytes / WORD_BYTES; index++) {
        ((uint64_t *)block)[index] = UINT64_MAX;
    }
}

void program_destroy(roost_map *map)
{
    (void)map;
}

/* The next three work in whole words. module.py sends what is not one whole struct to the first
 * two. */

void checker_copy(void *to, const void *from, size_t size)
{
    CHECK(size % WORD_BYTES == 0);
    for (size_t index = 0; index < size / WORD_BYTES; index++) {
        ((uint64_t *)to)[index] = ((const uint64_t *)from)[index];
    }
}

void checker_fill(void *to, unsigned char byte, size_t size)
{
    if ((uintptr_t)to - (uintptr_t)checker_heaps < sizeof checker_heaps) {
        CHECK(byte == 0); /* the library clears only new memory, which is zero already */
        return;
    }
    CHECK(size % WORD_BYTES == 0);
    for (size_t index = 0; index < size / WORD_BYTES; index++) {
        ((uint64_t *)to)[index] = byte * (UINT64_MAX / UINT8_MAX);
    }
}

/* Tells only whether they differ. */
int checker_compare(const void *a, const void *b, size_t size)
{
    CHECK(size % WORD_BYTES == 0);
    int differ = 0;
    for (size_t index = 0; index < size / WORD_BYTES; index++) {
        differ |= ((const uint64_t *)a)[index] != ((const uint64_t *)b)[index];
    }
    return differ;
}

void roost_backoff_wait(struct backoff *backoff)
{
    (void)backoff;
    checker_wait();
}

void roost_stress_point(const char *name)
{
    (void)name;
}

void roost_rcu_enter_slowly(struct thread *thread)
{
    (void)thread;
}

void roost_rcu_leave_slowly(void) {}

bool roost_runtime_start(void)
{
    return true;
}

void roost_reclaimer_schedule(struct reclaimer_client *client)
{
    (void)client;
}

void roost_reclaimer_detach(struct reclaimer_client *client)
{
    (void)client;
}

bool roost_reclaimer_pause(struct reclaimer_client *client, unsigned patience_ms)
{
    (void)client;
    (void)patience_ms;
    return false;
}

void roost_reclaimer_note_progress(void) {}

void roost_error_set(const char *format, ...)
{
    program_fail(format, __FILE__, __LINE__);
}

uint64_t roost_system_memory(void)
{
    return sizeof checker_heaps;
}

void roost_fork_catch_up(void) {}

unsigned roost_fork_generation(void)
{
    return 1;
}

unsigned roost_system_cpus(void)
{
    return 1;
}
