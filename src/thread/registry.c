#include "thread/registry.h"

#include "platform/mapping.h"
#include "platform/system.h"

#include <pthread.h>

enum { BLOCK_PARTICIPANTS = 128 };

/* The participants are linked in the order of their places in a chain of blocks, as far as they
 * have ever been used. */
struct block {
    struct participant participants[BLOCK_PARTICIPANTS];
    _Atomic(struct block *) next;
};

static struct block first_block;
static pthread_key_t exit_key;
static atomic_bool has_exit_key;

atomic_uint roost_unseen_readers;

static void vacate(struct participant *participant)
{
    atomic_store(&participant->hazard, 0);
    atomic_store(&participant->thread_id, 0);
}

/* A destructor that runs later may still call Roost, and then joins again. */
static void leave_at_exit(void *participant)
{
    struct thread *thread = this_thread();
    thread->reader = &roost_no_reader;
    thread->participant = NULL;
    vacate(participant);
}

static void make_exit_key(void)
{
    atomic_store(&has_exit_key, pthread_key_create(&exit_key, leave_at_exit) == 0);
}

void roost_registry_open(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_exit_key);
}

static struct block *next_block(struct block *block)
{
    struct block *next = atomic_load(&block->next);
    if (next != NULL) {
        return next;
    }
    struct block *fresh = roost_map_pages(sizeof *fresh);
    if (fresh == NULL || atomic_compare_exchange_strong(&block->next, &next, fresh)) {
        return fresh;
    }
    roost_unmap_pages(fresh, sizeof *fresh);
    return next;
}

/* Takes the first vacant place, so that the threads alive have small and different numbers. */
static struct participant *take_place(unsigned *number)
{
    int thread_id = roost_system_thread_id();
    struct participant *previous = NULL;
    for (struct block *block = &first_block; block != NULL; block = next_block(block)) {
        for (size_t index = 0; index < BLOCK_PARTICIPANTS; index++) {
            struct participant *place = &block->participants[index];
            if (previous != NULL && registry_next(previous) == NULL) {
                atomic_store(&previous->next, place);
            }
            ++*number;
            int vacant = 0;
            if (atomic_load(&place->thread_id) == vacant &&
                atomic_compare_exchange_strong(&place->thread_id, &vacant, thread_id)) {
                return place;
            }
            previous = place;
        }
    }
    return NULL;
}

void roost_registry_join(struct thread *thread)
{
    unsigned number = 0;
    struct participant *place = atomic_load(&has_exit_key) ? take_place(&number) : NULL;
    if (place != NULL && pthread_setspecific(exit_key, place) != 0) {
        vacate(place);
        place = NULL;
    }
    thread->participant = place;
    thread->number = place != NULL ? number : 1;
    thread->hazard = place != NULL ? &place->hazard : &thread->unseen_hazard;
}

struct participant *roost_registry_first(void)
{
    return first_block.participants;
}

void roost_registry_after_fork(struct thread *thread)
{
    for (struct participant *each = roost_registry_first(); each; each = registry_next(each)) {
        if (each == thread->participant) {
            atomic_store(&each->thread_id, roost_system_thread_id());
        } else {
            vacate(each);
        }
    }
    atomic_store(&roost_unseen_readers, thread->participant == NULL && thread->slow_sections > 0);
}
