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
    RUN_ENTRIES = 32,         /* between which it starts loading a share of the next segment */
    MOST_LOADED_BYTES = 4096, /* in one such share */
    LOOK_AHEAD = 8,           /* entries whose records are loaded ahead of the callback */
};

#define NO_COPY UINT32_MAX

/* For sorting the borrowed copies: there are as many ranges of positions as copies. */
struct rank {
    uint64_t position;
    uint32_t next;  /* the copy after this one */
    uint32_t first; /* the first copy in the range with this number */
};

/* The whole copies come first in the room, and the borrowed ones after them. */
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

static bool may_borrow(const roost_map *map)
{
    return map_has_records(map) || map->release != NULL;
}

static size_t bytes_each(const roost_map *map)
{
    return copy_words(map_view(map)) * WORD_BYTES + (may_borrow(map) ? sizeof(struct rank) : 0);
}

/* A run of copies may pass the end of its room by one group. */
static size_t bytes_of_room(const roost_map *map, size_t room)
{
    return (room + MOST_LANES) * bytes_each(map);
}

void roost_walk_begin(struct walk *walk, roost_map *map, run_fn *run, roost_visit_fn callback,
                      void *context)
{
    walk->map = map;
    walk->run = run;
    walk->callback = callback;
    walk->context = context;
    walk->erased = 0;
    walk->copies = walk->spare;
    walk->room = sizeof walk->spare / bytes_each(map) - MOST_LANES;
    walk->erases_all = false;
}

void roost_walk_end(struct walk *walk)
{
    if (walk->copies != walk->spare) {
        roost_memory_give(walk->map, walk->copies, bytes_of_room(walk->map, walk->room));
    }
}

void roost_walk_renew(struct walk *walk)
{
    uint64_t hash = walk->segment->first_hash;
    rcu_leave(walk->section);
    stress_point("iterate.renewing");
    walk->section = rcu_enter(this_thread());
    walk->segment = directory_segment(map_directory(walk->map), hash);
}

static roost_status enlarge(struct walk *walk, size_t entries)
{
    roost_status status = ROOST_OK;
    size_t room = entries + entries / 4; /* for the next segments too */
    uint64_t *copies = roost_memory_take(walk->map, bytes_of_room(walk->map, room), WORD_BYTES,
                                         FOR_UPKEEP, &status);
    if (copies != NULL) {
        roost_walk_end(walk);
        walk->copies = copies;
        walk->room = room;
    }
    return status;
}

static uint64_t *copy_at(const struct walk *walk, size_t index)
{
    return walk->copies + index * copy_words(map_view(walk->map));
}

static uint64_t *borrowed_at(const struct step_copies *step, size_t index)
{
    return copy_at(step->walk, step->whole + index);
}

static uint64_t position_of(const roost_map *map, const uint64_t *entry)
{
    return keys_rehash(map_view(map), map_keys(map), entry) >> 1;
}

/* Drops those of the whole copies from `first` on that are not at the step's positions. */
static void keep_in_range(struct step_copies *step, size_t first)
{
    const struct walk *walk = step->walk;
    size_t kept = first;
    for (size_t index = first; index < step->whole; index++) {
        if (position_of(walk->map, copy_at(walk, index)) - step->start < step->end - step->start) {
            memmove(copy_at(walk, kept++), copy_at(walk, index),
                    copy_words(map_view(walk->map)) * WORD_BYTES);
        }
    }
    step->whole = kept;
}

/* Copies a frozen segment's entries at the step's positions. False if they do not fit. */
static bool copy_entries(struct step_copies *step, struct segment *segment)
{
    const struct walk *walk = step->walk;
    bool takes_all =
        step->start <= segment->first_hash >> 1 && step->end > segment_last_hash(segment) >> 1;
    struct sweep sweep = sweep_begin(segment);
    for (step->whole = 0; step->whole <= walk->room;) {
        size_t count = map_runs(walk->map)->copy(walk->map, &sweep, copy_at(walk, step->whole),
                                                 walk->room - step->whole);
        if (count == 0) {
            return true;
        }
        step->whole += count;
        if (!takes_all) {
            keep_in_range(step, step->whole - count);
        }
    }
    step->whole = walk->room;
    return false;
}

static void set_borrowed_apart(struct step_copies *step)
{
    const struct walk *walk = step->walk;
    const struct layout layout = *map_layout(walk->map); /* which no store below can change */
    struct view view = view_of(&layout);
    size_t count = step->whole;
    size_t whole = walk->map->release == NULL ? count : 0;
    uint64_t *copy = copy_at(walk, whole);
    while (copy > walk->copies) {
        copy -= copy_words(view);
        if (key_record(view, copy) != NULL || value_record(view, copy) != NULL) {
            uint64_t *last = copy_at(walk, --whole);
            for (size_t index = 0; index < copy_words(view); index++) {
                uint64_t word = copy[index];
                copy[index] = last[index];
                last[index] = word;
            }
        }
    }
    step->whole = whole;
    step->borrowed = count - whole;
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
        uint64_t position = position_of(step->walk->map, borrowed_at(step, index));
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

static uint32_t prefetch_records(const struct step_copies *step, const struct rank *ranks,
                                 uint32_t index)
{
    if (index == NO_COPY) {
        return NO_COPY;
    }
    prefetch(key_record(map_view(step->walk->map), borrowed_at(step, index)));
    prefetch(value_record(map_view(step->walk->map), borrowed_at(step, index)));
    return ranks[index].next;
}

/* It may bring the step's end forward. False if the callback has ended the iteration. */
static bool show_borrowed(struct step_copies *step)
{
    struct walk *walk = step->walk;
    struct rank *ranks = (void *)copy_at(walk, walk->room);
    uint32_t index = sort_borrowed(step, ranks);
    uint64_t now = roost_system_now();
    uint64_t may_end_ns = now + LEAST_RUN_RATIO * (now - step->began_ns);
    uint32_t ahead = index;
    for (unsigned count = 0; count < LOOK_AHEAD; count++) {
        ahead = prefetch_records(step, ranks, ahead);
    }
    for (; index != NO_COPY && ranks[index].position < step->end; index = ranks[index].next) {
        ahead = prefetch_records(step, ranks, ahead);
        if (!walk->run(walk, borrowed_at(step, index), 1)) {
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

/* The next segment is loaded into the cache meanwhile, which also keeps its freeze short. */
static bool show_whole(const struct step_copies *step)
{
    struct walk *walk = step->walk;
    const char *next = (const char *)directory_segment(map_directory(walk->map), step->end << 1);
    size_t share = atomic_load(&walk->map->segment_bytes) / (step->whole / RUN_ENTRIES + 1);
    share = share < MOST_LOADED_BYTES ? share : MOST_LOADED_BYTES;
    for (size_t first = 0; first < step->whole; first += RUN_ENTRIES, next += share) {
        for (size_t offset = 0; offset < share; offset += CACHE_LINE) {
            prefetch(next + offset);
        }
        size_t left = step->whole - first;
        (void)walk_make_way(walk);
        if (!walk->run(walk, copy_at(walk, first), left < RUN_ENTRIES ? left : RUN_ENTRIES)) {
            return false;
        }
    }
    return true;
}

roost_status roost_walk_step(struct walk *walk, uint64_t *cursor, uint64_t end)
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
    walk->section = rcu_enter(thread);
    walk->segment = segment;
    bool needs_hazard = map_has_records(walk->map);
    uint64_t hazard_before = needs_hazard ? hazard_push(thread, hazard_of_map(walk->map)) : 0;
    roost_walk_let_go(segment);

    if (may_borrow(walk->map)) {
        set_borrowed_apart(&step);
    }
    uint64_t planned_end = step.end;
    bool goes_on = step.borrowed == 0 || show_borrowed(&step);
    if (needs_hazard) {
        hazard_pop(thread, hazard_before);
    }
    if (step.end < planned_end) {
        keep_in_range(&step, 0);
    }
    goes_on = goes_on && show_whole(&step);
    rcu_leave(walk->section);
    if (status == ROOST_OK) {
        *cursor = goes_on ? step.end : end;
    }
    /* The callbacks' writes could not wait for the reclaimer inside the read section. */
    roost_backlog_throttle(walk->map);
    return ROOST_OK;
}
