#include "driver/made_keys.h"

#define XXH_INLINE_ALL
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

#define LETTERS 26

/* Bits for each key in the filter that finds repeats. It also drops one new key in twice this. */
#define FILTER_BITS_PER_KEY 32

static const char url_start[] = "https://www.example.com/";
#define URL_LEAST ((size_t)40)
#define URL_MOST ((size_t)80)
/* A URL ends with its number, in this many letters, so that no two are equal. */
#define URL_NUMBER_LETTERS 7

/* The pages that no key reaches are never touched. */
static struct strings room_for(size_t count, size_t longest)
{
    return (struct strings){.text = bench_resize(NULL, count * longest),
                            .spans = bench_allocate(count, sizeof(struct span))};
}

/* Takes the next `size` bytes of the text as a key. */
static void keep(struct strings *keys, size_t size)
{
    if (keys->text_size + size > UINT32_MAX) {
        bench_fail("the keys take more than the limit of 4 GiB");
    }
    keys->spans[keys->count++] = (struct span){(uint32_t)keys->text_size, (uint32_t)size};
    keys->text_size += size;
}

static char rotated(char byte, size_t places)
{
    char first = byte >= 'a' ? 'a' : 'A';
    bool is_letter = byte >= first && byte < first + LETTERS;
    return (char)(is_letter ? first + (byte - first + (int)places) % LETTERS : byte);
}

struct strings make_short_texts(const struct strings *words, size_t count)
{
    size_t longest = 1;
    for (size_t i = 0; i < words->count; i++) {
        longest = words->spans[i].size > longest ? words->spans[i].size : longest;
    }
    struct strings keys = room_for(count, longest);
    size_t bits = count * FILTER_BITS_PER_KEY;
    uint8_t *seen = bench_allocate(bits / 8, 1);
    for (size_t i = 0; keys.count < count; i++) {
        if (i == LETTERS * words->count) {
            bench_fail("the word list gives %zu short texts, and %zu are needed", keys.count,
                       count);
        }
        struct span word = words->spans[scattered(i, words->count)];
        size_t places = i / words->count;
        char *key = keys.text + keys.text_size;
        for (size_t at = 0; at < word.size; at++) {
            key[at] = rotated(words->text[word.offset + at], places);
        }
        size_t bit = XXH3_64bits(key, word.size) % bits;
        if (!(seen[bit / 8] & 1U << bit % 8)) {
            seen[bit / 8] |= (uint8_t)(1U << bit % 8);
            keep(&keys, word.size);
        }
    }
    free(seen);
    return keys;
}

/* Eight random letters, from a to p. */
static uint64_t random_letters(uint64_t *random)
{
    const uint64_t each_byte = UINT64_MAX / UINT8_MAX;
    return (random_next(random) & 15 * each_byte) + 'a' * each_byte;
}

struct strings make_urls(size_t count)
{
    struct strings keys = room_for(count, URL_MOST);
    uint64_t random = 0;
    for (size_t number = 0; number < count; number++) {
        char *key = keys.text + keys.text_size;
        size_t size = URL_LEAST + random_below(&random, URL_MOST - URL_LEAST + 1);
        size_t path_end = size - URL_NUMBER_LETTERS - 1;
        memcpy(key, url_start, sizeof url_start);
        for (size_t at = sizeof url_start - 1; at < path_end; at += sizeof(uint64_t)) {
            uint64_t letters = random_letters(&random);
            memcpy(key + at, &letters, sizeof letters);
        }
        key[path_end] = '/';
        for (size_t at = path_end + 1, rest = number; at < size; at++, rest /= LETTERS) {
            key[at] = (char)('a' + rest % LETTERS);
        }
        keep(&keys, size);
    }
    return keys;
}
