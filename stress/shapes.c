#include "shapes.h"

/* Every layout is here, and both sides of each size at which a map picks another. */
const struct map_shape shapes[SHAPES] = {
    /* The entry is one word. */
    {"4+4", 4, 4, false},
    {"3+5", 3, 5, false},
    {"7+1", 7, 1, false},
    {"4+none", 4, 0, true},
    {"8+none", 8, 0, true},
    /* The key is one word. */
    {"8+8", 8, 8, false},
    {"4+5", 4, 5, false},
    {"8+9", 8, 9, false},
    {"8+32", 8, 32, false},
    {"8+120", 8, 120, false},
    {"8+121", 8, 121, false},
    {"8+any", 8, 0, false},
    /* The key is several words. */
    {"9+7", 9, 7, false},
    {"16+none", 16, 0, true},
    {"16+8", 16, 8, false},
    {"16+any", 16, 0, false},
    {"40+48", 40, 48, false},
    {"120+8", 120, 8, false},
    {"121+8", 121, 8, false},
    {"130+130", 130, 130, false},
    /* The key's size varies. */
    {"any+none", 0, 0, true},
    {"any+8", 0, 8, false},
    {"any+24", 0, 24, false},
    {"any+112", 0, 112, false},
    {"any+113", 0, 113, false},
    {"any+any", 0, 0, false},
};
