/* Keys and values for the tests of roost.hpp, which count themselves and throw on request. */
#ifndef TESTS_TYPED_OBJECTS_HPP
#define TESTS_TYPED_OBJECTS_HPP

#include <atomic>
#include <roost/roost.hpp>

/* cmocka.h needs these first. */
#include <csetjmp>
#include <cstdarg>
#include <cstddef>
extern "C" {
#include <cmocka.h>
}

struct blown {
};

/* Each place that may throw burns the fuse by one step, and throws at the last. 0 is unlit. */
inline thread_local int fuse = 0;

inline void burn()
{
    if (fuse > 0 && --fuse == 0) {
        throw blown();
    }
}

inline std::atomic<long> alive{0};

/* Its number is on the heap, so that a sanitizer sees a use after its end. */
class object
{
public:
    explicit object(int number) : number_(std::make_unique<int>(number))
    {
        alive++;
    }
    object(const object &other) : object((burn(), other.number())) {}
    object &operator=(const object &) = delete;
    ~object()
    {
        alive--;
    }

    int number() const
    {
        return *number_;
    }
    void add(int amount)
    {
        *number_ += amount;
    }

private:
    std::unique_ptr<int> number_;
};

/* A plain type with padding, and without a default constructor. */
class padded
{
public:
    explicit padded(int number) : number_(number) {}

    int number() const
    {
        return kind_ * number_;
    }
    void add(int amount)
    {
        number_ += amount;
    }

private:
    char kind_ = 1;
    int number_;
};

/* Four keys share each hash, so that Equal has work to do. */
struct number_hash {
    template <class Key>
    std::size_t operator()(const Key &key) const
    {
        burn();
        return static_cast<std::size_t>(key.number() / 4);
    }

    std::size_t operator()(int key) const
    {
        return (*this)(padded(key));
    }
};

struct number_equal {
    template <class Key>
    bool operator()(const Key &a, const Key &b) const
    {
        burn();
        return a.number() == b.number();
    }
};

using object_map = roost::map<object, object, number_hash, number_equal>;
using padded_map = roost::map<padded, padded, number_hash, number_equal>;

/* The number of a key's value, or -1. */
template <class Map>
int number_at(const Map &map, int key)
{
    const auto found = map.find(typename Map::key_type(key));
    return found ? found->number() : -1;
}

template <class Exception, class Work>
bool throws(const Work &work)
{
    try {
        work();
    } catch (const Exception &) {
        return true;
    }
    return false;
}

#endif
