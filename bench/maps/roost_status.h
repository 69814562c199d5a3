/* What Roost's adapters in C share. */
#ifndef BENCH_MAPS_ROOST_STATUS_H
#define BENCH_MAPS_ROOST_STATUS_H

#include "adapter/shape.h"

#include <roost/roost.h>

/* Whether a call returned ROOST_OK. An error ends the process. */
BENCH_INLINE bool done(roost_status status)
{
    if (status < 0) {
        bench_fail("%s", roost_strerror(status));
    }
    return status == ROOST_OK;
}

#endif
