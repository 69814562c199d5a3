#include "slot/layout.h"

static size_t words_for(size_t size)
{
    return round_to_words(size) / WORD_BYTES;
}

/* A value that waits for `release` may need its key's word for a link; see reclaim/release.h. */
static bool shares_a_word(const roost_options *options)
{
    return options->key_size > 0 && options->value_size > 0 && options->release == NULL &&
           options->key_size + options->value_size <= WORD_BYTES;
}

/* The value has the first call on the slot, so that overwriting it allocates nothing. */
static void plan_value(struct layout *layout, const roost_options *options)
{
    size_t key_words = words_for(options->key_size) == 1 ? 1 : FLEXIBLE_WORDS;
    size_t words = words_for(options->value_size);
    if (options->keys_only || shares_a_word(options)) {
        layout->traits |= options->keys_only ? 0 : PACKED;
    } else if (words > 0 && key_words + words <= MOST_SLOT_WORDS) {
        layout->value_words = (uint8_t)words;
    } else {
        layout->traits |= FLEXIBLE_VALUE;
        layout->value_words = words > 0 ? 1 : (uint8_t)key_words;
    }
}

static void plan_key(struct layout *layout, const roost_options *options)
{
    size_t words = words_for(options->key_size);
    if (words == 0 || words + layout->value_words > MOST_SLOT_WORDS) {
        layout->traits |= FLEXIBLE_KEY;
        words = FLEXIBLE_WORDS;
    }
    layout->key_words = (uint8_t)words;
}

struct layout roost_layout_plan(const roost_options *options)
{
    struct layout layout = {
        .key_size = (uint32_t)options->key_size,
        .value_size = (uint32_t)options->value_size,
        .traits = options->equal != NULL ? OWN_EQUAL : 0,
    };
    plan_value(&layout, options);
    plan_key(&layout, options);
    layout.slot_words = (uint8_t)(layout.key_words + layout.value_words);
    layout.lanes = options->bucket_slots != 0 ? (uint8_t)options->bucket_slots
                                              : (uint8_t)DEFAULT_LANES(layout.slot_words);
    layout.bucket_bytes = (uint16_t)BUCKET_BYTES(layout.slot_words, layout.lanes);
    return layout;
}
