// The first include of an adapter in C++: adds what a map template needs to adapter/shape.h.
#ifndef BENCH_ADAPTER_SHAPE_HPP
#define BENCH_ADAPTER_SHAPE_HPP

#include "adapter/shape.h"

#include <memory>
#include <string>
#include <string_view>

// A map holds a stored_key and is searched with view(key), so that no lookup copies a string.
#ifdef KEY_IS_TEXT
using stored_key = std::string;

BENCH_INLINE std::string_view view(const bench_key &key)
{
    return {key.data, key.size};
}
#else
using stored_key = bench_key;

BENCH_INLINE const bench_key &view(const bench_key &key)
{
    return key;
}
#endif

// A map holds a stored_value, which to_store() makes and held() reads.
#ifdef BENCH_POINTER
using stored_value = std::unique_ptr<bench_value>;

BENCH_INLINE stored_value to_store(const bench_value &value)
{
    return std::make_unique<bench_value>(value);
}

BENCH_INLINE const bench_value &held(const stored_value &value)
{
    return *value;
}
#else
using stored_value = bench_value;

BENCH_INLINE const bench_value &to_store(const bench_value &value)
{
    return value;
}

BENCH_INLINE const bench_value &held(const stored_value &value)
{
    return value;
}
#endif

#ifdef COUNT_WORD
// The value that map_increment() gives an absent key.
BENCH_INLINE bench_value first_count()
{
    bench_value value = {};
    value.words[COUNT_WORD] = 1;
    return value;
}
#endif

inline bool operator==(const flow_key &a, const flow_key &b)
{
    return memcmp(&a, &b, sizeof a) == 0;
}

inline bool operator==(const wide_key &a, const wide_key &b)
{
    return a.words[0] == b.words[0] && a.words[1] == b.words[1];
}

struct bench_hash {
    using is_transparent = void;
    using is_avalanching = void; // so that a map does not mix the result again

    size_t operator()(uint64_t key) const noexcept
    {
        return bench_hash_word(key);
    }

    size_t operator()(const wide_key &key) const noexcept
    {
        return bench_hash_bytes(&key, sizeof key);
    }

    size_t operator()(const flow_key &key) const noexcept
    {
        return bench_hash_bytes(&key, sizeof key);
    }

    size_t operator()(std::string_view key) const noexcept
    {
        return bench_hash_bytes(key.data(), key.size());
    }
};

#endif
