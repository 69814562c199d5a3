/*
 * Builds a perfect map: copies the entries out of the live map, draws first-level functions until
 * one needs few enough slots and each bucket has a function, and then lays the blocks out.
 *
 * A draw on either level succeeds at least half of the time, which makes the expected time linear.
 */
#include "map/options.h"
#include "perfect/layout.h"
#include "platform/error.h"
#include "platform/pages.h"

#include <stdlib.h>

enum {
    MOST_SLOTS_A_KEY = 4,
    MOST_DRAWS = 64, /* no chance is left that one more would succeed */
    SHORT_SORT = 16,
};

/* An entry of the copy. */
struct member {
    uint64_t hash;
    const uint64_t *words;
};

struct build {
    roost_perfect *header; /* all but the words */
    uint64_t *copy;        /* the entries, one after another */
    size_t copy_words;
    size_t copy_room;
    bool out_of_memory;
    uint64_t *hashes;       /* in the order of the copy */
    struct member *members; /* by bucket, then by hash */
    uint64_t *starts;       /* of each bucket's members, and the end of the last */
    uint64_t *buckets;
    size_t scratch_bytes; /* of those four */
    size_t words;         /* of the perfect map */
};

static void append(struct build *build, const void *bytes, size_t size)
{
    if (size > 0) {
        uint64_t *start = &build->copy[build->copy_words];
        start[words_for(size) - 1] = 0;
        memcpy(start, bytes, size);
        build->copy_words += words_for(size);
    }
}

static bool copy_entry(const void *key, size_t key_size, const void *value, size_t value_size,
                       void *context)
{
    struct build *build = context;
    size_t needed = build->copy_words + 1 + words_for(key_size) + words_for(value_size);
    if (needed > build->copy_room) {
        build->copy_room = needed + needed / 2;
        uint64_t *larger = realloc(build->copy, build->copy_room * WORD_BYTES);
        if (larger == NULL) {
            build->out_of_memory = true;
            return false;
        }
        build->copy = larger;
    }
    if (entries_have_sizes(build->header)) {
        build->copy[build->copy_words++] = pack_sizes(key_size, value_size);
    }
    append(build, key, key_size);
    append(build, value, value_size);
    build->header->stats.entries++;
    return true;
}

static roost_status gather(struct build *build, const roost_map *map)
{
    roost_status status = roost_for_each(map, copy_entry, build);
    if (status != ROOST_OK || build->out_of_memory) {
        return status != ROOST_OK ? status : ROOST_ERR_MEMORY;
    }
    size_t entries = build->header->stats.entries;
    size_t buckets = build->header->buckets = entries > 0 ? entries : 1;
    /* One block, which is large enough for huge pages sooner than its four arrays would be. */
    build->scratch_bytes = buckets * (sizeof(struct member) + 3 * WORD_BYTES) + WORD_BYTES;
    build->members = roost_pages_allocate(build->scratch_bytes);
    if (build->members == NULL) {
        return ROOST_ERR_MEMORY;
    }
    build->hashes = (void *)(build->members + buckets);
    build->buckets = build->hashes + buckets;
    build->starts = build->buckets + buckets;
    return ROOST_OK;
}

/* A counting sort. */
static void group_by_bucket(struct build *build)
{
    const roost_perfect *header = build->header;
    memset(build->starts, 0, (header->buckets + 1) * sizeof *build->starts);
    const uint64_t *words = build->copy;
    for (size_t index = 0; index < header->stats.entries; index++) {
        struct perfect_entry entry = entry_at(header, words);
        build->hashes[index] = perfect_hash(&header->keys, entry.key, entry.key_size);
        build->starts[bucket_index(build->hashes[index], header->buckets)]++;
        words = entry.end;
    }
    for (size_t index = 1; index <= header->buckets; index++) {
        build->starts[index] += build->starts[index - 1];
    }
    words = build->copy;
    for (size_t index = 0; index < header->stats.entries; index++) {
        uint64_t hash = build->hashes[index];
        size_t place = --build->starts[bucket_index(hash, header->buckets)];
        build->members[place] = (struct member){hash, words};
        words = entry_at(header, words).end;
    }
}

static int by_hash(const void *a, const void *b)
{
    const struct member *first = a;
    const struct member *second = b;
    return (first->hash > second->hash) - (first->hash < second->hash);
}

static void sort_by_hash(struct member *members, size_t count)
{
    if (count > SHORT_SORT) {
        qsort(members, count, sizeof *members, by_hash);
        return;
    }
    for (size_t sorted = 1; sorted < count; sorted++) {
        struct member member = members[sorted];
        size_t place = sorted;
        for (; place > 0 && members[place - 1].hash > member.hash; place--) {
            members[place] = members[place - 1];
        }
        members[place] = member;
    }
}

static size_t length_of(const struct build *build, struct member member)
{
    return (size_t)(entry_at(build->header, member.words).end - member.words);
}

static bool separates(struct perfect_bucket bucket, const uint64_t *hashes)
{
    uint32_t slots[MOST_WIDTH];
    for (size_t index = 0; index < bucket.width; index++) {
        slots[index] = slot_index(bucket, hashes[index]);
        for (size_t before = 0; before < index; before++) {
            if (slots[before] == slots[index]) {
                return false;
            }
        }
    }
    return true;
}

/* False if the bucket has too many hashes or words for its fields, or no function suits it. */
static bool plan_bucket(struct build *build, size_t index)
{
    roost_perfect_stats *stats = &build->header->stats;
    struct member *members = &build->members[build->starts[index]];
    size_t count = build->starts[index + 1] - build->starts[index];
    struct perfect_bucket bucket = {.block = build->words};
    uint64_t hashes[MOST_WIDTH];
    size_t entry_words = 0;
    sort_by_hash(members, count);
    for (size_t member = 0, run = 0; member < count; member++) {
        run = member > 0 && members[member].hash == members[member - 1].hash ? run + 1 : 1;
        if (run == 1) {
            if (bucket.width == MOST_WIDTH) {
                return false;
            }
            hashes[bucket.width++] = members[member].hash;
            bucket.hints |= hint_of(members[member].hash);
        }
        stats->most_compared = run > stats->most_compared ? run : stats->most_compared;
        entry_words += length_of(build, members[member]);
    }
    while (bucket.width > 1 && bucket.function < FUNCTIONS && !separates(bucket, hashes)) {
        bucket.function++;
    }
    stats->draws += bucket.width > 1 ? bucket.function + 1 : 0;
    stats->slots += count_slots(bucket);
    build->buckets[index] = bucket_pack(bucket);
    build->words += slot_words(bucket) + entry_words;
    return bucket.function < FUNCTIONS && entry_words <= UINT32_MAX;
}

/* Tries the first-level function that the header's seed stands for. */
static bool plan(struct build *build)
{
    roost_perfect *header = build->header;
    header->stats.draws++;
    header->stats.slots = header->stats.most_compared = 0;
    build->words = header->buckets;
    group_by_bucket(build);
    for (size_t index = 0; index < header->buckets; index++) {
        if (!plan_bucket(build, index)) {
            return false;
        }
    }
    /* Another seed parts equal hashes, unless they are the user's. */
    return header->stats.slots <= MOST_SLOTS_A_KEY * header->stats.entries &&
           (header->stats.most_compared <= 1 || header->keys.hash != NULL);
}

static roost_status draw(struct build *build)
{
    struct perfect_keys *keys = &build->header->keys;
    for (unsigned draws = 1; draws <= MOST_DRAWS; draws++) {
        if (plan(build)) {
            return build->words >> BLOCK_BITS == 0 ? ROOST_OK : ROOST_ERR_LIMIT;
        }
        keys->seed = roost_bytes_hash(&draws, sizeof draws, keys->seed);
    }
    return ROOST_ERR_LIMIT;
}

/* The block starts as zeros. Each slot holds its entries' length, then their start, then end. */
static void fill_block(const struct build *build, size_t index, uint64_t *words)
{
    struct perfect_bucket bucket = bucket_unpack(build->buckets[index]);
    const struct member *first = &build->members[build->starts[index]];
    const struct member *end = &build->members[build->starts[index + 1]];
    perfect_slot *slots = (void *)&words[bucket.block];
    uint64_t *entries = &words[bucket.block + slot_words(bucket)];
    for (const struct member *member = first; member < end; member++) {
        slots[slot_index(bucket, member->hash)] += (uint32_t)length_of(build, *member);
    }
    uint32_t start = 0;
    for (size_t slot = 0; slot < count_slots(bucket); slot++) {
        uint32_t length = slots[slot];
        slots[slot] = start;
        start += length;
    }
    for (const struct member *member = first; member < end; member++) {
        perfect_slot *slot = &slots[slot_index(bucket, member->hash)];
        size_t length = length_of(build, *member);
        memcpy(entries + *slot, member->words, length * WORD_BYTES);
        *slot += (uint32_t)length;
    }
}

static roost_status lay_out(struct build *build, roost_perfect **result)
{
    build->header->stats.bytes = sizeof(roost_perfect) + build->words * WORD_BYTES;
    roost_perfect *perfect = roost_pages_allocate(build->header->stats.bytes);
    if (perfect == NULL) {
        return ROOST_ERR_MEMORY;
    }
    *perfect = *build->header;
    for (size_t index = 0; index < perfect->buckets; index++) {
        perfect->words[index] = build->buckets[index];
        fill_block(build, index, perfect->words);
    }
    *result = perfect;
    return ROOST_OK;
}

static struct perfect_keys keys_of(const roost_options *options)
{
    bool fit_in_word = options->key_size > 0 && options->key_size <= WORD_BYTES;
    return (struct perfect_keys){
        .seed = options->seed,
        .size = options->key_size,
        .are_words = fit_in_word && options->equal == NULL,
        .hash = options->equal != NULL ? options->hash : NULL,
        .equal = options->equal,
        .context = options->context,
    };
}

roost_status roost_perfect_create(const roost_map *map, roost_perfect **perfect)
{
    if (perfect == NULL) {
        return BAD_ARGUMENT("perfect is NULL");
    }
    *perfect = NULL;
    if (map == NULL) {
        return BAD_ARGUMENT("map is NULL");
    }
    roost_options options = roost_map_options(map);
    roost_perfect header = {.keys = keys_of(&options),
                            .value_size = options.value_size,
                            .keys_only = options.keys_only};
    struct build build = {.header = &header};
    roost_status status = gather(&build, map);
    status = status == ROOST_OK ? draw(&build) : status;
    status = status == ROOST_OK ? lay_out(&build, perfect) : status;
    free(build.copy);
    roost_pages_free(build.members, build.scratch_bytes);
    return status;
}

void roost_perfect_destroy(roost_perfect *perfect)
{
    if (perfect != NULL) {
        roost_pages_free(perfect, perfect->stats.bytes);
    }
}
