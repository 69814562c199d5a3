/*
 * The staged overwrite of a value of several words (bucket_overwrite() in slot/bucket.h, and
 * slot/stage.h), against a lookup (look_at_home() in access/lookup.h, then slot/read.h).
 *
 * A value has two words. The sought key is in slot 0. One writer holds the lock of its bucket, and
 * overwrites slot 0 or slot 1, or erases slot 0 and fills it again with either key. Another
 * overwrites slot 2, in another bucket, and competes for the same stages. A compute callback edits
 * a private copy (access/entry.h), so its write is this overwrite too.
 *
 * The lookup must return a whole value that its key had during the call. It has no step that can
 * block, and may start again only after a writer has changed the version.
 */
#include "common.pml"

#define WRITES 3 /* in the sought key's bucket */
#define OTHER_WRITES 1
#define STAGES 2
#define FREE 3    /* the field of a stage that is not in use */
#define FOREIGN 7 /* the value of the other keys; the sought key's are 1 and up */
#define STAGED 1
#define VERSION_STEP 2

/* The three slots' fields and then the stages, with two words each. */
byte words[2 * (3 + STAGES)];
#define WORD(place, index) words[2 * (place) + (index)]
#define STAGE(number) (3 + (number))

byte field[STAGES] = FREE;
byte version[2];
bit tag = 1, is_sought = 1; /* of slot 0, and its key */

inline store_words(place) {
    WORD(place, 0) = value;
    WORD(place, 1) = value
}

/* stage_take(). Both writers try stage 0 first. */
inline take_stage() {
#ifdef BROKEN_STAGE_NOT_EXCLUSIVE
    field[stage] = slot
#else
    do
    :: atomic { field[stage] == FREE; field[stage] = slot; break }
    :: atomic { field[stage] != FREE; stage = (stage + 1) % STAGES }
    od
#endif
}

inline give_stage() {
    atomic { field[stage] = FREE; stage = 0 }
}

inline mark() {
    atomic {
#ifndef BROKEN_NO_MARK
        version[slot / 2] = version[slot / 2] | STAGED;
#endif
        if
        :: value != FOREIGN -> take_effect(value)
        :: else
        fi
    }
}

inline unmark() {
#ifdef BROKEN_NO_BUMP
    version[slot / 2] = version[slot / 2] & ~STAGED
#else
    version[slot / 2] = (version[slot / 2] & ~STAGED) + VERSION_STEP
#endif
}

inline overwrite() {
    take_stage();
#ifdef BROKEN_MARK_BEFORE_STAGE
    mark();
    store_words(STAGE(stage));
#else
    store_words(STAGE(stage));
    mark();
#endif
#if defined(BROKEN_BUMP_BEFORE_SLOT)
    unmark();
    store_words(slot);
    give_stage()
#elif defined(BROKEN_GIVE_BEFORE_BUMP)
    store_words(slot);
    give_stage();
    unmark()
#else
    store_words(slot);
    unmark();
    give_stage()
#endif
}

inline begin_write(which, sought) {
    writes++;
    slot = which;
    value = (sought -> writes + 1 : FOREIGN)
}

proctype writer() {
    byte writes, slot, stage, value;
    do
    :: writes == WRITES -> break
    :: atomic { writes < WRITES && tag; begin_write(0, is_sought) }
       overwrite()
    :: atomic { writes < WRITES; begin_write(1, false) }
       overwrite()
    :: atomic { writes < WRITES && tag; writes++; tag = 0; take_effect(ABSENT) }
       version[0] = version[0] + VERSION_STEP
    :: atomic { writes < WRITES && !tag; if :: begin_write(0, true) :: begin_write(0, false) fi }
       is_sought = value != FOREIGN;
       store_words(0);
       atomic { tag = 1; take_effect(value * is_sought) }
    od
}

proctype other_writer() {
    byte writes, slot, stage, value;
    do
    :: writes == OTHER_WRITES -> break
    :: atomic { writes < OTHER_WRITES; begin_write(2, false) }
       overwrite()
    od
}

/* read_find_stage() */
inline find_stage() {
    do
    :: atomic { stage == STAGES; stage = 0; break }
#ifdef BROKEN_ANY_STAGE
    :: atomic { stage < STAGES && field[stage] != FREE; place = STAGE(stage); stage = 0; break }
    :: stage < STAGES && field[stage] == FREE ->
#else
    :: atomic { stage < STAGES && field[stage] == 0; place = STAGE(stage); stage = 0; break }
    :: stage < STAGES && field[stage] != 0 ->
#endif
        atomic {
            if
            :: version[0] != seen -> stage = 0; break
            :: else -> stage++
            fi
        }
    od
}

/* Copies the value if slot 0 has the key. Only the slow path looks at stages. */
inline read_entry(is_slow) {
    atomic { first = ABSENT; second = ABSENT; seen = version[0] }
    if
    :: tag ->
        if
        :: is_sought ->
#ifndef BROKEN_READS_THE_SLOT
            if
            :: is_slow && (seen & STAGED) -> find_stage()
            :: else
            fi;
#endif
            first = WORD(place, 0);
            atomic { second = WORD(place, 1); place = 0 }
        :: else
        fi
    :: else
    fi
}

proctype reader() {
    byte seen, place, stage, first, second, retries;
    begin_lookup();
    read_entry(false);
#ifndef BROKEN_FAST_PATH_IGNORES_MARK
    seen = seen & ~STAGED;
#endif
    do
#ifdef BROKEN_READER_WAITS
    :: version[0] == seen && !(seen & STAGED) -> break
#else
    :: version[0] == seen -> break
#endif
    :: else ->
        /* Each write changes the version at most twice, and the fast path may fail once more. */
        atomic { retries++; assert(retries <= version[0] + 1) }
        read_entry(true)
    od;
    atomic { assert(first == second); end_lookup(first) }
}

init {
    atomic {
        truth = 1;
        WORD(0, 0) = 1;
        WORD(0, 1) = 1;
        run writer();
        run other_writer();
        run reader()
    }
}
