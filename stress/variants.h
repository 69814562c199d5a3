/* The engines, and the options that make each take other paths. */
#ifndef STRESS_VARIANTS_H
#define STRESS_VARIANTS_H

#include <roost/roost.h>

struct variant {
    const char *name;
    roost_options options;
};

/* The engines that have buckets come first, with their default options. */
enum { VARIANTS = 14, BUCKET_ENGINES = 3 };

extern const struct variant variants[VARIANTS];

#endif
