/* Version 1 of the snapshot file, as docs/file-format.md specifies it. Files outlive releases, so
 * nothing here may change, and nothing is borrowed from the live map: not even its hashes. */
#ifndef ROOST_SNAPSHOT_FORMAT_H
#define ROOST_SNAPSHOT_FORMAT_H

#include "hash/mix.h"
#include "platform/error.h"

#include <endian.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>

enum {
    PAGE_BYTES = 4096,
    PAGE_BODY = 4080, /* the rest is the trailer */
    LEAF_RECORD_BYTES = 16,
    LEAVES_IN_PAGE = PAGE_BODY / LEAF_RECORD_BYTES,
    INDEX_RECORD_BYTES = 8,
    HEADER_BYTES = 72,
    POSITION_BITS = 63,
    VARINT_MAX_BYTES = 5,
    FIRST_LEAF_PAGE = 1,
};

#define FILE_MAX_KEY_SIZE (UINT32_C(1) << 30)
#define FILE_MAX_VALUE_SIZE (UINT32_C(1) << 31)

enum hash_kind {
    HASH_BYTES = 1,
    HASH_LITTLE_WORD = 2,
    HASH_BIG_WORD = 3,
    HASH_CUSTOM = 4,
    HASH_CUSTOM_WITH_EQUAL = 5,
};

struct header {
    uint32_t hash_kind;
    uint32_t key_size;   /* 0: each entry gives its own */
    uint32_t value_size; /* likewise */
    uint64_t id;
    uint64_t seed;
    uint64_t entries;
    uint64_t leaves;
    uint64_t leaf_pages;
    uint64_t first_position;
};

/* A record of the directory. */
struct leaf {
    uint64_t start;
    uint64_t page;
    unsigned depth;
};

/* What a page's trailer says. Pages that are joined by `more` form a run. */
struct trailer {
    size_t used;
    bool more;
};

static inline uint64_t get_u64(const unsigned char *bytes)
{
    uint64_t number = 0;
    memcpy(&number, bytes, sizeof number);
    return le64toh(number);
}

static inline void put_u64(unsigned char *bytes, uint64_t number)
{
    number = htole64(number);
    memcpy(bytes, &number, sizeof number);
}

static inline struct leaf leaf_decode(const unsigned char *record)
{
    uint64_t place = get_u64(record + 8);
    return (struct leaf){.start = get_u64(record), .page = place >> 8, .depth = place & 0xff};
}

static inline void leaf_encode(unsigned char *record, struct leaf leaf)
{
    put_u64(record, leaf.start);
    put_u64(record + 8, leaf.page << 8 | leaf.depth);
}

/* How many positions a leaf of this depth covers. */
static inline uint64_t depth_span(unsigned depth)
{
    return UINT64_C(1) << (POSITION_BITS - depth);
}

static inline bool leaf_covers(struct leaf leaf, uint64_t position)
{
    return position - leaf.start < depth_span(leaf.depth);
}

static inline uint64_t pages_for(uint64_t bytes)
{
    return (bytes + PAGE_BODY - 1) / PAGE_BODY;
}

static inline uint64_t directory_start(const struct header *header)
{
    return FIRST_LEAF_PAGE + header->leaf_pages;
}

static inline uint64_t directory_pages(const struct header *header)
{
    return pages_for(header->leaves * LEAF_RECORD_BYTES);
}

static inline uint64_t index_start(const struct header *header)
{
    return directory_start(header) + directory_pages(header);
}

static inline uint64_t file_pages(const struct header *header)
{
    return index_start(header) + pages_for(directory_pages(header) * INDEX_RECORD_BYTES);
}

static inline bool hash_is_custom(const struct header *header)
{
    return header->hash_kind == HASH_CUSTOM || header->hash_kind == HASH_CUSTOM_WITH_EQUAL;
}

/* The position of a key that is a word, or whose custom hash is this word. */
static inline uint64_t word_position(const struct header *header, uint64_t word)
{
    const uint64_t multiplier = UINT64_C(0x9e3779b97f4a7c15);
    return multiply_fold(multiply_fold(word ^ header->seed, multiplier), multiplier) >> 1;
}

/* The position of a key, in a file whose hash is not custom. */
uint64_t roost_format_position(const struct header *header, const void *key, size_t size);

/* Pads a page and gives it its trailer. */
void roost_format_seal(unsigned char *page, uint64_t id, uint64_t number, struct trailer trailer);
/* False unless this is the page of that number in the file of that id. */
bool roost_format_unseal(const unsigned char *page, uint64_t id, uint64_t number,
                         struct trailer *trailer);

void roost_format_write_header(unsigned char *page, const struct header *header);
/* False, with a message, unless this is the header of a version-1 file of that many bytes. */
bool roost_format_read_header(const unsigned char *page, uint64_t file_bytes,
                              struct header *header);

#endif
