/*
 * The last include of an adapter: the timed loops, in C that is also C++, compiled around the
 * adapter's functions. docs/benchmarks.md lists what an adapter defines.
 */
#ifndef BENCH_ADAPTER_LOOPS_H
#define BENCH_ADAPTER_LOOPS_H

#include "adapter/shape.h"
#include "adapter/whole_map.h"

BENCH_INLINE bench_value make_value(uint64_t word)
{
    bench_value value;
#ifdef VALUE_IS_EMPTY
    (void)word;
    memset(&value, 0, sizeof value);
#else
    for (size_t i = 0; i < VALUE_WORDS; i++) {
        value.words[i] = (value_word)word;
    }
#endif
    return value;
}

#ifdef BENCH_COUNTER
#define CHECKED_WORDS COUNT_WORD
#else
#define CHECKED_WORDS VALUE_WORDS
#endif

/* The bits in which a value differs from that of the key with this word. It reads all of the value,
 * so that the compiler cannot spare an inlined map the copy. */
BENCH_INLINE uint64_t wrong_bits_of(const bench_value *value, uint64_t word)
{
    value_word wrong_bits = 0;
#ifdef VALUE_IS_EMPTY
    (void)value, (void)word;
#else
    for (size_t i = 0; i < CHECKED_WORDS; i++) {
        wrong_bits |= value->words[i] ^ (value_word)value_of(word);
    }
#endif
    return wrong_bits;
}

BENCH_INLINE void counted_insert(bench_map *map, const struct keys *keys, size_t index,
                                 struct tally *tally)
{
    bench_value value = make_value(value_of(keys->words[index]));
    bool inserted = map_insert(map, key_at(keys, index), &value);
    tally->inserted += inserted;
    tally->word_sum += only_if(inserted, keys->words[index]);
}

/* Each loop works on a copy of the tally, which the compiler can keep in registers. */
static void loop_insert(void *map, struct keys keys, struct tally *total)
{
    struct tally tally = *total;
    for (size_t i = 0; i < keys.count; i++) {
        counted_insert((bench_map *)map, &keys, i, &tally);
    }
    *total = tally;
}

#ifndef MAP_READ_ONLY
BENCH_INLINE void counted_update(bench_map *map, const struct keys *keys, size_t index,
                                 uint8_t call, uint64_t stamp, struct tally *tally)
{
    tally->updates++;
#if defined(BENCH_WORD) || defined(MAP_SERVES)
    if (call == CALL_PUT) {
        bench_value value = make_value(value_of(keys->words[index]) ^ stamp);
        map_put(map, key_at(keys, index), &value);
        return;
    }
#else
    (void)stamp;
#endif
    if (call == CALL_INSERT) {
        counted_insert(map, keys, index, tally);
    } else {
        bool erased = map_erase(map, key_at(keys, index));
        tally->erased += erased;
        tally->word_sum -= only_if(erased, keys->words[index]);
    }
}
#endif

#ifdef MAP_SERVES
#define LOOP_SERVE loop_serve

/* Calls the map as a service does: it branches on each answer, and reads the value at once. */
static void loop_serve(void *map, struct keys keys, const uint8_t *calls, uint64_t stamp,
                       struct tally *total)
{
    struct tally tally = *total;
    bench_value value = make_value(0);
    for (size_t i = 0; i < keys.count; i++) {
        if (calls[i] != CALL_GET) {
            counted_update((bench_map *)map, &keys, i, calls[i], stamp, &tally);
        } else if (map_get((bench_map *)map, key_at(&keys, i), &value)) {
            __asm__ volatile(""); /* keeps the compiler from turning the branch into arithmetic */
            tally.hits++;
            tally.wrong_bits |= wrong_bits_of(&value, keys.words[i]);
            tally.surprises |= starts_present(keys.words[i]) ^ 1;
        } else {
            tally.surprises |= starts_present(keys.words[i]);
        }
    }
    *total = tally;
}
#else
#define LOOP_SERVE NULL
#endif

#if defined(BENCH_WORD) || defined(BENCH_WIDE) || defined(BENCH_TEXT)
#define LOOP_GET loop_get

/* These lookups only store their answers, which are checked afterwards, many at once. Instructions
 * that wait for a lookup's cache miss would leave the CPU less room to start the next lookups. */
#define ANSWERS (BLOCK_KEYS / 4 / VALUE_WORDS)

struct answers {
    bench_value values[ANSWERS];
    uint64_t found[ANSWERS];
};

BENCH_INLINE void check_answers(const struct answers *answers, const uint64_t *words,
                                struct tally *tally)
{
    for (size_t i = 0; i < ANSWERS; i++) {
        uint64_t wrong_bits = wrong_bits_of(&answers->values[i], words[i]);
        tally->hits += answers->found[i];
        tally->wrong_bits |= only_if(answers->found[i], wrong_bits);
        tally->surprises |= answers->found[i] ^ starts_present(words[i]);
    }
}

static void loop_get(void *map, struct keys block, struct tally *total)
{
    struct tally tally = *total;
    struct answers answers;
    memset(answers.values, 0, sizeof answers.values);
    for (size_t first = 0; first < BLOCK_KEYS; first += ANSWERS) {
        struct keys keys = keys_slice(&block, first, ANSWERS);
        for (size_t i = 0; i < ANSWERS; i++) {
            answers.found[i] = map_get((bench_map *)map, key_at(&keys, i), &answers.values[i]);
        }
        check_answers(&answers, keys.words, &tally);
    }
    *total = tally;
}
#else
#define LOOP_GET NULL
#endif

#if defined(ANSWERS) && !defined(MAP_READ_ONLY)
#define LOOP_MIX loop_mix

static void loop_mix(void *map, struct keys block, const uint8_t *calls, uint64_t stamp,
                     struct tally *total)
{
    struct tally tally = *total;
    struct answers answers;
    memset(answers.values, 0, sizeof answers.values);
    for (size_t first = 0; first < BLOCK_KEYS; first += ANSWERS, calls += ANSWERS) {
        struct keys keys = keys_slice(&block, first, ANSWERS);
        for (size_t i = 0; i < ANSWERS; i++) {
            if (calls[i] == CALL_GET) {
                answers.found[i] = map_get((bench_map *)map, key_at(&keys, i), &answers.values[i]);
            } else {
                answers.found[i] = false;
                counted_update((bench_map *)map, &keys, i, calls[i], stamp, &tally);
            }
        }
        check_answers(&answers, keys.words, &tally);
    }
    *total = tally;
}
#else
#define LOOP_MIX NULL
#endif

#if defined(MAP_BATCHES) && defined(BENCH_WORD)
#define LOOP_GET_MANY loop_get_many

static void loop_get_many(void *map, struct keys keys, struct tally *total)
{
    struct tally tally = *total;
    uint64_t expected = tally.hits;
    for (size_t first = 0; first < keys.count; first += BATCH_KEYS) {
        map_get_many((bench_map *)map, keys.words + first, BATCH_KEYS, &tally);
    }
    for (size_t i = 0; i < keys.count; i++) {
        expected += starts_present(keys.words[i]);
    }
    tally.surprises |= tally.hits != expected;
    *total = tally;
}
#else
#define LOOP_GET_MANY NULL
#endif

#if defined(COUNT_WORD) && !defined(MAP_READ_ONLY)
#define LOOP_COUNT loop_count

static void loop_count(void *map, struct keys keys)
{
    for (size_t i = 0; i < keys.count; i++) {
        map_increment((bench_map *)map, key_at(&keys, i));
    }
}
#else
#define LOOP_COUNT NULL
#endif

static void *loop_create(size_t capacity)
{
    return map_create(capacity);
}

static void loop_peek(void *map, struct keys keys, struct answer *answers)
{
    for (size_t i = 0; i < keys.count; i++) {
        bench_value value = make_value(0);
        answers[i].found = map_get((bench_map *)map, key_at(&keys, i), &value);
        answers[i].value = value_of(keys.words[i]) ^ wrong_bits_of(&value, keys.words[i]);
#ifdef BENCH_COUNTER
        answers[i].count = value.words[COUNT_WORD] - value_of(keys.words[i]);
#else
        answers[i].count = 0;
#endif
    }
}

static void loop_settle(void *map)
{
#ifdef MAP_SETTLES
    map_settle((bench_map *)map);
#else
    (void)map;
#endif
}

#ifndef MAP_REGISTERS_THREADS
static void map_thread_begin(void) {}
static void map_thread_end(void) {}
#endif

__attribute__((constructor)) static void offer_loops(void)
{
    static const struct loops offered = {
        VALUE_SIZE, loop_create, loop_settle, map_thread_begin, map_thread_end,
        loop_peek,  LOOP_GET,    loop_insert, LOOP_MIX,         LOOP_GET_MANY,
        LOOP_COUNT, LOOP_SERVE,  LOOP_WALKS,  LOOP_PICK,
    };
    loops_of_shape[BENCH_SHAPE] = &offered;
}

#endif
