#include "platform/error.h"

#include <stdarg.h>
#include <stdio.h>

/* Short, because the shared library's thread-local data comes out of a small reserve of glibc's. */
static _Thread_local char message[128];

void roost_error_set(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
}

const char *roost_error_text(void)
{
    return message;
}
