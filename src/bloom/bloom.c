/*
 * A Bloom filter (Bloom, 1970) that sets a key's bits up to three to a word, so that a call has a
 * third of the cache misses and atomic instructions. Putze, Sanders and Singler (2007) describe
 * such blocking and its cost in space.
 *
 * Bits are only ever set, and an add returns only after it has set or seen each of its key's bits.
 * All accesses are sequentially consistent, so every later query sees them too.
 */
#include "bloom/shape.h"
#include "hash/bytes.h"
#include "hash/little_endian.h"
#include "hash/mix.h"
#include "platform/arguments.h"
#include "platform/pages.h"
#include "platform/system.h"

#include <roost/bloom.h>
#include <stdatomic.h>

enum {
    SHORTEST_QUICK_KEY = 4,
    LONGEST_QUICK_KEY = 16,
    BATCH = 32, /* keys whose words are on their way at once */
};

struct roost_bloom {
    struct bloom_shape shape;
    uint64_t seed;
    uint64_t secrets[2]; /* from the seed, and well mixed even if that is small */
    uint64_t patterns[BLOOM_PATTERNS];
    _Alignas(LINE_PAIR) _Atomic uint64_t words[]; /* apart from the fields that every call reads */
};

static size_t bytes_of(struct bloom_shape shape)
{
    return sizeof(roost_bloom) + shape.words * sizeof(uint64_t);
}

/* Bit 0, and as many other distinct bits as a mask needs. */
static uint64_t make_pattern(unsigned number, unsigned bits)
{
    unsigned second = 1 + number % (BLOOM_WORD_BITS - 1);
    unsigned third = 1 + scale(further_bits(number, 1), BLOOM_WORD_BITS - 2);
    third += third >= second;
    return 1 | (uint64_t)(bits > 1) << second | (uint64_t)(bits > 2) << third;
}

static roost_status make(struct bloom_shape shape, uint64_t seed, roost_bloom **bloom)
{
    *bloom = roost_pages_allocate(bytes_of(shape));
    if (*bloom == NULL) {
        return ROOST_ERR_MEMORY;
    }
    (*bloom)->shape = shape;
    (*bloom)->seed = seed;
    (*bloom)->secrets[0] = roost_bytes_hash("0", 1, seed);
    (*bloom)->secrets[1] = roost_bytes_hash("1", 1, seed);
    for (unsigned index = 0; index < BLOOM_PATTERNS; index++) {
        (*bloom)->patterns[index] = make_pattern(index, shape.mask_bits);
    }
    return ROOST_OK;
}

roost_status roost_bloom_create(size_t expected, double rate, uint64_t seed, roost_bloom **bloom)
{
    if (bloom == NULL) {
        return BAD_ARGUMENT("bloom is NULL");
    }
    *bloom = NULL;
    if (!(rate > 0 && rate < 1)) {
        return BAD_ARGUMENT("rate is %g; it must be above 0 and below 1", rate);
    }
    size_t keys = expected > 0 ? expected : 1;
    if (keys > ROOST_MAX_CAPACITY || (double)keys / rate > ROOST_BLOOM_MAX_RATIO) {
        return ROOST_ERR_LIMIT;
    }
    return make(roost_bloom_shape(keys, rate), seed != 0 ? seed : roost_system_random(), bloom);
}

roost_status roost_bloom_create_like(const roost_bloom *model, roost_bloom **bloom)
{
    if (bloom == NULL) {
        return BAD_ARGUMENT("bloom is NULL");
    }
    *bloom = NULL;
    return model != NULL ? make(model->shape, model->seed, bloom) : BAD_ARGUMENT("model is NULL");
}

void roost_bloom_destroy(roost_bloom *bloom)
{
    if (bloom != NULL) {
        roost_pages_free(bloom, bytes_of(bloom->shape));
    }
}

static ALWAYS_INLINE bool is_quick(size_t size)
{
    return size >= SHORTEST_QUICK_KEY && size <= LONGEST_QUICK_KEY;
}

static ALWAYS_INLINE uint64_t next_hash(uint64_t hash)
{
    return multiply_fold(hash, GOLDEN_RATIO);
}

/* Four overlapping loads cover any such key with no branch on its size, which would be mispredicted
 * often enough to cost as much as all the rest of a query. */
static ALWAYS_INLINE uint64_t quick_hash(const roost_bloom *bloom, const unsigned char *key,
                                         size_t size)
{
    const unsigned char *last = key + size - sizeof(uint32_t);
    size_t inward = size / sizeof(uint64_t) * sizeof(uint32_t);
    uint64_t front = little_endian_32(key) << 32 | little_endian_32(key + inward);
    uint64_t back = little_endian_32(last) << 32 | little_endian_32(last - inward);
    return next_hash(multiply_fold(front ^ bloom->secrets[0], back ^ bloom->secrets[1]) + size);
}

static ALWAYS_INLINE uint64_t hash_key(const roost_bloom *bloom, const void *key, size_t size)
{
    return LIKELY(is_quick(size)) ? quick_hash(bloom, key, size)
                                  : roost_bytes_hash(key, size, bloom->seed);
}

/* The top of a hash picks the word. */
static ALWAYS_INLINE size_t index_of(const roost_bloom *bloom, uint64_t hash)
{
    return (size_t)((uint128)hash * bloom->shape.words >> 64);
}

/* The bottom picks a pattern and rotates it. A large filter is as fast as its calls are short, for
 * that decides how many of their cache misses the processor overlaps. */
static ALWAYS_INLINE uint64_t mask_of(const roost_bloom *bloom, uint64_t hash)
{
    uint64_t mask = bloom->patterns[(hash >> 8) % BLOOM_PATTERNS];
    return mask << (hash % BLOOM_WORD_BITS) | mask >> (-hash % BLOOM_WORD_BITS);
}

static ALWAYS_INLINE uint64_t missing_bits(const roost_bloom *bloom, uint64_t hash)
{
    uint64_t mask = mask_of(bloom, hash);
    return mask & ~atomic_load(&bloom->words[index_of(bloom, hash)]);
}

static NEVER_INLINE bool claims_after(const roost_bloom *bloom, uint64_t hash, unsigned done)
{
    uint64_t missing = 0;
    for (; done < bloom->shape.masks; done++) {
        hash = next_hash(hash);
        missing |= missing_bits(bloom, hash);
    }
    return missing == 0;
}

/* Reads up to three words before it branches on one, so that their cache misses overlap. */
static ALWAYS_INLINE bool claims(const roost_bloom *bloom, uint64_t hash)
{
    unsigned masks = bloom->shape.masks;
    uint64_t missing = missing_bits(bloom, hash);
    if (LIKELY(masks > 1)) {
        hash = next_hash(hash);
        missing |= missing_bits(bloom, hash);
        if (masks > 2) {
            hash = next_hash(hash);
            missing |= missing_bits(bloom, hash);
            if (UNLIKELY(masks > 3) && missing == 0) {
                return claims_after(bloom, hash, 3);
            }
        }
    }
    return missing == 0;
}

roost_status roost_bloom_add(roost_bloom *bloom, const void *key, size_t key_size)
{
    if (UNLIKELY(bloom == NULL)) {
        return BAD_ARGUMENT("bloom is NULL");
    }
    roost_status status = check_bytes("key", key, key_size, 0, SIZE_MAX);
    if (UNLIKELY(status != ROOST_OK)) {
        return status;
    }
    uint64_t hash = hash_key(bloom, key, key_size);
    /* Reading first overlaps the cache misses, which atomic writes would take one by one, and lets
     * a key that is already there leave the lines shared. */
    if (claims(bloom, hash)) {
        return ROOST_EXISTS;
    }
    for (unsigned done = 0; done < bloom->shape.masks; done++, hash = next_hash(hash)) {
        atomic_fetch_or(&bloom->words[index_of(bloom, hash)], mask_of(bloom, hash));
    }
    return ROOST_OK;
}

/* Out of line, so that the quick path makes no call and saves no registers for one. */
static NEVER_INLINE bool contains_any_size(const roost_bloom *bloom, const void *key, size_t size)
{
    return bloom != NULL && (key != NULL || size == 0) &&
           claims(bloom, roost_bytes_hash(key, size, bloom->seed));
}

bool roost_bloom_contains(const roost_bloom *bloom, const void *key, size_t key_size)
{
    if (LIKELY(bloom != NULL && key != NULL && is_quick(key_size))) {
        return claims(bloom, quick_hash(bloom, key, key_size));
    }
    return contains_any_size(bloom, key, key_size);
}

static ALWAYS_INLINE void prefetch_words(const roost_bloom *bloom, uint64_t hash)
{
    for (unsigned done = 0; done < bloom->shape.masks; done++, hash = next_hash(hash)) {
        prefetch(&bloom->words[index_of(bloom, hash)]);
    }
}

roost_status roost_bloom_contains_many(const roost_bloom *bloom, const roost_bytes *keys,
                                       size_t count, bool *found)
{
    if (bloom == NULL) {
        return BAD_ARGUMENT("bloom is NULL");
    }
    if (count > 0 && (keys == NULL || found == NULL)) {
        return BAD_ARGUMENT("%s is NULL, but count is %zu", keys == NULL ? "keys" : "found", count);
    }
    uint64_t hashes[BATCH];
    for (size_t index = 0; index < count + BATCH; index++) {
        uint64_t *hash = &hashes[index % BATCH];
        if (index >= BATCH) {
            found[index - BATCH] = claims(bloom, *hash);
        }
        if (index < count) {
            if (UNLIKELY(keys[index].data == NULL && keys[index].size > 0)) {
                return BAD_ARGUMENT("key %zu is NULL, but its size is %zu", index,
                                    keys[index].size);
            }
            *hash = hash_key(bloom, keys[index].data, keys[index].size);
            prefetch_words(bloom, *hash);
        }
    }
    return ROOST_OK;
}

static bool same_shape(struct bloom_shape a, struct bloom_shape b)
{
    return a.words == b.words && a.masks == b.masks && a.mask_bits == b.mask_bits;
}

roost_status roost_bloom_union(roost_bloom *bloom, const roost_bloom *other)
{
    if (bloom == NULL) {
        return BAD_ARGUMENT("bloom is NULL");
    }
    if (other == NULL) {
        return BAD_ARGUMENT("other is NULL");
    }
    if (!same_shape(bloom->shape, other->shape)) {
        return BAD_ARGUMENT("the filters were made for different counts or rates");
    }
    if (bloom->seed != other->seed) {
        return BAD_ARGUMENT("the filters have different seeds; use roost_bloom_create_like()");
    }
    for (size_t index = 0; index < bloom->shape.words; index++) {
        uint64_t missing = atomic_load(&other->words[index]) & ~atomic_load(&bloom->words[index]);
        if (missing != 0) {
            atomic_fetch_or(&bloom->words[index], missing);
        }
    }
    return ROOST_OK;
}

uint64_t roost_bloom_bits(const roost_bloom *bloom)
{
    return bloom != NULL ? bloom->shape.words * BLOOM_WORD_BITS : 0;
}

unsigned roost_bloom_hashes(const roost_bloom *bloom)
{
    return bloom != NULL ? bloom->shape.masks * bloom->shape.mask_bits : 0;
}
