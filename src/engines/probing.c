/*
 * Open addressing: linear probing, quadratic probing and double hashing (Knuth, section 6.4).
 * Linear probing has four insertion policies: first-come, last-come (Poblete and Munro, 1989),
 * ordered (Amble and Knuth, 1974) and Robin Hood (Celis, 1986).
 *
 * The table is a header, a byte for each slot, and the slots, whose number is prime. The header is
 * the only home bucket. It holds no keys and has every hint set, so its lock and version serve the
 * whole table: one writer works at a time, and a reader starts again after any move or erase.
 *
 * Invariant: from a key's first slot to the key there is no empty slot, and no key that it
 * outranks. It holds at every step of a write: entries move by the rules of bucket.h, and the slot
 * that one leaves is a tombstone until it is filled or no key lies beyond it. An insert takes
 * effect when its tag is stored, and an erase when its tombstone is.
 */
#include "engines/table.h"

enum { EMPTY, TOMBSTONE, FIRST_TAG };

enum {
    HEAD_BYTES = CACHE_LINE, /* the header and the census */
    FEWEST_SLOTS = 7,        /* with fewer, a few keys that come and go would resize it each time */
    /* A purge waits until tombstones are one in this many used slots, to spread its cost. */
    TOMBSTONE_RATIO = 16,
};

#define DEFAULT_MAX_LOAD 0.85F

struct census {
    uint32_t entries;
    uint32_t tombstones;
};

/* A key on its way along its probe sequence. */
struct walk {
    uint32_t index;
    uint32_t step;
    uint32_t distance; /* slots passed */
};

static struct census *census_of(struct table table)
{
    return (void *)(table.memory + HEAD_BYTES - sizeof(struct census));
}

static struct bucket *header_of(struct table table)
{
    return (void *)table.memory;
}

static slot_word *slot_at(struct table table, size_t index)
{
    slot_word *slots = (void *)(table.memory + HEAD_BYTES);
    return slots + index * table_view(table).sizes->slot_words;
}

static _Atomic uint8_t *marks_of(struct table table)
{
    return (void *)slot_at(table, table.geometry->slots);
}

static uint8_t mark_at(struct table table, size_t index)
{
    return atomic_load_explicit(&marks_of(table)[index], memory_order_acquire);
}

/* Pairs with mark_at(), as bucket_set_tags() does with bucket_tags(). */
static void set_mark(struct table table, size_t index, uint8_t mark)
{
    atomic_store_explicit(&marks_of(table)[index], mark, memory_order_release);
    stress_point("probing.marked");
}

static uint8_t mark_of(uint64_t hash)
{
    uint8_t tag = (uint8_t)hash;
    return tag < FIRST_TAG ? tag + FIRST_TAG : tag;
}

static const char *probing_tune(struct scheme *scheme)
{
    struct tuning *tuning = &scheme->tuning;
    tuning->max_load = tuning->max_load > 0 ? tuning->max_load : DEFAULT_MAX_LOAD;
    if (tuning->probing != ROOST_PROBE_LINEAR && tuning->insertion != ROOST_FIRST_COME) {
        return "insertion is an option of ROOST_PROBE_LINEAR only";
    }
    return tuning->choices == 0 && tuning->bucket_slots == 0
               ? NULL
               : "choices and bucket_slots are not options of ROOST_PROBING";
}

static bool is_prime(uint32_t number)
{
    for (uint32_t divisor = 2; divisor * divisor <= number; divisor++) {
        if (number % divisor == 0) {
            return false;
        }
    }
    return true;
}

static void probing_plan(struct geometry *geometry, size_t bytes)
{
    size_t slot_bytes = (size_t)geometry->scheme->keys.layout.slot_words * WORD_BYTES + 1;
    if (bytes < HEAD_BYTES + FEWEST_SLOTS * slot_bytes) {
        return;
    }
    geometry->homes = 1;
    geometry->slots = (uint32_t)((bytes - HEAD_BYTES) / slot_bytes);
    while (!is_prime(geometry->slots)) {
        geometry->slots--;
    }
    unsigned lanes = geometry->scheme->keys.layout.lanes;
    geometry->groups = (geometry->slots + lanes - 1) / lanes;
    geometry->capacity = geometry->slots; /* max_load, which is always set, lowers it */
}

static void probing_init(struct table table)
{
    bucket_set_tags(header_of(table), ALL_HINTS);
}

static uint32_t wrap(struct table table, uint32_t index)
{
    return index < table.geometry->slots ? index : index - table.geometry->slots;
}

static uint32_t gap(struct table table, uint32_t from, uint32_t to)
{
    return wrap(table, to + table.geometry->slots - from);
}

static uint32_t first_index(struct table table, uint64_t hash)
{
    return scale((uint32_t)hash, table.geometry->slots);
}

static struct walk walk_from(struct table table, uint64_t hash)
{
    struct walk walk = {.index = first_index(table, hash), .step = 1};
    if (table_scheme(table)->tuning.probing == ROOST_PROBE_DOUBLE) {
        walk.step += scale(further_bits(hash, 1), table.geometry->slots - 1);
    }
    return walk;
}

/* False once the walk has been as long as the table. */
static bool walk_on(struct table table, struct walk *walk)
{
    walk->index = wrap(table, walk->index + walk->step);
    if (table_scheme(table)->tuning.probing == ROOST_PROBE_QUADRATIC) {
        walk->step = wrap(table, walk->step + 2); /* squares differ by the odd numbers */
    }
    return ++walk->distance < table.geometry->slots;
}

/* The hash of the key in a slot. A reader whose reading has become invalid gets any number. */
static uint64_t hash_at(struct table table, struct reading reading, uint32_t index)
{
    uint64_t hash = 0;
    (void)read_hash(table_view(table), table_keys(table), reading, slot_at(table, index), &hash);
    return hash;
}

/* How far a linear walk has taken the entry in a slot. */
static uint32_t displacement(struct table table, struct reading reading, uint32_t index)
{
    return gap(table, first_index(table, hash_at(table, reading, index)), index);
}

/* Keys are ordered by their word if that is all that they are, and otherwise by their hash. */
static bool ranks_by_word(struct view view)
{
    return view.kind->key_words == 1 && !view_has(view, OWN_EQUAL);
}

static uint64_t rank_at(struct table table, struct reading reading, uint32_t index)
{
    struct view view = table_view(table);
    return ranks_by_word(view) ? key_part(view, word_load(slot_at(table, index)))
                               : hash_at(table, reading, index);
}

/* Whether the walking key has a better right to its slot than the entry there, by an order that
 * lets a miss end early. */
static bool outranks(struct table table, struct reading reading, const struct probe *probe,
                     const struct walk *walk)
{
    uint8_t policy = table_scheme(table)->tuning.insertion;
    if (policy != ROOST_ORDERED && policy != ROOST_ROBIN_HOOD) {
        return false;
    }
    if (policy == ROOST_ROBIN_HOOD) {
        uint32_t theirs = displacement(table, reading, walk->index);
        if (theirs != walk->distance) {
            return walk->distance > theirs;
        }
    }
    uint64_t rank = ranks_by_word(table_view(table)) ? probe->first : probe->hash;
    return rank > rank_at(table, reading, walk->index);
}

/* A spot's lane is its slot's index. */
static struct spot spot_at(struct table table, uint32_t index)
{
    return (struct spot){header_of(table), header_of(table), slot_at(table, index), index};
}

static inline bool search(struct table table, struct reading reading, const struct probe *probe,
                          struct finding *finding, size_t *slots)
{
    struct view view = table_view(table);
    struct walk walk = walk_from(table, probe->hash);
    prefetch(slot_at(table, walk.index));
    do {
        *slots = walk.distance + 1;
        uint8_t mark = mark_at(table, walk.index);
        if (mark == mark_of(probe->hash) &&
            read_has_key(view, table_keys(table), reading, slot_at(table, walk.index), probe)) {
            finding->spot = spot_at(table, walk.index);
            if (finding->copy != NULL) {
                read_slot(view, reading, finding->spot.slot, finding->copy);
            }
            return true;
        }
        stress_point("probing.passed");
        if (mark == EMPTY || (mark != TOMBSTONE && outranks(table, reading, probe, &walk))) {
            return false;
        }
    } while (walk_on(table, &walk));
    return false;
}

static bool probing_find(struct table table, const struct probe *probe, struct finding *finding)
{
    return table_find_validated(table, probe, finding, search);
}

static size_t probing_probe_length(struct table table, const struct probe *probe)
{
    return table_search_length(table, probe, search);
}

static void probing_prefetch(struct table table, uint64_t hash)
{
    prefetch(&marks_of(table)[first_index(table, hash)]);
    prefetch(slot_at(table, first_index(table, hash)));
}

static enum step probing_reserve(struct table table, const struct probe *probe, unsigned age,
                                 struct spot *spot)
{
    (void)age;
    const struct geometry *geometry = table.geometry;
    struct reading reading = read_begin(header_of(table));
    struct walk walk = walk_from(table, probe->hash);
    while (mark_at(table, walk.index) >= FIRST_TAG &&
           geometry->scheme->tuning.insertion != ROOST_LAST_COME &&
           !outranks(table, reading, probe, &walk)) {
        if (!walk_on(table, &walk)) {
            return STEP_FULL;
        }
    }
    /* One slot always stays empty, to end every shift. */
    size_t tombstones = census_of(table)->tombstones;
    size_t used = census_of(table)->entries + tombstones;
    if (mark_at(table, walk.index) != TOMBSTONE &&
        (used >= geometry->limit || used + 1 >= geometry->slots)) {
        return tombstones > used / TOMBSTONE_RATIO ? STEP_CLOGGED : STEP_FULL;
    }
    *spot = spot_at(table, walk.index);
    return STEP_DONE;
}

static void fill(struct table table, uint32_t index, uint8_t mark, const uint64_t *entry)
{
    words_store(slot_at(table, index), entry, table_view(table).sizes->slot_words);
    set_mark(table, index, mark);
}

static void vacate(struct table table, uint32_t index)
{
    set_mark(table, index, TOMBSTONE);
    bucket_bump(header_of(table));
}

static void move_entry(struct table table, uint32_t from, uint32_t to)
{
    fill(table, to, mark_at(table, from), locked_words(slot_at(table, from)));
    bucket_bump(header_of(table));
    stress_point("move.copied");
    vacate(table, from);
}

/* Which entry from `start` on would be the last to be pushed along, and so end up in `hole`. */
static uint32_t last_pushed(struct table table, uint32_t start, uint32_t hole)
{
    if (table_scheme(table)->tuning.insertion != ROOST_ORDERED) {
        return wrap(table, hole + table.geometry->slots - 1);
    }
    struct reading reading = read_begin(header_of(table));
    uint32_t least = start;
    for (uint32_t index = start; index != hole; index = wrap(table, index + 1)) {
        if (rank_at(table, reading, index) < rank_at(table, reading, least)) {
            least = index;
        }
    }
    return least;
}

/* Frees a slot of a linear table by pushing entries along, from the free end. */
static unsigned push_along(struct table table, uint32_t start)
{
    uint32_t hole = start;
    while (mark_at(table, hole) != EMPTY) {
        hole = wrap(table, hole + 1);
    }
    unsigned moves = 0;
    for (; hole != start; moves++) {
        uint32_t from = last_pushed(table, start, hole);
        move_entry(table, from, hole);
        hole = from;
    }
    return moves;
}

static unsigned probing_publish(struct table table, uint64_t hash, const struct spot *spot,
                                const uint64_t *entry)
{
    uint32_t index = spot->lane;
    unsigned moves = 0;
    if (mark_at(table, index) == TOMBSTONE) {
        census_of(table)->tombstones--;
    } else {
        moves = push_along(table, index);
    }
    fill(table, index, mark_of(hash), entry);
    census_of(table)->entries++;
    return moves;
}

/* Knuth's algorithm R: leaves a linear table as if the erased key had never been inserted.
 * Returns the slot that ends up empty. */
static uint32_t shift_back(struct table table, uint32_t hole)
{
    for (uint32_t index = wrap(table, hole + 1); mark_at(table, index) != EMPTY;
         index = wrap(table, index + 1)) {
        if (displacement(table, read_begin(header_of(table)), index) >= gap(table, hole, index)) {
            move_entry(table, index, hole);
            hole = index;
        }
    }
    set_mark(table, hole, EMPTY);
    return hole;
}

static slot_word *probing_remove(struct table table, uint64_t hash, const struct spot *spot)
{
    (void)hash;
    vacate(table, spot->lane);
    census_of(table)->entries--;
    if (table_scheme(table)->tuning.probing == ROOST_PROBE_LINEAR) {
        return slot_at(table, shift_back(table, spot->lane));
    }
    census_of(table)->tombstones++;
    return spot->slot;
}

static struct group probing_group(struct table table, uint32_t index)
{
    uint32_t lanes = table_view(table).sizes->lanes;
    uint32_t first = index * lanes;
    struct group group = {header_of(table), slot_at(table, first), 0};
    for (uint32_t lane = 0; lane < lanes && first + lane < table.geometry->slots; lane++) {
        group.used_lanes |= (unsigned)(mark_at(table, first + lane) >= FIRST_TAG) << lane;
    }
    return group;
}

const struct engine roost_probing_engine = {
    .tune = probing_tune,
    .plan = probing_plan,
    .init = probing_init,
    .find = probing_find,
    .prefetch = probing_prefetch,
    .reserve = probing_reserve,
    .publish = probing_publish,
    .remove = probing_remove,
    .group = probing_group,
    .probe_length = probing_probe_length,
};
