#include "snapshot/format.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

enum { VERSION = 1 };

/* Offsets in a page. */
enum { AT_USED = PAGE_BODY, AT_MORE = AT_USED + 4, AT_CHECKSUM = AT_MORE + 4 };

/* Offsets in the header. */
enum {
    AT_VERSION = 8,
    AT_HASH_KIND = 12,
    AT_KEY_SIZE = 16,
    AT_VALUE_SIZE = 20,
    AT_ID = 24,
    AT_SEED = 32,
    AT_ENTRIES = 40,
    AT_LEAVES = 48,
    AT_LEAF_PAGES = 56,
    AT_FIRST_POSITION = 64,
};

static const unsigned char magic[AT_VERSION] = {0x89, 'R', 'O', 'O', 'S', 'T', '\r', '\n'};

static uint32_t get_u32(const unsigned char *bytes)
{
    uint32_t number = 0;
    memcpy(&number, bytes, sizeof number);
    return le32toh(number);
}

static void put_u32(unsigned char *bytes, uint32_t number)
{
    number = htole32(number);
    memcpy(bytes, &number, sizeof number);
}

uint64_t roost_format_position(const struct header *header, const void *key, size_t size)
{
    if (header->hash_kind == HASH_BYTES) {
        return XXH3_64bits_withSeed(key, size, header->seed) >> 1;
    }
    uint64_t word = 0;
    if (LIKELY(size == sizeof word)) {
        memcpy(&word, key, sizeof word);
    } else {
        memcpy(&word, key, size);
    }
    return word_position(header,
                         header->hash_kind == HASH_LITTLE_WORD ? le64toh(word) : be64toh(word));
}

/* The seed ties a page to its place and its file, so a misplaced or stale page fails too. */
static uint64_t checksum(const unsigned char *page, uint64_t id, uint64_t number)
{
    return XXH3_64bits_withSeed(page, AT_CHECKSUM, id ^ number);
}

void roost_format_seal(unsigned char *page, uint64_t id, uint64_t number, struct trailer trailer)
{
    memset(page + trailer.used, 0, PAGE_BODY - trailer.used);
    put_u32(page + AT_USED, (uint32_t)trailer.used);
    put_u32(page + AT_MORE, trailer.more);
    put_u64(page + AT_CHECKSUM, checksum(page, id, number));
}

bool roost_format_unseal(const unsigned char *page, uint64_t id, uint64_t number,
                         struct trailer *trailer)
{
    uint32_t used = get_u32(page + AT_USED);
    uint32_t more = get_u32(page + AT_MORE);
    *trailer = (struct trailer){.used = used, .more = more != 0};
    bool well_formed = more == 0 ? used > 0 && used <= PAGE_BODY : more == 1 && used == PAGE_BODY;
    return well_formed && get_u64(page + AT_CHECKSUM) == checksum(page, id, number);
}

void roost_format_write_header(unsigned char *page, const struct header *header)
{
    memcpy(page, magic, sizeof magic);
    put_u32(page + AT_VERSION, VERSION);
    put_u32(page + AT_HASH_KIND, header->hash_kind);
    put_u32(page + AT_KEY_SIZE, header->key_size);
    put_u32(page + AT_VALUE_SIZE, header->value_size);
    put_u64(page + AT_ID, header->id);
    put_u64(page + AT_SEED, header->seed);
    put_u64(page + AT_ENTRIES, header->entries);
    put_u64(page + AT_LEAVES, header->leaves);
    put_u64(page + AT_LEAF_PAGES, header->leaf_pages);
    put_u64(page + AT_FIRST_POSITION, header->first_position);
    roost_format_seal(page, header->id, 0, (struct trailer){.used = HEADER_BYTES});
}

static bool keys_are_valid(const struct header *header)
{
    if (header->hash_kind == HASH_LITTLE_WORD || header->hash_kind == HASH_BIG_WORD) {
        return header->key_size > 0 && header->key_size <= sizeof(uint64_t);
    }
    return (header->hash_kind == HASH_BYTES || hash_is_custom(header)) &&
           header->key_size <= FILE_MAX_KEY_SIZE;
}

/* In an order in which nothing overflows. */
static roost_status check_counts(const struct header *header, uint64_t file_bytes)
{
    uint64_t pages = file_bytes / PAGE_BYTES;
    if (header->leaves > header->leaf_pages || (header->leaves == 0) != (header->leaf_pages == 0)) {
        return BAD_FORMAT("the header's count of leaves does not fit its count of pages");
    }
    if (file_bytes % PAGE_BYTES != 0 || header->leaf_pages >= pages ||
        file_pages(header) != pages) {
        return BAD_FORMAT("the file has %" PRIu64
                          " bytes, which is not the length that its header gives",
                          file_bytes);
    }
    if (header->entries < header->leaves || header->entries > header->leaf_pages * PAGE_BODY) {
        return BAD_FORMAT("the header's count of entries does not fit its leaves");
    }
    return ROOST_OK;
}

static roost_status read_header(const unsigned char *page, uint64_t file_bytes,
                                struct header *header)
{
    if (memcmp(page, magic, sizeof magic) != 0) {
        return BAD_FORMAT("the file is not a Roost snapshot");
    }
    if (get_u32(page + AT_VERSION) != VERSION) {
        return BAD_FORMAT("the file has format version %" PRIu32 "; this library reads version %d",
                          get_u32(page + AT_VERSION), VERSION);
    }
    *header = (struct header){
        .hash_kind = get_u32(page + AT_HASH_KIND),
        .key_size = get_u32(page + AT_KEY_SIZE),
        .value_size = get_u32(page + AT_VALUE_SIZE),
        .id = get_u64(page + AT_ID),
        .seed = get_u64(page + AT_SEED),
        .entries = get_u64(page + AT_ENTRIES),
        .leaves = get_u64(page + AT_LEAVES),
        .leaf_pages = get_u64(page + AT_LEAF_PAGES),
        .first_position = get_u64(page + AT_FIRST_POSITION),
    };
    struct trailer trailer;
    if (!roost_format_unseal(page, header->id, 0, &trailer) || trailer.used != HEADER_BYTES) {
        return BAD_FORMAT("the file's header is damaged");
    }
    if (!keys_are_valid(header)) {
        return BAD_FORMAT("the header's hash kind %" PRIu32
                          " is not allowed with its key size %" PRIu32,
                          header->hash_kind, header->key_size);
    }
    if (header->value_size > FILE_MAX_VALUE_SIZE) {
        return BAD_FORMAT("the header's value size %" PRIu32 " is past the limit",
                          header->value_size);
    }
    return check_counts(header, file_bytes);
}

bool roost_format_read_header(const unsigned char *page, uint64_t file_bytes, struct header *header)
{
    return read_header(page, file_bytes, header) == ROOST_OK;
}
