/*
 * A pick tries slots at random until one is in use, which is fair. In a map that is nearly empty it
 * gives up, and takes the first entry after a random slot, which favours those that follow a gap.
 */
#include "access/sample.h"

#include "platform/system.h"
#include "table/directory.h"
#include "thread/hazard.h"
#include "thread/rcu.h"

/* At the lowest load that a map keeps by itself, this many fail for about one pick in a hundred. */
enum { RANDOM_TRIES = 64 };

static uint64_t next_random(struct thread *thread)
{
    if (thread->random == 0) {
        thread->random = roost_system_random();
    }
    thread->random += GOLDEN_RATIO;
    return hash_word(thread->random, 0);
}

static uint32_t groups_of(const struct segment *segment)
{
    return segment->geometry.groups + (uint32_t)overflow_length(&segment->overflow);
}

/* Copies the entry in one of these lanes of the sweep's group, if there is any. Otherwise it adds
 * the group's version to *versions. */
static bool copy_entry(struct view view, struct sweep *sweep, unsigned lanes, uint64_t *copy,
                       uint64_t *versions)
{
    for (;;) {
        struct reading reading = sweep_read_group(view, sweep);
        unsigned used = sweep->group.used_lanes & lanes;
        if (used == 0) {
            *versions += reading.version;
            return false;
        }
        stress_point("sample.chosen");
        read_slot(view, reading, group_slot(view, sweep->group, lowest_bit(used)), copy);
        if (read_is_valid(reading)) {
            return true;
        }
    }
}

static bool try_random_slots(const roost_map *map, struct thread *thread, uint64_t *copy)
{
    struct view view = map_view(map);
    const struct directory *directory = map_directory(map);
    uint64_t step = UINT64_C(1) << directory->shift;
    for (unsigned tries = 0; tries < RANDOM_TRIES; tries++) {
        uint64_t random = next_random(thread);
        struct segment *segment = directory_segment(directory, random);
        /* A segment that has several places in the directory counts only for its first. */
        if (random >= step && segment == directory_segment(directory, random - step)) {
            continue;
        }
        struct sweep sweep = sweep_begin(segment);
        sweep_skip_to(&sweep, scale((uint32_t)random, groups_of(segment)));
        unsigned lane = scale((uint32_t)next_random(thread), view.sizes->lanes);
        uint64_t versions = 0;
        if (sweep_next_group(view, &sweep) &&
            copy_entry(view, &sweep, 1U << lane, copy, &versions)) {
            return true;
        }
    }
    return false;
}

static bool search_from(struct view view, struct segment *segment, uint32_t group, uint64_t *copy,
                        uint64_t *versions)
{
    struct sweep sweep = sweep_begin(segment);
    for (sweep_skip_to(&sweep, group); sweep_next_group(view, &sweep);) {
        if (copy_entry(view, &sweep, ALL_LANES, copy, versions)) {
            return true;
        }
    }
    return false;
}

/* An entry that moves can slip past one pass, but a move changes a version. So the segment is empty
 * only if two passes see nothing, and the same versions. */
static bool search_segment(struct view view, struct segment *segment, uint64_t random,
                           uint64_t *copy)
{
    uint64_t versions = 0;
    if (search_from(view, segment, scale((uint32_t)random, groups_of(segment)), copy, &versions)) {
        return true;
    }
    versions = UINT64_MAX;
    uint64_t before = 0;
    do {
        before = versions;
        versions = 0;
        if (search_from(view, segment, 0, copy, &versions)) {
            return true;
        }
    } while (versions != before);
    return false;
}

bool roost_sample_one(const roost_map *map, roost_visit_fn visit, void *context, bool *goes_on)
{
    struct view view = map_view(map);
    struct thread *thread = this_thread();
    bool has_records = map_has_records(map);
    uint64_t start = next_random(thread);
    uint64_t passed = 0; /* hashes from `start` on, around the end */
    bool found = false;
    for (bool is_last = false; !found && !is_last;) {
        uint64_t copy[MOST_SLOT_WORDS];
        struct section section = rcu_enter(thread);
        uint64_t hazard_before = has_records ? hazard_push(thread, hazard_of_map(map)) : 0;
        found = passed == 0 && try_random_slots(map, thread, copy);
        if (!found) {
            struct segment *segment = directory_segment(map_directory(map), start + passed);
            found = search_segment(view, segment, start, copy);
            uint64_t further = passed + (segment_last_hash(segment) - (start + passed)) + 1;
            is_last = further <= passed;
            passed = further;
        }
        *goes_on = found && show_entry(view, copy, visit, context);
        if (has_records) {
            hazard_pop(thread, hazard_before);
        }
        rcu_leave(section);
    }
    return found;
}
