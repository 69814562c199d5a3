/* The calls of roost.hpp, for each way of storing a key and a value. */
#include "objects.hpp"

#include <thread>

namespace
{

struct point {
    int x, y, z;
};

struct tagged {
    int id, tag;
    bool operator==(const tagged &other) const
    {
        return id == other.id && tag == other.tag;
    }
};

template <class Map>
void each_call_gives_its_outcome(void **)
{
    using K = typename Map::key_type;
    using V = typename Map::mapped_type;
    {
        Map map;
        const auto add_one = [](V &value) { value.add(1); };
        assert_true(map.empty() && !map.find(K(1)) && !map.contains(K(1)) && !map.erase(K(1)));
        assert_false(map.update(K(1), add_one));
        assert_true(map.insert(K(1), V(10)));
        assert_false(map.insert(K(1), V(99)));
        assert_int_equal(number_at(map, 1), 10);
        assert_false(map.insert_or_assign(K(1), V(20)));
        assert_true(map.update(K(1), add_one));
        assert_false(map.upsert(K(1), add_one, V(99)));
        assert_int_equal(number_at(map, 1), 22);
        assert_true(map.upsert(K(2), add_one, V(30)));
        assert_int_equal(number_at(map, 2), 30);
        assert_true(map.erase(K(2)));

        map.reserve(100);
        for (int key = 2; key <= 2000; key++) {
            assert_true(map.insert_or_assign(K(key), V(key)));
        }
        assert_int_equal(
            map.erase_if([](const K &, const V &value) { return value.number() > 100; }), 1900);
        int sum = 0, calls = 0;
        map.for_each(
            [&](const K &key, const V &value) { sum += map.contains(key) ? value.number() : 0; });
        assert_int_equal(sum, 5050 + 21);
        map.for_each([&](const K &, const V &) { return ++calls < 3; });
        assert_true(map.sample(2, [&](const K &, const V &) { calls++; }));
        assert_in_range(calls, 4, 5);
        assert_int_equal(map.size(), 100);

        map.clear();
        map.flush();
        assert_int_equal(alive, 0);
        assert_true(map.insert(K(1), V(1)));
    }
    assert_int_equal(alive, 0);
}

void plain_types_need_no_hash(void **)
{
    roost::map<std::int64_t, double> words;
    assert_true(words.insert(-1, 0.5) && !words.insert_or_assign(-1, 1.5));
    assert_true(words.find(-1) == 1.5 && !words.find(1) && words.erase(-1) && words.empty());

    roost::map<point, point> points;
    assert_true(points.insert({1, 2, 3}, {4, 5, 6}) && !points.contains({1, 2, 4}));
    assert_int_equal(points.find({1, 2, 3}).value().z, 6);

    roost::set<std::array<unsigned char, 16>> uuids;
    assert_true(uuids.insert({1}) && uuids.insert({2}) && !uuids.insert({1}));
    assert_int_equal(uuids.erase_if([](const auto &uuid) { return uuid[0] == 2; }), 1);

    roost::set<tagged, roost::bytewise> tags;
    assert_true(tags.insert({1, 2}) && tags.contains({1, 2}) && !tags.contains({1, 3}));
}

void plain_values_live_in_the_table(void **)
{
    roost::map<int, std::pair<int, int>> map;
    map.insert(1, {2, 3});
    const int key = 1;
    int bytes[2] = {};
    assert_int_equal(roost_get(map.native_handle(), &key, sizeof key, bytes, nullptr), ROOST_OK);
    assert_true(bytes[0] == 2 && bytes[1] == 3);
}

void a_value_is_shown_with_the_alignment_of_its_type(void **)
{
    struct alignas(64) line {
        int number;
    };
    roost::map<int, line> map;
    int seen = 0;
    for (int key = 0; key < 20; key++) {
        map.insert(key, {key});
    }
    map.for_each([&](int key, const line &value) {
        volatile auto address = reinterpret_cast<std::uintptr_t>(&value);
        seen += address % alignof(line) == 0 && value.number == key;
    });
    assert_int_equal(seen, 20);
}

void floating_point_keys_compare_as_numbers(void **)
{
    roost::set<double> set;
    assert_true(set.insert(0.0) && !set.insert(-0.0));
}

void strings_are_looked_up_by_view(void **)
{
    roost::map<std::string, std::string> map;
    const std::string long_key(100, 'k');
    const std::string_view with_nul("a\0b", 3);
    assert_true(map.insert(long_key, "long") && map.insert(with_nul, "nul") && map.insert({}, ""));
    assert_true(map.find(std::string_view(long_key)) == "long" && map.contains(""));
    assert_true(map.find(with_nul) == "nul" && !map.contains("a"));
    std::size_t letters = 0;
    map.for_each([&](std::string_view key, const std::string &) { letters += key.size(); });
    assert_int_equal(letters, 103);
}

struct move_only {
    std::unique_ptr<object> held;
    const object *operator->() const
    {
        return held.get();
    }
};

template <class V>
void move_only_values_are_stored_or_given_back(void **)
{
    {
        roost::map<std::uint64_t, V> map;
        V first{std::make_unique<object>(1)}, second{std::make_unique<object>(2)};
        assert_true(map.insert(7, std::move(first)));
        assert_false(map.insert(7, static_cast<V &&>(second)));
        assert_int_equal(second->number(), 2);
        int seen = 0;
        map.visit(7, [&](const V &value) {
            map.insert_or_assign(7, std::move(second));
            seen = value->number();
        });
        assert_int_equal(seen, 1);
        map.flush();
        assert_int_equal(alive, 1);
    }
    assert_int_equal(alive, 0);
}

void the_first_key_outlives_its_first_value(void **)
{
    struct in_same_four {
        bool operator()(const object &a, const object &b) const
        {
            return a.number() / 4 == b.number() / 4;
        }
    };
    roost::map<object, int, number_hash, in_same_four> map;
    map.insert(object(1), 10);
    map.insert_or_assign(object(2), 20);
    map.flush();
    int sum = 0;
    map.for_each([&](const object &key, int value) { sum += key.number() + value; });
    assert_true(sum == 21 && alive == 1);
}

struct counting_hash {
    std::atomic<int> *calls;
    std::size_t operator()(std::uint64_t key) const noexcept
    {
        ++*calls;
        return key;
    }
};

void a_moved_map_keeps_its_hash_and_allocator(void **)
{
    std::atomic<int> calls{0}, blocks{0};
    roost_options options{};
    options.context = &blocks;
    options.allocate = [](std::size_t size, std::size_t alignment, void *count) {
        ++*static_cast<std::atomic<int> *>(count);
        return aligned_alloc(alignment, (size + alignment - 1) / alignment * alignment);
    };
    options.deallocate = [](void *block, std::size_t, void *count) {
        --*static_cast<std::atomic<int> *>(count);
        free(block);
    };
    {
        using counted = roost::map<std::uint64_t, std::uint64_t, counting_hash>;
        auto first = std::make_unique<counted>(options, counting_hash{&calls});
        counted second(std::move(*first)), third(options, counting_hash{nullptr});
        first.reset();
        third = std::move(second);
        for (std::uint64_t key = 0; key < 1000; key++) {
            third.insert(key, key);
        }
        assert_true(third.find(999) == 999U && calls > 1000 && blocks > 0);
    }
    assert_int_equal(blocks, 0);
}

void racing_threads_lose_no_update_and_no_object(void **)
{
    constexpr int steps = 4000, keys = 8;
    {
        object_map map;
        const auto work = [&] {
            for (int step = 0; step < steps; step++) {
                const object counter(step % keys), churned(keys + step % 3);
                map.upsert(
                    counter, [](object &value) { value.add(1); }, object(1));
                map.insert_or_assign(churned, counter);
                map.erase(object(keys + step % 4));
                if (step % 64 == 0) {
                    map.erase_if(
                        [&](const object &key, const object &) { return key.number() == keys; });
                }
            }
        };
        std::thread other(work);
        work();
        other.join();
        for (int key = 0; key < keys; key++) {
            assert_int_equal(number_at(map, key), 2 * steps / keys);
        }
    }
    assert_int_equal(alive, 0);
}

} // namespace

int main()
{
    using boxed_values = roost::map<int, object>;
    const CMUnitTest tests[] = {
        cmocka_unit_test(each_call_gives_its_outcome<object_map>),
        cmocka_unit_test(each_call_gives_its_outcome<padded_map>),
        cmocka_unit_test(each_call_gives_its_outcome<boxed_values>),
        cmocka_unit_test(plain_types_need_no_hash),
        cmocka_unit_test(plain_values_live_in_the_table),
        cmocka_unit_test(a_value_is_shown_with_the_alignment_of_its_type),
        cmocka_unit_test(floating_point_keys_compare_as_numbers),
        cmocka_unit_test(strings_are_looked_up_by_view),
        cmocka_unit_test(move_only_values_are_stored_or_given_back<std::unique_ptr<object>>),
        cmocka_unit_test(move_only_values_are_stored_or_given_back<move_only>),
        cmocka_unit_test(the_first_key_outlives_its_first_value),
        cmocka_unit_test(a_moved_map_keeps_its_hash_and_allocator),
        cmocka_unit_test(racing_threads_lose_no_update_and_no_object),
    };
    return cmocka_run_group_tests(tests, nullptr, nullptr);
}
