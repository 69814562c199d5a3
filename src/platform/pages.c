#include "platform/pages.h"

#include "platform/compiler.h"
#include "platform/mapping.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

/* A mapping of two huge pages' size holds a whole one, wherever it starts. */
enum { LARGE_BYTES = 4 << 20 };

void *roost_pages_allocate(size_t bytes)
{
    void *block = NULL;
    if (bytes < LARGE_BYTES) {
        return posix_memalign(&block, LINE_PAIR, bytes) == 0 ? memset(block, 0, bytes) : NULL;
    }
    block = roost_map_pages(bytes);
    if (block != NULL) {
        madvise(block, bytes, MADV_HUGEPAGE);
    }
    return block;
}

void roost_pages_free(void *block, size_t bytes)
{
    if (bytes < LARGE_BYTES) {
        free(block);
    } else if (block != NULL) {
        roost_unmap_pages(block, bytes);
    }
}
