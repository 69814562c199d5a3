/* What the models share. Each step is one load or store, and memory is sequentially consistent. */

#define ABSENT 0

/* The truth about the key that the reader seeks, and a bit for each state that it has had since the
 * lookup began. A writer changes both in the step at which its call takes effect. */
byte truth;
byte witnessed;

inline take_effect(state) {
    truth = state;
    witnessed = witnessed | 1 << state
}

inline begin_lookup() {
    witnessed = 1 << truth
}

inline end_lookup(answer) {
    assert(witnessed & 1 << answer)
}
