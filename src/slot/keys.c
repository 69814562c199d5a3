#include "slot/keys.h"

#include "thread/thread.h"

uint64_t roost_keys_own_hash(const struct keys *keys, const void *key, size_t size)
{
    struct thread *thread = this_thread();
    thread->restricted++;
    uint64_t hash = keys->hash(key != NULL ? key : "", size, keys->seed, keys->context);
    thread->restricted--;
    return hash_word(hash, keys->seed);
}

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
