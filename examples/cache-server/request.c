#include "request.h"

#include <string.h>

/*
 * A command's arguments, a letter for each: key, flags, exptime, size of the data, number. Those
 * after a ? may be left out. A * stands for one or more keys.
 */
static const struct syntax {
    const char *name;
    const char *arguments;
} SYNTAX[] = {
    [GET] = {"get", "*"},
    [GETS] = {"gets", "*"},
    [GAT] = {"gat", "e*"},
    [GATS] = {"gats", "e*"},
    [SET] = {"set", "kfes"},
    [ADD] = {"add", "kfes"},
    [REPLACE] = {"replace", "kfes"},
    [APPEND] = {"append", "kfes"},
    [PREPEND] = {"prepend", "kfes"},
    [CAS] = {"cas", "kfesn"},
    [DELETE] = {"delete", "k?0"}, /* older clients send a delay of 0 */
    [INCR] = {"incr", "kn"},
    [DECR] = {"decr", "kn"},
    [TOUCH] = {"touch", "ke"},
    [FLUSH_ALL] = {"flush_all", "?e"},
    [VERSION] = {"version", ""},
    [VERBOSITY] = {"verbosity", "n"},
    [STATS] = {"stats", ""},
    [QUIT] = {"quit", ""},
};

static const char UNKNOWN[] = "ERROR";
static const char MALFORMED[] = "CLIENT_ERROR bad command line format";

struct text text_take_word(struct text *text)
{
    size_t start = 0;
    while (start < text->size && text->bytes[start] == ' ') {
        start++;
    }
    size_t end = start;
    while (end < text->size && text->bytes[end] != ' ') {
        end++;
    }
    struct text word = {text->bytes + start, end - start};
    *text = (struct text){text->bytes + end, text->size - end};
    return word;
}

bool text_to_number(struct text text, uint64_t max, uint64_t *number)
{
    *number = 0;
    for (size_t i = 0; i < text.size; i++) {
        unsigned digit = (unsigned)(text.bytes[i] - '0');
        if (digit > 9 || digit > max || *number > (max - digit) / 10) {
            return false;
        }
        *number = *number * 10 + digit;
    }
    return text.size > 0;
}

static bool text_is(struct text text, const char *string)
{
    return text.size == strlen(string) && memcmp(text.bytes, string, text.size) == 0;
}

static bool parse_exptime(struct text word, int64_t *exptime)
{
    bool negative = word.size > 0 && word.bytes[0] == '-';
    struct text digits = {word.bytes + negative, word.size - negative};
    uint64_t seconds;
    bool valid = text_to_number(digits, INT64_MAX, &seconds);
    *exptime = negative ? -(int64_t)seconds : (int64_t)seconds;
    return valid;
}

static bool parse_argument(char kind, struct text word, struct request *request)
{
    uint64_t number;
    bool valid;
    switch (kind) {
    case 'k':
        request->key_size = word.size <= MAX_KEY ? word.size : 0;
        memcpy(request->key, word.bytes, request->key_size);
        return request->key_size > 0;
    case 'f':
        valid = text_to_number(word, UINT32_MAX, &number);
        request->flags = (uint32_t)number;
        return valid;
    case 'e':
        return parse_exptime(word, &request->exptime);
    case 's':
        request->has_data = text_to_number(word, INT32_MAX, &number);
        request->data_size = (size_t)number;
        return request->has_data;
    case 'n':
        return text_to_number(word, UINT64_MAX, &request->number);
    default:
        return text_is(word, "0");
    }
}

/* Reads on after a bad argument: knowing the data's size keeps the data from being run. */
static const char *parse_arguments(const char *kinds, struct text rest, struct request *request)
{
    bool valid = true;
    struct text word = text_take_word(&rest);
    const char *kind = kinds;
    for (; *kind != '\0' && *kind != '?'; kind++) {
        if (word.size == 0) {
            return UNKNOWN;
        }
        if (request->command == VERBOSITY && text_is(word, "noreply")) {
            break; /* clients leave the level out, and expect silence */
        }
        valid &= parse_argument(*kind, word, request);
        word = text_take_word(&rest);
    }
    if (*kind == '?' && word.size > 0 && !text_is(word, "noreply")) {
        valid &= parse_argument(kind[1], word, request);
        word = text_take_word(&rest);
    }
    if (*kinds != '\0' && text_is(word, "noreply")) {
        request->noreply = true;
        word = text_take_word(&rest);
    }
    if (word.size > 0) {
        return UNKNOWN;
    }
    if (!valid) {
        return MALFORMED;
    }
    return request->data_size > MAX_DATA ? TOO_LARGE : NULL;
}

static const char *parse_keys(const char *kinds, struct text line, struct text rest,
                              struct request *request)
{
    bool valid = *kinds != 'e' || parse_exptime(text_take_word(&rest), &request->exptime);
    request->keys_offset = line.size - rest.size;
    struct text key = text_take_word(&rest);
    if (key.size == 0) {
        return UNKNOWN;
    }
    for (; key.size > 0; key = text_take_word(&rest)) {
        valid &= key.size <= MAX_KEY;
    }
    return valid ? NULL : MALFORMED;
}

/* An unknown command may have data too. memcached's meta set gives the size after the key. In any
 * other command, a digit after the key could be part of a size. */
static void frame_unknown(struct text name, struct text rest, struct request *request)
{
    text_take_word(&rest);
    if (text_is(name, "ms")) {
        request->unframed = !parse_argument('s', text_take_word(&rest), request);
        return;
    }
    for (size_t i = 0; i < rest.size; i++) {
        request->unframed |= rest.bytes[i] >= '0' && rest.bytes[i] <= '9';
    }
}

const char *request_parse(struct text line, struct request *request)
{
    struct text rest = line;
    struct text name = text_take_word(&rest);
    *request = (struct request){0};
    for (enum command command = GET; command <= QUIT; command++) {
        if (!text_is(name, SYNTAX[command].name)) {
            continue;
        }
        const char *kinds = SYNTAX[command].arguments;
        request->command = command;
        if (command <= GATS) {
            return parse_keys(kinds, line, rest, request);
        }
        const char *error = parse_arguments(kinds, rest, request);
        /* With a word too many or too few, as from a key with a space, any may be the size. */
        request->unframed = strchr(kinds, 's') != NULL && (error == UNKNOWN || !request->has_data);
        return error;
    }
    frame_unknown(name, rest, request);
    return UNKNOWN;
}
