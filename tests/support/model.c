#include "support/model_step.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_BATCH = 40 };

static struct step decode(struct model *model, struct call call)
{
    size_t number = call.key % model->key_count;
    return (struct step){model,
                         model->map,
                         call,
                         &model->entries[number],
                         key_spelled(model->shape, number, call.spelling),
                         value_of(model->shape, number, call.version)};
}

static void store(struct step *step, struct blob value)
{
    if (!step->entry->present) {
        *step->entry = (struct model_entry){.present = true, .spelling = step->call.spelling};
        step->model->size++;
    }
    step->entry->value = value;
    step->model->stored.count++;
    step->model->stored.sum += step->model->shape->releases ? value_checksum(BYTES(value)) : 0;
}

static uint64_t word_in(const struct blob *blob)
{
    uint64_t word = 0;
    memcpy(&word, blob->bytes, sizeof word);
    return word;
}

static struct blob word_blob(uint64_t word)
{
    struct blob blob = {.size = sizeof word};
    memcpy(blob.bytes, &word, sizeof word);
    return blob;
}

/* Whether to use the call's _u64 form. */
static bool by_word(const struct step *step)
{
    const struct shape *shape = step->model->shape;
    return shape->key_size == 8 && shape->value_size == 8 && step->call.detail >= 128;
}

/* Mostly roomy; sometimes an exact fit for the value, sometimes a byte short. */
static struct blob buffer_for(const struct step *step, const struct blob *value)
{
    unsigned pick = step->call.detail % 8;
    if (pick > 1) {
        return empty_buffer();
    }
    return (struct blob){.size = value->size > 0 ? value->size - pick : 0};
}

/* Checks a call that had `room` bytes to copy `value` to. Returns whether it was to take effect. */
static bool copied_out(struct model *model, roost_status status, roost_status success, size_t room,
                       const struct blob *out, const struct blob *value)
{
    if (room < value->size) {
        AGREE(model, status == ROOST_ERR_BUFFER && out->size == value->size);
        return false;
    }
    AGREE(model, status == success && blob_is(value, out->bytes, out->size));
    return true;
}

/* The same for a call that copies the key's value out, if there is one. */
static bool fetched(struct step *step, roost_status status, size_t room, const struct blob *out)
{
    if (!step->entry->present) {
        return AGREE(step->model, status == ROOST_NOT_FOUND);
    }
    return copied_out(step->model, status, ROOST_OK, room, out, &step->entry->value);
}

static void apply_put(struct step *step)
{
    roost_status put = by_word(step)
                           ? roost_put_u64(step->map, word_in(&step->key), word_in(&step->value))
                           : roost_put(step->map, BYTES(step->key), BYTES(step->value));
    AGREE(step->model, put == ROOST_OK);
    store(step, step->value);
}

static void apply_insert_or_assign(struct step *step)
{
    roost_status put = roost_insert_or_assign(step->map, BYTES(step->key), BYTES(step->value));
    AGREE(step->model, put == (step->entry->present ? ROOST_EXISTS : ROOST_OK));
    store(step, step->value);
}

static void inserted(struct step *step, roost_status status)
{
    AGREE(step->model, status == (step->entry->present ? ROOST_EXISTS : ROOST_OK));
    if (!step->entry->present) {
        store(step, step->value);
    }
}

static void apply_insert(struct step *step)
{
    inserted(step, by_word(step)
                       ? roost_insert_u64(step->map, word_in(&step->key), word_in(&step->value))
                       : roost_insert(step->map, BYTES(step->key), BYTES(step->value)));
}

static void apply_add(struct step *step)
{
    const struct model_entry *entry = step->entry;
    int64_t delta = (int64_t)step->call.version - 128;
    uint64_t total = 0;
    roost_status added = by_word(step)
                             ? roost_add_u64(step->map, word_in(&step->key), delta, &total)
                             : roost_add(step->map, BYTES(step->key), delta, &total);
    const struct shape *shape = step->model->shape;
    if (entry->present ? entry->value.size != 8 : !values_vary(shape) && shape->value_size != 8) {
        AGREE(step->model, added == ROOST_ERR_ARGUMENT);
        return;
    }
    uint64_t sum = (entry->present ? word_in(&entry->value) : 0) + (uint64_t)delta;
    AGREE(step->model, added == ROOST_OK && total == sum);
    store(step, word_blob(sum));
}

static void apply_exchange(struct step *step)
{
    struct blob old = buffer_for(step, &step->entry->value);
    size_t room = old.size;
    roost_status status =
        roost_exchange(step->map, BYTES(step->key), BYTES(step->value), INTO(old));
    if (fetched(step, status, room, &old)) {
        store(step, step->value);
    }
}

static void apply_get_or_insert(struct step *step)
{
    bool present = step->entry->present;
    struct blob wanted = present ? step->entry->value : step->value;
    struct blob current = buffer_for(step, &wanted);
    size_t room = current.size;
    roost_status status =
        roost_get_or_insert(step->map, BYTES(step->key), BYTES(step->value), INTO(current));
    if (copied_out(step->model, status, present ? ROOST_EXISTS : ROOST_OK, room, &current,
                   &wanted) &&
        !present) {
        store(step, wanted);
    }
}

/* Calls on nearby keys, some of them twice. */
struct batch {
    size_t count;
    struct step steps[MAX_BATCH];
    roost_bytes keys[MAX_BATCH];
    uint64_t key_words[MAX_BATCH];
    uint64_t value_words[MAX_BATCH];
    roost_status results[MAX_BATCH];
};

static void plan_batch(const struct step *first, struct batch *batch)
{
    batch->count = first->call.detail % (MAX_BATCH + 1);
    for (size_t i = 0; i < batch->count; i++) {
        struct call call = first->call;
        call.key = (uint16_t)(call.key + i * i % 61);
        call.version = (uint8_t)(call.version + i);
        call.detail = (uint8_t)(call.detail + i);
        struct step *step = &batch->steps[i];
        *step = decode(first->model, call);
        batch->keys[i] = (roost_bytes){BYTES(step->key)};
        batch->key_words[i] = word_in(&step->key);
        batch->value_words[i] = word_in(&step->value);
        batch->results[i] = ROOST_ERR_FORMAT;
    }
}

static void apply_insert_many(struct step *step)
{
    struct batch batch;
    roost_bytes values[MAX_BATCH];
    plan_batch(step, &batch);
    for (size_t i = 0; i < batch.count; i++) {
        values[i] = (roost_bytes){BYTES(batch.steps[i].value)};
    }
    roost_status filled_in =
        by_word(step)
            ? roost_insert_many_u64(step->map, batch.key_words, batch.value_words, batch.count,
                                    batch.results)
            : roost_insert_many(step->map, batch.keys, values, batch.count, batch.results);
    AGREE(step->model, filled_in == ROOST_OK);
    for (size_t i = 0; i < batch.count; i++) {
        inserted(&batch.steps[i], batch.results[i]);
    }
}

static void apply_erase(struct step *step)
{
    roost_status erased = by_word(step) ? roost_erase_u64(step->map, word_in(&step->key))
                                        : roost_erase(step->map, BYTES(step->key));
    AGREE(step->model, erased == presence(step));
    drop(step->model, step->entry);
}

static void apply_take(struct step *step)
{
    struct blob taken = buffer_for(step, &step->entry->value);
    size_t room = taken.size;
    if (fetched(step, roost_take(step->map, BYTES(step->key), INTO(taken)), room, &taken)) {
        drop(step->model, step->entry);
    }
}

/* Mostly the key's value; sometimes one that differs in its last byte, or is a byte longer. */
static struct blob guess(const struct step *step)
{
    struct blob expected = step->entry->present ? step->entry->value : step->value;
    if (step->call.detail % 4 == 0 && expected.size > 0) {
        expected.bytes[expected.size - 1] ^= 0x80;
    } else if (step->call.detail % 4 == 1 && values_vary(step->model->shape)) {
        expected.bytes[expected.size++] = 0;
    }
    return expected;
}

static bool compared(struct step *step, roost_status status, const struct blob *expected)
{
    bool differs = step->entry->present && !blob_is(expected, BYTES(step->entry->value));
    AGREE(step->model, status == (differs ? ROOST_MISMATCH : presence(step)));
    return step->entry->present && !differs;
}

static void apply_compare_erase(struct step *step)
{
    struct blob expected = guess(step);
    roost_status status = roost_compare_erase(step->map, BYTES(step->key), BYTES(expected));
    if (compared(step, status, &expected)) {
        drop(step->model, step->entry);
    }
}

static void apply_compare_swap(struct step *step)
{
    struct blob expected = guess(step);
    roost_status status =
        roost_compare_swap(step->map, BYTES(step->key), BYTES(expected), BYTES(step->value));
    if (compared(step, status, &expected)) {
        store(step, step->value);
    }
}

/* A miss must have left the step's value where it was. */
static void fetched_word(struct step *step, bool found, uint64_t word)
{
    const struct model_entry *entry = step->entry;
    AGREE(step->model, found == entry->present);
    AGREE(step->model, word == word_in(entry->present ? &entry->value : &step->value));
}

static void apply_get(struct step *step)
{
    AGREE(step->model, roost_contains(step->map, BYTES(step->key)) == step->entry->present);
    if (by_word(step)) {
        uint64_t word = word_in(&step->value);
        roost_status got = roost_get_u64(step->map, word_in(&step->key), &word);
        AGREE(step->model, got == presence(step));
        fetched_word(step, got == ROOST_OK, word);
        return;
    }
    struct blob out = buffer_for(step, &step->entry->value);
    size_t *size = &out.size;
    if (!values_vary(step->model->shape) && step->call.detail % 8 == 7) {
        out.size = step->model->shape->value_size;
        size = NULL;
    }
    size_t room = out.size;
    fetched(step, roost_get(step->map, BYTES(step->key), out.bytes, size), room, &out);
}

static void get_many_words(struct step *step, struct batch *batch)
{
    bool found[MAX_BATCH] = {false};
    AGREE(step->model, roost_get_many_u64(step->map, batch->key_words, batch->count,
                                          batch->value_words, found) == ROOST_OK);
    for (size_t i = 0; i < batch->count; i++) {
        fetched_word(&batch->steps[i], found[i], batch->value_words[i]);
    }
}

static void get_many_bytes(struct step *step, struct batch *batch)
{
    struct blob outs[MAX_BATCH];
    roost_buffer buffers[MAX_BATCH];
    size_t count = batch->count;
    for (size_t i = 0; i < count; i++) {
        outs[i] = buffer_for(&batch->steps[i], &batch->steps[i].entry->value);
        buffers[i] = (roost_buffer){BYTES(outs[i])};
    }
    AGREE(step->model,
          roost_get_many(step->map, batch->keys, count, buffers, batch->results) == ROOST_OK);
    for (size_t i = 0; i < count; i++) {
        size_t room = outs[i].size;
        outs[i].size = buffers[i].size;
        fetched(&batch->steps[i], batch->results[i], room, &outs[i]);
    }
}

static void apply_get_many(struct step *step)
{
    struct batch batch;
    plan_batch(step, &batch);
    (by_word(step) ? get_many_words : get_many_bytes)(step, &batch);
}

static void apply_replace(struct step *step)
{
    AGREE(step->model,
          roost_replace(step->map, BYTES(step->key), BYTES(step->value)) == presence(step));
    if (step->entry->present) {
        store(step, step->value);
    }
}

struct computation {
    struct step *step;
    struct model_entry state;
    bool has_new_value;
    unsigned runs;
};

static void check_entry(struct computation *computation, const roost_entry *entry)
{
    const struct model_entry *state = &computation->state;
    size_t size = 0;
    const void *value = roost_entry_value(entry, &size);
    AGREE(computation->step->model, (uintptr_t)value % 8 == 0);
    AGREE(computation->step->model,
          value == NULL ? !state->present : state->present && blob_is(&state->value, value, size));
}

static void check_key(const struct step *step, const roost_entry *entry)
{
    struct model *model = step->model;
    unsigned spelling = step->entry->present ? step->entry->spelling : step->call.spelling;
    struct blob expected =
        key_spelled(model->shape, (size_t)(step->entry - model->entries), spelling);
    size_t size = SIZE_MAX;
    const void *key = roost_entry_key(entry, &size);
    AGREE(model, blob_is(&expected, key, size));
}

/* Changes one byte of the value. */
static void edit(struct computation *computation, roost_entry *entry)
{
    struct step *step = computation->step;
    struct model_entry *state = &computation->state;
    if (!state->present) {
        *state =
            (struct model_entry){.present = true, .value.size = step->model->shape->value_size};
    }
    size_t size = SIZE_MAX;
    unsigned char *copy = roost_entry_edit(entry, &size);
    bool is_copy = copy != NULL && (uintptr_t)copy % 8 == 0 && blob_is(&state->value, copy, size);
    AGREE(step->model, is_copy);
    if (is_copy && size > 0) {
        state->value.bytes[step->call.version % size] = ++copy[step->call.version % size];
    }
}

enum move { NOTHING, SET, REMOVE, EDIT, MOVES };

/* Each of three digits of the detail is one move. */
static void compute(roost_entry *entry, void *context)
{
    struct computation *computation = context;
    struct step *step = computation->step;
    computation->runs++;
    check_entry(computation, entry);
    for (unsigned moves = step->call.detail % (MOVES * MOVES * MOVES); moves > 0; moves /= MOVES) {
        if (moves % MOVES == SET) {
            struct blob value = value_of(step->model->shape, moves, step->call.version);
            AGREE(step->model, roost_entry_set(entry, BYTES(value)) == ROOST_OK);
            computation->state = (struct model_entry){.present = true, .value = value};
        } else if (moves % MOVES == REMOVE) {
            roost_entry_remove(entry);
            computation->state.present = false;
        } else if (moves % MOVES == EDIT) {
            edit(computation, entry);
        }
        computation->has_new_value |= moves % MOVES != NOTHING;
        check_entry(computation, entry);
    }
    check_key(step, entry);
    apply_get(step);
}

static void apply_compute(struct step *step)
{
    struct computation computation = {step, *step->entry, false, 0};
    roost_status computed = roost_compute(step->map, BYTES(step->key), compute, &computation);
    AGREE(step->model, computed == ROOST_OK && computation.runs == 1);
    if (!computation.state.present) {
        drop(step->model, step->entry);
    } else if (computation.has_new_value) {
        store(step, computation.state.value);
    }
}

static void (*const appliers[OPERATIONS])(struct step *step) = {
    [OP_PUT] = apply_put,
    [OP_INSERT_OR_ASSIGN] = apply_insert_or_assign,
    [OP_INSERT] = apply_insert,
    [OP_ADD] = apply_add,
    [OP_EXCHANGE] = apply_exchange,
    [OP_GET_OR_INSERT] = apply_get_or_insert,
    [OP_INSERT_MANY] = apply_insert_many,
    [OP_ERASE] = apply_erase,
    [OP_TAKE] = apply_take,
    [OP_COMPARE_ERASE] = apply_compare_erase,
    [OP_GET] = apply_get,
    [OP_VISIT] = apply_visit,
    [OP_GET_MANY] = apply_get_many,
    [OP_REPLACE] = apply_replace,
    [OP_COMPARE_SWAP] = apply_compare_swap,
    [OP_COMPUTE] = apply_compute,
    [OP_SAMPLE] = apply_sample,
    [OP_FOR_EACH] = apply_for_each,
    [OP_SCAN] = apply_scan,
    [OP_ERASE_IF] = apply_erase_if,
    [OP_SCAN_ERASE_IF] = apply_scan_erase_if,
    [OP_RESERVE] = apply_reserve,
    [OP_SHRINK] = apply_shrink,
    [OP_STATISTICS] = apply_statistics,
    [OP_CLEAR] = apply_clear,
};

bool model_open(struct model *model, roost_map *map, const struct shape *shape, size_t key_count)
{
    key_count = key_count < key_numbers(shape) ? key_count : key_numbers(shape);
    *model = (struct model){
        .map = map, .shape = shape, .key_count = key_count, .stored = released_values()};
    model->entries = calloc(key_count, sizeof *model->entries);
    return model->entries != NULL;
}

const char *model_close(struct model *model)
{
    free(model->entries);
    if (model->shape->releases) {
        AGREE(model, released_values().count == model->stored.count);
        AGREE(model, released_values().sum == model->stored.sum);
    }
    return model->disagreement;
}

const char *model_apply(struct model *model, struct call call)
{
    struct step step = decode(model, call);
    appliers[call.operation % OPERATIONS](&step);
    AGREE(model, roost_size(model->map) == model->size);
    AGREE(model, released_values().count + model->size <= model->stored.count);
    return model->disagreement;
}
