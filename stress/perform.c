#include "perform.h"

#include "points.h"

#include <string.h>

enum call_kind any_lookup(struct worker *worker)
{
    static const enum call_kind kinds[] = {CALL_GET, CALL_GET, CALL_CONTAINS, CALL_VISIT};
    return RANDOM_PICK(&worker->random, kinds);
}

static const enum call_kind stores[] = {
    CALL_PUT,     CALL_PUT,      CALL_INSERT_OR_ASSIGN, CALL_INSERT,       CALL_INSERT,
    CALL_REPLACE, CALL_EXCHANGE, CALL_GET_OR_INSERT,    CALL_COMPARE_SWAP, CALL_COMPUTE};
static const enum call_kind removals[] = {CALL_ERASE, CALL_ERASE, CALL_TAKE, CALL_COMPARE_ERASE};

enum call_kind any_store(struct worker *worker)
{
    return RANDOM_PICK(&worker->random, stores);
}

enum call_kind any_removal(struct worker *worker)
{
    return RANDOM_PICK(&worker->random, removals);
}

enum call_kind any_write_from(const struct round *round, uint64_t *random)
{
    uint32_t pick = random_below(random, 12);
    if (pick == 0 && shape_has_counters(round->codec.shape)) {
        return CALL_ADD;
    }
    return pick < 5 ? RANDOM_PICK(random, removals) : RANDOM_PICK(random, stores);
}

enum call_kind any_write(struct worker *worker)
{
    return any_write_from(worker->round, &worker->random);
}

static uint64_t new_value(struct worker *worker, uint32_t key)
{
    /* Both sides of 7 and of 15 bytes, which are the most that a slot holds of such a value. */
    static const uint8_t sizes[] = {0, 4, 7, 7, 8, 8, 8, 9, 15, 15, 16, 16, 17, 41, 130};
    const struct round *round = worker->round;
    size_t size = round->codec.shape->value_size;
    if (shape_has_varying_values(round->codec.shape)) {
        size = RANDOM_PICK(&worker->random, sizes);
        size = round->needs_serials && size < SERIAL_BYTES ? SERIAL_BYTES : size;
    }
    return value_make(size, key, worker->serial++ * (round->threads + 1) + worker->index + 1);
}

struct call call_for(struct worker *worker, enum call_kind kind, uint32_t key, uint64_t guess)
{
    struct call call = {.kind = kind, .key = key};
    if (kind == CALL_ADD) {
        call.value = 1 + random_below(&worker->random, 1000);
    } else if (kind >= CALL_PUT) {
        call.value = new_value(worker, key);
        bool guesses =
            guess != ABSENT && random_one_in(&worker->random, 4) == (kind == CALL_COMPUTE);
        call.expected = guesses ? guess : call.value;
    }
    return call;
}

void wrong_result(const struct call *call, uint64_t state)
{
    violation("%s of key %u, whose value was %#" PRIx64 " (0 is absent), gave \"%s\" and %#" PRIx64,
              call_name(call->kind), call->key, state, roost_strerror(call->status), call->seen);
}

static void require_own_key(const struct encoded_call *encoded, const void *key, size_t size)
{
    REQUIRE(size == encoded->key.size && (size == 0 || memcmp(key, encoded->key.data, size) == 0),
            "the callback of a call on key %u was given another key", encoded->call->key);
}

static bool visit(const void *key, size_t key_size, const void *value, size_t value_size,
                  void *context)
{
    struct encoded_call *encoded = context;
    struct call *call = encoded->call;
    encoded->callbacks++;
    call->seen = value_decode(value, value_size);
    roost_stress_point("callback.visit");
    require_own_key(encoded, key, key_size);
    REQUIRE(value_decode(value, value_size) == call->seen,
            "the value changed during a visit of key %u", call->key);
    return true;
}

/* A value of the same size is sometimes written over the entry's own copy. */
static void set_or_edit(roost_entry *entry, const struct call *call, const struct bytes *value)
{
    bool edits =
        call->seen != ABSENT && value_size_of(call->seen) == value->size && call->value % 2 == 0;
    if (!edits) {
        roost_entry_set(entry, value->data, value->size);
        return;
    }
    size_t size = 0;
    void *copy = roost_entry_edit(entry, &size);
    if (copy != NULL) {
        REQUIRE(value_decode(copy, size) == call->seen, "an edit began with another value");
        memcpy(copy, value->data, size);
    }
}

static void compute(roost_entry *entry, void *context)
{
    struct encoded_call *encoded = context;
    struct call *call = encoded->call;
    encoded->callbacks++;
    size_t size = 0;
    const void *key = roost_entry_key(entry, &size);
    require_own_key(encoded, key, size);
    const void *old = roost_entry_value(entry, &size);
    call->seen = old != NULL ? value_decode(old, size) : ABSENT;
    if (call->seen != call->expected && call->value == ABSENT) {
        roost_entry_remove(entry);
    } else if (call->seen != call->expected) {
        set_or_edit(entry, call, &encoded->value);
    }
    roost_stress_point("callback.compute");
}

static uint64_t word_of(const struct bytes *key)
{
    uint64_t word = 0;
    memcpy(&word, key->data, sizeof word);
    return word;
}

/* False if the call has no form for words. */
static bool call_with_words(roost_map *map, struct encoded_call *encoded)
{
    struct call *call = encoded->call;
    uint64_t key = word_of(&encoded->key);
    switch (call->kind) {
    case CALL_GET:
        call->status = roost_get_u64(map, key, &call->seen);
        memcpy(encoded->out.data, &call->seen, sizeof call->seen);
        encoded->out.size = sizeof call->seen;
        return true;
    case CALL_PUT:
        call->status = roost_put_u64(map, key, call->value);
        return true;
    case CALL_INSERT:
        call->status = roost_insert_u64(map, key, call->value);
        return true;
    case CALL_ERASE:
        call->status = roost_erase_u64(map, key);
        return true;
    case CALL_ADD:
        call->status = roost_add_u64(map, key, (int64_t)call->value, &call->seen);
        return true;
    default:
        return false;
    }
}

static roost_status call_with_bytes(roost_map *map, struct encoded_call *encoded)
{
    struct call *call = encoded->call;
    const void *key = encoded->key.data;
    size_t size = encoded->key.size;
    const struct bytes *value = &encoded->value;
    const struct bytes *old = &encoded->expected;
    struct bytes *out = &encoded->out;
    switch (call->kind) {
    case CALL_GET:
        return roost_get(map, key, size, out->data, &out->size);
    case CALL_CONTAINS:
        return roost_contains(map, key, size) ? ROOST_OK : ROOST_NOT_FOUND;
    case CALL_VISIT:
        return roost_visit(map, key, size, visit, encoded);
    case CALL_PUT:
        return roost_put(map, key, size, value->data, value->size);
    case CALL_INSERT_OR_ASSIGN:
        return roost_insert_or_assign(map, key, size, value->data, value->size);
    case CALL_INSERT:
        return roost_insert(map, key, size, value->data, value->size);
    case CALL_REPLACE:
        return roost_replace(map, key, size, value->data, value->size);
    case CALL_EXCHANGE:
        if (call->value % 2 == 0) { /* the new value and the old may share a buffer */
            memcpy(out->data, value->data, value->size);
            return roost_exchange(map, key, size, out->data, value->size, out->data, &out->size);
        }
        return roost_exchange(map, key, size, value->data, value->size, out->data, &out->size);
    case CALL_GET_OR_INSERT:
        return roost_get_or_insert(map, key, size, value->data, value->size, out->data, &out->size);
    case CALL_COMPARE_SWAP:
        return roost_compare_swap(map, key, size, old->data, old->size, value->data, value->size);
    case CALL_COMPUTE:
        return roost_compute(map, key, size, compute, encoded);
    case CALL_ERASE:
        return roost_erase(map, key, size);
    case CALL_TAKE:
        return roost_take(map, key, size, out->data, &out->size);
    case CALL_COMPARE_ERASE:
        return roost_compare_erase(map, key, size, old->data, old->size);
    default:
        return roost_add(map, key, size, (int64_t)call->value, &call->seen);
    }
}

static bool copies_a_value_out(const struct call *call)
{
    if (call->kind == CALL_GET_OR_INSERT) {
        return call->status >= ROOST_OK;
    }
    return call->status == ROOST_OK &&
           (call->kind == CALL_GET || call->kind == CALL_EXCHANGE || call->kind == CALL_TAKE);
}

static struct transition conclude(struct worker *worker, const struct call *call)
{
    struct transition transition;
    bool refused = call_was_refused(call);
    REQUIRE(call_transition(call, &transition) && (!refused || worker->round->may_refuse),
            "%s of key %u gave \"%s\" and %#" PRIx64, call_name(call->kind), call->key,
            roost_strerror(call->status), call->seen);
    worker->calls++;
    worker->refusals += refused;
    worker->stores += transition.writes && transition.after != ABSENT;
    return transition;
}

static bool uses_words(struct worker *worker)
{
    return shape_is_words(worker->round->codec.shape) && !random_one_in(&worker->random, 4);
}

void encode_call(struct worker *worker, struct call *call, struct encoded_call *encoded)
{
    encoded->worker = worker;
    encoded->call = call;
    encoded->uses_words = uses_words(worker);
    encoded->callbacks = 0;
    encoded->out.size = sizeof encoded->out.data;
    key_encode(&worker->round->codec, call->key, &encoded->key);
    if (call->kind >= CALL_PUT && call->kind <= CALL_COMPUTE) {
        value_encode(call->value, &encoded->value);
    }
    if (call->kind == CALL_COMPARE_SWAP || call->kind == CALL_COMPARE_ERASE) {
        value_encode(call->expected, &encoded->expected);
    }
}

void make_call(struct encoded_call *encoded)
{
    roost_map *map = encoded->worker->round->map;
    if (!encoded->uses_words || !call_with_words(map, encoded)) {
        encoded->call->status = call_with_bytes(map, encoded);
    }
}

struct transition judge_call(struct encoded_call *encoded)
{
    struct call *call = encoded->call;
    bool calls_back = call->kind == CALL_VISIT || call->kind == CALL_COMPUTE;
    REQUIRE(encoded->callbacks == (calls_back && call->status != ROOST_NOT_FOUND),
            "%s ran its callback %u times: %s", call_name(call->kind), encoded->callbacks,
            roost_strerror(call->status));
    if (copies_a_value_out(call)) {
        call->seen = value_decode(encoded->out.data, encoded->out.size);
    }
    return conclude(encoded->worker, call);
}

struct transition perform(struct worker *worker, struct call *call)
{
    struct encoded_call encoded;
    encode_call(worker, call, &encoded);
    make_call(&encoded);
    return judge_call(&encoded);
}

static roost_status batch_of_words(struct round *round, struct call *calls, size_t count)
{
    roost_map *map = round->map;
    uint64_t keys[MOST_BATCH] = {0};
    uint64_t values[MOST_BATCH] = {0};
    bool found[MOST_BATCH] = {0};
    roost_status results[MOST_BATCH] = {0};
    for (size_t i = 0; i < count; i++) {
        struct bytes key;
        key_encode(&round->codec, calls[i].key, &key);
        keys[i] = word_of(&key);
        values[i] = calls[i].value;
    }
    bool gets = calls[0].kind == CALL_GET;
    roost_status status = gets ? roost_get_many_u64(map, keys, count, values, found)
                               : roost_insert_many_u64(map, keys, values, count, results);
    for (size_t i = 0; i < count; i++) {
        calls[i].status = gets && !found[i] ? ROOST_NOT_FOUND : results[i];
        calls[i].seen = gets ? values[i] : ABSENT;
    }
    return status;
}

static roost_status batch_of_bytes(struct round *round, struct call *calls, size_t count)
{
    struct bytes key_bytes[MOST_BATCH];
    struct bytes value_bytes[MOST_BATCH];
    roost_bytes keys[MOST_BATCH] = {0};
    roost_bytes values[MOST_BATCH] = {0};
    roost_buffer buffers[MOST_BATCH] = {0};
    roost_status results[MOST_BATCH] = {0};
    for (size_t i = 0; i < count; i++) {
        key_encode(&round->codec, calls[i].key, &key_bytes[i]);
        value_encode(calls[i].value, &value_bytes[i]);
        keys[i] = (roost_bytes){key_bytes[i].data, key_bytes[i].size};
        values[i] = (roost_bytes){value_bytes[i].data, value_bytes[i].size};
        buffers[i] = (roost_buffer){value_bytes[i].data, MOST_BYTES};
    }
    roost_status status = calls[0].kind == CALL_GET
                              ? roost_get_many(round->map, keys, count, buffers, results)
                              : roost_insert_many(round->map, keys, values, count, results);
    for (size_t i = 0; i < count && status == ROOST_OK; i++) {
        calls[i].status = results[i];
        if (copies_a_value_out(&calls[i])) {
            calls[i].seen = value_decode(buffers[i].data, buffers[i].size);
        }
    }
    return status;
}

void perform_batch(struct worker *worker, struct call *calls, struct transition *transitions,
                   size_t count)
{
    roost_status status = uses_words(worker) ? batch_of_words(worker->round, calls, count)
                                             : batch_of_bytes(worker->round, calls, count);
    REQUIRE(status == ROOST_OK, "a batch gave \"%s\"", roost_strerror(status));
    for (size_t i = 0; i < count; i++) {
        transitions[i] = conclude(worker, &calls[i]);
    }
}

uint64_t check_result(const struct call *call, struct transition transition, uint64_t state)
{
    if (!transition_allows(&transition, state)) {
        wrong_result(call, state);
    }
    return transition_apply(&transition, state);
}

uint64_t expect(struct worker *worker, enum call_kind kind, uint32_t key, uint64_t state)
{
    struct call call = call_for(worker, kind, key, state);
    return check_result(&call, perform(worker, &call), state);
}

void expect_state(struct worker *worker, uint32_t key, uint64_t state)
{
    expect(worker, CALL_GET, key, state);
}

size_t erase_where(struct worker *worker, roost_visit_fn condition, void *context)
{
    roost_map *map = worker->round->map;
    size_t erased = 0;
    if (random_one_in(&worker->random, 2)) {
        require_done(worker, "erase_if", roost_erase_if(map, condition, context, &erased));
        return erased;
    }
    size_t total = 0;
    for (uint64_t cursor = 0; cursor < ROOST_SCAN_END; total += erased) {
        uint64_t before = cursor;
        uint64_t end = cursor + 1 + random_next(&worker->random) % ROOST_SCAN_END;
        end = end < ROOST_SCAN_END ? end : ROOST_SCAN_END;
        roost_status status = roost_scan_erase_if(map, &cursor, end, condition, context, &erased);
        require_done(worker, "scan_erase_if", status);
        require_advance(before, cursor, end);
    }
    return total;
}

void require_advance(uint64_t before, uint64_t cursor, uint64_t end)
{
    REQUIRE(cursor > before && cursor <= end,
            "a scan up to %#" PRIx64 " went from %#" PRIx64 " to %#" PRIx64, end, before, cursor);
}

void require_done(struct worker *worker, const char *name, roost_status status)
{
    bool refused = status == ROOST_ERR_MEMORY || status == ROOST_ERR_LIMIT;
    REQUIRE(status == ROOST_OK || (refused && worker->round->may_refuse), "%s gave \"%s\"", name,
            roost_strerror(status));
    worker->calls++;
}
