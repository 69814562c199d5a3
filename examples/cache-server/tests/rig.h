/* A store and one client, with no socket and a clock that the test moves. */
#ifndef CACHE_TESTS_RIG_H
#define CACHE_TESTS_RIG_H

#include "client.h"

enum { RIG_START_TIME = 1700000000, RIG_AMPLE_MEMORY = 16 << 20 };

struct rig {
    struct store store;
    struct stats stats;
    struct client client;
    int64_t now;
    enum client_need need;
    struct evbuffer *received;
};

struct rig *rig_open(size_t max_memory);
void rig_close(struct rig *rig);

/* Sends the bytes and collects the answers in `received`. Aborts if a buffer passes its bound. */
void rig_send(struct rig *rig, const void *bytes, size_t size);

/* The fuzz target. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Unlike assert(), it works in every build. */
void require(bool condition, const char *what);

#endif
