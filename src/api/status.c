/* The library's words for people. */
#include "platform/error.h"

#define TEXT(number) #number
#define VERSION_TEXT(major, minor, patch) TEXT(major) "." TEXT(minor) "." TEXT(patch)

const char *roost_version(void)
{
    return VERSION_TEXT(ROOST_VERSION_MAJOR, ROOST_VERSION_MINOR, ROOST_VERSION_PATCH);
}

const char *roost_last_error(void)
{
    return roost_error_text();
}

const char *roost_strerror(roost_status status)
{
    switch (status) {
    case ROOST_OK:
        return "success";
    case ROOST_NOT_FOUND:
        return "the key is absent";
    case ROOST_EXISTS:
        return "the key is present";
    case ROOST_MISMATCH:
        return "the key has another value";
    case ROOST_ERR_ARGUMENT:
        return "an argument or option is not allowed";
    case ROOST_ERR_MEMORY:
        return "out of memory";
    case ROOST_ERR_BUFFER:
        return "the buffer is smaller than the value";
    case ROOST_ERR_REENTRANT:
        return "this call is not allowed inside this callback";
    case ROOST_ERR_LIMIT:
        return "past max_memory or a size limit";
    case ROOST_ERR_IO:
        return "a file could not be read or written";
    case ROOST_ERR_FORMAT:
        return "the file is damaged, foreign or of a newer version";
    }
    return "unknown status";
}
