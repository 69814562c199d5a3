#include "thread/tally.h"

#include "platform/lock.h"

#include <stdalign.h>

enum { LINES = 256, PHASES = 2 };

static struct {
    alignas(CACHE_LINE) atomic_ulong readers[PHASES];
} lines[LINES];

static atomic_uint phase;

atomic_ulong *roost_tally_enter(unsigned thread_number)
{
    atomic_ulong *tally = &lines[thread_number % LINES].readers[atomic_load(&phase)];
    atomic_fetch_add(tally, 1);
    return tally;
}

void roost_tally_leave(atomic_ulong *tally)
{
    atomic_fetch_sub_explicit(tally, 1, memory_order_release);
}

void roost_tally_synchronize(void)
{
    /* Both phases drain, as a reader may count itself under a phase that it read long ago. */
    for (unsigned turn = 0; turn < PHASES; turn++) {
        unsigned old = atomic_fetch_xor(&phase, 1);
        for (unsigned line = 0; line < LINES; line++) {
            struct backoff backoff = {0};
            /* An addition, not a load: a reader that counts itself after it also sees all that was
             * unlinked before it. */
            while (atomic_fetch_add(&lines[line].readers[old], 0) != 0) {
                roost_backoff_wait(&backoff);
            }
        }
    }
}

void roost_tally_reset(void)
{
    for (unsigned line = 0; line < LINES; line++) {
        for (unsigned each = 0; each < PHASES; each++) {
            atomic_store_explicit(&lines[line].readers[each], 0, memory_order_relaxed);
        }
    }
}
