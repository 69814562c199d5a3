/* All accesses are relaxed: a race can only make eviction choose a little worse. */
#include "recency.h"

#include <roost/hash.h>
#include <stdlib.h>

enum {
    EPOCHS = 8,              /* that are remembered */
    EPOCHS_PER_FILL = 4,     /* pass while the cache takes in its own size of new data */
    CACHE_BYTES_PER_BIT = 64 /* less than the smallest item takes, so most bits stay clear */
};

struct bit {
    _Atomic uint64_t *word;
    uint64_t mask;
};

bool recency_open(struct recency *recency, size_t cache_bytes)
{
    size_t words = cache_bytes / CACHE_BYTES_PER_BIT / 64;
    *recency = (struct recency){
        .bitmaps = calloc(EPOCHS * words, sizeof(struct recency_word)),
        .words = words,
        .bytes = EPOCHS * words * sizeof(struct recency_word),
        .bytes_per_epoch = cache_bytes / EPOCHS_PER_FILL,
    };
    return recency->bitmaps != NULL;
}

void recency_close(struct recency *recency)
{
    free(recency->bitmaps);
}

static struct recency_word *bitmap_of(const struct recency *recency, uint64_t epoch)
{
    return recency->bitmaps + epoch % EPOCHS * recency->words;
}

static struct bit bit_of(const struct recency *recency, struct text key, uint64_t epoch)
{
    uint64_t hash = roost_hash_default(key.bytes, key.size, epoch, NULL);
    struct recency_word *word = bitmap_of(recency, epoch) + hash / 64 % recency->words;
    return (struct bit){&word->bits, UINT64_C(1) << hash % 64};
}

static bool is_set(struct bit bit)
{
    return (atomic_load_explicit(bit.word, memory_order_relaxed) & bit.mask) != 0;
}

static uint64_t present_epoch(const struct recency *recency)
{
    return atomic_load_explicit(&recency->epoch, memory_order_relaxed);
}

void recency_mark(struct recency *recency, struct text key)
{
    struct bit bit = bit_of(recency, key, present_epoch(recency));
    if (!is_set(bit)) {
        atomic_fetch_or_explicit(bit.word, bit.mask, memory_order_relaxed);
    }
}

void recency_advance(struct recency *recency, size_t bytes)
{
    uint64_t before = atomic_fetch_add_explicit(&recency->bytes_added, bytes, memory_order_relaxed);
    if (before % recency->bytes_per_epoch + bytes < recency->bytes_per_epoch) {
        return;
    }
    uint64_t next = present_epoch(recency) + 1;
    struct recency_word *oldest = bitmap_of(recency, next);
    for (size_t i = 0; i < recency->words; i++) {
        atomic_store_explicit(&oldest[i].bits, 0, memory_order_relaxed);
    }
    atomic_store_explicit(&recency->epoch, next, memory_order_relaxed);
}

unsigned recency_score(const struct recency *recency, struct text key)
{
    uint64_t epoch = present_epoch(recency);
    unsigned score = 0;
    for (unsigned age = 0; age < EPOCHS; age++) {
        score = score << 1 | is_set(bit_of(recency, key, epoch - age));
    }
    return score;
}
