/* Runs the fuzz target on seeded, damaged dialogues, in builds that have no libFuzzer too. */
#include "rig.h"

#include <stdlib.h>
#include <string.h>

enum { DIALOGUES = 600, REQUESTS = 30, LONGEST_REQUEST = 64 };

static const char *const SAMPLES[] = {
    "set a 1 0 2\r\n10\r\n",
    "set b 4294967295 100 0 noreply\r\n\r\n",
    "set a 0 -1 1\r\nx\r\n",
    "add b 0 0 20\r\n18446744073709551615\r\n",
    "replace a 0 1700000001 4\r\n\r\n\r\n\r\n",
    "append a 0 0 1\r\n7\r\n",
    "prepend b 0 0 1 noreply\r\n1\r\n",
    "cas a 0 0 1 114085068800000001\r\nc\r\n",
    "get a b c\r\n",
    "gets  b a \n",
    "gat 100 a b\r\n",
    "gats -1 b\r\n",
    "ms a 2 T0\r\nhi\r\n",
    "delete a 0 noreply\r\n",
    "incr a 18446744073709551615\r\n",
    "decr b 3\r\n",
    "touch a 2592001\r\n",
    "flush_all 10\r\n",
    "verbosity 1\r\n",
    "version\r\n",
};

static size_t below(unsigned short seed[3], size_t bound)
{
    return (size_t)nrand48(seed) % bound;
}

static size_t add_request(unsigned short seed[3], uint8_t *to)
{
    static const char TELLING[] = "\r\n\0 -09\xff";
    const char *sample = SAMPLES[below(seed, sizeof SAMPLES / sizeof *SAMPLES)];
    size_t size = (size_t)(stpcpy((char *)to, sample) - (char *)to);
    /* Most stay whole, as some kinds of damage end the dialogue. */
    switch (below(seed, 24)) {
    case 0:
        return below(seed, size);
    case 1:
        to[below(seed, size)] = (uint8_t)below(seed, 256);
        return size;
    case 2:
        to[below(seed, size)] = (uint8_t)TELLING[below(seed, sizeof TELLING - 1)];
        return size;
    default:
        return size;
    }
}

int main(void)
{
    unsigned short seed[3] = {1, 2, 3};
    for (int dialogue = 0; dialogue < DIALOGUES; dialogue++) {
        uint8_t bytes[REQUESTS * LONGEST_REQUEST];
        size_t size = 0;
        for (int request = 0; request < REQUESTS; request++) {
            size += add_request(seed, bytes + size);
        }
        LLVMFuzzerTestOneInput(bytes, size);
    }
    return 0;
}
