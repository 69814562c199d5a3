/*
 * The bucket that all engines are built from: a 16-byte header and up to seven slots.
 *
 *     | 7 tags, 8 hints | version | lock | away | slot 0 | slot 1 | ... | slot 6 |
 *
 * Writers hold the bucket's lock. Readers take none: they read the version, search, and read the
 * version again. Four rules make that sound, with no odd version for a reader to wait on:
 *
 *   1. A slot is published by storing its tag last.
 *   2. The version is bumped after a tag is cleared and before the slot is used again.
 *   3. An entry moves by publishing the copy, bumping its home's version, then removing the
 *      original.
 *   4. A value of one word is overwritten by one store. A longer one is first copied to a stage,
 *      and the version is marked as staged while the slot is rewritten, then bumped. The overwrite
 *      takes effect at the mark: a reader that sees it reads the stage instead of the slot.
 *
 * A hash is used in parts: bits 0-7 are the tag and 0-2 the hint, bits 8-15 pick the preferred
 * lane, the top of bits 0-31 the home bucket, and the top of all 64 the segment.
 */
#ifndef ROOST_SLOT_BUCKET_H
#define ROOST_SLOT_BUCKET_H

#include "platform/lock.h"
#include "platform/simd.h"
#include "slot/stage.h"

enum {
    ALL_LANES = (1 << MOST_LANES) - 1,
    HINT_SHIFT = 8 * MOST_LANES,
    /* A bucket of up to this size is prefetched whole. Of a larger one, only the header and the
     * key's preferred lane are. */
    NARROW_BUCKET_BYTES = 3 * CACHE_LINE,
};

#define ALL_HINTS (UINT64_C(0xff) << HINT_SHIFT)

/* A version is two marks and a count. */
enum {
    STAGED = 1,
    OVERFLOWED = 2, /* a key whose home is here has gone to the segment's overflow */
    VERSION_STEP = 4,
};

struct bucket {
    /* A byte for each slot, 0 if it is free, and eight hint bits on top. While a key whose home is
     * here lives in another bucket, its hint is set, so most misses end at the home. */
    _Atomic uint64_t tags;
    _Atomic uint32_t version;
    struct lock lock;
    _Atomic uint16_t away; /* the engine's account of the keys that live in other buckets */
    slot_word words[];
};

_Static_assert(sizeof(struct bucket) == BUCKET_HEADER_BYTES, "the layout counts on it");

/* Where an entry is, or is to go. */
struct spot {
    struct bucket *guard;  /* whose lock a writer of the slot holds, besides the home's */
    struct bucket *bucket; /* whose version covers the slot */
    slot_word *slot;
    unsigned lane;
};

static ALWAYS_INLINE uint8_t tag_of(uint64_t hash)
{
    uint8_t tag = (uint8_t)hash;
    return (uint8_t)(tag + (tag == 0));
}

static ALWAYS_INLINE unsigned hint_position(uint64_t hash)
{
    return ((unsigned)hash | HINT_SHIFT) % 64;
}

static ALWAYS_INLINE bool tags_hint_at(uint64_t tags, uint64_t hash)
{
    return (tags >> hint_position(hash)) & 1;
}

/* The lanes that have tag_of(hash). */
static ALWAYS_INLINE unsigned lanes_tagged(uint64_t tags, uint64_t hash)
{
    return bytes_equal_to(tags, hash, 1) & ALL_LANES;
}

static ALWAYS_INLINE unsigned lanes_free(uint64_t tags, unsigned lanes)
{
    return bytes_equal_to(tags, 0, 0) & lanes;
}

static ALWAYS_INLINE unsigned lanes_of(struct view view)
{
    return (1U << view.sizes->lanes) - 1;
}

static ALWAYS_INLINE bool is_narrow(struct view view)
{
    return view.sizes->bucket_bytes <= NARROW_BUCKET_BYTES;
}

static ALWAYS_INLINE unsigned preferred_lane(struct view view, uint64_t hash)
{
    return (unsigned)(uint8_t)(hash >> 8) * view.sizes->lanes >> 8;
}

/* Which of some free lanes a key takes: the one that its lookups are likeliest to have loaded. */
static ALWAYS_INLINE unsigned pick_lane(struct view view, unsigned free_lanes, uint64_t hash)
{
    if (is_narrow(view)) {
        return lowest_bit(free_lanes);
    }
    unsigned from_preferred = free_lanes & ~0U << preferred_lane(view, hash);
    return lowest_bit(from_preferred | free_lanes << 8) % 8;
}

static ALWAYS_INLINE slot_word *bucket_slot(struct view view, struct bucket *bucket, unsigned lane)
{
    unsigned offset = lane * view.sizes->slot_words * (unsigned)WORD_BYTES;
    return (void *)((char *)bucket->words + offset);
}

static ALWAYS_INLINE struct spot bucket_spot(struct view view, struct bucket *bucket, unsigned lane)
{
    return (struct spot){bucket, bucket, bucket_slot(view, bucket, lane), lane};
}

/* Starts loading the lines of a slot. */
static ALWAYS_INLINE void slot_prefetch(struct view view, const slot_word *slot, enum use use)
{
    unsigned words = view.sizes->slot_words;
    bool is_known = __builtin_constant_p(words); /* or else a test costs more than it saves */
    if (!is_known || words > 2) {                /* up to two words lie in one line */
        prefetch_to(use, slot);
    }
    if (!is_known || words > CACHE_LINE / WORD_BYTES) {
        prefetch_to(use, (const char *)slot + (size_t)words * HALF_WORD_BYTES);
    }
    prefetch_to(use, slot + words - 1);
}

/* Starts loading the slots in which a key most likely is. */
static ALWAYS_INLINE void bucket_prefetch_slots(struct view view, struct bucket *bucket,
                                                uint64_t hash, enum use use)
{
    if (!is_narrow(view)) {
        slot_prefetch(view, bucket_slot(view, bucket, preferred_lane(view, hash)), use);
        return;
    }
    if (view.sizes->bucket_bytes > CACHE_LINE) {
        prefetch((const char *)bucket + CACHE_LINE);
    }
    if (view.sizes->bucket_bytes > LINE_PAIR) {
        prefetch((const char *)bucket + LINE_PAIR);
    }
}

static ALWAYS_INLINE void bucket_prefetch(struct view view, struct bucket *bucket, uint64_t hash)
{
    prefetch(bucket);
    bucket_prefetch_slots(view, bucket, hash, TO_READ);
}

static ALWAYS_INLINE uint64_t bucket_tags(const struct bucket *bucket)
{
    return atomic_load_explicit(&bucket->tags, memory_order_acquire);
}

/* Pairs with bucket_tags(): a reader that sees a tag sees the whole slot, and one that sees it
 * cleared sees the bump of rule 3. */
static ALWAYS_INLINE void bucket_set_tags(struct bucket *bucket, uint64_t tags)
{
    stress_point("bucket.tagging");
    atomic_store_explicit(&bucket->tags, tags, memory_order_release);
}

static ALWAYS_INLINE unsigned bucket_away(const struct bucket *bucket)
{
    return atomic_load_explicit(&bucket->away, memory_order_acquire);
}

static ALWAYS_INLINE void bucket_set_away(struct bucket *bucket, unsigned away)
{
    stress_point("bucket.accounting");
    atomic_store_explicit(&bucket->away, (uint16_t)away, memory_order_release);
}

static ALWAYS_INLINE unsigned bucket_free_lanes(const struct bucket *bucket, unsigned lanes)
{
    return lanes_free(bucket_tags(bucket), lanes);
}

static ALWAYS_INLINE unsigned bucket_used_lanes(const struct bucket *bucket)
{
    return bucket_free_lanes(bucket, ALL_LANES) ^ ALL_LANES;
}

static ALWAYS_INLINE bool bucket_hints_at(const struct bucket *home, uint64_t hash)
{
    return tags_hint_at(bucket_tags(home), hash);
}

static ALWAYS_INLINE uint32_t bucket_version(const struct bucket *bucket)
{
    return atomic_load_explicit(&bucket->version, memory_order_acquire);
}

/* Pairs with bucket_version(): a reader that starts after it sees all that came before it. */
static ALWAYS_INLINE void bucket_set_version(struct bucket *bucket, uint32_t version)
{
    stress_point("bucket.versioning");
    atomic_store_explicit(&bucket->version, version, memory_order_release);
}

static ALWAYS_INLINE bool bucket_overflowed(const struct bucket *home)
{
    return (bucket_version(home) & OVERFLOWED) != 0;
}

static ALWAYS_INLINE void bucket_bump(struct bucket *bucket)
{
    bucket_set_version(bucket, bucket_version(bucket) + VERSION_STEP);
    stress_point("bucket.bumped");
}

/* The functions below are for the holder of the lock. */

static ALWAYS_INLINE void bucket_publish(struct view view, struct bucket *bucket, unsigned lane,
                                         uint64_t hash, const uint64_t *entry)
{
    words_store(bucket_slot(view, bucket, lane), entry, view.sizes->slot_words);
    bucket_set_tags(bucket, bucket_tags(bucket) | (uint64_t)tag_of(hash) << (8 * lane));
    stress_point("bucket.published");
}

static ALWAYS_INLINE void bucket_remove(struct bucket *bucket, unsigned lane)
{
    bucket_set_tags(bucket, bucket_tags(bucket) & ~(UINT64_C(0xff) << (8 * lane)));
    stress_point("bucket.cleared");
    bucket_bump(bucket);
}

/* Rule 4. */
static ALWAYS_INLINE void bucket_overwrite(struct bucket *bucket, slot_word *field,
                                           const void *contents, unsigned words,
                                           unsigned thread_number)
{
    if (words <= 1) {
        words_store(field, contents, words);
        return;
    }
    struct stage_buffer *stage = stage_take(thread_number, field);
    words_store(stage->words, contents, words);
    uint32_t version = bucket_version(bucket);
    bucket_set_version(bucket, version | STAGED);
    stress_point("overwrite.staged");
    words_store(field, contents, words);
    bucket_set_version(bucket, version + VERSION_STEP);
    stress_point("overwrite.unstaged");
    stage_give(stage);
}

/* Before the key is published in another bucket. */
static inline void bucket_add_hint(struct bucket *home, uint64_t hash)
{
    bucket_set_tags(home, bucket_tags(home) | UINT64_C(1) << hint_position(hash));
}

/* Updates the home's account after a key has left another bucket. With the last go the hints,
 * unless one may stand for a key in the overflow. */
static inline void bucket_settle_away(struct bucket *home, unsigned away)
{
    bucket_set_away(home, away);
    if (away == 0 && !bucket_overflowed(home)) {
        bucket_set_tags(home, bucket_tags(home) & ~ALL_HINTS);
    }
}

#endif
