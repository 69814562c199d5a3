#include "scenarios/scenarios.h"

#include "perform.h"

const struct scenario scenarios[SCENARIOS] = {
    {"linearizability", run_linearizability, "every key's history has a legal order", ANY_VALUES},
    {"hot-keys", run_hot_keys, "so has that of a few keys that are overwritten all the time",
     ANY_VALUES},
    {"overtaken", run_overtaken, "and that of a call that others overtake at any step", ANY_VALUES},
    {"stable-keys", run_stable_keys, "keys that stay never miss while others move", ANY_VALUES},
    {"whole-values", run_whole_values, "no lookup gives a torn value or another key's", ANY_VALUES},
    {"sample", run_sample, "a sample finds whole entries, also in a map that is nearly empty",
     ANY_VALUES},
    {"store-order", run_store_order, "of two threads that write, then get, one sees the other",
     ANY_VALUES},
    {"owned-keys", run_owned_keys, "no write is lost and no erased key returns", ANY_VALUES},
    {"full-table", run_full_table, "nor in a table that cannot grow, where inserts displace",
     ANY_VALUES},
    {"erase-if", run_erase_if, "erase_if removes what matches, and nothing else", ANY_VALUES},
    {"clear", run_clear, "clear removes what was there, and nothing returns", ANY_VALUES},
    {"reserve", run_reserve, "reserved room stays, beside a clear or erases", ANY_VALUES},
    {"memory-cap", run_memory_cap, "max_memory holds, and a refused write changes nothing",
     ANY_VALUES},
    {"failing-heap", run_failing_heap, "a failed allocation changes nothing", ANY_VALUES},
    {"churn", run_churn, "churn on few keys leaves no duplicate", ANY_VALUES},
    {"one-winner", run_one_winner, "racing inserts and erases have one winner", ANY_VALUES},
    {"fill-drain", run_fill_drain, "the size is exact after each parallel fill and drain",
     ANY_VALUES},
    {"counters", run_counters, "add, compute and compare_swap sum exactly", SERIAL_VALUES},
    {"for-each", run_for_each, "an iteration beside writers yields stable keys once", ANY_VALUES},
    {"split-scan", run_split_scan, "so does a scan that threads share", ANY_VALUES},
    {"release", run_release, "each value is released once, and never during a visit",
     SERIAL_VALUES},
    {"idle", run_idle, "a map that falls idle at any moment releases all, with no flush",
     SERIAL_VALUES},
    {"thread-exit", run_thread_exit, "threads that exit leave nothing unreleased", SERIAL_VALUES},
    {"slow-neighbours", run_slow_neighbours,
     "another map's slow callbacks stop no write or release", SERIAL_VALUES},
    {"fork", run_fork, "a child can use a map, whatever other threads were doing", ANY_VALUES},
    {"held-writer", run_held_writer, "lookups finish while a writer is held at any step",
     ANY_VALUES},
    {"held-reader", run_held_reader, "a lookup is right whatever happens between its steps",
     ANY_VALUES},
};

void insert_first_keys(struct round *round, uint32_t count)
{
    for (uint32_t key = 0; key < count; key++) {
        expect(round->director, CALL_INSERT, key, ABSENT);
    }
}
