/**
 * @file
 * The exception that the maps of roost.hpp throw.
 */
#ifndef ROOST_ERROR_HPP
#define ROOST_ERROR_HPP

#include <roost/roost.h>
#include <stdexcept>

namespace roost
{

/** An error of the C library. ROOST_ERR_MEMORY is thrown as std::bad_alloc instead. */
class error : public std::runtime_error
{
public:
    /** The error that this thread's latest call returned. */
    explicit error(roost_status status)
        : error(status, status == ROOST_ERR_ARGUMENT ? roost_last_error() : roost_strerror(status))
    {
    }

    /** An error with a message of its own. */
    error(roost_status status, const char *message) : std::runtime_error(message), status_(status)
    {
    }

    /** Which error it is, such as ROOST_ERR_LIMIT or ROOST_ERR_REENTRANT. */
    roost_status status() const noexcept
    {
        return status_;
    }

private:
    roost_status status_;
};

} // namespace roost

#endif
