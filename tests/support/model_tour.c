/* The model's calls that visit entries or work on the whole map. */
#include "support/model_step.h"

/* What a visitor has been shown. */
struct tour {
    struct model *model;
    size_t visits;
    size_t last_number;
    unsigned divisor;
    bool may_repeat;
    uint8_t seen[(UINT16_MAX + 1) / 8];
};

static bool observe(const void *key, size_t key_size, const void *value, size_t value_size,
                    void *context)
{
    struct tour *tour = context;
    struct model *model = tour->model;
    size_t number = number_of(model->shape, key, key_size);
    if (!AGREE(model, number < model->key_count && number <= UINT16_MAX)) {
        return false;
    }
    const struct model_entry *entry = &model->entries[number];
    struct blob first_key = key_spelled(model->shape, number, entry->spelling);
    AGREE(model, entry->present && blob_is(&entry->value, value, value_size));
    AGREE(model, blob_is(&first_key, key, key_size));
    AGREE(model, (uintptr_t)key % 8 == 0 && (uintptr_t)value % 8 == 0);
    AGREE(model, tour->may_repeat || !(tour->seen[number / 8] >> number % 8 & 1));
    tour->seen[number / 8] |= (uint8_t)(1U << number % 8);
    tour->last_number = number;
    tour->visits++;
    return true;
}

void apply_visit(struct step *step)
{
    struct tour tour = {.model = step->model};
    AGREE(step->model, roost_visit(step->map, BYTES(step->key), observe, &tour) == presence(step));
    AGREE(step->model, tour.visits == step->entry->present);
    AGREE(step->model, tour.visits == 0 || &step->model->entries[tour.last_number] == step->entry);
}

void apply_sample(struct step *step)
{
    struct tour tour = {.model = step->model, .may_repeat = true};
    size_t count = step->call.detail % 3 + 1U;
    bool is_empty = step->model->size == 0;
    roost_status sampled = roost_sample(step->map, count, observe, &tour);
    AGREE(step->model, sampled == (is_empty ? ROOST_NOT_FOUND : ROOST_OK));
    AGREE(step->model, tour.visits == (is_empty ? 0 : count));
}

void apply_for_each(struct step *step)
{
    struct tour tour = {.model = step->model};
    AGREE(step->model, roost_for_each(step->map, observe, &tour) == ROOST_OK);
    AGREE(step->model, tour.visits == step->model->size);
}

/* Takes steps over all positions, in a few ranges. */
static void cover_positions(struct step *step, struct tour *tour,
                            void (*take_step)(struct tour *tour, uint64_t *cursor, uint64_t end))
{
    size_t size = step->model->size;
    uint64_t parts = step->call.detail % 7 + 1U;
    uint64_t cursor = 0;
    for (uint64_t part = 1; part <= parts; part++) {
        uint64_t end = part == parts ? ROOST_SCAN_END : ROOST_SCAN_END / parts * part;
        while (cursor < end && step->model->disagreement == NULL) {
            uint64_t before = cursor;
            take_step(tour, &cursor, end);
            AGREE(step->model, cursor > before && cursor <= end);
        }
    }
    AGREE(step->model, tour->visits == size);
}

static void scan_step(struct tour *tour, uint64_t *cursor, uint64_t end)
{
    AGREE(tour->model, roost_scan(tour->model->map, cursor, end, observe, tour) == ROOST_OK);
}

void apply_scan(struct step *step)
{
    struct tour tour = {.model = step->model};
    cover_positions(step, &tour, scan_step);
}

static bool is_multiple(const void *key, size_t key_size, const void *value, size_t value_size,
                        void *context)
{
    struct tour *tour = context;
    if (!observe(key, key_size, value, value_size, tour) || tour->last_number % tour->divisor) {
        return false;
    }
    drop(tour->model, &tour->model->entries[tour->last_number]);
    return true;
}

void apply_erase_if(struct step *step)
{
    struct tour tour = {.model = step->model, .divisor = step->call.detail % 16 + 2U};
    size_t before = step->model->size;
    size_t erased = SIZE_MAX;
    AGREE(step->model, roost_erase_if(step->map, is_multiple, &tour, &erased) == ROOST_OK);
    AGREE(step->model, tour.visits == before && erased == before - step->model->size);
}

static void erase_step(struct tour *tour, uint64_t *cursor, uint64_t end)
{
    struct model *model = tour->model;
    size_t before = model->size;
    size_t erased = SIZE_MAX;
    AGREE(model,
          roost_scan_erase_if(model->map, cursor, end, is_multiple, tour, &erased) == ROOST_OK);
    AGREE(model, erased == before - model->size);
}

void apply_scan_erase_if(struct step *step)
{
    struct tour tour = {.model = step->model, .divisor = step->call.detail % 16 + 2U};
    cover_positions(step, &tour, erase_step);
}

void apply_reserve(struct step *step)
{
    AGREE(step->model, roost_reserve(step->map, step->call.key >> step->call.detail % 16) == 0);
}

void apply_shrink(struct step *step)
{
    AGREE(step->model, roost_shrink(step->map) == ROOST_OK);
}

void apply_statistics(struct step *step)
{
    roost_stats stats = {0};
    AGREE(step->model, roost_statistics(step->map, &stats) == ROOST_OK);
    AGREE(step->model, stats.entries == step->model->size);
    AGREE(step->model, stats.entries <= stats.slots + stats.overflow);
}

void apply_clear(struct step *step)
{
    AGREE(step->model, roost_clear(step->map) == ROOST_OK);
    for (size_t number = 0; number < step->model->key_count; number++) {
        drop(step->model, &step->model->entries[number]);
    }
}
