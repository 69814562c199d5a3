/* Memory stays flat under churn, is freed when the map idles, and goes back to the OS. */
#include "support/crew.h"
#include "support/process.h"
#include "support/suite.h"

#include <stdio.h>

enum { LIVE = 1000, FLAT_BYTES = 16 << 20 };

static void assert_flat(const struct subject *subject, size_t resident_before)
{
    assert_in_range(roost_memory(subject->map), 0, FLAT_BYTES);
    if (!SANITIZED) {
        assert_in_range(process_bytes("VmRSS"), 0, resident_before + FLAT_BYTES);
    }
}

static void replace_values(const struct subject *subject, size_t replacements, size_t value_size)
{
    static const char value[2000];
    size_t resident = process_bytes("VmRSS");
    for (size_t i = 0; i < replacements; i++) {
        uint64_t key = i % LIVE;
        require(roost_put(subject->map, &key, sizeof key, value, value_size) == ROOST_OK);
        if (i % (replacements / 200) == 0) {
            assert_flat(subject, resident);
        }
    }
}

static void ten_million_replacements_keep_memory_flat(struct subject *subject)
{
    replace_values(subject, 10000000, 32);
}

static void replacing_large_values_keeps_memory_flat(struct subject *subject)
{
    replace_values(subject, SANITIZED ? 20000 : 100000, 2000);
}

static void replacing_keys_keeps_the_table_small(struct subject *subject)
{
    size_t resident = process_bytes("VmRSS");
    fill(subject, 0, LIVE);
    size_t slots = stats_of(subject).slots;
    for (size_t oldest = 0; oldest < (SANITIZED ? 5 : 50) * LIVE; oldest++) {
        fill(subject, oldest + LIVE, oldest + LIVE + 1);
        drain(subject, oldest, oldest + 1);
    }
    assert_flat(subject, resident);
    /* Cuckoo with one slot a bucket may double twice by mere chance, but not a third time. */
    assert_in_range(stats_of(subject).slots, LIVE, 5 * slots);
}

static void an_idle_map_frees_its_last_retired_record(struct subject *subject)
{
    fill(subject, 0, 10);
    size_t settled = settled_memory(subject);
    assert_int_equal(put(subject, 0, 1), ROOST_OK);
    await(roost_memory(subject->map) == settled);
}

/* What it holds up are old segments, and the later values of the key that it reads. */
static void a_stalled_visit_delays_freeing_but_blocks_no_call(struct subject *subject)
{
    enum { KEYS = 30000 / SLOWDOWN, BIG_VALUES = 12 };
    static const char big[FLAT_BYTES / 8];
    struct stall stall;
    struct blob key = key_of(subject->shape, 7);
    fill(subject, 0, 10);
    stall_in_visit(&stall, subject, 7);
    fill(subject, 10, KEYS);
    require(holds_range(subject, 0, KEYS));
    for (int i = 0; i < BIG_VALUES; i++) {
        require(roost_put(subject->map, BYTES(key), big, sizeof big) == ROOST_OK);
    }
    drain(subject, 0, KEYS / 2);
    require(roost_reserve(subject->map, 2 * KEYS) == ROOST_OK);
    require(roost_clear(subject->map) == ROOST_OK);
    require(roost_shrink(subject->map) == ROOST_OK);
    require(stats_of(subject).retired_bytes > BIG_VALUES * sizeof big);
    end_stall(&stall);
    await(roost_memory(subject->map) < sizeof big);
}

static void a_stalled_visit_does_not_block_a_write_at_the_cap(struct subject *subject)
{
    struct stall stall;
    roost_status status = ROOST_OK;
    subject->options.max_memory = 1 << 16;
    reopen(subject);
    fill(subject, 0, 10);
    stall_in_visit(&stall, subject, 7);
    for (unsigned version = 0; status == ROOST_OK; version++) {
        status = put(subject, 7, version);
    }
    end_stall(&stall);
    assert_int_equal(status, ROOST_ERR_LIMIT);
    settled_memory(subject);
    assert_int_equal(put(subject, 7, 0), ROOST_OK);
}

static void a_stalled_visit_does_not_block_destroying_another_map(struct subject *subject)
{
    struct stall stall;
    struct subject other = {subject->shape, subject->options, NULL};
    fill(subject, 0, 10);
    stall_in_visit(&stall, subject, 7);
    reopen(&other);
    fill(&other, 0, 1000);
    drain(&other, 0, 500);
    close_map(&other);
    end_stall(&stall);
}

static size_t count_mappings(void)
{
    FILE *mappings = fopen("/proc/self/maps", "re");
    require(mappings != NULL);
    size_t lines = 0;
    for (int byte = 0; (byte = fgetc(mappings)) != EOF;) {
        lines += byte == '\n';
    }
    fclose(mappings);
    return lines;
}

/* A process may have only so many. The capacities give a tiny map, a segment and a huge page. */
static void maps_do_not_take_a_mapping_each(struct subject *subject)
{
    enum { MAPS = 40 };
    static const size_t capacities[] = {0, 5000, 80000};
    struct subject maps[MAPS];
    for (size_t kind = 0; kind < COUNT_OF(capacities); kind++) {
        size_t before = count_mappings();
        subject->options.capacity = capacities[kind];
        for (size_t i = 0; i < MAPS; i++) {
            maps[i] = (struct subject){subject->shape, subject->options, NULL};
            reopen(&maps[i]);
            fill(&maps[i], 0, 3);
        }
        assert_in_range(count_mappings(), 1, before + MAPS / 4);
        for (size_t i = 0; i < MAPS; i++) {
            close_map(&maps[i]);
        }
    }
}

static void insert_words(roost_map *map, uint64_t count)
{
    enum { BATCH = 1000 };
    uint64_t keys[BATCH];
    roost_status results[BATCH];
    for (uint64_t first = 0; first < count; first += BATCH) {
        for (size_t i = 0; i < BATCH; i++) {
            keys[i] = first + i;
        }
        require(roost_insert_many_u64(map, keys, keys, BATCH, results) == ROOST_OK);
    }
}

static void erasing_99_percent_gives_90_percent_back_to_the_os(struct subject *subject)
{
    enum { ENTRIES = 4000000 };
    size_t before = process_bytes("VmRSS");
    insert_words(subject->map, ENTRIES);
    settled_memory(subject);
    size_t taken = process_bytes("VmRSS") - before;
    assert_true(taken > (size_t)ENTRIES * 16);
    for (uint64_t key = 0; key < ENTRIES; key++) {
        require(key % 100 == 0 || roost_erase_u64(subject->map, key) == ROOST_OK);
    }
    await(stats_of(subject).retired_bytes == 0);
    assert_in_range(process_bytes("VmRSS"), 0, before + taken / 10);
    assert_int_equal(roost_size(subject->map), ENTRIES / 100);
}

int main(int argc, char **argv)
{
    const struct test tests[] = {
        TEST(erasing_99_percent_gives_90_percent_back_to_the_os, FULL_SIZE ? ENGINES : LEFT_OUT,
             WORDS),
        TEST(ten_million_replacements_keep_memory_flat, FULL_SIZE ? 1 : LEFT_OUT, ANY_LENGTH),
        TEST(replacing_large_values_keeps_memory_flat, ENGINES, ANY_LENGTH),
        TEST(replacing_keys_keeps_the_table_small, VARIANTS, WORDS),
        TEST(maps_do_not_take_a_mapping_each, !SANITIZED, WORDS | LARGE),
        TEST(an_idle_map_frees_its_last_retired_record, ENGINES, LARGE),
        TEST(a_stalled_visit_delays_freeing_but_blocks_no_call, ENGINES, ANY_LENGTH),
        TEST(a_stalled_visit_does_not_block_a_write_at_the_cap, 1, LARGE),
        TEST(a_stalled_visit_does_not_block_destroying_another_map, ENGINES, ANY_LENGTH),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
