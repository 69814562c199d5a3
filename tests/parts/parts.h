/* What the tests of the parts have in common. */
#ifndef TESTS_PARTS_H
#define TESTS_PARTS_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <roost/hash.h>

#include "support/message.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

typedef uint64_t hash_fn(const void *key, size_t size, uint64_t seed, void *context);

static hash_fn *const hash_functions[] = {
    roost_hash_default,       roost_hash_fnv1a,      roost_hash_murmur3,
    roost_hash_horner,        roost_hash_division,   roost_hash_fibonacci,
    roost_hash_carter_wegman, roost_hash_polynomial, roost_hash_vector,
};

/* For a long test on one thread, in which gcc's ThreadSanitizer would only take time. */
static inline void skip_under_thread_sanitizer(void)
{
#ifdef __SANITIZE_THREAD__
    skip();
#endif
}

/* The next word of a repeatable sequence. */
static inline uint64_t next_word(uint64_t *counter)
{
    ++*counter;
    return roost_hash_murmur3(counter, sizeof *counter, 0, NULL);
}

static inline void fill_bytes(unsigned char *bytes, size_t size, uint64_t *counter)
{
    for (size_t index = 0; index < size; index++) {
        bytes[index] = (unsigned char)next_word(counter);
    }
}

#endif
