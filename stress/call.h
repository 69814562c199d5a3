/* A call on one key, as data, and the sequential specification that gives its result a meaning. */
#ifndef STRESS_CALL_H
#define STRESS_CALL_H

#include "history.h"

#include <roost/roost.h>

enum call_kind {
    CALL_GET,
    CALL_CONTAINS,
    CALL_VISIT,
    CALL_PUT,
    CALL_INSERT_OR_ASSIGN,
    CALL_INSERT,
    CALL_REPLACE,
    CALL_EXCHANGE,
    CALL_GET_OR_INSERT,
    CALL_COMPARE_SWAP,
    CALL_COMPUTE, /* stores `value`, which may be ABSENT, unless the state is `expected` */
    CALL_ERASE,
    CALL_TAKE,
    CALL_COMPARE_ERASE,
    CALL_ADD, /* `value` is the delta, and `seen` the total */
    CALL_KINDS,
};

struct call {
    enum call_kind kind;
    uint32_t key;
    uint64_t value;
    uint64_t expected;
    roost_status status;
    uint64_t seen; /* the value that came back, or ABSENT */
};

const char *call_name(enum call_kind kind);

/* False if no state explains the result. A write that was refused for memory needs and changes
 * nothing. */
bool call_transition(const struct call *call, struct transition *transition);

static inline bool call_was_refused(const struct call *call)
{
    return call->status == ROOST_ERR_MEMORY || call->status == ROOST_ERR_LIMIT;
}

#endif
