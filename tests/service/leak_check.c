/* Linked with LeakSanitizer, against a build of Roost that knows nothing of it. A map that is
 * reachable must cause no report, although only its huge pages point at its records. */
#include <roost/roost.h>

#include <sanitizer/lsan_interface.h>
#include <stdlib.h>

enum { KEYS = 20000, HUGE_CAPACITY = 300000 };

static roost_map *map;

int main(void)
{
    static const char value[600];
    roost_options options = {.capacity = HUGE_CAPACITY};
    bool works = roost_create(&options, &map) == ROOST_OK;
    for (uint64_t key = 0; works && key < KEYS; key++) {
        works = roost_put(map, &key, sizeof key, value, sizeof value) == ROOST_OK;
    }
    works = works && __lsan_do_recoverable_leak_check() == 0;
    roost_destroy(map);
    return works ? EXIT_SUCCESS : EXIT_FAILURE;
}
