/* Any bytes get the same answers, whether they arrive at once or in pieces. */
#include "rig.h"

#include <string.h>

enum { LONGEST_PIECE = 7 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct rig *whole = rig_open(RIG_AMPLE_MEMORY);
    struct rig *split = rig_open(RIG_AMPLE_MEMORY);
    rig_send(whole, data, size);
    for (size_t sent = 0; sent < size;) {
        size_t piece = 1 + (data[sent] + size) % LONGEST_PIECE;
        piece = piece < size - sent ? piece : size - sent;
        rig_send(split, data + sent, piece);
        sent += piece;
    }

    require(whole->need == split->need, "the same need");
    require(roost_size(whole->store.map) == roost_size(split->store.map), "as many items");
    size_t length = evbuffer_get_length(whole->received);
    /* The memory that stats reports depends on the map's random seed. */
    if (memmem(data, size, "stats", strlen("stats")) == NULL) {
        require(length == evbuffer_get_length(split->received), "answers of the same length");
        require(length == 0 || memcmp(evbuffer_pullup(whole->received, -1),
                                      evbuffer_pullup(split->received, -1), length) == 0,
                "the same answers");
    }
    rig_close(whole);
    rig_close(split);
    return 0;
}
