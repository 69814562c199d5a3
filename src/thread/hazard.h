/*
 * Hazard pointers (Michael, 2004), one word for each thread. They let a writer free a record
 * without a grace period.
 *
 * A reader publishes a hazard and then checks that the record is still in the map. A writer removes
 * the record and then scans. Each has a full fence between its two steps, so one of the two sees
 * the other.
 */
#ifndef ROOST_THREAD_HAZARD_H
#define ROOST_THREAD_HAZARD_H

#include "platform/fence.h"
#include "thread/thread.h"

/* Protects everything. A thread that needs a second hazard publishes this. */
#define HAZARD_ALL UINT64_MAX

/* Publishes a hazard, which is not 0, and returns what hazard_pop() must be given. Both are called
 * inside one read section. */
static ALWAYS_INLINE uint64_t hazard_push(struct thread *thread, uint64_t hazard)
{
    _Atomic uint64_t *word = thread->hazard;
    bool is_nested = atomic_load_explicit(word, memory_order_relaxed) != 0;
    /* seq_cst makes it the fence on x86-64. Elsewhere, and in stress/weak, the next line is. */
    uint64_t before = atomic_exchange(word, is_nested ? HAZARD_ALL : hazard);
    fence_after_rmw(memory_order_seq_cst);
    return before;
}

/* Pairs with the loads of a scan: a writer that sees the hazard gone frees after the last read. */
static ALWAYS_INLINE void hazard_pop(struct thread *thread, uint64_t before)
{
    atomic_store_explicit(thread->hazard, before, memory_order_release);
}

enum { HAZARD_SET_WORDS = 128 };

/* A Bloom filter in which a hazard has two bits of one word. With 200 hazards it errs for less than
 * one in a hundred others. */
struct hazard_set {
    uint64_t words[HAZARD_SET_WORDS];
};

struct hazard_bits {
    size_t word;
    uint64_t mask;
};

static inline struct hazard_bits hazard_bits_of(uint64_t hazard)
{
    const uint64_t golden_ratio = UINT64_C(0x9e3779b97f4a7c15);
    uint64_t hash = hazard * golden_ratio;
    hash = (hash ^ hash >> 32) * golden_ratio;
    return (struct hazard_bits){(hash >> 40) % HAZARD_SET_WORDS,
                                UINT64_C(1) << (hash >> 58) | UINT64_C(1) << (hash >> 52) % 64};
}

/* Fills the set with the hazards of all threads. It takes no lock and cannot fail. */
void roost_hazards_scan(struct hazard_set *set);

/* True for each hazard that the scan saw, and for a few others. */
static inline bool hazard_set_has(const struct hazard_set *set, uint64_t hazard)
{
    struct hazard_bits bits = hazard_bits_of(hazard);
    return (set->words[bits.word] & bits.mask) == bits.mask;
}

#endif
