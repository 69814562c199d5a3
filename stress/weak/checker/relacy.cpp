/*
 * Usage: relacy PROGRAM RUNS [FILE LINE ORDER]. Runs a program under Relacy, which picks schedules
 * and stale loads at random from a fixed seed. The order named on that line is replaced by ORDER.
 *
 * Relacy wants its own C++ types for atomics and variables, so it cannot compile the library. The
 * library is compiled for ThreadSanitizer instead, which turns each access into a call. Those calls
 * are defined here, and pass the access on to an object that Relacy knows.
 */
extern "C" {
#include "runtime.h"
}

#include <cstdlib>
#include <cstring>
#include <optional>
#include <string>
#include <utility>

#include <relacy/relacy.hpp>
#undef new

extern "C" char etext, end; /* the linker's bounds of all static data */

namespace
{

enum { REJECTED = 42 }; /* the exit status, as GenMC's */

enum { STEPS_PER_DELAY = 16, LONGEST_DELAY = 64 };

const program *chosen;
bool is_racing; /* between the set-up and the check */

struct {
    const char *file;
    int line;
    int order;
} weakened;

/* What Relacy knows of one address. Memory itself has the newest value, for plain loads. */
struct shadow {
    void *address;
    rl::var_data *plain;
    /* It starts as 0 for all threads, so it holds the value's difference from `first`. */
    std::optional<rl::generic_atomic<uint64_t, true>> atomic;
    uint64_t first;
    size_t size;
};

constexpr size_t SHADOWS = 8191;
shadow shadows[SHADOWS];
shadow *used[SHADOWS];
size_t used_count;

shadow &shadow_of(const void *address)
{
    size_t index = reinterpret_cast<uintptr_t>(address) % SHADOWS;
    while (shadows[index].address != address && shadows[index].address != nullptr) {
        index = (index + 1) % SHADOWS;
    }
    if (shadows[index].address == nullptr) {
        RL_VERIFY(used_count + 1 < SHADOWS);
        shadows[index].address = const_cast<void *>(address);
        used[used_count++] = &shadows[index];
    }
    return shadows[index];
}

bool is_static(const void *address)
{
    return address >= &etext && address < &end;
}

/* Between executions. One that has failed leaves its shadows behind, and their context has gone. */
void forget_shadows(bool has_context)
{
    for (; used_count > 0; used_count--) {
        shadow &each = *used[used_count - 1];
        if (each.atomic && is_static(each.address)) {
            std::memcpy(each.address, &each.first, each.size);
        }
        if (has_context) {
            each.atomic.reset();
            if (each.plain != nullptr) {
                rl::ctx().var_dtor(each.plain);
            }
        }
        new (&each) shadow{};
    }
    std::memset(checker_heaps, 0, sizeof checker_heaps);
}

void access_plainly(const void *address, bool stores)
{
    if (!is_static(address)) { /* no thread shares its stack */
        return;
    }
    shadow &cell = shadow_of(address);
    if (cell.plain == nullptr) {
        cell.plain = rl::ctx().var_ctor();
    }
    rl::thread_info_base &thread = *rl::ctx().threadx_;
    bool has_no_race = stores ? cell.plain->store(thread) : cell.plain->load(thread);
    RL_ASSERT(has_no_race);
}

/* Relacy switches threads at every step, so a short call would always end before a long one is far
 * along. Now and then a thread therefore lets the others take many steps. */
void fall_behind(unsigned one_in)
{
    if (is_racing && rl::rand(one_in) == 0) {
        for (unsigned steps = rl::rand(LONGEST_DELAY); steps > 0; steps--) {
            rl::yield(1, $);
        }
    }
}

template <typename Word>
shadow &atomic_at(const Word *address)
{
    fall_behind(STEPS_PER_DELAY);
    access_plainly(address, false); /* it races with the store that initialises or frees it */
    shadow &cell = shadow_of(address);
    if (!cell.atomic) {
        cell.atomic.emplace();
        cell.first = *address;
        cell.size = sizeof *address;
    }
    return cell;
}

rl::memory_order order_of(int order)
{
    const rl::memory_order orders[] = {rl::mo_relaxed, rl::mo_consume, rl::mo_acquire,
                                       rl::mo_release, rl::mo_acq_rel, rl::mo_seq_cst};
    return orders[order];
}

template <typename Word>
Word load(const Word *address, int order)
{
    shadow &cell = atomic_at(address);
    return static_cast<Word>(cell.atomic->load(order_of(order), $) + cell.first);
}

template <typename Word>
void store(Word *address, Word value, int order)
{
    shadow &cell = atomic_at(address);
    cell.atomic->store(value - cell.first, order_of(order), $);
    *address = value;
}

template <typename Word>
Word exchange(Word *address, Word value, int order)
{
    shadow &cell = atomic_at(address);
    cell.atomic->exchange(value - cell.first, order_of(order), $);
    return std::exchange(*address, value);
}

template <typename Word>
Word add(Word *address, Word value, int order)
{
    shadow &cell = atomic_at(address);
    constexpr uint64_t sign = UINT64_C(1) << (8 * sizeof value - 1);
    cell.atomic->fetch_add((value ^ sign) - sign, order_of(order), $); /* extends the sign */
    return std::exchange(*address, static_cast<Word>(*address + value));
}

template <typename Word>
Word compare_exchange(Word *address, Word expected, Word value, int order, int failure_order)
{
    shadow &cell = atomic_at(address);
    uint64_t seen = expected - cell.first;
    bool is_equal = cell.atomic->compare_exchange_strong(seen, value - cell.first, order_of(order),
                                                         $, order_of(failure_order), $);
    return is_equal ? std::exchange(*address, value) : *address;
}

struct execution : rl::test_suite<execution, MOST_THREADS> {
    roost_map *map = nullptr;

    void before()
    {
        is_racing = false;
        forget_shadows(false);
        checker_start();
        map = program_set_up(chosen);
        is_racing = true;
    }

    void thread(unsigned index) const
    {
        if (chosen->threads[index] != nullptr) {
            fall_behind(2);
            chosen->threads[index](map);
        }
    }

    void after() const
    {
        is_racing = false;
        chosen->check(map);
        forget_shadows(true);
    }
};

} // namespace

/* NOLINTBEGIN(bugprone-reserved-identifier, bugprone-macro-parentheses) */
#define DEFINE_ACCESSES(bytes, bits, Word)                                                         \
    void __tsan_read##bytes(const void *at)                                                        \
    {                                                                                              \
        access_plainly(at, false);                                                                 \
    }                                                                                              \
    void __tsan_write##bytes(const void *at)                                                       \
    {                                                                                              \
        access_plainly(at, true);                                                                  \
    }                                                                                              \
    Word __tsan_atomic##bits##_load(const Word *at, int order)                                     \
    {                                                                                              \
        return load(at, order);                                                                    \
    }                                                                                              \
    void __tsan_atomic##bits##_store(Word *at, Word value, int order)                              \
    {                                                                                              \
        store(at, value, order);                                                                   \
    }                                                                                              \
    Word __tsan_atomic##bits##_exchange(Word *at, Word value, int order)                           \
    {                                                                                              \
        return exchange(at, value, order);                                                         \
    }                                                                                              \
    Word __tsan_atomic##bits##_fetch_add(Word *at, Word value, int order)                          \
    {                                                                                              \
        return add(at, value, order);                                                              \
    }                                                                                              \
    Word __tsan_atomic##bits##_fetch_sub(Word *at, Word value, int order)                          \
    {                                                                                              \
        return add(at, static_cast<Word>(-value), order);                                          \
    }                                                                                              \
    Word __tsan_atomic##bits##_compare_exchange_val(Word *at, Word expected, Word value,           \
                                                    int order, int failure_order)                  \
    {                                                                                              \
        return compare_exchange(at, expected, value, order, failure_order);                        \
    }

extern "C" {

DEFINE_ACCESSES(1, 8, uint8_t)
DEFINE_ACCESSES(2, 16, uint16_t)
DEFINE_ACCESSES(4, 32, uint32_t)
DEFINE_ACCESSES(8, 64, uint64_t)

void __tsan_unaligned_read8(const void *at)
{
    access_plainly(at, false);
}

void __tsan_atomic_thread_fence(int order)
{
    rl::atomic_thread_fence(order_of(order), $);
}

/* NOLINTEND(bugprone-reserved-identifier, bugprone-macro-parentheses) */

int checker_order(int order, const char *file, int line)
{
    return line == weakened.line && std::strcmp(file, weakened.file) == 0 ? weakened.order : order;
}

unsigned checker_thread_index(void)
{
    return rl::thread_index();
}

void checker_wait(void)
{
    rl::yield(1, $);
}

void program_fail(const char *condition, const char *file, int line)
{
    rl::ctx().fail_test(condition, rl::test_result_user_assert_failed,
                        rl::debug_info("", file, static_cast<unsigned>(line)));
}
}

int main(int count, char **arguments) /* NOLINT(bugprone-exception-escape) */
{
    for (const program *const *each = programs; *each != nullptr && count > 1; each++) {
        chosen = std::strcmp((*each)->name, arguments[1]) == 0 ? *each : chosen;
    }
    if (chosen == nullptr || (count != 3 && count != 6)) {
        std::cerr << "Usage: relacy PROGRAM RUNS [FILE LINE ORDER]\n";
        return 2;
    }
    if (count == 6) {
        weakened = {arguments[3], std::stoi(arguments[4]), std::stoi(arguments[5])};
    }
    rl::test_params parameters;
    parameters.iteration_count = std::stoul(arguments[2]);
    parameters.execution_depth_limit = 100000;
    bool holds = rl::simulate<execution>(parameters);
    std::cout.flush();
    std::_Exit(holds ? 0 : REJECTED); /* the shadows of a failed execution cannot be destroyed */
}
