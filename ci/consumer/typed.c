/* A user's program on roost/typed.h, in C that is also C++. */
#include <roost/typed.h>
#include <stdio.h>

struct point {
    int32_t x, y;
};

ROOST_DEFINE_MAP(heights, struct point, double)

static void raise_by_half(double *height, void *context)
{
    (void)context;
    *height += 0.5;
}

int main(void)
{
    const struct point summit = {3, 4};
    heights *map = NULL;
    double height = 0;
    bool right = heights_create(NULL, &map) == ROOST_OK &&
                 heights_put(map, summit, 8) == ROOST_OK &&
                 heights_update(map, summit, raise_by_half, NULL) == ROOST_OK &&
                 heights_get(map, summit, &height) == ROOST_OK && height == 8.5;
    heights_destroy(map);
    printf("%s %s\n", right ? "ok" : "wrong", roost_version());
    return right ? 0 : 1;
}
