#include "slot/keys.h"

bool roost_keys_own_equal(const struct keys *keys, const uint64_t *slot, const void *key,
                          size_t size)
{
    struct unpacked room;
    roost_bytes stored = unpack_key(view_of(&keys->layout), slot, &room);
    struct thread *thread = this_thread();
    thread->restricted++;
    bool equal = keys->equal(stored.data, stored.size, key != NULL ? key : "", size, keys->context);
    thread->restricted--;
    return equal;
}
