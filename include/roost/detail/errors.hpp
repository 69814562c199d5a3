/* How roost/roost.hpp carries an exception across the C library. No part of the interface. */
#ifndef ROOST_DETAIL_ERRORS_HPP
#define ROOST_DETAIL_ERRORS_HPP

#include <exception>
#include <new>
#include <roost/error.hpp>
#include <utility>

namespace roost::detail
{

[[noreturn, gnu::cold, gnu::noinline]] inline void throw_status(roost_status status)
{
    if (status == ROOST_ERR_MEMORY) {
        throw std::bad_alloc();
    }
    throw error(status);
}

/* Whether a call gave ROOST_OK and not another outcome. An error is thrown. */
inline bool succeeded(roost_status status)
{
    if (status < 0) {
        throw_status(status);
    }
    return status == ROOST_OK;
}

/* Holds a callback's exception until the library has returned, and so has dropped its locks. */
class trap
{
public:
    /* Runs `work`, unless an exception is held. Returns its result, or false after an exception. */
    template <class Work>
    bool run(Work &&work) noexcept
    {
        if (caught_) {
            return false;
        }
        try {
            return work();
        } catch (...) {
            caught_ = std::current_exception();
            return false;
        }
    }

    void rethrow() const
    {
        if (caught_) {
            std::rethrow_exception(caught_);
        }
    }

private:
    std::exception_ptr caught_;
};

/* The trap of the call that is searching for a key on this thread. The library gives `equal` no
 * context for each call, so this is how it finds the trap. It is exported so that a map can be made
 * in one shared object and used in another. */
ROOST_API inline thread_local trap *searching = nullptr;

/* A trap that also takes the exceptions of `equal`, until the key has been found. */
class search_trap : public trap
{
public:
    search_trap() noexcept : outer_(std::exchange(searching, this)) {}
    search_trap(const search_trap &) = delete;
    search_trap &operator=(const search_trap &) = delete;
    ~search_trap()
    {
        searching = outer_;
    }

    template <class Work>
    bool run(Work &&work) noexcept
    {
        /* Any later comparison is part of a resize, which must not fail a call that took effect. */
        searching = nullptr;
        return trap::run(work);
    }

private:
    trap *outer_;
};

} // namespace roost::detail

#endif
