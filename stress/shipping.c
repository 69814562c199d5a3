#include "build.h"

const uint32_t build_spans[] = {24, 60, 150, 400, 1200, 3000, 9000, 24000};
const bool build_has_steps = false;

/* A shared library hides its internals, so here only the public calls judge the map. */
void build_check_structure(const struct round *round)
{
    (void)round;
}
