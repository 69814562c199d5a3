/*
 * The walk of find_in_chain() in engines/chaining.c, while nodes leave its chain and join another.
 *
 * Nodes 1 to 3 have one slot each. The reader's chain starts as head, 1, 2, and node 2 holds the
 * sought key. A writer erases any entry, which gives its node back to the pool, or adds a node to
 * the end of either chain. The slots themselves are the subject of lookup.pml.
 */
#include "common.pml"

#define WRITES 5
#define POOL 0
#define HEAD 4
#define OTHER_HEAD 5

byte next[6];
byte value[6]; /* of the sought key, if the node holds it */
byte version;  /* of HEAD */

/* Moves the node after `from` to just after `to`. */
inline relink(from, to) {
    node = next[from];
    next[from] = next[node];
#ifdef BROKEN_BUMP_AFTER_RELINK
    next[node] = next[to];
    next[to] = node;
    version = version + (head == HEAD)
#else
#ifndef BROKEN_NO_BUMP
    version = version + (head == HEAD);
#endif
    next[node] = next[to];
    next[to] = node
#endif
}

proctype writer() {
    byte writes, head, before, node;
    do
    :: writes == WRITES -> break
    :: atomic {
           writes < WRITES;
           writes++;
           if :: head = HEAD :: head = OTHER_HEAD fi;
           before = head;
           do :: next[before] != 0 -> before = next[before] :: break od
       }
       if
       :: next[before] != 0 ->
           if
           :: d_step { value[next[before]] != ABSENT; value[next[before]] = ABSENT; take_effect(ABSENT) }
           :: else
           fi;
           relink(before, POOL)
       :: next[before] == 0 && next[POOL] != 0 ->
           relink(POOL, before);
           if
           :: d_step { head == HEAD && truth == ABSENT; value[node] = 2; take_effect(2) }
           :: skip
           fi
       :: else
       fi
    od
}

proctype reader() {
    byte answer, seen_version, node, steps;
    begin_lookup();
    seen_version = version;
    node = HEAD;
    do
    :: node == 0 -> break
    :: node != 0 ->
        answer = value[node];
        if
        :: answer != ABSENT -> break
        :: else
        fi;
        node = next[node];
        steps++;
#ifndef BROKEN_NO_RECHECK
        if
        :: version != seen_version -> seen_version = version; node = HEAD; steps = 0
        :: else
        fi;
#endif
        assert(steps <= 4) /* a walk that is not started again ends */
    od;
    end_lookup(answer)
}

init {
    atomic {
        next[HEAD] = 1;
        next[1] = 2;
        next[POOL] = 3;
        value[2] = 1;
        truth = 1;
        run writer();
        run reader()
    }
}
