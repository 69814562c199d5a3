#include "rig.h"

#include <stdio.h>
#include <stdlib.h>

/* The line before an item's data, and the \r\n after it. */
enum { MAX_ITEM_FRAME = MAX_KEY + 64 };

void require(bool condition, const char *what)
{
    if (!condition) {
        fprintf(stderr, "Expected: %s\n", what);
        abort();
    }
}

struct rig *rig_open(size_t max_memory)
{
    struct rig *rig = aligned_alloc(_Alignof(struct rig), sizeof *rig);
    require(rig != NULL, "memory");
    *rig = (struct rig){.now = RIG_START_TIME, .received = evbuffer_new()};
    rig->stats.threads = 1;
    rig->stats.start_time = rig->now;
    require(store_open(&rig->store, max_memory, EVICT, rig->now) == ROOST_OK, "a store");
    struct service service = {&rig->store, &rig->stats, &rig->stats.thread[0]};
    require(client_open(&rig->client, service), "a client");
    return rig;
}

void rig_close(struct rig *rig)
{
    client_close(&rig->client);
    store_close(&rig->store);
    evbuffer_free(rig->received);
    free(rig);
}

void rig_send(struct rig *rig, const void *bytes, size_t size)
{
    struct client *client = &rig->client;
    evbuffer_add(client->input, bytes, size);
    do {
        rig->need = client_serve(client, rig->now);
        require(evbuffer_get_length(client->output) <= OUTPUT_PAUSE + MAX_DATA + MAX_ITEM_FRAME,
                "bounded output");
        evbuffer_add_buffer(rig->received, client->output);
    } while (rig->need == NEED_ROOM);
    size_t bound = client->state == AT_DATA ? MAX_DATA + 2 : MAX_LINE;
    require(rig->need == NEED_CLOSE || evbuffer_get_length(client->input) < bound, "bounded input");
}
