/* The keys for one kind of contents, made once and shared by the workers of all maps. */
#ifndef BENCH_DRIVER_DATASET_H
#define BENCH_DRIVER_DATASET_H

#include "driver/text_file.h"
#include "driver/workloads.h"

/* The lists are file descriptors, or NO_LIST. */
struct dataset {
    size_t key_count;
    int strings;
    int streams[DISTRIBUTION_COUNT];
};

/* Twice as many numbered keys as entries, and no stream yet. */
struct dataset dataset_of_numbers(size_t entries);

/* These distinct strings as keys, and no stream yet. */
struct dataset dataset_of_strings(const struct strings *strings);

/* The words of a text as the stream, and its distinct words with their counts. Reorders `words`. */
struct dataset dataset_of_text(struct strings *words);

/* Draws a stream of at least `least` keys, a multiple of BLOCK_KEYS, unless there is one. `strings`
 * are those of the dataset, if it has any. */
void dataset_add_stream(struct dataset *dataset, const struct strings *strings,
                        enum distribution distribution, size_t least);

void dataset_close(const struct dataset *dataset);

#endif
