#include "call.h"

enum met { ANY, NONE, SOME, SEEN, EXPECTED, UNEXPECTED, TOTAL_LESS_DELTA, SEEN_OR_NONE };
enum left { SAME, VALUE, NOTHING, TOTAL, COMPUTED };

struct outcome {
    bool possible;
    enum met met;
    enum left left;
};

/* For each call and status: the state that it met, and the state that it left. */
static const struct {
    const char *name;
    struct outcome outcomes[ROOST_MISMATCH + 1];
} specification[CALL_KINDS] = {
    [CALL_GET] = {"get", {[ROOST_OK] = {true, SEEN, SAME}, [ROOST_NOT_FOUND] = {true, NONE, SAME}}},
    [CALL_CONTAINS] = {"contains",
                       {[ROOST_OK] = {true, SOME, SAME}, [ROOST_NOT_FOUND] = {true, NONE, SAME}}},
    [CALL_VISIT] = {"visit",
                    {[ROOST_OK] = {true, SEEN, SAME}, [ROOST_NOT_FOUND] = {true, NONE, SAME}}},
    [CALL_PUT] = {"put", {[ROOST_OK] = {true, ANY, VALUE}}},
    [CALL_INSERT_OR_ASSIGN] =
        {"insert_or_assign",
         {[ROOST_OK] = {true, NONE, VALUE}, [ROOST_EXISTS] = {true, SOME, VALUE}}},
    [CALL_INSERT] = {"insert",
                     {[ROOST_OK] = {true, NONE, VALUE}, [ROOST_EXISTS] = {true, SOME, SAME}}},
    [CALL_REPLACE] = {"replace",
                      {[ROOST_OK] = {true, SOME, VALUE}, [ROOST_NOT_FOUND] = {true, NONE, SAME}}},
    [CALL_EXCHANGE] = {"exchange",
                       {[ROOST_OK] = {true, SEEN, VALUE}, [ROOST_NOT_FOUND] = {true, NONE, VALUE}}},
    [CALL_GET_OR_INSERT] =
        {"get_or_insert", {[ROOST_OK] = {true, NONE, VALUE}, [ROOST_EXISTS] = {true, SEEN, SAME}}},
    [CALL_COMPARE_SWAP] = {"compare_swap",
                           {[ROOST_OK] = {true, EXPECTED, VALUE},
                            [ROOST_NOT_FOUND] = {true, NONE, SAME},
                            [ROOST_MISMATCH] = {true, UNEXPECTED, SAME}}},
    [CALL_COMPUTE] = {"compute", {[ROOST_OK] = {true, SEEN_OR_NONE, COMPUTED}}},
    [CALL_ERASE] = {"erase",
                    {[ROOST_OK] = {true, SOME, NOTHING}, [ROOST_NOT_FOUND] = {true, NONE, SAME}}},
    [CALL_TAKE] = {"take",
                   {[ROOST_OK] = {true, SEEN, NOTHING}, [ROOST_NOT_FOUND] = {true, NONE, SAME}}},
    [CALL_COMPARE_ERASE] = {"compare_erase",
                            {[ROOST_OK] = {true, EXPECTED, NOTHING},
                             [ROOST_NOT_FOUND] = {true, NONE, SAME},
                             [ROOST_MISMATCH] = {true, UNEXPECTED, SAME}}},
    [CALL_ADD] = {"add", {[ROOST_OK] = {true, TOTAL_LESS_DELTA, TOTAL}}},
};

const char *call_name(enum call_kind kind)
{
    return specification[kind].name;
}

static struct outcome outcome_of(const struct call *call)
{
    if (call->status >= ROOST_OK && call->status <= ROOST_MISMATCH) {
        return specification[call->kind].outcomes[call->status];
    }
    if (call->kind == CALL_ADD && call->status == ROOST_ERR_ARGUMENT) {
        return (struct outcome){true, SOME, SAME}; /* a value that is not 8 bytes long */
    }
    bool stores = call->kind == CALL_ADD || (call->kind >= CALL_PUT && call->kind <= CALL_COMPUTE);
    return (struct outcome){stores && call_was_refused(call), ANY, SAME};
}

bool call_transition(const struct call *call, struct transition *transition)
{
    struct outcome outcome = outcome_of(call);
    const uint64_t before[] = {
        [SEEN] = call->seen,           [EXPECTED] = call->expected,
        [UNEXPECTED] = call->expected, [TOTAL_LESS_DELTA] = call->seen - call->value,
        [SEEN_OR_NONE] = call->seen,
    };
    const uint64_t after[] = {
        [VALUE] = call->value, [TOTAL] = call->seen, [COMPUTED] = call->value};
    bool other = outcome.met == SOME || outcome.met == UNEXPECTED;
    *transition = (struct transition){
        .need = other ? NEED_OTHER_VALUE : NEED_STATE,
        .writes = outcome.left == COMPUTED ? call->seen != call->expected : outcome.left != SAME,
        .before = before[outcome.met],
        .after = after[outcome.left],
    };
    if (outcome.met == ANY) {
        transition->need = NEED_NOTHING;
    }
    if (call->kind == CALL_GET_OR_INSERT && call->status == ROOST_OK && call->seen != call->value) {
        return false;
    }
    bool names_a_value = outcome.met == SEEN || outcome.met == EXPECTED;
    return outcome.possible && !(names_a_value && transition->before == ABSENT);
}
