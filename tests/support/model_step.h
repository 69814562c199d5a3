/* What the model's two source files share. */
#ifndef TESTS_SUPPORT_MODEL_STEP_H
#define TESTS_SUPPORT_MODEL_STEP_H

#include "support/model.h"

/* A call, decoded. */
struct step {
    struct model *model;
    roost_map *map;
    struct call call;
    struct model_entry *entry;
    struct blob key;
    struct blob value;
};

#define AGREE(model, condition) agree(model, condition, #condition)

static inline bool agree(struct model *model, bool holds, const char *condition)
{
    if (!holds && model->disagreement == NULL) {
        model->disagreement = condition;
    }
    return holds;
}

static inline void drop(struct model *model, struct model_entry *entry)
{
    model->size -= entry->present;
    entry->present = false;
}

static inline roost_status presence(const struct step *step)
{
    return step->entry->present ? ROOST_OK : ROOST_NOT_FOUND;
}

void apply_visit(struct step *step);
void apply_sample(struct step *step);
void apply_for_each(struct step *step);
void apply_scan(struct step *step);
void apply_erase_if(struct step *step);
void apply_scan_erase_if(struct step *step);
void apply_reserve(struct step *step);
void apply_shrink(struct step *step);
void apply_statistics(struct step *step);
void apply_clear(struct step *step);

#endif
