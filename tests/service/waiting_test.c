/* What a slow callback or a busy key holds up, and what it does not. */
#include "support/crew.h"
#include "support/suite.h"

enum { KIB = 1024 };

static void walk(struct worker *worker)
{
    roost_map *map = worker->subject->map;
    size_t visits = 0;
    roost_stats stats;
    roost_status status = worker->index == 0   ? roost_for_each(map, count_entry, &visits)
                          : worker->index == 1 ? roost_erase_if(map, keep_entry, &visits, NULL)
                                               : roost_statistics(map, &stats);
    require(status == ROOST_OK);
}

struct single_writes {
    atomic_size_t next_number;
    atomic_size_t done;
};

static void write_one_key(struct worker *worker)
{
    struct single_writes *writes = worker->shared;
    require(put(worker->subject, writes->next_number++, 0) == ROOST_OK);
    writes->done++;
}

/* A few of the writers may share the blocked key's bucket, so each has a thread of its own. */
static void a_walk_that_meets_a_blocked_compute_holds_up_no_other_writer(struct subject *subject)
{
    enum { KEYS = 600, CREWS = 6, WRITERS = CREWS * THREADS };
    struct stall stall;
    struct crew walkers;
    struct crew writers[CREWS];
    struct single_writes writes = {.next_number = 1};
    fill(subject, 0, KEYS);
    stall_in_compute(&stall, subject, 0);
    start_crew(&walkers, 3, walk, subject, NULL);
    sleep_ms(10); /* the chance for the walks to reach the blocked key */
    for (size_t i = 0; i < CREWS; i++) {
        start_crew(&writers[i], THREADS, write_one_key, subject, &writes);
    }
    await(writes.done >= WRITERS * 3 / 4);
    end_stall(&stall);
    dismiss_crew(&walkers);
    for (size_t i = 0; i < CREWS; i++) {
        dismiss_crew(&writers[i]);
    }
    assert_true(holds(subject, 0, 1) && holds_range(subject, 1, KEYS));
}

struct slow_walk {
    roost_map *other;
    atomic_size_t releases;
    unsigned visits;
    bool saw_freeing;
};

/* Overwrites a large value of another map, and waits longer each time until some are freed. */
static bool overwrite_and_wait(const void *key, size_t key_size, const void *value,
                               size_t value_size, void *context)
{
    (void)key, (void)key_size, (void)value, (void)value_size;
    static const char large[128 * KIB];
    struct slow_walk *walk = context;
    require(roost_put(walk->other, "key", 3, large, sizeof large) == ROOST_OK);
    sleep_ms(++walk->visits / 2);
    walk->saw_freeing =
        walk->releases > 0 && roost_memory(walk->other) < walk->visits * sizeof large / 2;
    return !walk->saw_freeing;
}

/* The walked map is so small that a walk could take it in one step. */
static void freeing_goes_on_between_the_callbacks_of_a_slow_walk(struct subject *subject)
{
    struct slow_walk walk = {0};
    roost_options options = {.release = count_release, .context = &walk.releases};
    assert_int_equal(roost_create(&options, &walk.other), ROOST_OK);
    fill(subject, 0, 200);
    assert_int_equal(roost_for_each(subject->map, overwrite_and_wait, &walk), ROOST_OK);
    roost_destroy(walk.other);
    assert_true(walk.saw_freeing);
}

static void a_blocked_reader_of_one_long_value_lets_the_others_be_freed(struct subject *subject)
{
    enum { KEYS = 13, LONG_VALUE_KEY = KEYS - 1, OVERWRITES = 4000 };
    static const char value[2 * KIB];
    struct stall stall;
    size_t most = 0;
    assert_true(value_of(subject->shape, LONG_VALUE_KEY, 0).size > 16);
    fill(subject, 0, KEYS);
    settled_memory(subject);
    stall_in_visit(&stall, subject, LONG_VALUE_KEY);
    require(put(subject, LONG_VALUE_KEY, 1) == ROOST_OK);
    for (size_t turn = 0; turn < OVERWRITES; turn++) {
        struct blob key = key_of(subject->shape, turn % LONG_VALUE_KEY);
        require(roost_put(subject->map, BYTES(key), value, sizeof value) == ROOST_OK);
        most = roost_memory(subject->map) > most ? roost_memory(subject->map) : most;
    }
    end_stall(&stall);
    assert_in_range(most, LONG_VALUE_KEY * sizeof value, OVERWRITES * sizeof value / 32);
}

static atomic_bool is_blocking;
static atomic_bool has_blocked;

static void release_when_allowed(const void *value, size_t size, void *context)
{
    (void)value, (void)size, (void)context;
    has_blocked = true;
    await(!is_blocking);
}

static void a_blocked_release_delays_no_other_map(struct subject *subject)
{
    enum { OVERWRITES = 100 };
    static const char large[128 * KIB];
    static atomic_size_t releases;
    roost_map *other = NULL;
    releases = 0;
    has_blocked = false;
    is_blocking = true;
    subject->options.release = release_when_allowed;
    reopen(subject);
    require(roost_create(&(roost_options){.release = count_release, .context = &releases},
                         &other) == ROOST_OK);
    fill(subject, 0, 1);
    drain(subject, 0, 1);
    await(has_blocked);
    for (size_t turn = 0; turn <= OVERWRITES; turn++) {
        require(roost_put(other, "key", 3, large, sizeof large) == ROOST_OK);
    }
    await(releases == OVERWRITES);
    require(roost_flush(other) == ROOST_OK && roost_memory(other) < 2 * sizeof large);
    roost_destroy(other);
    is_blocking = false;
}

/* It sleeps so that the other writer has a core to wait on, however crowded the machine is. */
static void take_a_slow_turn(roost_entry *entry, void *turns)
{
    (void)entry;
    ++*(atomic_size_t *)turns;
    sleep_ms(1);
}

static void keep_the_key_busy(struct worker *worker)
{
    struct blob key = key_of(worker->subject->shape, 0);
    while (on_duty(worker)) {
        require(roost_compute(worker->subject->map, BYTES(key), take_a_slow_turn, worker->shared) ==
                ROOST_OK);
    }
}

static void a_second_writer_of_a_busy_key_is_not_starved(struct subject *subject)
{
    enum { WRITES = 11, FEW_TURNS = 8 };
    struct crew crew;
    atomic_size_t turns = 0;
    size_t prompt_writes = 0;
    fill(subject, 0, 1);
    start_crew(&crew, 1, keep_the_key_busy, subject, &turns);
    for (unsigned version = 1; version <= WRITES; version++) {
        size_t before = turns;
        await(turns > before);
        before = turns;
        require(put(subject, 0, version) == ROOST_OK);
        prompt_writes += turns - before <= FEW_TURNS;
    }
    dismiss_crew(&crew);
    /* Not all, as turns also go by while this thread is preempted outside the call. */
    assert_in_range(prompt_writes, WRITES / 2, WRITES);
}

int main(int argc, char **argv)
{
    /* ROOST_PROBING, the last engine, has one writer at a time in a whole segment. */
    const size_t bucket_engines = ROOST_PROBING;
    const struct test tests[] = {
        HEAVY(a_walk_that_meets_a_blocked_compute_holds_up_no_other_writer, bucket_engines,
              MAIN_SHAPES | FLOW | RELEASED_WORDS),
        HEAVY(freeing_goes_on_between_the_callbacks_of_a_slow_walk, ENGINES,
              MAIN_SHAPES | LARGE | RELEASED_WORDS),
        TEST(a_blocked_reader_of_one_long_value_lets_the_others_be_freed, ENGINES,
             ANY_LENGTH | WORD_TO_ANY),
        TEST(a_blocked_release_delays_no_other_map, 1, MAIN_SHAPES),
        TEST(a_second_writer_of_a_busy_key_is_not_starved, ENGINES, WORDS),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
