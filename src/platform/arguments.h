/* The checks of a caller's keys, values and buffers. Each refusal leaves a message. */
#ifndef ROOST_PLATFORM_ARGUMENTS_H
#define ROOST_PLATFORM_ARGUMENTS_H

#include "platform/compiler.h"
#include "platform/error.h"

/* `what` is "key" or "value". A `fixed_size` of 0 allows any size up to the limit. */
static ALWAYS_INLINE roost_status check_bytes(const char *what, const void *bytes, size_t size,
                                              size_t fixed_size, size_t limit)
{
    if (UNLIKELY(fixed_size != 0 && size != fixed_size)) {
        return BAD_ARGUMENT("%s has %zu bytes; this map's have %zu", what, size, fixed_size);
    }
    if (UNLIKELY(bytes == NULL && size > 0)) {
        return BAD_ARGUMENT("%s is NULL, but its size is %zu", what, size);
    }
    return UNLIKELY(size > limit) ? ROOST_ERR_LIMIT : ROOST_OK;
}

/* A buffer that a value is copied to, with its room in `*size`. */
static ALWAYS_INLINE roost_status check_buffer(const void *buffer, const size_t *size)
{
    if (UNLIKELY(size == NULL)) {
        return BAD_ARGUMENT("the pointer to the buffer's size is NULL");
    }
    if (UNLIKELY(buffer == NULL && *size > 0)) {
        return BAD_ARGUMENT("buffer is NULL, but its size is %zu", *size);
    }
    return ROOST_OK;
}

#endif
