/*
 * How a lookup keeps a record from being freed (lookup() in access/lookup.h, and
 * collect() in reclaim/retire.c).
 *
 * The sought key's value is a record. A writer overwrites it and retires the old record, or
 * replaces the segment with a copy; the old segment goes on pointing at its record. A collector
 * frees the retired records at any moment, unless it finds the key's hazard. Segments, and records
 * that a hazard has covered, wait for a grace period, which is the subject of resize.pml.
 */
#include "common.pml"

#define WRITES 3

byte segment;
byte slots[WRITES + 1]; /* of the key, in each segment */
byte retired, freed;    /* a bit for each record */
bit hazard;

proctype writer() {
    byte writes, old;
    do
    :: writes == WRITES -> break
    :: atomic { writes < WRITES; writes++; old = slots[segment] }
#ifdef BROKEN_RETIRE_BEFORE_STORE
       retired = retired | 1 << old;
       atomic { slots[segment] = writes + 1; take_effect(writes + 1); old = 0 }
#else
       atomic { slots[segment] = writes + 1; take_effect(writes + 1) }
       atomic { retired = retired | 1 << old; old = 0 }
#endif
    :: atomic { writes < WRITES; writes++; slots[segment + 1] = slots[segment] }
       segment++
    od
}

proctype collector() {
    byte lot;
    bit is_covered;
end:
    do
    :: retired != 0 ->
#ifdef BROKEN_SCAN_BEFORE_EXCHANGE
       is_covered = hazard;
       atomic { lot = retired; retired = 0 }
#else
       atomic { lot = retired; retired = 0 }
       is_covered = hazard;
#endif
       atomic { freed = freed | (is_covered -> 0 : lot); lot = 0; is_covered = 0 }
    od
}

proctype reader() {
    byte home, record;
    begin_lookup();
    home = segment;
    record = slots[home];
    hazard = 1;
#ifndef BROKEN_NO_SECOND_SEARCH
#ifndef BROKEN_SAME_SEGMENT_AGAIN
    home = segment;
#endif
    record = slots[home];
#endif
#ifdef BROKEN_HAZARD_DROPPED_EARLY
    hazard = 0;
#endif
    atomic { assert(!(freed & 1 << record)); end_lookup(record) }
    hazard = 0
}

init {
    atomic {
        slots[0] = 1;
        truth = 1;
        run writer();
        run collector();
        run reader()
    }
}
