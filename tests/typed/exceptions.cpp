/* Exceptions from every place that roost.hpp calls, and the errors that it throws itself. */
#include "objects.hpp"

namespace
{

constexpr int stored_keys = 7, present = 6, absent = 7;

/* Has `call` throw at its first chance, then at its second, and so on until it gets through. */
template <class Map>
void throw_at_each_step(int key, const std::function<void(Map &, int)> &call)
{
    using K = typename Map::key_type;
    using V = typename Map::mapped_type;
    Map map;
    for (int each = 0; each < stored_keys; each++) {
        map.insert(K(each), V(each));
    }
    const long objects = alive;
    int step = 0;
    while (fuse = ++step, throws<blown>([&] { call(map, key); })) {
        for (int each = 0; each <= stored_keys; each++) {
            assert_int_equal(number_at(map, each), each < stored_keys ? each : -1);
        }
        map.flush(); /* which would hang or fail if a lock or a read section had been left open */
        assert_int_equal(alive, objects);
    }
    const bool none_was_lost = std::exchange(fuse, 0) > 0;
    assert_true(step > 1 && none_was_lost);
    map.insert_or_assign(K(key), V(99));
    assert_int_equal(number_at(map, key), 99);
}

template <class Map>
void an_exception_leaves_the_map_as_it_was(void **)
{
    using K = typename Map::key_type;
    using V = typename Map::mapped_type;
    const auto change = [](V &value) {
        value.add(1);
        burn();
    };
    const std::function<void(Map &, int)> calls[] = {
        [](Map &map, int key) { map.contains(K(key)); },
        [](Map &map, int key) { map.find(K(key)); },
        [](Map &map, int key) { map.visit(K(key), [](const V &) { burn(); }); },
        [](Map &map, int key) { map.insert(K(key), V(50)); },
        [](Map &map, int key) { map.insert_or_assign(K(key), V(50)); },
        [](Map &map, int key) { map.erase(K(key)); },
        [&](Map &map, int key) { map.update(K(key), change); },
        [&](Map &map, int key) { map.upsert(K(key), change, V(50)); },
    };
    for (const auto &call : calls) {
        throw_at_each_step<Map>(present, call);
        throw_at_each_step<Map>(absent, call);
    }
    assert_int_equal(alive, 0);
}

void an_exception_ends_a_call_over_all_keys(void **)
{
    object_map map;
    for (int key = 0; key < 100; key++) {
        map.insert(object(key), object(key));
    }
    int calls = 0;
    const auto third_throws = [&](const object &, const object &) {
        return ++calls % 3 != 0 ? true : throw blown();
    };
    assert_true(throws<blown>([&] { map.for_each(third_throws); }));
    assert_true(throws<blown>([&] { map.sample(50, third_throws); }));
    assert_true(throws<blown>([&] { map.erase_if(third_throws); }));
    map.flush();
    assert_true(calls == 9 && map.size() == 98 && alive == 2L * 98);
}

void an_exception_in_a_nested_call_reaches_the_nearest_handler(void **)
{
    padded_map map;
    map.insert(padded(1), padded(1));
    bool caught = false;
    assert_true(map.update(padded(1), [&](padded &value) {
        fuse = 2; /* the hash, and then the comparison with key 1 */
        caught = throws<blown>([&] { map.contains(padded(2)); });
        value.add(1);
    }));
    assert_true(caught && number_at(map, 1) == 2);
}

template <class Work>
roost_status status_of(const Work &work)
{
    try {
        work();
    } catch (const roost::error &error) {
        return error.status();
    }
    return ROOST_OK;
}

void a_write_inside_an_update_throws(void **)
{
    object_map map;
    map.insert(object(1), object(1));
    const auto write = [&](object &value) {
        value.add(1);
        map.insert(object(2), object(2));
    };
    assert_true(status_of([&] { map.update(object(1), write); }) == ROOST_ERR_REENTRANT);
    assert_true(number_at(map, 1) == 1 && map.size() == 1 && alive == 2);
}

void a_full_map_throws_and_keeps_no_object(void **)
{
    roost_options options{};
    options.max_memory = 100000;
    object_map map(options);
    const auto fill = [&] {
        for (int key = 0;; key++) {
            map.insert(object(key), object(key));
        }
    };
    assert_true(status_of(fill) == ROOST_ERR_LIMIT);
    assert_true(!map.empty() && alive == 2 * static_cast<long>(map.size()));
}

void options_that_cannot_work_throw(void **)
{
    roost_options with_release{}, with_hash{}, without_memory{};
    with_release.release = [](const void *, std::size_t, void *) {};
    with_hash.hash = [](const void *, std::size_t, std::uint64_t seed, void *) { return seed; };
    without_memory.allocate = [](std::size_t, std::size_t, void *) -> void * { return nullptr; };
    assert_true(status_of([&] { object_map{with_release}; }) == ROOST_ERR_ARGUMENT);
    assert_true(status_of([&] { object_map{with_hash}; }) == ROOST_ERR_ARGUMENT);
    assert_true(status_of([&] { roost::set<int>{with_hash}; }) == ROOST_OK);
    assert_true(status_of([&] { object_map{without_memory}; }) == ROOST_ERR_ARGUMENT);
    without_memory.deallocate = [](void *, std::size_t, void *) {};
    assert_true(throws<std::bad_alloc>([&] { object_map{without_memory}; }));
}

} // namespace

int main()
{
    using hashed_numbers = roost::map<int, object, number_hash>;
    const CMUnitTest tests[] = {
        cmocka_unit_test(an_exception_leaves_the_map_as_it_was<object_map>),
        cmocka_unit_test(an_exception_leaves_the_map_as_it_was<padded_map>),
        cmocka_unit_test(an_exception_leaves_the_map_as_it_was<hashed_numbers>),
        cmocka_unit_test(an_exception_ends_a_call_over_all_keys),
        cmocka_unit_test(an_exception_in_a_nested_call_reaches_the_nearest_handler),
        cmocka_unit_test(a_write_inside_an_update_throws),
        cmocka_unit_test(a_full_map_throws_and_keeps_no_object),
        cmocka_unit_test(options_that_cannot_work_throw),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
