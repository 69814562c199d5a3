/*
 * The optimistic lookup (access/lookup.h, then engines/cuckoo.c or hopscotch.c), against inserts,
 * overwrites of one word, erases, slot reuse and displacement by two writers (slot/bucket.h,
 * engines/table.c).
 *
 * There are two buckets of one slot, and three keys that all have the same tag and hint. Each key
 * may live in either bucket. The lookup must return a state that its key had during the call, and
 * may start again only after a writer has bumped a version.
 */
#include "common.pml"

#define WRITES 4 /* in all */
#define SOUGHT 1
#define FOREIGN 3 /* the value of the other keys; the sought key's is 1 or 2 */
#define HOME(key) ((key) / 3)
#define HOLDS(b, key) (tag[b] && word[b] == (key))

bit tag[2], hint[2];
byte locked[2]; /* by which process */
byte word[2], payload[2], version[2], away[2];
byte writes;

/* The inlines use the calling process's `key`. */

inline set_tag(where, tagged, matters) {
    atomic {
        tag[where] = tagged != ABSENT;
        if
        :: matters && key == SOUGHT -> take_effect(tagged)
        :: else
        fi
    }
}

inline publish(to, content, is_insert) {
    if
    :: to != HOME(key) -> away[HOME(key)]++; hint[HOME(key)] = 1
    :: else
    fi;
#ifdef BROKEN_TAG_BEFORE_SLOT
    set_tag(to, content, is_insert);
    word[to] = key;
    payload[to] = content
#else
    word[to] = key;
    payload[to] = content;
    set_tag(to, content, is_insert)
#endif
}

inline remove(from, is_erase) {
    set_tag(from, ABSENT, is_erase);
#ifndef BROKEN_NO_BUMP_AFTER_ERASE
    version[from]++;
#endif
    if
    :: from != HOME(key) ->
        away[HOME(key)]--;
        if
        :: away[HOME(key)] == 0 -> hint[HOME(key)] = 0
        :: else
        fi
    :: else
    fi
}

inline move(source, target) {
#ifdef BROKEN_REMOVE_BEFORE_COPY
    remove(source, false);
    publish(target, payload[source], false)
#else
    publish(target, payload[source], false);
#ifndef BROKEN_NO_BUMP_IN_MOVE
    version[HOME(key)]++;
#endif
    remove(source, false)
#endif
}

inline lock(also) {
    writes++;
    value = (key == SOUGHT -> 1 + (truth == 1) : FOREIGN);
    locked[HOME(key)] = _pid;
    locked[b] = _pid;
    locked[also] = _pid
}

/* Starts any write of key `k` in bucket `w`. It takes its locks in one step, as a writer that fails
 * to get one drops all of them. */
inline begin_write(k, w) {
    atomic {
        writes < WRITES && !locked[HOME(k)] && !locked[w] && (!is_second || k == 3 && w == 1) &&
            (HOLDS(w, k) || !tag[w] && !HOLDS(1 - w, k));
        key = k;
        b = w;
        if
        :: !tag[b] -> lock(b); goto inserts
        :: tag[b] -> lock(b); goto erases
        :: tag[b] && key == SOUGHT -> lock(b); goto updates
        :: tag[b] && !tag[1 - b] && !locked[1 - b] -> lock(1 - b); goto moves
        fi
    }
}

/* Every write but those of key 3 in its home needs bucket 0, so only they can overlap another. */
proctype writer(bool is_second) {
    byte key, b, value;
end:
    do
    :: if
       :: begin_write(3, 1)
       :: begin_write(3, 0)
       :: begin_write(2, 1)
       :: begin_write(2, 0)
       :: begin_write(1, 1)
       :: begin_write(1, 0)
       fi;
inserts:
       publish(b, value, true);
       goto unlocks;
erases:
       remove(b, true);
       goto unlocks;
updates:
       atomic { payload[b] = value; take_effect(value) }
       goto unlocks;
moves:
       move(b, 1 - b);
unlocks:
       atomic {
           locked[0] = (locked[0] == _pid -> 0 : locked[0]);
           locked[1] = (locked[1] == _pid -> 0 : locked[1]);
           key = 0; b = 0; value = 0
       }
    od
}

/* read_entry() */
inline match(b) {
    answer = ABSENT;
    if
    :: tag[b] ->
        if
        :: word[b] == SOUGHT -> answer = payload[b]
        :: else
        fi
    :: else
    fi
}

/* bucket_find(), in the key's other bucket. */
inline find_elsewhere() {
    do
    :: other_version = version[1];
       match(1);
#ifdef BROKEN_NO_RECHECK_ELSEWHERE
       break
#else
       if
       :: version[1] == other_version -> break
       :: else -> retries++
       fi
#endif
    od
}

/* look_at_home(). A miss needs no validation, as one load gives the tags and the hints. */
inline look_at_home() {
    home_version = version[0];
#ifdef BROKEN_HINT_READ_APART
    is_tagged = tag[0];
    is_hinted = hint[0];
#else
    atomic { is_tagged = tag[0]; is_hinted = hint[0] }
#endif
    if
    :: !is_tagged && !is_hinted -> goto settled
    :: is_tagged && word[0] == SOUGHT ->
        answer = payload[0];
        if
#ifdef BROKEN_NO_RECHECK_AT_HOME
        :: true -> goto settled
#else
        :: version[0] == home_version -> goto settled
        :: else
#endif
        fi
    :: else
    fi;
    atomic { is_tagged = 0; is_hinted = 0; answer = ABSENT; home_version = 0 }
}

/* The loop is table_find_validated(). */
proctype reader() {
    byte answer, home_version, other_version, retries;
    bit is_tagged, is_hinted;
    begin_lookup();
    look_at_home();
    do
    :: home_version = version[0];
       match(0);
       if
       :: answer == ABSENT && hint[0] -> find_elsewhere()
       :: else
       fi;
#ifdef BROKEN_NO_RECHECK
       break
#else
       if
       :: version[0] == home_version -> break
       :: else -> retries++
       fi
#endif
    od;
settled:
    end_lookup(answer);
    assert(retries <= version[0] + version[1])
}

/* The table starts with any keys in any buckets. */
init {
    byte b, key;
    atomic {
        for (b : 0 .. 1) {
            select (key : 0 .. 3);
            if
            :: key != 0 && !HOLDS(0, key) -> publish(b, (key == SOUGHT -> 1 : FOREIGN), true)
            :: else
            fi
        }
        key = 0;
        run writer(false);
        run writer(true);
        run reader()
    }
}
