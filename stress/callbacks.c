#include "callbacks.h"

#include "points.h"

#include <roost/hash.h>
#include <stdlib.h>
#include <string.h>

enum { POISON = 0xdb, SMALLEST_TABLE = 512, CLUSTER_HASHES = 64, CLUSTER_BITS = 16 };

/* Under COLLIDING_SEED, a map mixes these into hashes whose top bits are all 0. */
static uint64_t cluster[CLUSTER_HASHES];

static void find_cluster(void)
{
    static unsigned found;
    for (uint64_t word = 0; found < CLUSTER_HASHES; word++) {
        if (roost_hash_word(word, COLLIDING_SEED) >> (64 - CLUSTER_BITS) == 0) {
            cluster[found++] = word;
        }
    }
}

static uint64_t hash(const void *key, size_t size, uint64_t seed, void *context)
{
    static const uint64_t useful_bits[HASHINGS] = {[HASH_CUSTOM] = UINT64_MAX, [HASH_WEAK] = 7};
    const struct round *round = context;
    roost_stress_point("callback.hash");
    uint64_t bits = random_mix(key_decode(&round->codec, key, size) + seed);
    return round->hashing == HASH_CLUSTERED ? cluster[bits % CLUSTER_HASHES]
                                            : bits & useful_bits[round->hashing];
}

static bool equal(const void *a, size_t a_size, const void *b, size_t b_size, void *context)
{
    const struct round *round = context;
    roost_stress_point("callback.equal");
    return key_decode(&round->codec, a, a_size) == key_decode(&round->codec, b, b_size);
}

void use_hashing(struct round *round)
{
    if (round->hashing == HASH_CLUSTERED) {
        find_cluster();
        round->options.seed = COLLIDING_SEED;
    }
    if (round->hashing == HASH_COLLIDING) {
        round->codec = codec_with_collisions(round->codec.shape);
        round->options.seed = COLLIDING_SEED;
    } else if (round->hashing != HASH_DEFAULT) {
        round->options.hash = hash;
        round->options.equal = random_mix(round->seed + 1) % 2 == 0 ? equal : NULL;
    }
}

static void *allocate(size_t size, size_t alignment, void *context)
{
    static _Thread_local uint64_t random;
    struct round *round = context;
    roost_stress_point("callback.allocate");
    unsigned one_in = atomic_load_explicit(&round->heap_fails_one_in, memory_order_relaxed);
    random += round->seed;
    if (one_in != 0 && random_one_in(&random, one_in)) {
        return NULL;
    }
    if (size >= SMALLEST_TABLE &&
        atomic_load_explicit(&round->heap_refuses_tables, memory_order_relaxed)) {
        return NULL;
    }
    size_t held = atomic_fetch_add_explicit(&round->heap_bytes, size, memory_order_relaxed) + size;
    size_t cap = round->options.max_memory;
    REQUIRE(cap == 0 || held <= cap, "the map holds %zu bytes under a cap of %zu", held, cap);
    void *block = NULL;
    alignment = alignment > sizeof block ? alignment : sizeof block;
    require_resource(posix_memalign(&block, alignment, size) == 0, "memory");
    return block;
}

static void deallocate(void *block, size_t size, void *context)
{
    struct round *round = context;
    memset(block, POISON, size);
    __asm__ volatile("" : : "r"(block) : "memory"); /* or the compiler drops the memset */
    free(block);
    atomic_fetch_sub_explicit(&round->heap_bytes, size, memory_order_relaxed);
}

void use_own_heap(struct round *round)
{
    round->options.allocate = allocate;
    round->options.deallocate = deallocate;
}

void count_release(const void *value, size_t size, void *context)
{
    struct round *round = context;
    roost_stress_point("callback.release");
    value_decode(value, size);
    atomic_fetch_add_explicit(&round->releases, 1, memory_order_release);
}

void await_releases(struct round *round)
{
    uint64_t due = round_releases_due(round);
    while (atomic_load(&round->releases) < due) {
        report_await("the release of every value that has left an idle map");
    }
}
