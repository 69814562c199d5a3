#include "listing.h"

#include "points.h"

#include <stdlib.h>

void listing_add(struct listing *listing, struct listed entry)
{
    if (listing->count == listing->room) {
        listing->room = 2 * listing->room + 64;
        struct listed *larger = reallocarray(listing->entries, listing->room, sizeof entry);
        require_resource(larger != NULL, "memory");
        listing->entries = larger;
    }
    listing->entries[listing->count++] = entry;
}

bool listing_visit(const void *key, size_t key_size, const void *value, size_t value_size,
                   void *context)
{
    struct listing *listing = context;
    roost_stress_point("callback.iterate");
    listing_add(listing, (struct listed){key_decode(listing->codec, key, key_size),
                                         value_decode(value, value_size)});
    return true;
}

static int compare_keys(const void *a, const void *b)
{
    uint32_t first = ((const struct listed *)a)->key;
    uint32_t second = ((const struct listed *)b)->key;
    return (first > second) - (first < second);
}

void listing_finish(struct listing *listing)
{
    if (listing->count > 1) {
        qsort(listing->entries, listing->count, sizeof *listing->entries, compare_keys);
    }
    for (size_t index = 1; index < listing->count; index++) {
        uint32_t key = listing->entries[index].key;
        REQUIRE(key != listing->entries[index - 1].key, "an iteration yielded key %u twice", key);
    }
}

struct listing listing_of_map(const struct round *round)
{
    struct listing listing = {.codec = &round->codec};
    roost_status status = roost_for_each(round->map, listing_visit, &listing);
    REQUIRE(status == ROOST_OK, "roost_for_each: %s", roost_strerror(status));
    listing_finish(&listing);
    return listing;
}

void listing_free(struct listing *listing)
{
    free(listing->entries);
    *listing = (struct listing){.codec = listing->codec};
}
