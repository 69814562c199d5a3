/**
 * @file
 * A concurrent map and set for C++17, as a thin layer over roost.h and with its guarantees.
 *
 * **Keys.** Integers, enums, pointers, plain structs without padding or an operator==, and arrays
 * (std::array) of these need no hash: the library hashes and compares their bytes. A std::string is
 * stored as its characters, and the calls take and show it as a std::string_view. Any other
 * copyable type needs a Hash and an Equal, as in std::unordered_map. Both may run on several
 * threads at once, and Equal may be skipped for keys with the same bytes. Unless a Hash is noexcept
 * and its keys are compared as bytes, each entry also stores its 8-byte hash. Equal may be given a
 * key that was just erased, so what a key merely points at must live until after a flush().
 *
 * **Values.** A trivially copyable value lives in the table. Any other lives on the heap, and does
 * not change while it is in the map. After an overwrite or an erase it is destroyed on one of the
 * library's threads, once no reader can see it. A move-only value works with every call but find(),
 * update() and upsert(), which copy it.
 *
 * **Exceptions.** An exception from a callback, a constructor, Hash or Equal reaches the caller,
 * and leaves the entry as it was. (If Equal throws while a resize or an iteration compares two
 * stored keys, they count as different and the call goes on.) An error of the library is thrown as
 * std::bad_alloc or roost::error. Destructors, and the callbacks in roost_options, must not throw.
 */
#ifndef ROOST_ROOST_HPP
#define ROOST_ROOST_HPP

#include <roost/detail/table.hpp>
#include <roost/error.hpp>

/** Roost's C++ interface. */
namespace roost
{

/** As the Hash of a plain key, has the library hash and compare its bytes despite an operator==. */
struct bytewise {
};

/** The calls that a roost::map and a roost::set both have. */
template <class K, class V, class Hash, class Equal>
class container
{
public:
    /** The type of the keys. */
    using key_type = K;
    /** How a key is passed and shown: std::string_view for a std::string, or else `const K &`. */
    using key_view = typename detail::table<K, V, Hash, Equal>::view;

    /** Makes an empty container with the default options. */
    container() : container(roost_options{}) {}

    /**
     * Makes an empty container. The types decide `key_size`, `value_size` and `keys_only`. The
     * options `equal` and `release` must be null, and so must `hash` if the keys have a Hash.
     */
    explicit container(
        const roost_options &options,
        const detail::hash_argument<K, Hash> &hash = detail::hash_argument<K, Hash>(),
        const Equal &equal = Equal())
        : table_(options, hash, equal)
    {
    }

    /** Whether the key is present. */
    bool contains(key_view key) const
    {
        return table_.contains(key);
    }

    /** Removes a key, and returns whether it was present. */
    bool erase(key_view key)
    {
        return table_.erase(key);
    }

    /**
     * Calls `fn(key, value)` for each entry, or `fn(key)` in a set, as roost_for_each() does. If
     * `fn` returns a bool, false ends the iteration.
     */
    template <class Fn>
    void for_each(Fn &&fn) const
    {
        table_.for_each(fn);
    }

    /** As for_each(), for up to `count` entries picked at random. False if there are none. */
    template <class Fn>
    bool sample(std::size_t count, Fn &&fn) const
    {
        return table_.sample(count, fn);
    }

    /**
     * Removes each entry for which `fn(key, value)`, or `fn(key)` in a set, is true, and returns
     * how many. `fn` may look keys up, but may not write to any map. After an exception, the
     * entries that were removed before it stay removed.
     */
    template <class Fn>
    std::size_t erase_if(Fn &&fn)
    {
        return table_.erase_if(fn);
    }

    /** The number of entries; exact when no write is under way. */
    std::size_t size() const noexcept
    {
        return roost_size(table_.raw());
    }

    /** Whether size() is 0. */
    bool empty() const noexcept
    {
        return size() == 0;
    }

    /** Removes every key that is present throughout the call. */
    void clear()
    {
        detail::succeeded(roost_clear(table_.raw()));
    }

    /** Makes room for this many entries in all. */
    void reserve(std::size_t entries)
    {
        detail::succeeded(roost_reserve(table_.raw(), entries));
    }

    /** Waits until the keys and values that have left are destroyed. */
    void flush()
    {
        detail::succeeded(roost_flush(table_.raw()));
    }

    /** The C map, for calls that take no key or value, such as roost_statistics(). */
    roost_map *native_handle() const noexcept
    {
        return table_.raw();
    }

protected:
    /** What a map and a set make their own calls on. */
    detail::table<K, V, Hash, Equal>
        table_; /* NOLINT(misc-non-private-member-variables-in-classes) */
};

/**
 * A concurrent map. Any thread may make any call at any time, except to move or destroy the map.
 * Every key and value has been destroyed when its destructor returns. A map cannot be copied, and
 * one that was moved from may only be assigned to or destroyed.
 */
template <class K, class V, class Hash = std::hash<K>, class Equal = std::equal_to<K>>
class map : public container<K, V, Hash, Equal>
{
    using base = container<K, V, Hash, Equal>;

public:
    using base::base;
    using typename base::key_view;
    /** The type of the values. */
    using mapped_type = V;

    /** A copy of the key's value, if the key is present. */
    std::optional<V> find(key_view key) const
    {
        static_assert(std::is_copy_constructible_v<V>, "find copies the value; use visit instead");
        return this->table_.find(key);
    }

    /**
     * Calls `fn(const V &)` if the key is present, and returns whether it was. The value stays
     * valid and unchanged until `fn` returns. `fn` may read and write any map.
     */
    template <class Fn>
    bool visit(key_view key, Fn &&fn) const
    {
        return this->table_.visit(key, fn);
    }

    /** Stores the value only if the key is absent, and returns whether it did. */
    bool insert(key_view key, const V &value)
    {
        return this->table_.insert(key, value);
    }

    /** The same by moving. A value that is not stored is moved back, if that cannot throw. */
    bool insert(key_view key, V &&value)
    {
        return this->table_.insert(key, std::move(value));
    }

    /** Stores the value, and returns whether the key was new. */
    bool insert_or_assign(key_view key, const V &value)
    {
        return this->table_.insert_or_assign(key, value);
    }

    /** The same by moving. */
    bool insert_or_assign(key_view key, V &&value)
    {
        return this->table_.insert_or_assign(key, std::move(value));
    }

    /**
     * Calls `fn(V &)` on a copy of the key's value and stores the copy, in one atomic step. Readers
     * see the change whole or not at all. `fn` may look keys up, but may not write to any map.
     *
     * @return Whether the key was present.
     */
    template <class Fn>
    bool update(key_view key, Fn &&fn)
    {
        return this->table_.update(key, fn, nullptr);
    }

    /**
     * As update(), but if the key is absent it stores `initial`, without calling `fn`.
     *
     * @return Whether the key was new.
     */
    template <class Fn>
    bool upsert(key_view key, Fn &&fn, V initial)
    {
        return !this->table_.update(key, fn, std::addressof(initial));
    }
};

/** A concurrent set, with the keys and the rules of roost::map. */
template <class K, class Hash = std::hash<K>, class Equal = std::equal_to<K>>
class set : public container<K, detail::nothing, Hash, Equal>
{
    using base = container<K, detail::nothing, Hash, Equal>;

public:
    using base::base;
    using typename base::key_view;

    /** Adds the key if it is absent, and returns whether it did. */
    bool insert(key_view key)
    {
        return this->table_.insert(key, detail::nothing());
    }
};

} // namespace roost

#endif
