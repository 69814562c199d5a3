/* Makes room in a full store, by removing the worst of a few items that are picked at random. */
#ifndef CACHE_EVICTION_H
#define CACHE_EVICTION_H

#include "store.h"

/* Removes about `bytes` of items, but not that of the key `spared`. False if it found none. */
bool evict(struct store *store, size_t bytes, struct text spared, int64_t now);

#endif
