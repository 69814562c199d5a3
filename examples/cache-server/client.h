/* One client's dialogue: turns the bytes that it sent into the bytes to send back. No I/O. */
#ifndef CACHE_CLIENT_H
#define CACHE_CLIENT_H

#include "stats.h"
#include "store.h"

#include <event2/buffer.h>

/* With this much output pending, no more is made. The last item may go past it. */
enum { OUTPUT_PAUSE = 256 << 10 };

/* What a thread serves its clients from. */
struct service {
    struct store *store;
    struct stats *stats;
    struct counters *counters;
};

struct client {
    struct service service;
    struct evbuffer *input;
    struct evbuffer *output;
    enum { AT_LINE, AT_KEYS, AT_DATA, SKIPPING_DATA, FINISHED } state;
    struct request request;
    size_t searched;  /* the input that is known to hold no \n */
    size_t remaining; /* of the line in AT_KEYS, of the data in SKIPPING_DATA */
    int64_t now;
    bool out_of_memory;
};

enum client_need {
    NEED_INPUT, /* all complete requests are answered */
    NEED_ROOM,  /* send some output, then call again */
    NEED_CLOSE, /* send the output, then hang up */
};

/* False if memory ran out. Call client_close() either way. */
bool client_open(struct client *client, struct service service);
void client_close(struct client *client);

/* Answers what is in `input`, which may end anywhere, into `output`. */
enum client_need client_serve(struct client *client, int64_t now);

#endif
