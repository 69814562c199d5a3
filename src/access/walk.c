/*
 * Most copies are whole by themselves. A copy is borrowed if it points at a record, or if the map
 * has a `release`, and is good only while the read section that began under the freeze lasts. So
 * that slow callbacks do not hold up freeing, a step shows those first, in the order of their
 * positions, and ends early at any of them once a grace period waits for it.
 */
#include "access/walk.h"

#include "engines/table.h"
#include "platform/system.h"
#include "reclaim/backlog.h"
#include "thread/hazard.h"
#include "thread/rcu.h"

enum {
    /* A step that ends early must be copied again, so it first runs this many times as long. */
    LEAST_RUN_RATIO = 4,
    LOOK_AHEAD = 8, /* entries whose records are loaded ahead of the callback */
};

#define NO_COPY UINT32_MAX

/* For sorting the borrowed copies: there are as many ranges of positions as copies. */
struct rank {
    uint64_t position;
    uint32_t next;  /* the copy after this one */
    uint32_t first; /* the first copy in the range with this number */
};

/* The whole copies fill the room from its start, and the borrowed ones from its end. */
struct step_copies {
    struct walk *walk;
    uint64_t start;
    uint64_t end;
    size_t whole;
    size_t borrowed;
    uint64_t began_ns;
};

struct segment *roost_walk_hold(const roost_map *map, uint64_t hash)
{
    struct segment *segment = roost_directory_claim(map, hash);
    roost_table_freeze(segment_table(segment));
    stress_point("iterate.frozen");
    return segment;
}

void roost_walk_let_go(struct segment *segment)
{
    roost_table_thaw(segment_table(segment));
    segment_unclaim(segment);
    stress_point("iterate.thawed");
}

static bool has_records(const roost_map *map)
{
    return view_has(map_view(map), FLEXIBLE_KEY | FLEXIBLE_VALUE);
}

static size_t bytes_each(const roost_map *map)
{
    bool may_borrow = has_records(map) || map->release != NULL;
    return (size_t)map_layout(map)->slot_words * WORD_BYTES +
           (may_borrow ? sizeof(struct rank) : 0);
}

void roost_walk_begin(struct walk *walk, roost_map *map)
{
    walk->map = map;
    walk->copies = walk->spare;
    walk->room = sizeof walk->spare / bytes_each(map);
    walk->erases_all = false;
}

void roost_walk_end(struct walk *walk)
{
    if (walk->copies != walk->spare) {
        roost_memory_give(walk->map, walk->copies, walk->room * bytes_each(walk->map));
    }
}

static roost_status enlarge(struct walk *walk, size_t entries)
{
    roost_status status = ROOST_OK;
    size_t room = entries + entries / 4; /* for the next segments too */
    uint64_t *copies =
        roost_memory_take(walk->map, room * bytes_each(walk->map), WORD_BYTES, FOR_UPKEEP, &status);
    if (copies != NULL) {
        roost_walk_end(walk);
        walk->copies = copies;
        walk->room = room;
    }
    return status;
}

static uint64_t *copy_at(const struct walk *walk, size_t index)
{
    return walk->copies + index * map_layout(walk->map)->slot_words;
}

static uint64_t *borrowed_at(const struct walk *walk, size_t index)
{
    return copy_at(walk, walk->room - 1 - index);
}

static uint64_t position_of(const roost_map *map, const uint64_t *entry)
{
    return keys_rehash(map_view(map), map_keys(map), entry) >> 1;
}

/* Copies a frozen segment's entries at the step's positions. False if they do not fit. */
static bool copy_entries(struct step_copies *step, struct segment *segment)
{
    const struct walk *walk = step->walk;
    const roost_map *map = walk->map;
    const struct layout layout = *map_layout(map); /* which no store below can change */
    struct view view = view_of(&layout);
    bool takes_all =
        step->start <= segment->first_hash >> 1 && step->end > segment_last_hash(segment) >> 1;
    bool releases = map->release != NULL;
    uint64_t *low = walk->copies;
    uint64_t *high = copy_at(walk, walk->room);
    struct sweep sweep = sweep_begin(segment);
    const uint64_t *entry = NULL;
    while ((entry = sweep_next(view, &sweep)) != NULL) {
        if (!takes_all && position_of(map, entry) - step->start >= step->end - step->start) {
            continue;
        }
        if (UNLIKELY(low == high)) {
            break;
        }
        uint64_t *copy = low;
        if (releases || key_record(view, entry) != NULL || value_record(view, entry) != NULL) {
            copy = high -= layout.slot_words;
        } else {
            low += layout.slot_words;
        }
        for (unsigned index = 0; index < layout.slot_words; index++) {
            copy[index] = in_register(entry[index]);
        }
    }
    step->whole = (size_t)(low - walk->copies) / layout.slot_words;
    step->borrowed = (size_t)(copy_at(walk, walk->room) - high) / layout.slot_words;
    return entry == NULL;
}

/* Takes more room, or else narrows the step. After an error it has only some of the entries. */
static roost_status copy_what_fits(struct step_copies *step, struct segment *segment)
{
    roost_status status = ROOST_OK;
    while (!copy_entries(step, segment)) {
        if (status == ROOST_OK) {
            status = enlarge(step->walk, roost_segment_count(segment));
        } else if (step->end - step->start > 1) {
            step->end = step->start + (step->end - step->start) / 2;
        } else {
            return status;
        }
    }
    return ROOST_OK;
}

/* Links the borrowed copies in the order of their positions, and returns the first. Positions are
 * spread evenly, so a bucket sort takes linear time. */
static uint32_t sort_borrowed(const struct step_copies *step, struct rank *ranks)
{
    uint32_t count = (uint32_t)step->borrowed;
    uint64_t range_width = (step->end - step->start) / count + 1;
    for (uint32_t range = 0; range < count; range++) {
        ranks[range].first = NO_COPY;
    }
    for (uint32_t index = 0; index < count; index++) {
        uint64_t position = position_of(step->walk->map, borrowed_at(step->walk, index));
        uint32_t *link = &ranks[(position - step->start) / range_width % count].first;
        while (*link != NO_COPY && ranks[*link].position < position) {
            link = &ranks[*link].next;
        }
        ranks[index].position = position;
        ranks[index].next = *link;
        *link = index;
    }
    uint32_t first = NO_COPY;
    uint32_t *link = &first;
    for (uint32_t range = 0; range < count; range++) {
        for (*link = ranks[range].first; *link != NO_COPY; link = &ranks[*link].next) {
        }
    }
    return first;
}

static uint32_t prefetch_records(const struct walk *walk, const struct rank *ranks, uint32_t index)
{
    if (index == NO_COPY) {
        return NO_COPY;
    }
    prefetch(key_record(map_view(walk->map), borrowed_at(walk, index)));
    prefetch(value_record(map_view(walk->map), borrowed_at(walk, index)));
    return ranks[index].next;
}

/* It may bring the step's end forward. False if the callback has ended the iteration. */
static bool show_borrowed(struct step_copies *step, roost_visit_fn visit, void *context)
{
    const struct walk *walk = step->walk;
    struct rank *ranks = (void *)copy_at(walk, walk->room);
    uint32_t index = sort_borrowed(step, ranks);
    uint64_t now = roost_system_now();
    uint64_t may_end_ns = now + LEAST_RUN_RATIO * (now - step->began_ns);
    uint32_t ahead = index;
    for (unsigned count = 0; count < LOOK_AHEAD; count++) {
        ahead = prefetch_records(walk, ranks, ahead);
    }
    for (; index != NO_COPY && ranks[index].position < step->end; index = ranks[index].next) {
        ahead = prefetch_records(walk, ranks, ahead);
        if (!show_entry(map_view(walk->map), borrowed_at(walk, index), visit, context)) {
            return false;
        }
        if (UNLIKELY(rcu_is_synchronizing()) && ranks[index].next != NO_COPY &&
            roost_system_now() >= may_end_ns) {
            stress_point("iterate.cut");
            step->end = ranks[index].position + 1;
        }
    }
    return true;
}

/* These need the section only for what the header promises a visit, so it is renewed when asked. */
static bool show_whole(const struct step_copies *step, bool is_cut, struct section *section,
                       roost_visit_fn visit, void *context)
{
    const roost_map *map = step->walk->map;
    const struct layout layout = *map_layout(map);
    const uint64_t *end = copy_at(step->walk, step->whole);
    for (const uint64_t *copy = step->walk->copies; copy < end; copy += layout.slot_words) {
        if (UNLIKELY(rcu_is_synchronizing())) {
            rcu_leave(*section);
            *section = rcu_enter(this_thread());
        }
        if ((LIKELY(!is_cut) || position_of(map, copy) < step->end) &&
            !show_entry(view_of(&layout), copy, visit, context)) {
            return false;
        }
    }
    return true;
}

roost_status roost_walk_step(struct walk *walk, uint64_t *cursor, uint64_t end,
                             roost_visit_fn visit, void *context)
{
    struct thread *thread = this_thread();
    struct segment *segment = roost_walk_hold(walk->map, *cursor << 1);
    uint64_t segment_end = (segment_last_hash(segment) >> 1) + 1;
    struct step_copies step = {.walk = walk,
                               .start = *cursor,
                               .end = end < segment_end ? end : segment_end,
                               .began_ns = roost_system_now()};
    roost_status status = copy_what_fits(&step, segment);
    if (status != ROOST_OK && !walk->erases_all) {
        roost_walk_let_go(segment);
        return status;
    }
    struct section section = rcu_enter(thread);
    bool needs_hazard = step.borrowed > 0 && has_records(walk->map);
    uint64_t hazard_before = needs_hazard ? hazard_push(thread, hazard_of_map(walk->map)) : 0;
    roost_walk_let_go(segment);

    uint64_t planned_end = step.end;
    bool goes_on = step.borrowed == 0 || show_borrowed(&step, visit, context);
    if (needs_hazard) {
        hazard_pop(thread, hazard_before);
    }
    goes_on = goes_on && show_whole(&step, step.end < planned_end, &section, visit, context);
    rcu_leave(section);
    if (status == ROOST_OK) {
        *cursor = goes_on ? step.end : end;
    }
    /* The callbacks' writes could not wait for the reclaimer inside the read section. */
    roost_backlog_tend(walk->map);
    return ROOST_OK;
}
