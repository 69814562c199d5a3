/*
 * How roost/roost.hpp stores a value as bytes. No part of the interface. Each way has:
 *
 *   size     the number of bytes in the table
 *   owns     whether destroy() must run once those bytes have left the map
 *   show()   calls a function with the value that some bytes stand for
 *   draft    the bytes of a new value, which it owns until commit() says that the map does
 */
#ifndef ROOST_DETAIL_VALUES_HPP
#define ROOST_DETAIL_VALUES_HPP

#include <cstdint>
#include <cstring>
#include <memory>
#include <new>
#include <type_traits>
#include <utility>

namespace roost::detail
{

/* Nothing is assigned to a stored object, so a type such as std::pair<int, int> is plain too. */
template <class T>
inline constexpr bool is_plain =
    std::is_trivially_copy_constructible_v<T> &&std::is_trivially_destructible_v<T>;

/* Copies a plain object out of bytes of any alignment. It needs no default constructor. */
template <class T>
T load(const void *bytes) noexcept
{
    alignas(
        T) unsigned char copy[sizeof(T)]; /* NOLINT(bugprone-sizeof-expression): may be a pointer */
    std::memcpy(copy, bytes, sizeof copy);
    return *std::launder(reinterpret_cast<T *>(copy));
}

/* The value of a set's entry. */
struct nothing {
};

struct no_values {
    static constexpr std::size_t size = 0;
    static constexpr bool owns = false;

    static void destroy(const void *) noexcept {}

    template <class Fn>
    static bool show(const void *, Fn &&fn)
    {
        return fn(nothing{});
    }

    struct draft {
        explicit draft(nothing) noexcept {}
        const void *data() const noexcept
        {
            return this;
        }
        void commit() noexcept {}
    };
};

template <class V>
struct plain_values {
    static constexpr std::size_t size =
        sizeof(V); /* NOLINT(bugprone-sizeof-expression): may be a pointer */
    static constexpr bool owns = false;

    static void destroy(const void *) noexcept {}

    template <class Fn>
    static bool show(const void *bytes, Fn &&fn)
    {
        if constexpr (alignof(V) > alignof(std::uint64_t)) {
            const V aligned = load<V>(bytes);
            return fn(aligned);
        } else {
            return fn(*static_cast<const V *>(bytes));
        }
    }

    /* It refers to the caller's value, since the library makes the copy. */
    class draft
    {
    public:
        explicit draft(const V &value) noexcept : value_(std::addressof(value)) {}
        const void *data() const noexcept
        {
            return value_;
        }
        void commit() noexcept {}

    private:
        const V *value_;
    };
};

/* The table has a pointer to an object that never changes while readers can see it. */
template <class V>
struct boxed_values {
    static constexpr std::size_t size = sizeof(void *);
    static constexpr bool owns = true;

    static void destroy(const void *bytes) noexcept
    {
        delete load<V *>(bytes);
    }

    template <class Fn>
    static bool show(const void *bytes, Fn &&fn)
    {
        return fn(*load<const V *>(bytes));
    }

    class draft
    {
    public:
        explicit draft(const V &value) : box_(new V(value)) {}
        explicit draft(V &&value) : box_(new V(std::move(value))), source_(std::addressof(value)) {}
        draft(const draft &) = delete;
        draft &operator=(const draft &) = delete;

        /* A value that was not stored goes back to the caller, if that cannot fail. */
        ~draft()
        {
            if constexpr (std::is_nothrow_move_assignable_v<V>) {
                if (box_ && source_) {
                    *source_ = std::move(*box_);
                }
            }
            delete std::exchange(box_, nullptr);
        }

        V &value() noexcept
        {
            return *box_;
        }
        const void *data() const noexcept
        {
            return &box_;
        }
        void commit() noexcept
        {
            box_ = nullptr;
        }

    private:
        V *box_;
        V *source_ = nullptr;
    };
};

/* A unique_ptr is a box already, so the table has its pointer and a lookup saves a cache miss. */
template <class V>
struct unique_values {
    using pointer = typename V::pointer;
    static constexpr std::size_t size = sizeof(void *);
    static constexpr bool owns = true;

    static void destroy(const void *bytes) noexcept
    {
        V(load<pointer>(bytes)).reset();
    }

    template <class Fn>
    static bool show(const void *bytes, Fn &&fn)
    {
        union loan { /* a union's member is not destroyed */
            explicit loan(pointer target) : value(target) {}
            ~loan() {}
            const V value;
        };
        return fn(loan(load<pointer>(bytes)).value);
    }

    class draft
    {
    public:
        explicit draft(V &&value) noexcept : source_(value), target_(value.get()) {}
        const void *data() const noexcept
        {
            return &target_;
        }
        void commit() noexcept
        {
            target_ = source_.release();
        }

    private:
        V &source_;
        pointer target_;
    };
};

template <class V>
struct pick_values {
    using type = std::conditional_t<is_plain<V>, plain_values<V>, boxed_values<V>>;
};

template <class T>
struct pick_values<std::unique_ptr<T>> {
    using type = unique_values<std::unique_ptr<T>>;
};

template <>
struct pick_values<nothing> {
    using type = no_values;
};

} // namespace roost::detail

#endif
