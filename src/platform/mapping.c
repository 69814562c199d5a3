#include "platform/mapping.h"

#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

void *roost_map_pages(size_t bytes)
{
    void *pages = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return pages != MAP_FAILED ? pages : NULL;
}

void roost_unmap_pages(void *pages, size_t bytes)
{
    /* A hole in a mapping makes two of it, which vm.max_map_count may forbid. */
    if (munmap(pages, bytes) != 0) {
        madvise(pages, bytes, MADV_DONTNEED);
    }
}

void roost_discard_pages(void *block, size_t bytes)
{
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    size_t before = -(uintptr_t)block % page;
    if (bytes >= before + page) {
        madvise((char *)block + before, (bytes - before) / page * page, MADV_DONTNEED);
    }
}
