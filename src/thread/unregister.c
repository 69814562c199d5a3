#include "thread/unregister.h"

#include "thread/fork.h"
#include "thread/thread.h"

#include <limits.h>
#include <pthread.h>

static pthread_key_t own_key;
static bool has_own_key;

/* PTHREAD_KEYS_MAX if no key has this value. */
static pthread_key_t key_of(const void *reader)
{
    pthread_key_t key = 0;
    while (key < PTHREAD_KEYS_MAX && pthread_getspecific(key) != reader) {
        key++;
    }
    return key;
}

/* Destructors run in rounds while any key has a value. In whichever order the two keys come,
 * liburcu's runs between this one's first call and its second. */
static void pass_gate(void *value)
{
    struct thread *thread = this_thread();
    if (value != thread) {
        roost_fork_gate_leave();
        return;
    }
    roost_fork_gate_enter();
    pthread_setspecific(thread->liburcu_key, thread->withheld_reader);
    pthread_setspecific(own_key, &own_key);
}

static void make_own_key(void)
{
    has_own_key = pthread_key_create(&own_key, pass_gate) == 0;
}

void roost_unregister_inside_gate(void *reader)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    struct thread *thread = this_thread();
    /* Not again from a later destructor, after which the rounds could end inside the gate. */
    if (thread->has_gated_exit) {
        return;
    }
    thread->has_gated_exit = true;
    pthread_once(&once, make_own_key);
    thread->liburcu_key = key_of(reader);
    /* Another copy of Roost in the process may have withheld it already. */
    if (has_own_key && thread->liburcu_key < PTHREAD_KEYS_MAX &&
        pthread_setspecific(own_key, thread) == 0) {
        thread->withheld_reader = reader;
        pthread_setspecific(thread->liburcu_key, NULL);
    }
}

void roost_unregister_never(const void *reader)
{
    this_thread()->withheld_reader = NULL;
    pthread_key_t key = key_of(reader);
    if (key < PTHREAD_KEYS_MAX) {
        pthread_setspecific(key, NULL);
    }
}
