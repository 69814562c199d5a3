/* Seeded runs of every call, compared with the sequential model. */
#include "support/model.h"
#include "support/suite.h"

#include <stdio.h>
#include <string.h>

enum tide { RISING, LEVEL, FALLING };

static uint8_t pick_operation(uint64_t *random, enum tide tide, size_t key_count)
{
    uint64_t bits = next_random(random);
    uint64_t pick = bits >> 32;
    if (bits % (key_count / 2 + 32) == 0) {
        return (uint8_t)(OP_FOR_EACH + pick % (OP_CLEAR - OP_FOR_EACH));
    }
    if (tide == LEVEL) {
        return (uint8_t)(pick % OP_FOR_EACH);
    }
    return (uint8_t)(tide == RISING ? pick % OP_ERASE : OP_ERASE + pick % (OP_GET - OP_ERASE));
}

static void apply(struct model *model, struct call call)
{
    const char *disagreement = model_apply(model, call);
    if (disagreement != NULL) {
        fail_msg("%s: operation %d on key %d with detail %d: not %s", model->shape->name,
                 call.operation, call.key, call.detail, disagreement);
    }
}

static void run_tide(struct model *model, uint64_t *random, enum tide tide, size_t calls)
{
    for (size_t i = 0; i < calls; i++) {
        uint64_t bits = next_random(random);
        struct call call;
        memcpy(&call, &bits, sizeof call);
        call.operation = pick_operation(random, tide, model->key_count);
        if (call.operation == OP_RESERVE) {
            call.key = (uint16_t)(call.key % (2 * model->key_count));
        }
        apply(model, call);
    }
    apply(model, (struct call){.operation = OP_FOR_EACH});
}

static void compare(struct subject *subject, size_t key_count, size_t rounds)
{
    uint64_t random =
        key_count + value_checksum(subject->shape->name, strlen(subject->shape->name));
    struct model model;
    subject->options.seed = next_random(&random);
    reopen(subject);
    assert_true(model_open(&model, subject->map, subject->shape, key_count));
    for (size_t round = 0; round < rounds; round++) {
        run_tide(&model, &random, RISING, key_count / 2);
        run_tide(&model, &random, LEVEL, key_count);
        apply(&model, (struct call){.operation = OP_SHRINK});
        run_tide(&model, &random, FALLING, 3 * key_count);
    }
    apply(&model, (struct call){.operation = OP_CLEAR});
    run_tide(&model, &random, LEVEL, 100);
    close_map(subject);
    const char *disagreement = model_close(&model);
    if (disagreement != NULL) {
        fail_msg("%s: not %s", subject->shape->name, disagreement);
    }
}

static void a_tiny_map_agrees_with_the_model(struct subject *subject)
{
    compare(subject, 24, 20 / SLOWDOWN);
}

static void a_small_map_agrees_with_the_model(struct subject *subject)
{
    compare(subject, 1000 / SLOWDOWN, 1);
}

static void a_map_of_many_segments_agrees_with_the_model(struct subject *subject)
{
    compare(subject, SANITIZED ? 8000 : 20000, 1);
}

/* Sizes on both sides of each boundary between layouts: a word for key and value together, a word
 * for either, and a slot of 128 bytes, in which a key or value of varying size takes 8 or 16. */
static const size_t key_sizes[] = {0, 1, 4, 7, 8, 9, 16, 17, 64, 112, 113, 120, 121, 128, 129};
static const size_t value_sizes[] = {0, 1, 4, 5, 8, 9, 16, 32, 64, 65, 112, 113, 120, 121, 129};

/* The bits of `traits` give the shape its own hash, an `equal` and a `release`. */
static void compare_sizes(const struct subject *subject, size_t key, size_t value, size_t traits)
{
    char name[64];
    bool keys_only = value == COUNT_OF(value_sizes);
    struct shape shape = {.name = name,
                          .key_size = key_sizes[key],
                          .value_size = keys_only ? 0 : value_sizes[value],
                          .is_set = keys_only,
                          .keys_only = keys_only,
                          .caseless = (traits & 3) == 3,
                          .releases = traits & 4,
                          .hash = traits & 2 ? caseless_hash : NULL};
    snprintf(name, sizeof name, "key %zu, value %zu%s, traits %zu", shape.key_size,
             shape.value_size, keys_only ? " (keys only)" : "", traits % 8);
    struct subject sized = {&shape, options_for(&variants[subject->options.engine], &shape), NULL};
    compare(&sized, 60, 1);
}

/* Each engine gets each pair of sizes, and with other traits than the other engines. */
static void every_boundary_of_sizes_agrees_with_the_model(struct subject *subject)
{
    size_t engine = subject->options.engine;
    for (size_t key = 0; key < COUNT_OF(key_sizes); key++) {
        for (size_t value = 0; value <= COUNT_OF(value_sizes); value++) {
            if (!SANITIZED || (key + value) % ENGINES == engine) {
                compare_sizes(subject, key, value, 3 * engine + key + 2 * value);
            }
        }
    }
}

int main(int argc, char **argv)
{
    const struct test tests[] = {
        TEST(a_tiny_map_agrees_with_the_model, VARIANTS, ALL_SHAPES),
        TEST(a_small_map_agrees_with_the_model, VARIANTS, ALL_SHAPES),
        HEAVY(a_map_of_many_segments_agrees_with_the_model, VARIANTS, ALL_SHAPES),
        TEST(every_boundary_of_sizes_agrees_with_the_model, ENGINES, WORDS),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
