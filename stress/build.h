/* What differs between the suite on the stress build (structure.c) and on the ordinary library
 * (shipping.c). */
#ifndef STRESS_BUILD_H
#define STRESS_BUILD_H

#include "round.h"

/* Numbers of keys, from part of a segment to several segments. */
extern const uint32_t build_spans[8];

/* Whether the library calls roost_stress_point(). */
extern const bool build_has_steps;

/* Checks the internal invariants of a map that no thread is using. */
void build_check_structure(const struct round *round);

#endif
