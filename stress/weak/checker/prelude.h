/* Comes before every source that is compiled for a checker, and leaves plain C11 of the library. */
#ifndef WEAK_CHECKER_PRELUDE_H
#define WEAK_CHECKER_PRELUDE_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <urcu/urcu-bp.h>

/* NOLINTBEGIN(bugprone-reserved-identifier) */

/* No assembly, and no fence that is left out because this CPU does not need it. */
#undef __x86_64__
#undef __aarch64__
#define __asm__(...)

/* A key of one word is loaded whole, as GenMC cannot read half of a store. */
#define __builtin_constant_p(expression) 1
#define memcmp checker_compare
int checker_compare(const void *a, const void *b, size_t size);

/* Only the general form is compiled. The others are the same code with constants. */
#define __clang_analyzer__

/* GenMC takes seconds to load a module that has a copy of the write for each call. */
#define always_inline
#define flatten

/* The checkers' threads are not the system's. */
#define _Thread_local
#define roost_thread (*checker_thread())

/* NOLINTEND(bugprone-reserved-identifier) */

/* Each order that the source names passes through this, so that one of them can be weakened. */
int checker_order(int order, const char *file, int line) __attribute__((const));
#define memory_order_acquire checker_order(__ATOMIC_ACQUIRE, __FILE__, __LINE__)
#define memory_order_release checker_order(__ATOMIC_RELEASE, __FILE__, __LINE__)
#define memory_order_acq_rel checker_order(__ATOMIC_ACQ_REL, __FILE__, __LINE__)
#define memory_order_seq_cst checker_order(__ATOMIC_SEQ_CST, __FILE__, __LINE__)

/* So does each that it leaves to the default. */
#undef atomic_load
#undef atomic_store
#undef atomic_exchange
#undef atomic_compare_exchange_weak
#undef atomic_compare_exchange_strong
#define atomic_load(at) atomic_load_explicit(at, memory_order_seq_cst)
#define atomic_store(at, value) atomic_store_explicit(at, value, memory_order_seq_cst)
#define atomic_exchange(at, value) atomic_exchange_explicit(at, value, memory_order_seq_cst)
#define atomic_compare_exchange_weak atomic_compare_exchange_strong
#define atomic_compare_exchange_strong(at, expected, value)                                        \
    atomic_compare_exchange_strong_explicit(at, expected, value, memory_order_seq_cst,             \
                                            memory_order_seq_cst)

#endif
