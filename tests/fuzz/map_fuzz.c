/*
 * Drives a map and the sequential model with one sequence of calls, and aborts where they disagree.
 * It links the stress build, whose tiny segments split and merge within a short input.
 */
#include "support/model.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* An input is a header and then steps. Any bytes are valid. */
struct header {
    uint8_t variant;
    uint8_t key_size;
    uint8_t value_size;
    uint8_t traits;
    uint8_t key_bits;
    uint8_t seed;
    uint8_t capacity;
    uint8_t load;
    uint8_t flags;
};

/* A call, made for a run of neighbouring keys. */
struct step {
    struct call call;
    uint16_t run;
};

enum { ONLY_KEYS = 1, OWN_HASH = 2, OWN_EQUAL = 4, RELEASES = 8 };
enum { GROW_ONLY = 1, CONSTANT_HASH = 2, PRESIZED = 4, LOAD_LIMITED = 8 };
enum { LEAST_KEYS = 8, KEY_BITS = 7, LONGEST_RUN = 32, MOST_STEPS = 96 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
void roost_stress_point(const char *name);

void roost_stress_point(const char *name)
{
    (void)name;
}

static uint64_t constant_hash(const void *key, size_t size, uint64_t seed, void *context)
{
    (void)key;
    (void)size;
    (void)context;
    return seed;
}

/* Any size can come, but "any length" and the common sizes come more often than the rest. */
static size_t size_from(uint8_t byte)
{
    static const size_t common[] = {0, 0, 0, 4, 8, 8, 16, 32};
    return byte <= LONGEST_BLOB ? byte : common[byte % COUNT_OF(common)];
}

static struct shape shape_from(struct header header)
{
    bool keys_only = header.traits & ONLY_KEYS;
    return (struct shape){
        .key_size = size_from(header.key_size),
        .value_size = keys_only ? 0 : size_from(header.value_size),
        .is_set = keys_only,
        .keys_only = keys_only,
        .caseless = header.traits & OWN_EQUAL,
        .releases = header.traits & RELEASES,
        .hash = header.traits & (OWN_HASH | OWN_EQUAL) ? caseless_hash : NULL,
    };
}

static roost_options options_from(struct header header, const struct shape *shape)
{
    roost_options options = options_for(&variants[header.variant % VARIANTS], shape);
    options.seed = header.seed + 1U;
    options.grow_only = header.flags & GROW_ONLY;
    options.hash = header.flags & CONSTANT_HASH ? constant_hash : options.hash;
    options.capacity = header.flags & PRESIZED ? header.capacity : 0;
    options.max_load =
        header.flags & LOAD_LIMITED ? (1 + header.load % 10) / 10.0 : options.max_load;
    return options;
}

static void require_agreement(const char *disagreement)
{
    if (disagreement != NULL) {
        fprintf(stderr, "The map and the model disagree. Not so: %s\n", disagreement);
        abort();
    }
}

static void take_step(struct model *model, struct step step)
{
    bool is_on_one_key = step.call.operation % OPERATIONS < OP_FOR_EACH;
    if (step.call.operation % OPERATIONS == OP_RESERVE) {
        step.call.key = (uint16_t)(step.call.key % (2 * model->key_count));
    }
    for (unsigned left = is_on_one_key ? 1U + step.run % LONGEST_RUN : 1; left > 0; left--) {
        require_agreement(model_apply(model, step.call));
        step.call.key++;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct header header;
    if (size < sizeof header) {
        return 0;
    }
    memcpy(&header, data, sizeof header);
    struct shape shape = shape_from(header);
    roost_options options = options_from(header, &shape);
    size_t keys = (size_t)LEAST_KEYS << header.key_bits % KEY_BITS;
    roost_map *map = NULL;
    struct model model;
    if (roost_create(&options, &map) != ROOST_OK || !model_open(&model, map, &shape, keys)) {
        require_agreement("the map can be made");
    }
    struct step step;
    for (size_t index = 0; index < (size - sizeof header) / sizeof step && index < MOST_STEPS;
         index++) {
        memcpy(&step, data + sizeof header + index * sizeof step, sizeof step);
        take_step(&model, step);
    }
    take_step(&model, (struct step){.call.operation = OP_FOR_EACH});
    roost_destroy(map);
    require_agreement(model_close(&model));
    return 0;
}
