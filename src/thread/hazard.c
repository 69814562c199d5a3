#include "thread/hazard.h"

#include "thread/fork.h"
#include "thread/registry.h"

#include <string.h>

void roost_hazards_scan(struct hazard_set *set)
{
    roost_fork_catch_up();
    memset(set, 0, sizeof *set);
    /* The count serves as those readers' hazard. It is kept by rcu.c, which stress/weak omits. */
    bool has_all = atomic_load(&roost_unseen_readers) != 0;
    for (struct participant *each = roost_registry_first(); each; each = registry_next(each)) {
        uint64_t hazard = atomic_load(&each->hazard);
        if (hazard != 0) {
            struct hazard_bits bits = hazard_bits_of(hazard);
            set->words[bits.word] |= bits.mask;
            has_all |= hazard == HAZARD_ALL;
        }
    }
    if (has_all) {
        memset(set, UINT8_MAX, sizeof *set);
    }
}
