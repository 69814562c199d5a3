/* Pages that come straight from the OS, and go straight back. */
#ifndef ROOST_PLATFORM_MAPPING_H
#define ROOST_PLATFORM_MAPPING_H

#include <stddef.h>

/* Zeroed pages, or NULL. */
void *roost_map_pages(size_t bytes);

/* The memory goes back even if the addresses cannot, because the process has too many mappings. */
void roost_unmap_pages(void *pages, size_t bytes);

/* Gives back the whole pages inside a block of malloc's that is about to be freed. */
void roost_discard_pages(void *block, size_t bytes);

#endif
