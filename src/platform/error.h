/* The message that roost_last_error() returns. Only a call that fails writes it. */
#ifndef ROOST_PLATFORM_ERROR_H
#define ROOST_PLATFORM_ERROR_H

#include <roost/roost.h>

__attribute__((cold, format(printf, 1, 2))) void roost_error_set(const char *format, ...);
const char *roost_error_text(void);

/* Each takes printf's arguments. They are macros so that the compiler sees the status. */
#define BAD_ARGUMENT(...) (roost_error_set(__VA_ARGS__), ROOST_ERR_ARGUMENT)
#define BAD_FORMAT(...) (roost_error_set(__VA_ARGS__), ROOST_ERR_FORMAT)

#endif
