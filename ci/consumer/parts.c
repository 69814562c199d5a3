/* A user's program that takes text keys through a snapshot, a perfect map and a Bloom filter. */
#include <err.h>
#include <roost/bloom.h>
#include <roost/perfect.h>
#include <roost/snapshot.h>
#include <stdio.h>
#include <stdlib.h>

enum { KEYS = 20000, KEY_BYTES = 48 };

static void expect(bool condition, const char *what)
{
    if (!condition) {
        errx(EXIT_FAILURE, "wrong: %s", what);
    }
}

/* Keys have from 1 to 40 bytes. */
static size_t make_key(char key[KEY_BYTES], int number)
{
    return (size_t)snprintf(key, KEY_BYTES, "%0*d", number % 41, number);
}

int main(void)
{
    roost_map *map = NULL;
    roost_bloom *bloom = NULL;
    expect(roost_create(NULL, &map) == ROOST_OK, "create");
    expect(roost_bloom_create(KEYS, 0.01, 0, &bloom) == ROOST_OK, "create a filter");
    char key[KEY_BYTES];
    for (int number = 0; number < KEYS; number++) {
        size_t size = make_key(key, number);
        expect(roost_insert(map, key, size, &number, sizeof number) == ROOST_OK, "insert");
        expect(roost_bloom_add(bloom, key, size) >= ROOST_OK, "add to the filter");
    }
    expect(roost_save(map, "parts.roost") == ROOST_OK, "save");
    expect(roost_clear(map) == ROOST_OK && roost_size(map) == 0, "clear");
    expect(roost_load(map, "parts.roost") == ROOST_OK && roost_size(map) == KEYS, "load");
    expect(roost_save(map, "parts.roost") == ROOST_OK && remove("parts.roost") == 0, "replace");

    roost_perfect *perfect = NULL;
    expect(roost_perfect_create(map, &perfect) == ROOST_OK, "create a perfect map");
    for (int number = 0; number < KEYS; number++) {
        size_t size = make_key(key, number);
        const int *value = roost_perfect_find(perfect, key, size, NULL);
        expect(value != NULL && *value == number, "find in the perfect map");
        expect(roost_bloom_contains(bloom, key, size), "find in the filter");
        expect(roost_erase(map, key, size) == ROOST_OK, "erase");
    }
    roost_perfect_destroy(perfect);
    roost_bloom_destroy(bloom);
    roost_destroy(map);
    puts("ok");
    return 0;
}
