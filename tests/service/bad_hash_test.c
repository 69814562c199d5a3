/* A bad hash function costs time, never correctness or unbounded memory. */
#include "support/crew.h"
#include "support/ledger.h"
#include "support/model.h"
#include "support/suite.h"

#include <ctype.h>
#include <string.h>

enum { BOUND_BYTES = 16 << 20, KEYS = FULL_SIZE ? 20000 : 600 };

static struct ledger ledger;
static uint64_t useful_bits;

static uint64_t poor_hash(const void *key, size_t size, uint64_t seed, void *context)
{
    (void)context;
    for (size_t i = 0; i < size; i++) {
        seed = seed * 31 + (uint64_t)tolower(((const unsigned char *)key)[i]);
    }
    return useful_bits ? next_random(&seed) & useful_bits : 42;
}

static void open_with_bits(struct subject *subject, uint64_t bits)
{
    use_ledger(subject, &ledger);
    useful_bits = bits;
    subject->options.hash = poor_hash;
    reopen(subject);
}

static void assert_correct_and_bounded(struct subject *subject, size_t keys)
{
    size_t visits = 0;
    fill(subject, 0, keys);
    assert_true(holds_range(subject, 0, keys));
    assert_false(contains(subject, keys));
    assert_int_equal(roost_for_each(subject->map, count_entry, &visits), ROOST_OK);
    assert_int_equal(visits, keys);
    size_t full = settled_memory(subject);
    drain(subject, 10, keys);
    assert_true(holds_range(subject, 0, 10));
    assert_int_equal(roost_size(subject->map), 10);
    assert_int_equal(roost_shrink(subject->map), ROOST_OK);
    assert_in_range(settled_memory(subject), 0, full / 2);
    close_map(subject);
    assert_in_range(ledger.peak, 0, BOUND_BYTES);
    assert_int_equal(ledger.bytes, 0);
}

static void a_constant_hash_stays_correct_and_bounded(struct subject *subject)
{
    open_with_bits(subject, 0);
    /* The time is quadratic in the keys, so only one map gets them all. */
    bool gets_all = subject->shape->key_size != 0 && subject->options.engine == ROOST_CUCKOO;
    assert_correct_and_bounded(subject, gets_all ? KEYS : KEYS / 10 + 300);
}

static void a_hash_of_8_bits_stays_correct_and_bounded(struct subject *subject)
{
    open_with_bits(subject, subject->shape->key_size ? 0xff : (uint64_t)0xff << 56);
    assert_correct_and_bounded(subject, 20000 / SLOWDOWN);
}

static void every_call_agrees_with_the_model(struct subject *subject)
{
    for (uint64_t bits = 0; bits <= 3; bits += 3) {
        struct model model;
        uint64_t random = bits;
        open_with_bits(subject, bits);
        assert_true(model_open(&model, subject->map, subject->shape, 300));
        for (int i = 0; i < (SANITIZED ? 300 : 600); i++) {
            uint64_t word = next_random(&random);
            struct call call;
            memcpy(&call, &word, sizeof call);
            call.key %= 300;
            call.operation %= i % 16 ? OP_FOR_EACH : OP_CLEAR;
            const char *disagreement = model_apply(&model, call);
            assert_string_equal(disagreement ? disagreement : "", "");
        }
        close_map(subject);
        assert_null(model_close(&model));
    }
}

static void statistics_show_the_damage(struct subject *subject)
{
    open_with_bits(subject, 0);
    fill(subject, 0, 400);
    roost_stats stats = stats_of(subject);
    assert_true(stats.overflow > 200 || stats.longest_probe > 50);
}

static void failed_allocations_lose_no_colliding_key(struct subject *subject)
{
    enum { FEW = 160 };
    open_with_bits(subject, 0);
    for (size_t number = 0; number < FEW; number++) {
        roost_status status = ROOST_ERR_MEMORY;
        for (size_t granted = 0; status == ROOST_ERR_MEMORY; granted++) {
            refuse_after(&ledger, granted, SIZE_MAX);
            status = insert(subject, number, 0);
        }
        assert_int_equal(status, ROOST_OK);
    }
    refuse_after(&ledger, 0, SIZE_MAX);
    drain(subject, 0, FEW / 2);
    assert_true(holds_range(subject, FEW / 2, FEW));
    assert_int_equal(roost_clear(subject->map), ROOST_OK);
    assert_int_equal(roost_size(subject->map), 0);
}

enum { STAYING = 100, SHARE = 100 };

static void collide(struct worker *worker)
{
    size_t from = STAYING + worker->index * SHARE;
    for (int round = 0; round < 2; round++) {
        fill(worker->subject, from, from + SHARE);
        require(holds_range(worker->subject, 0, STAYING));
        drain(worker->subject, from, from + SHARE);
    }
}

static void threads_share_one_hash_value(struct subject *subject)
{
    open_with_bits(subject, 0);
    fill(subject, 0, STAYING);
    run_crew(collide, subject, NULL);
    assert_int_equal(roost_size(subject->map), STAYING);
}

int main(int argc, char **argv)
{
    const struct test tests[] = {
        HEAVY(a_constant_hash_stays_correct_and_bounded, ENGINES, MAIN_SHAPES),
        HEAVY(a_hash_of_8_bits_stays_correct_and_bounded, ENGINES, MAIN_SHAPES),
        HEAVY(every_call_agrees_with_the_model, VARIANTS, ALL_SHAPES),
        TEST(statistics_show_the_damage, ENGINES, WORDS),
        HEAVY(failed_allocations_lose_no_colliding_key, FULL_SIZE ? VARIANTS : ENGINES, ALL_SHAPES),
        HEAVY(threads_share_one_hash_value, FULL_SIZE ? VARIANTS : ENGINES, ALL_SHAPES),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
