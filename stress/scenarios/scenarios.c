#include "scenarios/scenarios.h"

#include "build.h"
#include "perform.h"

const struct scenario scenarios[SCENARIOS] = {
    {"linearizability", run_linearizability, "every key's history has a legal order", ANY_SHAPE, 0},
    {"hot-keys", run_hot_keys, "so has that of a few keys that are overwritten all the time",
     ANY_SHAPE, 0},
    {"overtaken", run_overtaken, "and that of a call that others overtake at any step", ANY_SHAPE,
     2},
    {"stable-keys", run_stable_keys, "keys that stay never miss while others move", ANY_SHAPE, 0},
    {"whole-values", run_whole_values, "no lookup gives a torn value or another key's", ANY_SHAPE,
     0},
    {"sample", run_sample, "a sample finds whole entries, also in a map that is nearly empty",
     ANY_SHAPE, 0},
    {"store-order", run_store_order, "of two threads that write, then get, one sees the other",
     ANY_SHAPE, 0},
    {"hand-over", run_hand_over, "whoever sees a write sees all that came before it", ANY_SHAPE, 0},
    {"owned-keys", run_owned_keys, "no write is lost and no erased key returns", ANY_SHAPE, 0},
    {"full-table", run_full_table, "nor in a table that cannot grow, where inserts displace",
     ANY_SHAPE, 2},
    {"erase-if", run_erase_if, "erase_if removes what matches, and nothing else", ANY_SHAPE, 0},
    {"clear", run_clear, "clear removes what was there, and nothing returns", ANY_SHAPE, 0},
    {"reserve", run_reserve, "reserved room stays, beside a clear or erases", ANY_SHAPE, 0},
    {"compaction", run_compaction, "no entry is lost while segments move out of huge pages",
     TWO_WORD_SLOTS, 0},
    {"memory-cap", run_memory_cap, "max_memory holds, and a refused write changes nothing",
     ANY_SHAPE, 0},
    {"failing-heap", run_failing_heap, "a failed allocation changes nothing", ANY_SHAPE, 0},
    {"churn", run_churn, "churn on few keys leaves no duplicate", ANY_SHAPE, 0},
    {"one-winner", run_one_winner, "racing inserts and erases have one winner", ANY_SHAPE, 0},
    {"fill-drain", run_fill_drain, "the size is exact after each parallel fill and drain",
     ANY_SHAPE, 0},
    {"counters", run_counters, "add, compute and compare_swap sum exactly", SERIAL_VALUES, 0},
    {"for-each", run_for_each, "an iteration beside writers yields stable keys once", ANY_SHAPE, 0},
    {"split-scan", run_split_scan, "so does a scan that threads share", ANY_SHAPE, 0},
    {"release", run_release, "each value is released once, and never during a visit", SERIAL_VALUES,
     2},
    {"idle", run_idle, "a map that falls idle at any moment releases all, with no flush",
     SERIAL_VALUES, 0},
    {"thread-exit", run_thread_exit, "threads that exit leave nothing unreleased", SERIAL_VALUES,
     0},
    {"slow-neighbours", run_slow_neighbours,
     "another map's slow callbacks stop no write or release", SERIAL_VALUES, 0},
    {"fork", run_fork, "a child can use a map, whatever other threads were doing", ANY_SHAPE, 0},
    {"slow-compute", run_slow_compute, "a freeze behind a callback lets the other writers by",
     LIBRARY_STEPS, 0},
    {"held-writer", run_held_writer, "lookups finish while a writer is held at any step", ANY_SHAPE,
     2},
    {"held-resize", run_held_resize, "writes and samples agree while a resize is held at any step",
     LIBRARY_STEPS, 0},
    {"held-reader", run_held_reader, "a lookup is right whatever happens between its steps",
     ANY_SHAPE, 2},
};

bool scenario_suits(const struct scenario *scenario, const struct map_shape *shape)
{
    if (scenario->needs == LIBRARY_STEPS) {
        return build_has_steps;
    }
    if (scenario->needs == TWO_WORD_SLOTS) {
        return shape->key_size == 8 ? shape_has_counters(shape)
                                    : shape->key_size == 0 && shape->keys_only;
    }
    return scenario->needs == ANY_SHAPE || shape_has_varying_values(shape) ||
           shape->value_size > SERIAL_BYTES;
}

void insert_first_keys(struct round *round, uint32_t count)
{
    for (uint32_t key = 0; key < count; key++) {
        expect(round->director, CALL_INSERT, key, ABSENT);
    }
}
