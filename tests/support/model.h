/*
 * A sequential model of a map: an array, indexed by key number. model_apply() makes one call on
 * both the model and a real map, and compares all that comes back. It needs model.c, model_tour.c
 * and shapes.c, and no test framework.
 */
#ifndef TESTS_SUPPORT_MODEL_H
#define TESTS_SUPPORT_MODEL_H

#include "support/shapes.h"

enum operation {
    OP_PUT,
    OP_INSERT_OR_ASSIGN,
    OP_INSERT,
    OP_ADD,
    OP_EXCHANGE,
    OP_GET_OR_INSERT,
    OP_INSERT_MANY,
    OP_ERASE,
    OP_TAKE,
    OP_COMPARE_ERASE,
    OP_GET,
    OP_VISIT,
    OP_GET_MANY,
    OP_REPLACE,
    OP_COMPARE_SWAP,
    OP_COMPUTE,
    OP_SAMPLE,
    /* From here on they take time in proportion to the map. */
    OP_FOR_EACH,
    OP_SCAN,
    OP_ERASE_IF,
    OP_SCAN_ERASE_IF,
    OP_RESERVE,
    OP_SHRINK,
    OP_STATISTICS,
    OP_CLEAR,
    OPERATIONS,
};

/* Any bytes are a valid call. */
struct call {
    uint16_t key;      /* modulo the model's key count */
    uint8_t operation; /* modulo OPERATIONS */
    uint8_t spelling;
    uint8_t version; /* of the value to store */
    uint8_t detail;  /* picks a buffer's size, a batch's length, a callback's steps and the like */
};

struct model_entry {
    bool present;
    uint8_t spelling;
    struct blob value;
};

struct model {
    roost_map *map;
    const struct shape *shape;
    struct model_entry *entries;
    size_t key_count;
    size_t size;
    struct tally stored; /* every value so far, on top of what other maps had released before */
    const char *disagreement;
};

/* Models `map`, which is empty, has this shape and stays the caller's. False if memory is short. */
bool model_open(struct model *model, roost_map *map, const struct shape *shape, size_t key_count);

/* For when the map is destroyed. NULL unless `release` has missed a value or had one too many. */
const char *model_close(struct model *model);

/* NULL if map and model agree, or else the first condition that did not hold. */
const char *model_apply(struct model *model, struct call call);

#endif
