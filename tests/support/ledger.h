/* An allocator that keeps accounts, checks what it is given back, and fails on request. */
#ifndef TESTS_SUPPORT_LEDGER_H
#define TESTS_SUPPORT_LEDGER_H

#include "support/subject.h"

#include <stdatomic.h>

struct ledger {
    atomic_size_t bytes;
    atomic_size_t peak;
    atomic_size_t requests;
    atomic_size_t refusals;
    atomic_size_t refuse_from;
    atomic_size_t refuse_count;
    atomic_size_t budget; /* it refuses to go past this many bytes, unless this is 0 */
};

/* Closes the subject's map, and sets its options to use a blank ledger. */
void use_ledger(struct subject *subject, struct ledger *ledger);

/* Grants the next `granted` requests, refuses `count` of them, and grants the rest. */
void refuse_after(struct ledger *ledger, size_t granted, size_t count);

/* Returns whether a request was refused since refuse_after(). */
bool stop_refusing(struct ledger *ledger);

#endif
