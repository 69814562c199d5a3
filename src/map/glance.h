/*
 * One look at a home bucket for a slot's first word: a key, or the hash of a record's key.
 *
 * In a large map a CPU overlaps as many calls' cache misses as fit in its window of instructions,
 * so every load here, and every write of a register, costs about one per cent. Branches cost less.
 */
#ifndef ROOST_MAP_GLANCE_H
#define ROOST_MAP_GLANCE_H

#include "map/directory.h"

/* As map_address(), where the buckets have their full size. */
static ALWAYS_INLINE struct address glance_address(const struct directory *directory, uint64_t hash)
{
    stress_point("directory.read");
    struct segment *segment = directory_segment(directory, hash);
    stress_point("segment.read");
    struct table table = {.memory = segment->memory, .geometry = &directory->geometry};
    size_t offset = (size_t)table_home_index(table, hash) * BUCKET_BYTES;
    return (struct address){segment, table, (void *)(table.memory + offset)};
}

enum sight {
    SEEN,
    NOT_THERE,
    UNSURE, /* another key has the tag, the key may be away, or a writer came between */
};

struct glance {
    uint32_t version;
    uint64_t tags;
    unsigned lane;    /* if SEEN */
    uint64_t payload; /* if SEEN */
};

static ALWAYS_INLINE enum sight glance_at(struct bucket *home, uint64_t hash, uint64_t key,
                                          struct glance *glance)
{
    prefetch((const char *)home + CACHE_LINE);
    *glance = (struct glance){.version = bucket_read_begin(home)};
    glance->tags = bucket_tags(home);
    stress_point("read.tagged");
    unsigned lanes = lanes_tagged(glance->tags, hash);
    if (lanes == 0) { /* tags and hints are one word, so this needs no validation */
        return UNLIKELY(tags_hint_at(glance->tags, hash)) ? UNSURE : NOT_THERE;
    }
    glance->lane = lowest_bit(lanes);
    const struct slot *slot = bucket_slot(home, glance->lane);
    if (UNLIKELY(slot_word(slot) != key)) {
        return UNSURE;
    }
    glance->payload = slot_payload(slot);
    return LIKELY(bucket_read_valid(home, glance->version)) ? SEEN : UNSURE;
}

/*
 * The same look with no branch on whether the key is there, which no CPU can predict. It takes more
 * instructions, and is faster where the home is in the cache. False if it is unsure; otherwise
 * *lanes is not 0 if the key is there, and only then does *value change.
 */
static ALWAYS_INLINE bool glance_evenly(struct bucket *home, uint64_t hash, uint64_t key,
                                        uint64_t *value, unsigned *lanes)
{
    uint32_t version = bucket_read_begin(home);
    uint64_t tags = bucket_tags(home);
    stress_point("read.tagged");
    *lanes = lanes_tagged(tags, hash);
    /* With no match it reads lane 0, which is in the header's line. */
    struct item item = slot_load(bucket_slot(home, lowest_bit(*lanes | 1U << 8) % 8));
    if (UNLIKELY(choose(*lanes, item.word ^ key, tags_hint_at(tags, hash)) != 0) ||
        UNLIKELY(!bucket_read_valid(home, version))) {
        return false;
    }
    /* A miss stores too: later loads can wait for a store whose address depends on the answer. */
    *value = choose(*lanes, item.payload, *value);
    return true;
}

#endif
