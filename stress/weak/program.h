/*
 * A weak-memory program: a few calls on a tiny map, raced by two or three threads. It is small
 * enough for a model checker to try every execution that C11 allows. The same program runs natively
 * (native.c) and under the checkers (checker/).
 */
#ifndef WEAK_PROGRAM_H
#define WEAK_PROGRAM_H

#include <roost/roost.h>

enum { MOST_THREADS = 3 };

struct program {
    const char *name;
    roost_options options;
    void (*set_up)(roost_map *map);
    void (*threads[MOST_THREADS])(roost_map *map); /* the last may be NULL */
    void (*check)(roost_map *map);                 /* after the threads have ended */
};

/* It ends with NULL. */
extern const struct program *const programs[];

/* Whoever runs the programs defines these two. */
void program_fail(const char *condition, const char *file, int line);
void program_destroy(roost_map *map);

#define CHECK(condition) ((condition) ? (void)0 : program_fail(#condition, __FILE__, __LINE__))

/* The options of a map whose keys are words. The seed is fixed, so that every run is the same. */
#define WORD_KEYS .key_size = sizeof(uint64_t), .seed = 1, .grow_only = true
#define WORDS WORD_KEYS, .value_size = sizeof(uint64_t)

roost_map *program_set_up(const struct program *program);

/* For a map of WORDS, in which no value is MISSING. Each checks its call's status. */
enum { MISSING = 0 };
uint64_t get_word(const roost_map *map, uint64_t key);
void put_word(roost_map *map, uint64_t key, uint64_t value);
void erase_word(roost_map *map, uint64_t key);

/* The engine's search for a word that must be there, in a map that is not being resized. Without a
 * lookup's first look at the home it has far fewer executions. Returns the slot, and copies its
 * words unless `copy` is NULL. */
void *search_table(const roost_map *map, uint64_t key, uint64_t *copy);

/* Gives all keys one home and one tag. */
uint64_t same_hash(const void *key, size_t size, uint64_t seed, void *context);

#endif
