#include "map/segment.h"

#include "engines/table.h"

struct geometry roost_segment_plan(const roost_map *map, size_t bytes)
{
    return roost_table_plan(map->engine, map->tuning, &map->keys, bytes - sizeof(struct segment));
}

struct segment *roost_segment_create(roost_map *map, struct shape shape, uint64_t hash,
                                     enum purpose purpose, roost_status *status)
{
    struct chunk *chunk = NULL;
    struct segment *segment = roost_memory_take_segment(map, shape.bytes, purpose, &chunk, status);
    if (segment != NULL) {
        *segment = (struct segment){
            .geometry = roost_segment_plan(map, shape.bytes),
            .first_hash = hash & ~depth_mask(shape.depth),
            .chunk = chunk,
            .bytes = (uint32_t)shape.bytes,
            .depth = shape.depth,
        };
        roost_table_init(segment_table(segment), shape.bytes - sizeof *segment);
    }
    return segment;
}

void roost_segment_free(roost_map *map, struct segment *segment)
{
    roost_overflow_free(map, &segment->overflow);
    roost_memory_give_segment(map, segment, segment->bytes, segment->chunk);
}

size_t roost_segment_count(struct segment *segment)
{
    return segment->geometry.engine->count(segment_table(segment)) +
           roost_overflow_count(&segment->overflow);
}

void roost_gathering_start(struct gathering *gathering, struct segment *segment)
{
    gathering->segment = segment;
    gathering->position = 0;
    gathering->node = overflow_first(&segment->overflow);
}

bool roost_gathering_next(struct gathering *gathering)
{
    struct table table = segment_table(gathering->segment);
    gathering->count =
        table.geometry->engine->gather(table, &gathering->position, gathering->items);
    for (; gathering->count == 0 && gathering->node != NULL;
         gathering->node = gathering->node->next) {
        gathering->count = bucket_gather(overflow_bucket(gathering->node), gathering->items, 0);
    }
    return gathering->count > 0;
}
