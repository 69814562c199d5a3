/* roost_bytes_hash() for the hottest paths: short keys without a call. Slow to compile. */
#ifndef ROOST_HASH_BYTES_INLINE_H
#define ROOST_HASH_BYTES_INLINE_H

#include "hash/bytes.h"
#include "platform/compiler.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

/* XXH3 has code of its own for each class of lengths, and the compiler keeps those that can occur.
 */
static ALWAYS_INLINE uint64_t bytes_hash(const void *bytes, size_t size, uint64_t seed)
{
    enum { LONGEST_INLINE = 128 }; /* the end of its second class */
    return LIKELY(size <= LONGEST_INLINE) ? XXH3_64bits_withSeed(bytes, size, seed)
                                          : roost_bytes_hash(bytes, size, seed);
}

#endif
