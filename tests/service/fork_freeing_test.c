/* A fork may come while a callback is blocked in the middle of freeing, although no thread writes.
 * The child then frees the rest, and does not wait for what the callback had. */
#include "support/crew.h"
#include "support/ledger.h"
#include "support/process.h"
#include "support/suite.h"

enum { KEYS = 50, CAP = 256 << 10 };

static struct ledger ledger;
static void (*ledger_deallocate)(void *block, size_t size, void *context);
static atomic_bool is_blocking;
static atomic_uint blocked;
static size_t empty_bytes;
static _Thread_local size_t own_deallocations;

static void block_if_asked(void)
{
    if (is_blocking) {
        blocked++;
        await(!is_blocking);
    }
}

static void blocking_release(const void *value, size_t size, void *context)
{
    (void)value, (void)size, (void)context;
    block_if_asked();
}

static void blocking_deallocate(void *block, size_t size, void *context)
{
    ledger_deallocate(block, size, context);
    own_deallocations++;
    block_if_asked();
}

static void open_blocking(struct subject *subject, size_t max_memory)
{
    use_ledger(subject, &ledger);
    ledger_deallocate = subject->options.deallocate;
    subject->options.deallocate = blocking_deallocate;
    subject->options.max_memory = max_memory;
    subject->options.capacity = 2 * KEYS;
    reopen(subject);
    empty_bytes = ledger.bytes;
    blocked = 0;
}

static void flush_and_reach_the_cap(struct subject *subject)
{
    is_blocking = false;
    require(roost_flush(subject->map) == ROOST_OK && stats_of(subject).retired_bytes == 0);
    require(ledger.bytes == empty_bytes);
    roost_status status = ROOST_OK;
    for (size_t number = 0; subject->options.max_memory != 0 && status == ROOST_OK; number++) {
        status = put(subject, number, 0);
        require(status == ROOST_OK || status == ROOST_ERR_LIMIT);
    }
    close_map(subject);
    require(ledger.bytes == 0);
}

/* A visit of another map holds the helper back, so that all is retired before it frees any. */
static void retire_then_block(struct subject *subject, void (*retire)(struct subject *subject))
{
    struct stall stall;
    struct subject other = {subject->shape, options_for(variants, subject->shape), NULL};
    reopen(&other);
    fill(&other, 0, 1);
    settled_memory(subject);
    stall_in_visit(&stall, &other, 0);
    retire(subject);
    is_blocking = true;
    end_stall(&stall);
    close_map(&other);
}

static void fork_once_blocked(struct subject *subject)
{
    await(blocked > 0);
    in_child(flush_and_reach_the_cap, subject);
    is_blocking = false;
}

static void fill_and_drain(struct subject *subject)
{
    fill(subject, 0, KEYS);
    drain(subject, 0, KEYS);
}

static void a_fork_during_a_blocked_release(struct subject *subject)
{
    subject->options.release = blocking_release;
    open_blocking(subject, CAP);
    retire_then_block(subject, fill_and_drain);
    fork_once_blocked(subject);
}

static void grow_and_shrink(struct subject *subject)
{
    require(roost_reserve(subject->map, 20 * KEYS) == ROOST_OK);
    require(roost_shrink(subject->map) == ROOST_OK);
    empty_bytes = roost_memory(subject->map) - stats_of(subject).retired_bytes;
}

static void a_fork_while_a_segment_is_freed(struct subject *subject)
{
    open_blocking(subject, CAP);
    retire_then_block(subject, grow_and_shrink);
    fork_once_blocked(subject);
}

/* The last erase fills a lot, whose records become the writer's spares. */
static void leave_only_spares(struct subject *subject)
{
    enum { MANY = 1000 };
    static const char quarter_lot[16000];
    size_t count = 0;
    for (; count < MANY && (count == 0 || stats_of(subject).retired_bytes > 0); count++) {
        require(roost_put(subject->map, "key", 3, quarter_lot, sizeof quarter_lot) == ROOST_OK);
        require(roost_erase(subject->map, "key", 3) == ROOST_OK);
    }
    require(count < MANY);
}

static void a_fork_while_spare_records_are_freed(struct subject *subject)
{
    open_blocking(subject, 0);
    retire_then_block(subject, leave_only_spares);
    fork_once_blocked(subject);
}

static void a_fork_while_records_are_freed(struct subject *subject)
{
    open_blocking(subject, CAP);
    retire_then_block(subject, fill_and_drain);
    fork_once_blocked(subject);
}

/* Neither is a write, so a fork would not wait for it, and the child would lose what it held. */
static void a_walk_and_a_flush_free_nothing_themselves(struct subject *subject)
{
    open_blocking(subject, CAP);
    for (int round = 0; round < 10; round++) {
        size_t visits = 0;
        fill_and_drain(subject);
        size_t before = own_deallocations;
        require(roost_for_each(subject->map, count_entry, &visits) == ROOST_OK);
        require(roost_flush(subject->map) == ROOST_OK);
        assert_int_equal(own_deallocations, before);
        assert_int_equal(ledger.bytes, empty_bytes);
    }
}

int main(int argc, char **argv)
{
    const struct test tests[] = {
        TEST(a_fork_during_a_blocked_release, THREADS_AFTER_FORK, WORDS),
        TEST(a_fork_while_a_segment_is_freed, THREADS_AFTER_FORK, WORDS),
        TEST(a_fork_while_records_are_freed, THREADS_AFTER_FORK, LARGE),
        TEST(a_fork_while_spare_records_are_freed, THREADS_AFTER_FORK, ANY_LENGTH),
        TEST(a_walk_and_a_flush_free_nothing_themselves, 1, LARGE),
    };
    return run_suite(tests, COUNT_OF(tests), argc, argv);
}
