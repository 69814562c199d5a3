/* A map at the edges of its resources: its cap, its stack, its reclaimer and its own end. */
#include "support/crew.h"
#include "support/process.h"
#include "support/suite.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { KIB = 1024, MIB = 1024 * KIB, SEGMENT_BYTES = 128 * KIB };

static size_t fill_to_the_cap(const struct subject *subject)
{
    size_t count = 0;
    while (put(subject, count, 0) == ROOST_OK) {
        count++;
    }
    return count;
}

static void a_capped_map_in_huge_pages_refills_after_a_shrink(struct subject *subject)
{
    subject->options.capacity = 60000;
    subject->options.max_memory = 4400 * KIB;
    reopen(subject);
    size_t first = fill_to_the_cap(subject);
    drain(subject, 0, first);
    assert_int_equal(roost_shrink(subject->map), ROOST_OK);
    assert_in_range(settled_memory(subject), 1, 4 * KIB);
    assert_in_range(fill_to_the_cap(subject), first / 2, SIZE_MAX);
}

/* A map with tombstones keeps a segment's worth of its cap for purging them. */
static void room_that_was_granted_under_a_cap_can_be_used(struct subject *subject)
{
    for (size_t cap = 8 * KIB; cap < 80 * KIB; cap += 3 * KIB) {
        subject->options.max_memory = cap;
        reopen(subject);
        size_t entries = 4096;
        while (roost_reserve(subject->map, entries) != ROOST_OK) {
            entries /= 2;
        }
        assert_int_equal(put(subject, 0, 0), ROOST_OK);
    }
}

static void flush_gives_back_the_huge_pages_that_splits_leave_part_used(struct subject *subject)
{
    enum { ENTRIES = 600000, CHUNK_BYTES = 2 * MIB };
    fill(subject, 0, ENTRIES);
    drain(subject, 0, ENTRIES - ENTRIES / 6);
    size_t bytes = settled_memory(subject);
    assert_in_range(bytes, 1, stats_of(subject).segments * SEGMENT_BYTES + CHUNK_BYTES);
    assert_true(holds_range(subject, ENTRIES - ENTRIES / 6, ENTRIES));
}

static size_t segments_allocated;

static void *count_segments(size_t size, size_t alignment, void *context)
{
    (void)context;
    void *block = NULL;
    segments_allocated += size == SEGMENT_BYTES;
    return posix_memalign(&block, alignment, size) == 0 ? block : NULL;
}

static void free_block(void *block, size_t size, void *context)
{
    (void)size;
    (void)context;
    free(block);
}

/* At some of these caps the two new segments fit, and the directory that they need does not. */
static void a_refused_split_is_not_tried_again_and_again(struct subject *subject)
{
    fill(subject, 0, 10000);
    size_t before_the_split = settled_memory(subject) + 2 * SEGMENT_BYTES;
    subject->options.allocate = count_segments;
    subject->options.deallocate = free_block;
    for (size_t slack = 0; slack < 128; slack += 64) {
        subject->options.max_memory = before_the_split + slack;
        reopen(subject);
        size_t count = fill_to_the_cap(subject);
        segments_allocated = 0;
        assert_int_equal(put(subject, count, 0), ROOST_ERR_LIMIT);
        assert_in_range(segments_allocated, 0, 24);
    }
}

static void a_bad_hash_does_not_resize_on_every_call(struct subject *subject)
{
    enum { PAIRS = 400 };
    subject->options.hash = same_hash;
    for (size_t keys = 6; keys < 30; keys++) {
        reopen(subject);
        fill(subject, 0, keys);
        for (size_t pair = 0; pair < PAIRS; pair++) {
            fill(subject, keys, keys + 1);
            drain(subject, keys, keys + 1);
        }
        assert_in_range(stats_of(subject).resizes, 0, PAIRS / 2);
    }
}

static void shrink_frees_an_emptied_overflow(struct subject *subject)
{
    enum { KEYS = 1400, KEPT = 900 };
    subject->options.hash = same_hash;
    subject->options.grow_only = true;
    reopen(subject);
    fill(subject, 0, KEYS);
    assert_int_equal(roost_shrink(subject->map), ROOST_OK);
    size_t before = settled_memory(subject);
    drain(subject, KEPT, KEYS);
    assert_int_equal(roost_shrink(subject->map), ROOST_OK);
    assert_in_range(settled_memory(subject), 1, before - (KEYS - KEPT) * 16);
    assert_true(holds_range(subject, 0, KEPT));
}

static void use_every_path(const struct subject *subject)
{
    size_t visits = 0;
    fill(subject, 0, 20000);
    require(roost_for_each(subject->map, count_entry, &visits) == ROOST_OK);
    require(roost_clear(subject->map) == ROOST_OK);
}

static void calls_stay_within_their_stated_stack(struct subject *subject)
{
    assert_in_range(stack_taken_by(use_every_path, subject), 1, STATED_STACK_BYTES);
}

static atomic_bool is_slow;

static void release_slowly(const void *value, size_t size, void *context)
{
    (void)value;
    (void)size;
    (void)context;
    if (atomic_load(&is_slow)) {
        sleep_ms(1);
    }
}

static void a_slow_release_still_holds_writers_back(struct subject *subject)
{
    static const char value[16 * KIB];
    subject->options.release = release_slowly;
    reopen(subject);
    atomic_store(&is_slow, true);
    size_t most = 0;
    for (size_t turn = 0; turn < 900; turn++) {
        assert_int_equal(roost_put(subject->map, "key", 3, value, sizeof value), ROOST_OK);
        most = roost_memory(subject->map) > most ? roost_memory(subject->map) : most;
    }
    atomic_store(&is_slow, false);
    assert_in_range(most, 1, 8 * MIB);
}

static _Atomic(roost_map *) dying_map;
static size_t refusals;

static void look_up_and_free(void *block, size_t size, void *context)
{
    const roost_map *map = atomic_load(&dying_map);
    uint64_t key = 1;
    uint64_t value = 0;
    bool found = false;
    if (map != NULL) {
        require(roost_get_u64(map, key, &value) == ROOST_ERR_REENTRANT);
        require(roost_get_many_u64(map, &key, 1, &value, &found) == ROOST_ERR_REENTRANT);
        require(roost_memory(map) > 0);
        refusals++;
    }
    free_block(block, size, context);
}

static void lookups_from_deallocate_are_refused_during_destroy(struct subject *subject)
{
    subject->options.allocate = count_segments;
    subject->options.deallocate = look_up_and_free;
    subject->options.capacity = 100000;
    reopen(subject);
    refusals = 0;
    atomic_store(&dying_map, subject->map);
    close_map(subject);
    atomic_store(&dying_map, NULL);
    assert_in_range(refusals, 3, SIZE_MAX);
}

int main(int argc, char **argv)
{
    const size_t unsanitized = SANITIZED ? LEFT_OUT : 1;
    const struct test tests[] = {
        TEST(a_capped_map_in_huge_pages_refills_after_a_shrink, unsanitized, WORDS),
        TEST(room_that_was_granted_under_a_cap_can_be_used, VARIANTS, ANY_LENGTH),
        TEST(flush_gives_back_the_huge_pages_that_splits_leave_part_used, !FINDS_RACES, WORDS),
        TEST(a_refused_split_is_not_tried_again_and_again, 1, WORDS),
        TEST(a_bad_hash_does_not_resize_on_every_call, ENGINES, WORDS),
        TEST(shrink_frees_an_emptied_overflow, unsanitized, WORDS),
        /* A sanitizer has frames of its own. */
        TEST(calls_stay_within_their_stated_stack, ENGINES * unsanitized, MAIN_SHAPES),
        TEST(a_slow_release_still_holds_writers_back, 1, ANY_LENGTH),
        TEST(lookups_from_deallocate_are_refused_during_destroy, 1, WORDS),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
