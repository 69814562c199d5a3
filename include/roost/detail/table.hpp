/* What roost::map and roost::set share: the calls of the C library. No part of the interface. */
#ifndef ROOST_DETAIL_TABLE_HPP
#define ROOST_DETAIL_TABLE_HPP

#include <atomic>
#include <optional>
#include <roost/detail/keys.hpp>
#include <roost/detail/words.h>

namespace roost::detail
{

/* Calls a function that returns whether to go on, or that returns nothing and always goes on. */
template <class Fn, class... Arguments>
bool goes_on(Fn &fn, const Arguments &...arguments)
{
    if constexpr (std::is_void_v<decltype(fn(arguments...))>) {
        fn(arguments...);
        return true;
    } else {
        return static_cast<bool>(fn(arguments...));
    }
}

/*
 * A key on the heap. The library releases values but not keys, and an overwrite keeps the first
 * key. So each stored value ends with a counted reference to its key, and the last one frees it.
 */
template <class K>
struct key_box {
    explicit key_box(const K &original) : key(original) {}

    struct unref {
        void operator()(key_box *box) const noexcept
        {
            if (box->references.fetch_sub(1, std::memory_order_acq_rel) == 1) {
                delete box;
            }
        }
    };
    using reference = std::unique_ptr<key_box, unref>;

    reference share() noexcept
    {
        references.fetch_add(1, std::memory_order_relaxed);
        return reference(this);
    }

    const K key;
    std::atomic<std::size_t> references{1};
};

template <class K, class V, class Hash, class Equal>
class table
{
    using keys = typename decltype(pick_keys<K, Hash, Equal>())::type;
    using values = typename pick_values<V>::type;
    using probe = typename keys::probe;
    using draft = typename values::draft;
    using call_trap = std::conditional_t<keys::compares, search_trap, trap>;

    static constexpr std::size_t value_size = values::size + (keys::boxed ? sizeof(void *) : 0);
    static constexpr bool words =
        keys::size == sizeof(std::uint64_t) && value_size == sizeof(std::uint64_t);

public:
    using view = typename keys::view;

    table(roost_options options, const hash_argument<K, Hash> &hash, const Equal &equal)
        : keys_(hash, equal)
    {
        if (options.equal || options.release) {
            throw error(ROOST_ERR_ARGUMENT,
                        "the options equal and release of a C++ map must be null");
        }
        keys_.configure(options);
        options.key_size = keys::size;
        options.value_size = value_size;
        options.keys_only = value_size == 0;
        options.release = values::owns || keys::boxed ? release : nullptr;
        succeeded(roost_create(&options, &map_));
    }

    table(table &&other) noexcept
        : keys_(std::move(other.keys_)), map_(std::exchange(other.map_, nullptr))
    {
    }

    table &operator=(table &&other) noexcept
    {
        table taken(std::move(other));
        std::swap(keys_, taken.keys_);
        std::swap(map_, taken.map_);
        return *this;
    }

    ~table()
    {
        roost_destroy(map_);
    }

    roost_map *raw() const noexcept
    {
        return map_;
    }

    bool contains(view key) const
    {
        if constexpr (keys::compares) {
            return visit(key, [](const V &) {});
        } else {
            const probe sought(keys_, key);
            return roost_contains(map_, sought.bytes.data, sought.bytes.size);
        }
    }

    std::optional<V> find(view key) const
    {
        if constexpr (keys::compares || !is_plain<V> ||
                      !std::is_trivially_default_constructible_v<V>) {
            std::optional<V> found;
            visit(key, [&](const V &value) { found.emplace(value); });
            return found;
        } else {
            /* The library copies straight to the result: a second copy would wait for the first. */
            const probe sought(keys_, key);
            std::optional<V> found(std::in_place);
            if (!succeeded(roost_detail_get(map_, words, sought.bytes, std::addressof(*found),
                                            value_size))) {
                found.reset();
            }
            return found;
        }
    }

    template <class Fn>
    bool visit(view key, Fn &&fn) const
    {
        const probe sought(keys_, key);
        return walk<call_trap>(
            [&](roost_visit_fn adapter, void *context) {
                return roost_visit(map_, sought.bytes.data, sought.bytes.size, adapter, context);
            },
            [&](const void *, std::size_t, const void *stored) {
                return values::show(stored, [&](const V &value) {
                    fn(value);
                    return true;
                });
            });
    }

    template <class Fn>
    void for_each(Fn &&fn) const
    {
        show_entries([&](auto... visitor) { return roost_for_each(map_, visitor...); }, fn);
    }

    template <class Fn>
    bool sample(std::size_t count, Fn &&fn) const
    {
        return show_entries([&](auto... visitor) { return roost_sample(map_, count, visitor...); },
                            fn);
    }

    template <class Fn>
    std::size_t erase_if(Fn &&fn)
    {
        std::size_t erased = 0;
        show_entries([&](auto... visitor) { return roost_erase_if(map_, visitor..., &erased); },
                     [&](const auto &...entry) -> bool { return static_cast<bool>(fn(entry...)); });
        return erased;
    }

    template <class Value>
    bool insert(view key, Value &&value)
    {
        probe sought(keys_, key);
        draft fresh(std::forward<Value>(value));
        if constexpr (keys::compares) {
            return !write(sought, key,
                          [&](const void *stored) { return stored ? nullptr : &fresh; });
        } else {
            const bool inserted =
                succeeded(roost_detail_insert(map_, words, sought.bytes, fresh.data(), value_size));
            if (inserted) {
                fresh.commit();
            }
            return inserted;
        }
    }

    template <class Value>
    bool insert_or_assign(view key, Value &&value)
    {
        probe sought(keys_, key);
        draft fresh(std::forward<Value>(value));
        if constexpr (keys::compares) {
            return !write(sought, key, [&](const void *) { return &fresh; });
        } else {
            const bool inserted = succeeded(roost_insert_or_assign(
                map_, sought.bytes.data, sought.bytes.size, fresh.data(), value_size));
            fresh.commit();
            return inserted;
        }
    }

    /* Returns whether the key was present. If it was not, `initial` is stored unless it is null. */
    template <class Fn>
    bool update(view key, Fn &fn, V *initial)
    {
        static_assert(std::is_copy_constructible_v<V>,
                      "update and upsert change a copy, so the value must be copyable");
        probe sought(keys_, key);
        std::optional<std::conditional_t<is_plain<V>, V, nothing>> copy;
        std::optional<draft> fresh, first;
        const auto change = [&](const V &old) {
            if constexpr (is_plain<V>) {
                fn(copy.emplace(old));
                fresh.emplace(*copy);
            } else {
                fn(fresh.emplace(old).value());
            }
            return true;
        };
        return write(sought, key, [&](const void *stored) {
            if (stored) {
                values::show(stored, change);
                return &*fresh;
            }
            if (initial && !first) {
                first.emplace(std::move(*initial));
            }
            return first ? &*first : nullptr;
        });
    }

    bool erase(view key)
    {
        const probe sought(keys_, key);
        if constexpr (keys::compares) {
            bool present = false;
            compute(sought, [&](roost_entry *entry) {
                present = roost_entry_value(entry, nullptr) != nullptr;
                roost_entry_remove(entry);
            });
            return present;
        } else {
            return succeeded(roost_detail_erase(map_, words, sought.bytes));
        }
    }

private:
    static key_box<K> *box_of(const void *stored) noexcept
    {
        return load<key_box<K> *>(static_cast<const unsigned char *>(stored) + values::size);
    }

    static void release(const void *stored, std::size_t, void *) noexcept
    {
        values::destroy(stored);
        if constexpr (keys::boxed) {
            typename key_box<K>::unref()(box_of(stored));
        }
    }

    /* Makes a call that takes a roost_visit_fn, and then throws what `body` has thrown. */
    template <class Trap, class Call, class Body>
    static bool walk(const Call &call, const Body &body)
    {
        struct visitor {
            const Body &work;
            Trap errors;
        } state{body, {}};
        const roost_visit_fn adapter = [](const void *key, std::size_t key_size, const void *value,
                                          std::size_t, void *context) noexcept {
            visitor &self = *static_cast<visitor *>(context);
            return self.errors.run([&] { return self.work(key, key_size, value); });
        };
        const roost_status status = call(adapter, static_cast<void *>(&state));
        state.errors.rethrow();
        return succeeded(status);
    }

    template <class Call, class Fn>
    static bool show_entries(const Call &call, Fn &&fn)
    {
        return walk<trap>(call,
                          [&](const void *key_bytes, std::size_t key_size, const void *stored) {
                              return keys::show(key_bytes, key_size, [&](view key) {
                                  if constexpr (std::is_same_v<V, nothing>) {
                                      return goes_on(fn, key);
                                  } else {
                                      return values::show(stored, [&](const V &value) {
                                          return goes_on(fn, key, value);
                                      });
                                  }
                              });
                          });
    }

    /* roost_compute(), which skips `body` if Equal has thrown. It then throws what either threw. */
    template <class Body>
    void compute(const probe &sought, const Body &body)
    {
        struct computer {
            const Body &work;
            call_trap errors;
        } state{body, {}};
        const roost_compute_fn adapter = [](roost_entry *entry, void *context) noexcept {
            computer &self = *static_cast<computer *>(context);
            self.errors.run([&] {
                self.work(entry);
                return true;
            });
        };
        const roost_status status =
            roost_compute(map_, sought.bytes.data, sought.bytes.size, adapter, &state);
        state.errors.rethrow();
        succeeded(status);
    }

    /*
     * Stores the draft that `decide` returns for the key's stored bytes, which are null if the key
     * is absent. A null draft changes nothing. Returns whether the key was present.
     */
    template <class Decide>
    bool write(probe &sought, [[maybe_unused]] view key, const Decide &decide)
    {
        const void *stored = nullptr;
        draft *fresh = nullptr;
        if constexpr (!keys::boxed) {
            compute(sought, [&](roost_entry *entry) {
                stored = roost_entry_value(entry, nullptr);
                fresh = decide(stored);
                if (fresh) {
                    roost_entry_set(entry, fresh->data(), value_size);
                }
            });
        } else {
            typename key_box<K>::reference copy, shared;
            const auto attempt = [&](roost_entry *entry) {
                stored = roost_entry_value(entry, nullptr);
                fresh = decide(stored);
                if (fresh && stored) {
                    shared = box_of(stored)->share();
                }
                const void *owner = stored ? shared.get() : copy.get();
                if (fresh && owner) {
                    unsigned char bytes[value_size];
                    std::memcpy(bytes, fresh->data(), values::size);
                    std::memcpy(bytes + values::size, &owner, sizeof owner);
                    roost_entry_set(entry, bytes, value_size);
                }
            };
            /* The bytes of a new key must point at a copy, which a present key can do without. */
            compute(sought, attempt);
            if (fresh && !stored) {
                copy.reset(new key_box<K>(key));
                sought.refer_to(copy->key);
                compute(sought, attempt);
            }
            if (fresh) {
                (void)(stored ? shared : copy)
                    .release(); /* NOLINT(bugprone-unused-return-value): the map has it */
            }
        }
        if (fresh) {
            fresh->commit();
        }
        return stored != nullptr;
    }

    keys keys_;
    roost_map *map_ = nullptr;
};

} // namespace roost::detail

#endif
