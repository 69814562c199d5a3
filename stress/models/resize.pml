/*
 * Claim, freeze, copy, publish and retire (resize/rebuild.c, table/directory.c), against a writer,
 * a reader and the reclaimer. The writer leaves its read section as soon as it has locked its home.
 *
 * Keys 0 and 1 are in the two halves of the hash range, and each has a home of its own. The map
 * starts as one segment. Two resizers each make one attempt, which may run out of memory: a split,
 * published in a new directory, or a merge, published place by place. No write may be lost, the
 * lookup of key 1 must return a state that it had during the call, nothing may be read after it is
 * freed, and nobody may wait for ever.
 */
#include "common.pml"

#define WRITES 2
#define SEGMENTS 5
#define SOUGHT 1
#define READER 0
#define WRITER 1

byte directory;    /* 0 or 1 */
byte places[4];    /* two for each directory */
bit directory_lock;
byte values[2 * SEGMENTS];
bit locked[2 * SEGMENTS];
bit is_half[SEGMENTS], claimed[SEGMENTS], retired[SEGMENTS], freed[SEGMENTS];
byte made = 1;
byte other_truth; /* of key 0 */
bit in_section[2], awaited[2];
byte finished;

#define AT(segment, key) (2 * (segment) + (key))

/* map_address() */
inline address(segment, key) {
    segment = directory;
    segment = places[AT(segment, key)]
}

inline leave_section(who) {
    atomic { in_section[who] = 0; awaited[who] = 0 }
}

active proctype reader() {
    byte segment, answer;
    atomic { begin_lookup(); in_section[READER] = 1 }
    address(segment, SOUGHT);
    atomic { assert(!freed[segment]); answer = values[AT(segment, SOUGHT)] }
    atomic { end_lookup(answer); segment = 0; answer = 0 }
    leave_section(READER)
}

active proctype writer() {
    byte writes, segment;
    bit key;
    do
    :: writes == WRITES -> break
    :: atomic { writes < WRITES; in_section[WRITER] = 1; if :: key = 0 :: key = 1 fi }
       address(segment, key);
       assert(!freed[segment]);
       if
       :: atomic { !locked[AT(segment, key)]; locked[AT(segment, key)] = 1 }
          leave_section(WRITER);
          atomic {
              assert(!freed[segment]);
              assert(values[AT(segment, key)] == (key == SOUGHT -> truth : other_truth));
              writes++;
              values[AT(segment, key)] = writes;
              if
              :: key == SOUGHT -> take_effect(writes)
              :: else -> other_truth = writes
              fi
          }
          locked[AT(segment, key)] = 0
       :: else -> leave_section(WRITER)
       fi;
       atomic { segment = 0; key = 0 }
    od;
    finished++
}

inline freeze(segment, key) {
#ifdef BROKEN_NO_FREEZE
    skip
#else
    atomic { !locked[AT(segment, key)]; locked[AT(segment, key)] = 1 }
#endif
}

inline thaw() {
    locked[AT(low, 0)] = 0;
    locked[AT(high, 1)] = 0
}

inline copy() {
    values[AT(new_low, 0)] = values[AT(low, 0)];
    values[AT(new_high, 1)] = values[AT(high, 1)]
}

inline publish() {
    atomic { !directory_lock; directory_lock = 1 }
    if
    :: low == high ->
        atomic { places[AT(1, 0)] = new_low; places[AT(1, 1)] = new_high }
        directory = 1
    :: else ->
        places[AT(directory, 0)] = new_low;
        places[AT(directory, 1)] = new_high
    fi;
    directory_lock = 0
}

/* `low` and `high` hold keys 0 and 1; they are one segment before a split. */
active [2] proctype resizer() {
    byte low, high, new_low, new_high;
    address(low, 0);
#ifndef BROKEN_NO_CLAIM
    if
    :: atomic { !claimed[low]; claimed[low] = 1 }
    :: else -> goto done
    fi;
#endif
    high = low;
    if
    :: is_half[low] ->
        address(high, 1);
        if
        :: atomic { is_half[high] && !claimed[high]; claimed[high] = 1 }
        :: else -> claimed[low] = 0; goto done
        fi
    :: else
    fi;
    atomic {
        new_low = made;
        new_high = made + (low == high);
        made = new_high + 1;
        is_half[new_low] = low == high;
        is_half[new_high] = low == high
    }
    freeze(low, 0);
    freeze(high, 1);
    if
    :: true ->
#ifdef BROKEN_PUBLISH_BEFORE_COPY
        publish();
        copy();
#else
        copy();
        publish();
#endif
#ifdef BROKEN_THAW_WHEN_RETIRED
        thaw();
#endif
        atomic { retired[low] = 1; retired[high] = 1 }
    :: true -> /* out of memory */
        thaw();
        claimed[low] = 0;
        if :: high != low -> claimed[high] = 0 :: else fi
    fi;
done:
    atomic { low = 0; high = 0; new_low = 0; new_high = 0; finished++ }
}

/* A grace period waits for the sections that were open when it began. */
active proctype reclaimer() {
    byte segment;
end:
    do
    :: atomic {
           if
           :: retired[0] -> segment = 0
           :: retired[1] -> segment = 1
           :: retired[2] -> segment = 2
           fi;
           retired[segment] = 0;
           awaited[READER] = in_section[READER];
           awaited[WRITER] = in_section[WRITER]
       }
#ifndef BROKEN_NO_GRACE_PERIOD
       !awaited[READER] && !awaited[WRITER];
#endif
       atomic { freed[segment] = 1; segment = 0 }
    od
}

active proctype auditor() {
    atomic {
        finished == 3;
        assert(values[AT(places[AT(directory, 0)], 0)] == other_truth);
        assert(values[AT(places[AT(directory, 1)], 1)] == truth)
    }
}
