/* The atomic words that slots are made of. */
#ifndef ROOST_SLOT_WORDS_H
#define ROOST_SLOT_WORDS_H

#include "platform/short_bytes.h"
#include "platform/simd.h"
#include "platform/stress_point.h"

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

/* Where the compiler knows the count, single words are better, as they stay in registers. */
#define PREFERS_PAIRS(count) (!__builtin_constant_p(count))

static ALWAYS_INLINE void words_load_by(bool pairs, uint64_t *copy, const slot_word *words,
                                        unsigned count)
{
    size_t paired = COPIES_PAIRS && pairs ? count & ~1U : 0;
    for (size_t index = 0; index < paired; index += 2) {
        stress_point("read.slot");
        pair_copy(&copy[index], &words[index]);
    }
    for (size_t index = paired; index < count; index++) {
        stress_point("read.slot");
        copy[index] = word_load(&words[index]);
    }
}

static ALWAYS_INLINE void words_load(uint64_t *copy, const slot_word *words, unsigned count)
{
    words_load_by(PREFERS_PAIRS(count), copy, words, count);
}

/* `contents` need not be aligned. */
static ALWAYS_INLINE void words_store(slot_word *words, const void *contents, unsigned count)
{
    const char *bytes = contents;
    size_t paired = COPIES_PAIRS && PREFERS_PAIRS(count) ? count & ~1U : 0;
    for (size_t index = 0; index < paired; index += 2) {
        pair_copy(&words[index], bytes + index * WORD_BYTES);
        stress_point("slot.half_written");
    }
    for (size_t index = paired; index < count; index++) {
        word_store(&words[index], load_word(bytes + index * WORD_BYTES));
        stress_point("slot.half_written");
    }
}

/* A slot as plain words, for the holder of its lock. Other threads only load them. */
static ALWAYS_INLINE const uint64_t *locked_words(const slot_word *slot)
{
    return (const void *)slot;
}

#endif
