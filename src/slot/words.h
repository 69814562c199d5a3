/* The atomic words that slots are made of. */
#ifndef ROOST_SLOT_WORDS_H
#define ROOST_SLOT_WORDS_H

#include "platform/stress_point.h"
#include "slot/layout.h"

#include <stdatomic.h>

typedef struct {
    _Atomic uint64_t bits;
} slot_word;

/* Every load acquires, and every store releases: a reader that sees any word of a slot's next
 * contents then sees the change of version that came before it. It also lets users hand their own
 * data over in a value, and a writer hand over a record. */
static ALWAYS_INLINE uint64_t word_load(const slot_word *word)
{
    return atomic_load_explicit(&word->bits, memory_order_acquire);
}

static ALWAYS_INLINE void word_store(slot_word *word, uint64_t contents)
{
    atomic_store_explicit(&word->bits, contents, memory_order_release);
}

/*
 * On x86-64 every load acquires and every store releases, also those of 16 bytes, so one of them
 * can stand for two atomic words whose reader validates a version. C11 has no way to say that, so
 * ThreadSanitizer and the portable build go word by word.
 */
#if defined(__x86_64__) && !defined(ROOST_PORTABLE_TAGS) && !defined(ROOST_THREAD_SANITIZER)
#define HAS_PAIRS true
#else
#define HAS_PAIRS false
#endif

/* Where the compiler knows the count, single words are better, as they stay in registers. */
#define GOES_BY_PAIRS(count) (HAS_PAIRS && !__builtin_constant_p(count))

static ALWAYS_INLINE word_pair pair_load(const void *words)
{
    atomic_signal_fence(memory_order_seq_cst);
    word_pair both = *(const volatile word_pair *)words;
    atomic_signal_fence(memory_order_seq_cst);
    return both;
}

/* Copies to a slot or from one. The loop is unrolled, as it would double the instructions. */
static ALWAYS_INLINE void pairs_copy(void *to, const void *from, unsigned words, const char *step)
{
    HIDE_TARGET(to);
    HIDE_TARGET(from);
#pragma GCC unroll 8
    for (size_t index = 0; index < MOST_SLOT_WORDS; index += 2) {
        if (index + 2 > words) {
            break;
        }
        *(volatile word_pair *)((char *)to + index * WORD_BYTES) =
            pair_load((const char *)from + index * WORD_BYTES);
        stress_point(step);
    }
    atomic_signal_fence(memory_order_seq_cst);
}

static ALWAYS_INLINE void words_load_by(bool pairs, uint64_t *copy, const slot_word *words,
                                        unsigned count)
{
    if (HAS_PAIRS && pairs) {
        pairs_copy(copy, words, count, "read.slot");
        if (count % 2 != 0) {
            copy[count - 1] = word_load(&words[count - 1]);
        }
        return;
    }
#pragma GCC unroll 5
    for (size_t index = 0; index < count; index++) {
        stress_point("read.slot");
        copy[index] = word_load(&words[index]);
    }
}

static ALWAYS_INLINE void words_load(uint64_t *copy, const slot_word *words, unsigned count)
{
    words_load_by(GOES_BY_PAIRS(count), copy, words, count);
}

/* `contents` need not be aligned. */
static ALWAYS_INLINE void words_store(slot_word *words, const void *contents, unsigned count)
{
    const char *bytes = contents;
    if (GOES_BY_PAIRS(count)) {
        pairs_copy(words, bytes, count, "slot.half_written");
        if (count % 2 != 0) {
            word_store(&words[count - 1], load_word(bytes + (size_t)(count - 1) * WORD_BYTES));
        }
        return;
    }
#pragma GCC unroll 5
    for (size_t index = 0; index < count; index++) {
        word_store(&words[index], load_word(bytes + index * WORD_BYTES));
        stress_point("slot.half_written");
    }
}

/* Whether a slot begins with these bytes, of which there are at least 16. Only if HAS_PAIRS. */
static ALWAYS_INLINE bool pairs_equal(const slot_word *words, const void *data, size_t size)
{
    const char *slot = (const char *)words;
    const char *bytes = data;
    word_pair difference =
        pair_load(slot + size - PAIR_BYTES) ^ *(const word_pair *)(bytes + size - PAIR_BYTES);
#pragma GCC unroll 7
    for (size_t offset = 0; offset < (size_t)MOST_SLOT_WORDS * WORD_BYTES - PAIR_BYTES;
         offset += PAIR_BYTES) {
        if (offset + PAIR_BYTES >= size) {
            break;
        }
        difference |= pair_load(slot + offset) ^ *(const word_pair *)(bytes + offset);
    }
    return (difference[0] | difference[1]) == 0;
}

/* A slot as plain words, for the holder of its lock. Other threads only load them. */
static ALWAYS_INLINE const uint64_t *locked_words(const slot_word *slot)
{
    return (const void *)slot;
}

#endif
