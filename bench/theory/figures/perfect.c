/* The size of a perfect map, and the work of building it. */
#include "figures.h"
#include "word_map.h"

#include <math.h>
#include <roost/perfect.h>

static roost_perfect_stats build(size_t entries, uint64_t seed)
{
    roost_map *map = word_map_create(seed);
    roost_perfect *perfect = NULL;
    roost_perfect_stats stats;
    word_map_fill(map, entries);
    require(roost_perfect_create(map, &perfect) == ROOST_OK, "make a perfect map");
    roost_perfect_statistics(perfect, &stats);
    roost_perfect_destroy(perfect);
    roost_destroy(map);
    return stats;
}

void check_perfect_hashing(const struct effort *effort)
{
    /* Only a small map ever comes near the bound. */
    enum { FEW_KEYS = 6, SEEDS_A_TRIAL = 250, FRACTION = 16 };
    report_section("Perfect hashing", "Fredman, Komlos and Szemeredi, 1984");
    roost_perfect_stats large = build(effort->slots, 1);
    roost_perfect_stats smaller = build(effort->slots / FRACTION, 1);
    report_near((double)large.slots / (double)large.entries, 2, TOLERANCE, "slots for each key");
    double most = 0;
    for (uint64_t seed = 1; seed <= SEEDS_A_TRIAL * effort->trials; seed++) {
        most = fmax(most, (double)build(FEW_KEYS, seed).slots / FEW_KEYS);
    }
    report_at_most(most, 4, "slots for each key, the most in maps of %d", FEW_KEYS);
    report_at_most((double)large.most_compared, 1, "keys compared after the two probes");
    report_near((double)large.draws / (double)large.entries,
                (double)smaller.draws / (double)smaller.entries, TOLERANCE,
                "functions drawn for each key (as with 1/%d of the keys)", FRACTION);
}
