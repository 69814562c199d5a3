/* Distinct strings for the shapes whose keys vary in size. The same count gives the same keys. */
#ifndef BENCH_DRIVER_MADE_KEYS_H
#define BENCH_DRIVER_MADE_KEYS_H

#include "driver/text_file.h"

/*
 * The words of a list in a scattered order, then the same with each letter moved on by one in the
 * alphabet, then by two and so on, without repeats. So the keys have the lengths of real words,
 * and there can be up to 26 for each. It ends the process if the list is too short.
 */
struct strings make_short_texts(const struct strings *words, size_t count);

/* URLs of 40 to 80 bytes, which share their first 24. */
struct strings make_urls(size_t count);

#endif
