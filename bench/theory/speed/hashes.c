/* What each hash function costs, and what keys that collide under Horner's rule do to a map. */
#include "report.h"
#include "speed.h"

#include <roost/hash.h>
#include <stdio.h>

enum { PAIRS = 13, KEY_BYTES = 2 * PAIRS, FLOOD_KEYS = 1 << PAIRS, LONG_KEY = 1024 };

typedef uint64_t hash_fn(const void *key, size_t size, uint64_t seed, void *context);

static const struct function {
    const char *name;
    hash_fn *hash;
} functions[] = {
    {"default", roost_hash_default},
    {"fnv1a", roost_hash_fnv1a},
    {"murmur3", roost_hash_murmur3},
    {"horner", roost_hash_horner},
    {"division", roost_hash_division},
    {"fibonacci", roost_hash_fibonacci},
    {"carter_wegman", roost_hash_carter_wegman},
    {"polynomial", roost_hash_polynomial},
    {"vector", roost_hash_vector},
};

enum { WORD, TEXT, KILOBYTE, ORDINARY, COLLIDING, MEASUREMENTS };

static void time_calls(hash_fn *hash, const roost_bytes *keys, size_t stride, size_t count,
                       struct timing *timing)
{
    timing_start(timing);
    for (size_t index = 0; index < count; index++) {
        hash(keys[index * stride].data, keys[index * stride].size, index, NULL);
    }
    timing_stop(timing, count);
}

/* Inserts every string of "Aa" and the other pair. With "BB", all have one Horner hash. */
static void time_map(hash_fn *hash, const char *other_pair, struct timing *timing)
{
    roost_map *map = NULL;
    require(roost_create(&(roost_options){.hash = hash}, &map) == ROOST_OK, "make a map");
    timing_start(timing);
    for (unsigned number = 0; number < FLOOD_KEYS; number++) {
        char key[KEY_BYTES];
        for (size_t pair = 0; pair < PAIRS; pair++) {
            const char *letters = number >> pair & 1 ? other_pair : "Aa";
            key[2 * pair] = letters[0];
            key[2 * pair + 1] = letters[1];
        }
        require(roost_insert(map, key, sizeof key, NULL, 0) == ROOST_OK, "insert a key");
    }
    timing_stop(timing, FLOOD_KEYS);
    roost_destroy(map);
}

void compare_hashes(void)
{
    enum { CALLS = 1 << 18 };
    static const unsigned char bytes[LONG_KEY] = {1};
    struct timing timings[COUNT(functions)][MEASUREMENTS] = {0};
    for (unsigned round = 0; round < ROUNDS; round++) {
        for (size_t index = 0; index < COUNT(functions); index++) {
            hash_fn *hash = functions[index].hash;
            struct timing *own = timings[index];
            time_calls(hash, &(roost_bytes){bytes, sizeof(uint64_t)}, 0, CALLS, &own[WORD]);
            time_calls(hash, word_list()->present, 1, CALLS, &own[TEXT]);
            time_calls(hash, &(roost_bytes){bytes, LONG_KEY}, 0, CALLS / 64, &own[KILOBYTE]);
            time_map(hash, "Bb", &own[ORDINARY]);
            time_map(hash, "BB", &own[COLLIDING]);
        }
    }
    printf("\nHash functions: nanoseconds for a call, and for one of %d inserts into a map\n\n"
           "| roost_hash_ | 8 bytes | a word | 1 KiB | ordinary keys | keys built for Horner |\n"
           "|---|---|---|---|---|---|\n",
           FLOOD_KEYS);
    for (size_t index = 0; index < COUNT(functions); index++) {
        printf("| %s |", functions[index].name);
        for (size_t measurement = 0; measurement < MEASUREMENTS; measurement++) {
            printf(" %.0f |", timing_median(&timings[index][measurement]));
        }
        printf("\n");
    }
}
