/* Assertions on roost_last_error(), for a program that has included cmocka.h. */
#ifndef TESTS_SUPPORT_MESSAGE_H
#define TESTS_SUPPORT_MESSAGE_H

#include <roost/bloom.h>
#include <string.h>

/* Replaces the thread's message with a known one, so that an old message cannot pass for new. */
static inline void plant_stale_message(void)
{
    roost_bloom *bloom = NULL;
    assert_int_equal(roost_bloom_create(1, 4242, 0, &bloom), ROOST_ERR_ARGUMENT);
}

static inline bool message_is_stale(void)
{
    return strstr(roost_last_error(), "rate is 4242") != NULL;
}

/* A message that fills the library's buffer was probably cut short. */
static inline bool message_has(const char *words)
{
    enum { LONGEST_MESSAGE = 127 };
    const char *message = roost_last_error();
    bool has = !message_is_stale() && message[0] != '\0' && strlen(message) < LONGEST_MESSAGE &&
               strstr(message, words) != NULL;
    if (!has) {
        print_error("Expected a new message with \"%s\", and got \"%s\"\n", words, message);
    }
    return has;
}

/* The call must return the error and leave a new message that has these words in it. */
#define assert_explained(call, error, words)                                                       \
    do {                                                                                           \
        plant_stale_message();                                                                     \
        assert_int_equal(call, error);                                                             \
        assert_true(message_has(words));                                                           \
    } while (0)

#define assert_bad_argument(call, words) assert_explained(call, ROOST_ERR_ARGUMENT, words)
#define assert_bad_format(call, words) assert_explained(call, ROOST_ERR_FORMAT, words)

#endif
