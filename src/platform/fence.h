/* The full fence that keeps a thread's stores before its later loads. */
#ifndef ROOST_PLATFORM_FENCE_H
#define ROOST_PLATFORM_FENCE_H

#include "platform/compiler.h"

#include <stdatomic.h>

/*
 * atomic_thread_fence(), for just after a seq_cst read-modify-write. In C11 that operation orders
 * only other seq_cst operations, and the loads of a lookup merely acquire. On x86-64 it is a locked
 * instruction, which is a full fence already.
 */
static ALWAYS_INLINE void fence_after_rmw(memory_order order)
{
#if defined(__x86_64__)
    (void)order;
#else
    atomic_thread_fence(order);
#endif
}

#endif
