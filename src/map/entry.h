/* One key's state during a write: what is stored, and what is to be. */
#ifndef ROOST_MAP_ENTRY_H
#define ROOST_MAP_ENTRY_H

#include "map/find.h"

struct roost_entry {
    roost_map *map;
    const struct probe *probe;
    struct item stored; /* if was_present */
    struct value value; /* if is_present */
    /* Holds the new value. NULL if there is none, or if it is a word that is stored in place. */
    struct record *fresh;
    size_t wanted_bytes; /* what an allocation that failed asked for */
    roost_status room;   /* whether an absent key can be stored */
    roost_status error;
    bool was_present;
    bool is_present;
    bool is_changed;
};

/* A record that is not stored yet, or NULL with the error in *status. */
struct record *roost_record_make(roost_map *map, roost_bytes key, roost_bytes value,
                                 roost_status *status);

/* Gives a stored entry a new record with the same contents. */
roost_status roost_entry_renew(roost_entry *entry);

/* Frees a new value that will not be stored. */
void roost_entry_abandon(roost_entry *entry);

#endif
