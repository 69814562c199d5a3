/* A map under test, and calls on it by key number and value version. Any thread may use them. */
#ifndef TESTS_SUPPORT_SUBJECT_H
#define TESTS_SUPPORT_SUBJECT_H

#include "support/shapes.h"

struct subject {
    const struct shape *shape;
    roost_options options;
    roost_map *map;
};

/* Replaces the map with an empty one, made with the options as they are now. */
void reopen(struct subject *subject);
void close_map(struct subject *subject);

roost_status put(const struct subject *subject, size_t number, unsigned version);
roost_status insert(const struct subject *subject, size_t number, unsigned version);
roost_status erase(const struct subject *subject, size_t number);
bool contains(const struct subject *subject, size_t number);
bool holds(const struct subject *subject, size_t number, unsigned version);

/* Whether these bytes are that version of the key's value. */
bool is_value(const struct subject *subject, size_t number, unsigned version, const void *bytes,
              size_t size);

/* These are for version 0 of the keys in [from, to), and require that each call succeeds. */
void fill(const struct subject *subject, size_t from, size_t to);
void drain(const struct subject *subject, size_t from, size_t to);
bool holds_range(const struct subject *subject, size_t from, size_t to);

roost_stats stats_of(const struct subject *subject);

/* roost_memory() after a flush. */
size_t settled_memory(const struct subject *subject);

/* A roost_visit_fn that counts in the size_t at `context`, and returns true. */
bool count_entry(const void *key, size_t key_size, const void *value, size_t value_size,
                 void *context);

/* The same, but it returns false. */
bool keep_entry(const void *key, size_t key_size, const void *value, size_t value_size,
                void *context);

/* A `hash` that gives every key the same hash. */
uint64_t same_hash(const void *key, size_t size, uint64_t seed, void *context);

/* A `release` that counts in the atomic_size_t at `context`. */
void count_release(const void *value, size_t size, void *context);

/* A roost_compute_fn that stores the struct blob at `context`. */
void set_entry(roost_entry *entry, void *context);

/* A roost_compute_fn that asks for a writable copy of the value, and leaves that as it is. */
void edit_nothing(roost_entry *entry, void *context);

/* Stores a value under a key whose value is `old`, or which is absent if that is NULL. Of the calls
 * that can do so, `turn` picks one. Returns ROOST_OK or an error. */
roost_status store_somehow(const struct subject *subject, size_t turn, size_t number,
                           const struct blob *old, struct blob value);

/* Removes a key whose value is `old`, by the call that `turn` picks. */
roost_status remove_somehow(const struct subject *subject, size_t turn, size_t number,
                            const struct blob *old);

#endif
