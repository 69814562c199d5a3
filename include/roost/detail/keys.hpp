/*
 * How roost/roost.hpp stores a key as bytes. No part of the interface. Each way has:
 *
 *   view       the type that the calls take and that callbacks are shown
 *   size       the map's key_size
 *   boxed      whether the bytes point at a key on the heap
 *   compares   whether the library calls Equal, which may throw
 *   probe      the bytes of a caller's key
 *   show()     calls a function with the key that some bytes stand for
 *   configure  sets the options that the keys need
 */
#ifndef ROOST_DETAIL_KEYS_HPP
#define ROOST_DETAIL_KEYS_HPP

#include <array>
#include <functional>
#include <roost/detail/errors.hpp>
#include <roost/detail/values.hpp>
#include <string>
#include <string_view>

namespace roost
{
struct bytewise;
}

namespace roost::detail
{

/* Keys that the library hashes and compares by itself. */
template <class K>
struct byte_keys {
    using view = const K &;
    static constexpr std::size_t size = plain_values<K>::size;
    static constexpr bool boxed = false;
    static constexpr bool compares = false;

    struct probe {
        probe(const byte_keys &, const K &key) noexcept : bytes{std::addressof(key), size} {}
        roost_bytes bytes;
    };

    template <class Hash, class Equal>
    byte_keys(const Hash &, const Equal &) noexcept
    {
    }

    void configure(roost_options &) noexcept {}

    template <class Fn>
    static bool show(const void *bytes, std::size_t, Fn &&fn)
    {
        return plain_values<K>::show(bytes, fn);
    }
};

struct string_keys {
    using view = std::string_view;
    static constexpr std::size_t size = 0;
    static constexpr bool boxed = false;
    static constexpr bool compares = false;

    struct probe {
        probe(const string_keys &, view key) noexcept : bytes{key.data(), key.size()} {}
        roost_bytes bytes;
    };

    template <class Hash, class Equal>
    string_keys(const Hash &, const Equal &) noexcept
    {
    }

    void configure(roost_options &) noexcept {}

    template <class Fn>
    static bool show(const void *bytes, std::size_t count, Fn &&fn)
    {
        return fn(view(static_cast<const char *>(bytes), count));
    }
};

/* The context of the library's callbacks. It is on the heap so that the map can be moved. */
template <class Hash, class Equal>
struct functions {
    const Hash hash;
    const Equal equal;
    roost_options given;

    /* The map has one context, so the caller's allocator is reached through this one. */
    void become_context(roost_options &options)
    {
        if (options.hash) {
            throw error(ROOST_ERR_ARGUMENT, "this map has a Hash, so the option hash must be null");
        }
        given = options;
        options.context = this;
        options.allocate = given.allocate ? allocate : nullptr;
        options.deallocate = given.deallocate ? deallocate : nullptr;
    }

    static const functions &of(void *context) noexcept
    {
        return *static_cast<const functions *>(context);
    }

    static void *allocate(std::size_t size, std::size_t alignment, void *context) noexcept
    {
        return of(context).given.allocate(size, alignment, of(context).given.context);
    }

    static void deallocate(void *block, std::size_t size, void *context) noexcept
    {
        of(context).given.deallocate(block, size, of(context).given.context);
    }
};

/* Keys that are compared as bytes and hashed by a Hash that cannot throw. */
template <class K, class Hash, class Equal>
class rehashed_keys : public byte_keys<K>
{
    using context = functions<Hash, Equal>;

public:
    rehashed_keys(const Hash &hash, const Equal &equal)
        : byte_keys<K>(hash, equal), context_(new context{hash, equal, {}})
    {
    }

    void configure(roost_options &options)
    {
        context_->become_context(options);
        options.hash = [](const void *key, std::size_t, std::uint64_t, void *self) noexcept {
            return static_cast<std::uint64_t>(context::of(self).hash(load<K>(key)));
        };
    }

private:
    std::unique_ptr<context> context_;
};

/*
 * Any other keys. The bytes are the key's hash, and then the key or a pointer to it. So Hash runs
 * once for each call, before the library does, and never in a resize, where it could not fail.
 */
template <class K, class Hash, class Equal, bool Compares>
class prehashed_keys
{
    using context = functions<Hash, Equal>;
    using held = std::conditional_t<is_plain<K>, K, const K *>;
    static constexpr std::size_t hash_size = sizeof(std::uint64_t);

public:
    using view = const K &;
    static constexpr std::size_t size = hash_size + plain_values<held>::size;
    static constexpr bool boxed = !is_plain<K>;
    static constexpr bool compares = Compares;

    struct probe {
        probe(const prehashed_keys &keys, const K &key)
        {
            const auto hash =
                static_cast<std::uint64_t>(keys.context_ ? keys.context_->hash(key) : 0);
            std::memcpy(storage, &hash, hash_size);
            refer_to(key);
        }
        probe(const probe &) = delete;
        probe &operator=(const probe &) = delete;

        /* Replaces the key with an equal one. */
        void refer_to(const K &key) noexcept
        {
            const void *address = std::addressof(key);
            std::memcpy(storage + hash_size, boxed ? &address : address, size - hash_size);
        }

        unsigned char storage[size];
        roost_bytes bytes{storage, size};
    };

    prehashed_keys(const Hash &hash, const Equal &equal) : context_(new context{hash, equal, {}}) {}

    void configure(roost_options &options)
    {
        context_->become_context(options);
        options.hash = [](const void *key, std::size_t, std::uint64_t, void *) noexcept {
            return load<std::uint64_t>(key);
        };
        if constexpr (compares) {
            options.equal = are_equal;
        }
    }

    template <class Fn>
    static bool show(const void *bytes, std::size_t, Fn &&fn)
    {
        const held key = load<held>(static_cast<const unsigned char *>(bytes) + hash_size);
        if constexpr (boxed) {
            return fn(*key);
        } else {
            return fn(key);
        }
    }

private:
    /* Outside a search both keys are stored ones, which differ unless their bytes are the same. So
     * an exception that no trap takes is rightly answered with false. */
    static bool are_equal(const void *a, std::size_t, const void *b, std::size_t,
                          void *self) noexcept
    {
        if (load<std::uint64_t>(a) != load<std::uint64_t>(b)) {
            return false;
        }
        if (std::memcmp(a, b, size) == 0) {
            return true;
        }
        const Equal &equal = context::of(self).equal;
        trap unwatched;
        return (searching ? *searching : unwatched).run([&] {
            return show(a, size, [&](const K &left) {
                return show(b, size, [&](const K &right) -> bool { return equal(left, right); });
            });
        });
    }

    std::unique_ptr<context> context_;
};

template <class K, class = void>
inline constexpr bool has_equality = false;
template <class K>
inline constexpr bool
    has_equality<K, std::void_t<decltype(std::declval<const K &>() == std::declval<const K &>())>> =
        true;

template <class K>
inline constexpr bool is_unpadded = is_plain<K> &&std::has_unique_object_representations_v<K>;

/* Whether two keys are equal just when their bytes are. A class's operator== may say otherwise. */
template <class K>
inline constexpr bool equals_as_bytes = is_unpadded<K> && (std::is_scalar_v<K> || !has_equality<K>);
template <class T, std::size_t Count>
inline constexpr bool equals_as_bytes<std::array<T, Count>> = Count > 0 && equals_as_bytes<T>;

/* The type of a constructor's Hash argument. A std::hash<K> that nobody defined cannot be made. */
template <class K, class Hash>
using hash_argument =
    std::conditional_t<std::is_invocable_v<const Hash &, const K &>, Hash, nothing>;

template <class T>
struct tag {
    using type = T;
};

template <class K, class Hash, class Equal>
constexpr auto pick_keys()
{
    constexpr bool default_equal =
        std::is_same_v<Equal, std::equal_to<K>> || std::is_same_v<Equal, std::equal_to<>>;
    constexpr bool default_hash = std::is_same_v<Hash, std::hash<K>>;
    constexpr bool has_hash = std::is_invocable_v<const Hash &, const K &>;
    constexpr bool as_bytes = default_equal && equals_as_bytes<K>;
    if constexpr (std::is_same_v<Hash, bytewise>) {
        static_assert(is_unpadded<K> && default_equal,
                      "roost::bytewise needs a plain key without padding, and the default Equal");
        return tag<byte_keys<K>>();
    } else if constexpr (std::is_same_v<K, std::string> && default_hash && default_equal) {
        return tag<string_keys>();
    } else if constexpr (as_bytes && default_hash && (std::is_scalar_v<K> || !has_hash)) {
        static_assert(!std::is_same_v<K, const char *> && !std::is_same_v<K, char *>,
                      "this key would be compared by its address; use std::string");
        return tag<byte_keys<K>>();
    } else if constexpr (as_bytes && std::is_nothrow_invocable_v<const Hash &, const K &>) {
        return tag<rehashed_keys<K, Hash, Equal>>();
    } else if constexpr (as_bytes && has_hash) {
        return tag<prehashed_keys<K, Hash, Equal, false>>();
    } else {
        constexpr bool has_equal = !default_equal || has_equality<K>;
        static_assert(!is_plain<K> || is_unpadded<K> || (has_hash && has_equal),
                      "the key has padding or a floating-point member, which would make equal keys "
                      "differ as bytes; give it a Hash and an operator==");
        static_assert(has_hash || !is_unpadded<K>,
                      "the key has its own equality, so it needs a Hash; if equal keys have equal "
                      "bytes, pass roost::bytewise as the Hash");
        static_assert(is_plain<K> || (has_hash && has_equal),
                      "the key needs a Hash and an operator==");
        static_assert(std::is_copy_constructible_v<K>, "the key must be copyable");
        return tag<prehashed_keys<K, Hash, Equal, true>>();
    }
}

} // namespace roost::detail

#endif
