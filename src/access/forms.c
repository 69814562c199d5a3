#include "access/forms.h"

static bool has_same_sizes(const struct layout *form, const struct layout *layout)
{
    return form->value_size == layout->value_size && form->value_words == layout->value_words &&
           form->lanes == layout->lanes;
}

static bool serves(const struct layout *form, const struct layout *layout)
{
    return (form->traits == UNKNOWN_TRAITS || form->traits == layout->traits) &&
           (form->key_words == UNKNOWN_WORDS || form->key_size == layout->key_size) &&
           (form->value_words == UNKNOWN_WORDS || has_same_sizes(form, layout));
}

void roost_forms_pick(roost_map *map)
{
#define LAYOUT_OF_FORM(name, ...) CONSTANT_LAYOUT(__VA_ARGS__),
    static const struct layout forms[] = {FOR_EACH_FORM(LAYOUT_OF_FORM)};
    size_t index = 0;
    while (!serves(&forms[index], map_layout(map))) {
        index++;
    }
    map->lookups = &roost_lookups[index];
    map->writes = &roost_writes[index];
    map->has_word_form = serves(view_of_words().kind, map_layout(map));
    map->has_plain_words = map->has_word_form && map_keys(map)->hash == NULL;
}
