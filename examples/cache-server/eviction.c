#include "eviction.h"

#include <limits.h>
#include <string.h>

/* An item in the more recently used half is the worst of so many once in 65,000 times. */
enum { SAMPLES = 16 };

enum { EXPIRED = -1, NO_VICTIM = INT_MAX };

struct choice {
    const struct recency *recency;
    struct text spared;
    int64_t now;
    /* The victim so far. Its key is a copy, as the map lends its own only during a visit. */
    int score;
    size_t bytes;
    size_t key_size;
    char key[MAX_KEY];
};

static bool consider(const void *key, size_t key_size, const void *value, size_t value_size,
                     void *context)
{
    struct choice *choice = context;
    const struct item *item = value;
    if (key_size == choice->spared.size && memcmp(key, choice->spared.bytes, key_size) == 0) {
        return true;
    }
    int score = item->expires <= choice->now
                    ? EXPIRED
                    : (int)recency_score(choice->recency, (struct text){key, key_size});
    if (score < choice->score) {
        choice->score = score;
        choice->bytes = entry_bytes(key_size, value_size);
        choice->key_size = key_size;
        memcpy(choice->key, key, key_size);
    }
    return score != EXPIRED;
}

bool evict(struct store *store, size_t bytes, struct text spared, int64_t now)
{
    size_t freed = 0;
    while (freed < bytes) {
        struct choice choice = {
            .recency = &store->recency, .spared = spared, .now = now, .score = NO_VICTIM};
        roost_sample(store->map, SAMPLES, consider, &choice);
        if (choice.score == NO_VICTIM) {
            break;
        }
        /* A client may have just stored this key anew. A cache is free to lose that item too. */
        if (roost_erase(store->map, choice.key, choice.key_size) == ROOST_OK &&
            choice.score != EXPIRED) {
            atomic_fetch_add_explicit(&store->evictions, 1, memory_order_relaxed);
        }
        freed += choice.bytes;
    }
    return freed > 0;
}
