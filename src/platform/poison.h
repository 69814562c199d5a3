/* Tells AddressSanitizer which of Roost's own memory is free, as malloc would. */
#ifndef ROOST_PLATFORM_POISON_H
#define ROOST_PLATFORM_POISON_H

#include <stddef.h>

#ifdef ROOST_ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, bytes) ((void)(start), (void)(bytes))
#define ASAN_UNPOISON_MEMORY_REGION(start, bytes) ((void)(start), (void)(bytes))
#endif

static inline void poison(const void *start, size_t bytes)
{
    ASAN_POISON_MEMORY_REGION(start, bytes);
}

static inline void unpoison(const void *start, size_t bytes)
{
    ASAN_UNPOISON_MEMORY_REGION(start, bytes);
}

#endif
