#include "slot/stage.h"

#include "platform/lock.h"

struct stage_buffer roost_stages[STAGES];

struct stage_buffer *roost_stage_take_any(const slot_word *field)
{
    for (struct backoff backoff = {0};; roost_backoff_wait(&backoff)) {
        for (struct stage_buffer *stage = roost_stages; stage < roost_stages + STAGES; stage++) {
            if (stage_holds(stage, NULL) && stage_try_take(stage, field)) {
                stress_point("stage.borrowed");
                return stage;
            }
        }
    }
}
