/* Memory goes back to the OS. */
#include "platform/mapping.h"
#include "support/suite.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { PAGES = 8 };

static bool has_too_many_mappings;

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names */
int __real_munmap(void *pages, size_t bytes);

int __wrap_munmap(void *pages, size_t bytes)
{
    errno = ENOMEM;
    return has_too_many_mappings ? -1 : __real_munmap(pages, bytes);
}
/* NOLINTEND(bugprone-reserved-identifier) */

static size_t page_bytes(void)
{
    return (size_t)sysconf(_SC_PAGESIZE);
}

static char *map_ones(void)
{
    char *pages = roost_map_pages(PAGES * page_bytes());
    require(pages != NULL);
    return memset(pages, 1, PAGES * page_bytes());
}

/* A bit for each page that the OS has not taken back, and replaced with zeros. Unmaps them. */
static unsigned kept_pages(char *pages)
{
    unsigned kept = 0;
    for (unsigned page = 0; page < PAGES; page++) {
        kept |= (unsigned)pages[page * page_bytes()] << page;
    }
    roost_unmap_pages(pages, PAGES * page_bytes());
    return kept;
}

static void pages_go_back_although_munmap_fails(void **state)
{
    (void)state;
    char *pages = map_ones();
    has_too_many_mappings = true;
    roost_unmap_pages(pages + page_bytes(), 2 * page_bytes());
    has_too_many_mappings = false;
    assert_int_equal(kept_pages(pages), 0xf9);
}

static void only_the_whole_pages_of_a_block_are_discarded(void **state)
{
    (void)state;
    char *pages = map_ones();
    roost_discard_pages(pages + 1, 3 * page_bytes());
    roost_discard_pages(pages + 4 * page_bytes() + 1, page_bytes());
    roost_discard_pages(pages + 5 * page_bytes() + 1, 1);
    roost_discard_pages(pages + 6 * page_bytes(), page_bytes());
    assert_int_equal(kept_pages(pages), 0xb9);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(pages_go_back_although_munmap_fails),
        cmocka_unit_test(only_the_whole_pages_of_a_block_are_discarded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
