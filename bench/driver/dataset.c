#include "driver/dataset.h"

#include "driver/zipf.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A stream of long strings is cut short here, which leaves at least two blocks. */
#define MAX_STREAM_TEXT ((size_t)1 << 28)

struct draw {
    enum distribution distribution;
    size_t choices;
    struct zipf zipf;
    uint64_t random;
};

/* Ranks are scattered, or the hot keys would be the first into each map, and get the best slots. */
static size_t draw_number(struct draw *draw)
{
    bool skewed = draw->distribution == ZIPF || draw->distribution == PRESENT_ZIPF;
    size_t choice = skewed ? scattered(zipf_draw(&draw->zipf, &draw->random), draw->choices)
                           : random_below(&draw->random, draw->choices);
    if (draw->distribution == MOSTLY_PRESENT) {
        return choice / 2 * 2 + (random_below(&draw->random, 10) != 0);
    }
    return only_present(draw->distribution) ? number_of_entry(choice) : choice;
}

/* How many of `wanted` keys fit in a stream, in whole blocks, and the size of their text. */
static size_t measure_text(struct draw draw, const struct strings *strings, size_t wanted,
                           size_t *text_size)
{
    size_t count = 0;
    while (count < wanted && *text_size < MAX_STREAM_TEXT) {
        for (size_t i = 0; i < BLOCK_KEYS; i++) {
            *text_size += strings->spans[draw_number(&draw)].size;
        }
        count += BLOCK_KEYS;
    }
    return count;
}

/* The strings are copied out in the order of the calls, so that fetching one misses no cache. */
static int make_stream(struct draw draw, const struct strings *strings, size_t key_count,
                       size_t least)
{
    /* Longer than the map has entries, so that a large map is visited all over. */
    size_t count = key_count / 4 * 3 / BLOCK_KEYS * BLOCK_KEYS;
    count = count < least ? least : count;
    size_t text_size = 0;
    if (strings) {
        count = measure_text(draw, strings, count, &text_size);
    }
    struct keys stream;
    int descriptor = keys_create(&stream, count, text_size);
    uint32_t offset = 0;
    for (size_t i = 0; i < count; i++) {
        size_t number = draw_number(&draw);
        stream.words[i] = word_of(number);
        if (strings) {
            struct span span = strings->spans[number];
            memcpy(stream.text + offset, strings->text + span.offset, span.size);
            stream.spans[i] = (struct span){offset, span.size};
            offset += span.size;
        }
    }
    keys_unmap(&stream);
    return descriptor;
}

void dataset_add_stream(struct dataset *dataset, const struct strings *strings,
                        enum distribution distribution, size_t least)
{
    if (dataset->streams[distribution] == NO_LIST) {
        size_t choices = only_present(distribution) ? dataset->key_count / 2 : dataset->key_count;
        struct draw draw = {distribution, choices, zipf_over(choices), choices};
        dataset->streams[distribution] = make_stream(draw, strings, dataset->key_count, least);
    }
}

static int share_strings(const struct strings *strings, const uint64_t *words)
{
    struct keys list;
    int descriptor = keys_create(&list, strings->count, strings->text_size);
    memcpy(list.spans, strings->spans, strings->count * sizeof *list.spans);
    memcpy(list.text, strings->text, strings->text_size);
    if (words) {
        memcpy(list.words, words, strings->count * sizeof *list.words);
    }
    keys_unmap(&list);
    return descriptor;
}

static struct dataset without_streams(size_t key_count, int strings)
{
    struct dataset dataset = {.key_count = key_count, .strings = strings};
    for (size_t i = 0; i < DISTRIBUTION_COUNT; i++) {
        dataset.streams[i] = NO_LIST;
    }
    return dataset;
}

struct dataset dataset_of_numbers(size_t entries)
{
    return without_streams(2 * entries, NO_LIST);
}

struct dataset dataset_of_strings(const struct strings *strings)
{
    return without_streams(strings->count, share_strings(strings, NULL));
}

struct dataset dataset_of_text(struct strings *words)
{
    int stream = share_strings(words, NULL);
    uint64_t *counts = keep_distinct(words);
    struct dataset dataset = without_streams(words->count, share_strings(words, counts));
    dataset.streams[UNIFORM] = stream;
    free(counts);
    return dataset;
}

static void close_list(int list)
{
    if (list != NO_LIST) {
        close(list);
    }
}

void dataset_close(const struct dataset *dataset)
{
    close_list(dataset->strings);
    for (size_t i = 0; i < DISTRIBUTION_COUNT; i++) {
        close_list(dataset->streams[i]);
    }
}
