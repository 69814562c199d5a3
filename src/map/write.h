/* The general write of one key: lock its place, let the caller decide, and store the result. */
#ifndef ROOST_MAP_WRITE_H
#define ROOST_MAP_WRITE_H

#include "map/entry.h"

/* Runs with the key locked. After an error, its changes to the entry are dropped. */
typedef roost_status decide_fn(roost_entry *entry, void *context);

enum write_kind {
    WRITE_PRESENT, /* never stores an absent key */
    WRITE_ANY,
    WRITE_ONCE, /* as WRITE_ANY, but `decide` must not run again after memory is freed */
};

/* Returns what `decide` did, or the error of a roost_entry_set() in it. */
roost_status roost_write(roost_map *map, const struct probe *probe, enum write_kind kind,
                         decide_fn *decide, void *context);

/* roost_insert() for a key and value that have been checked. */
roost_status roost_write_insert(roost_map *map, const struct probe *probe, roost_bytes value);

/* Two writes that need no entry. The first stores a word, or a record that is ready. */
roost_status roost_write_insert_payload(roost_map *map, const struct probe *probe,
                                        uint64_t payload);
roost_status roost_write_erase(roost_map *map, const struct probe *probe);

/* What follows the erase of an entry, with no lock held. */
void roost_write_account_for_erase(roost_map *map, uint64_t payload);

#endif
