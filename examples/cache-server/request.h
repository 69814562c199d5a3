/* The command lines of memcached's text protocol. */
#ifndef CACHE_REQUEST_H
#define CACHE_REQUEST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    MAX_KEY = 250,      /* the protocol's limit */
    MAX_DATA = 1 << 20, /* memcached's default */
    MAX_LINE = 1 << 20, /* with its line end; a get of 4000 of the longest keys fits */
};

#define TOO_LARGE "SERVER_ERROR object too large for cache"

enum command {
    GET,
    GETS,
    GAT,
    GATS,
    SET,
    ADD,
    REPLACE,
    APPEND,
    PREPEND,
    CAS,
    DELETE,
    INCR,
    DECR,
    TOUCH,
    FLUSH_ALL,
    VERSION,
    VERBOSITY,
    STATS,
    QUIT,
};

/* Bytes that belong to someone else, with no NUL at their end. */
struct text {
    const char *bytes;
    size_t size;
};

struct request {
    enum command command;
    char key[MAX_KEY];
    size_t key_size;
    size_t keys_offset; /* where in the line the keys of a command up to GATS begin */
    uint32_t flags;
    int64_t exptime;
    uint64_t number; /* the unique of a cas, or the amount of an incr or decr */
    bool has_data;   /* data_size bytes and \r\n follow the line, even if the line is refused */
    size_t data_size;
    bool unframed; /* it is refused, and data of an unknown size may follow */
    bool noreply;
};

/* Parses a line without its line end. Returns NULL, or the error to answer with. */
const char *request_parse(struct text line, struct request *request);

/* Takes the first word off the text. It is empty if there is none. */
struct text text_take_word(struct text *text);

/* Reads a text of decimal digits alone, whose value is at most `max`. */
bool text_to_number(struct text text, uint64_t max, uint64_t *number);

#endif
