/* What Roost needs of gcc and clang beyond C11. */
#ifndef ROOST_PLATFORM_COMPILER_H
#define ROOST_PLATFORM_COMPILER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define ASSUME(condition) ((condition) ? (void)0 : __builtin_unreachable())
#define NEVER_INLINE __attribute__((noinline))
#define COLD __attribute__((cold, noinline))

/* Forced inlining is what specialises the lookup and the write for each form. The copies are large
 * and slow to compile, so a build that is not for speed does without them. */
#if defined(__NO_INLINE__) || defined(__OPTIMIZE_SIZE__) || defined(ROOST_ADDRESS_SANITIZER) ||    \
    defined(ROOST_THREAD_SANITIZER)
#define ALWAYS_INLINE inline
#define FLATTEN
#else
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define FLATTEN __attribute__((flatten)) /* inlines all that a function calls */
#endif

/* Lets position-independent code reach one of the library's variables without the GOT. */
#define INTERNAL __attribute__((visibility("hidden")))

enum {
    CACHE_LINE = 64,
    /* CPUs fetch lines in pairs, so data of different writers stays this far apart. */
    LINE_PAIR = 2 * CACHE_LINE,
};

static ALWAYS_INLINE void prefetch(const void *address)
{
    __builtin_prefetch(address);
}

/* Asks for the line as its only holder. gcc emits this only under -march, though every x86-64 CPU
 * since 2006 runs it. */
static ALWAYS_INLINE void prefetch_for_write(const void *address)
{
#if defined(__x86_64__)
    __asm__ volatile("prefetchw %0" : : "m"(*(const char *)address));
#else
    __builtin_prefetch(address, 1);
#endif
}

enum use { TO_READ, TO_WRITE };

static ALWAYS_INLINE void prefetch_to(enum use use, const void *address)
{
    if (use == TO_WRITE) {
        prefetch_for_write(address);
    } else {
        prefetch(address);
    }
}

/* The index of the lowest set bit of a mask that is not 0. */
static ALWAYS_INLINE unsigned lowest_bit(unsigned mask)
{
    return (unsigned)__builtin_ctz(mask);
}

static ALWAYS_INLINE unsigned count_bits(unsigned mask)
{
    return (unsigned)__builtin_popcount(mask);
}

/* `condition ? if_set : if_zero` with no branch, which the optimiser would otherwise make of it. */
static ALWAYS_INLINE uint64_t choose(unsigned condition, uint64_t if_set, uint64_t if_zero)
{
#if defined(__x86_64__)
    /* The braces hold the operands in AT&T's order and in Intel's, for -masm=intel. */
    __asm__("test %1, %1\n\tcmovnz {%2, %0|%0, %2}"
            : "+r"(if_zero)
            : "r"(condition), "r"(if_set)
            : "cc");
    return if_zero;
#else
    return condition != 0 ? if_set : if_zero;
#endif
}

/* Keeps a copy of words from becoming wide loads. A wide load of narrow stores cannot be forwarded,
 * so it waits until every earlier cache miss has ended. */
static ALWAYS_INLINE uint64_t in_register(uint64_t word)
{
    __asm__("" : "+r"(word));
    return word;
}

/* Hides where a pointer leads. gcc would otherwise warn of the steps of an unrolled loop that lie
 * past the end of an array, though its count never reaches them. */
#define HIDE_TARGET(pointer) __asm__("" : "+r"(pointer))

/* A branch of its own. gcc would merge several such tests into arithmetic, which costs more. */
static ALWAYS_INLINE bool is_null(const void *pointer)
{
    __asm__ volatile("");
    return UNLIKELY(pointer == NULL);
}

static ALWAYS_INLINE void cpu_relax(void)
{
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("isb");
#endif
}

#endif
