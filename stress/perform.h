/* Makes calls on a round's map. A result that no state of the key explains is a violation. */
#ifndef STRESS_PERFORM_H
#define STRESS_PERFORM_H

#include "call.h"
#include "round.h"

enum { MOST_BATCH = 40 };

/* Random kinds of call. */
enum call_kind any_lookup(struct worker *worker);
enum call_kind any_store(struct worker *worker); /* never removes; no addition */
enum call_kind any_removal(struct worker *worker);
enum call_kind any_write(struct worker *worker);
enum call_kind any_write_from(const struct round *round, uint64_t *random);

/* A call with a new value that names its key. A comparison mostly expects `guess`. */
struct call call_for(struct worker *worker, enum call_kind kind, uint32_t key, uint64_t guess);

/* Fills in the call's result. */
struct transition perform(struct worker *worker, struct call *call);

/* The three parts of perform(), for a caller that wants nothing between two calls. */
struct encoded_call {
    struct worker *worker;
    struct call *call;
    bool uses_words; /* the call's _u64 form, if it has one */
    unsigned callbacks;
    struct bytes key;
    struct bytes value;
    struct bytes expected;
    struct bytes out;
};

void encode_call(struct worker *worker, struct call *call, struct encoded_call *encoded);
void make_call(struct encoded_call *encoded);
struct transition judge_call(struct encoded_call *encoded);

/* perform() for up to MOST_BATCH calls, all CALL_GET or all CALL_INSERT, as one batch. */
void perform_batch(struct worker *worker, struct call *calls, struct transition *transitions,
                   size_t count);

/* For a key that no other thread writes: performs the call, checks it against the key's known
 * state, and returns the new state. */
uint64_t expect(struct worker *worker, enum call_kind kind, uint32_t key, uint64_t state);
void expect_state(struct worker *worker, uint32_t key, uint64_t state);

/* The second half of expect(), for a call that has been performed. */
uint64_t check_result(const struct call *call, struct transition transition, uint64_t state);

/* Reports a call whose result does not fit this state. */
_Noreturn void wrong_result(const struct call *call, uint64_t state);

/* roost_erase_if(), or the same in steps of roost_scan_erase_if(). Returns how many it erased. */
size_t erase_where(struct worker *worker, roost_visit_fn condition, void *context);

/* For one step of a scan. */
void require_advance(uint64_t before, uint64_t cursor, uint64_t end);

/* For a call on the whole map. */
void require_done(struct worker *worker, const char *name, roost_status status);

#endif
