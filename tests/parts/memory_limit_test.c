/* The memory that cgroups allow, read from a tree of files that stands for /proc and /sys. */
#include "platform/memory_limit.h"
#include "snapshot/fixture.h"

#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysinfo.h>

#define GROUPS "proc/thread-self/cgroup"
#define MOUNTS "proc/thread-self/mountinfo"
#define V2_MOUNT "30 24 0:26 / /cg rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
#define V1_NO_LIMIT "9223372036854771712"

enum { RAM = 64000, SWAP = 8000 };

static void put(const char *path, const char *text)
{
    for (const char *slash = strchr(path, '/'); slash != NULL; slash = strchr(slash + 1, '/')) {
        char directory[PATH_MAX];
        snprintf(directory, sizeof directory, "%.*s", (int)(slash - path), path);
        assert_true(mkdir(directory, 0700) == 0 || errno == EEXIST);
    }
    write_file(path, text, strlen(text));
}

static void put_v1_limits(const char *path, const char *ram, const char *sum)
{
    char text[200];
    snprintf(text, sizeof text,
             "cache 1\nrss 2\nhierarchical_memory_limit %s\nhierarchical_memsw_limit %s\n"
             "total_cache 3\n",
             ram, sum);
    put(path, text);
}

static uint64_t memory(void)
{
    return roost_system_memory_under(".", RAM, SWAP);
}

static void without_a_limit_it_is_the_machines_memory(void **state)
{
    (void)state;
    assert_int_equal(memory(), RAM + SWAP);
    put(GROUPS, "0::/a\n");
    assert_int_equal(memory(), RAM + SWAP);
    put(MOUNTS, V2_MOUNT);
    const char *no_limits[] = {"max\n", "", "\n", "-1\n", "64001\n", "99999999999999999999999\n"};
    for (size_t i = 0; i < LENGTH(no_limits); i++) {
        put("cg/a/memory.max", no_limits[i]);
        assert_int_equal(memory(), RAM + SWAP);
    }
    assert_int_equal(roost_system_memory_under("missing", UINT64_MAX, UINT64_MAX), UINT64_MAX);
}

static void version_2_takes_the_lowest_ram_and_the_lowest_swap_of_all_levels(void **state)
{
    (void)state;
    put(GROUPS, "0::/a/b/c\n");
    put(MOUNTS, "24 1 8:1 / / rw - ext4 /dev/sda1 rw\n" V2_MOUNT);
    put("cg/a/other/memory.max", "1\n");
    put("cg/a/b/c/below/memory.max", "1\n");
    put("cg/a/b/c/memory.max", "5000\n");
    assert_int_equal(memory(), 5000 + SWAP);
    put("cg/a/memory.max", "3000\n");
    put("cg/a/b/memory.max", "max\n");
    put("cg/a/b/memory.swap.max", "200\n");
    assert_int_equal(memory(), 3200);
    put("cg/a/b/c/memory.swap.max", "0\n");
    assert_int_equal(memory(), 3000);
}

static void version_1_limits_ram_and_the_sum(void **state)
{
    (void)state;
    put(GROUPS, "5:name=memory:/other\n4:cpu,memory:/a/b\n3:pids:/other\n0::/\n");
    put(MOUNTS, V2_MOUNT "31 24 0:27 / /pids rw - cgroup cgroup rw,pids\n"
                         "32 24 0:28 / /v1 rw - cgroup cgroup rw,cpu,memory\n");
    put_v1_limits("v1/other/memory.stat", "1", "1");
    put_v1_limits("pids/a/b/memory.stat", "1", "1");
    put_v1_limits("v1/a/b/memory.stat", V1_NO_LIMIT, V1_NO_LIMIT);
    assert_int_equal(memory(), RAM + SWAP);
    put_v1_limits("v1/a/b/memory.stat", "3000", V1_NO_LIMIT);
    assert_int_equal(memory(), 3000 + SWAP);
    put_v1_limits("v1/a/b/memory.stat", "3000", "3500");
    assert_int_equal(memory(), 3500);
    assert_int_equal(roost_system_memory_under(".", RAM, 0), 3000);
}

static void a_container_sees_its_own_group_at_the_top_of_the_mount(void **state)
{
    (void)state;
    put(GROUPS, "0::/\n");
    put(MOUNTS, V2_MOUNT);
    put("cg/memory.max", "3000\n");
    assert_int_equal(memory(), 3000 + SWAP);

    put(GROUPS, "4:memory:/docker/ab\n");
    put(MOUNTS, "31 24 0:28 /docker/a /other ro - cgroup cgroup rw,memory\n"
                "32 24 0:28 /docker/ab /v1 ro master:9 - cgroup cgroup rw,memory\n");
    put_v1_limits("other/b/memory.stat", "1", "1");
    put_v1_limits("v1/memory.stat", "2000", "2000");
    assert_int_equal(memory(), 2000);
}

static void a_group_outside_the_mount_is_not_bound_by_it(void **state)
{
    (void)state;
    put(GROUPS, "0::/../elsewhere\n");
    put(MOUNTS, V2_MOUNT);
    put("cg/memory.max", "1\n");
    assert_int_equal(memory(), RAM + SWAP);
}

static void paths_may_hold_spaces_colons_and_backslashes(void **state)
{
    (void)state;
    put(GROUPS, "0::/a\\x2db/c: d\n");
    put(MOUNTS, "30 24 0:26 /a\\134x2db /my\\040groups rw - cgroup2 none rw\n");
    put("my groups/c: d/memory.max", "3000\n");
    assert_int_equal(memory(), 3000 + SWAP);
}

static void a_mount_is_found_after_a_line_of_any_length(void **state)
{
    (void)state;
    put(GROUPS, "garbage\n\n0::/\n");
    put("cg/memory.max", "3000\n");
    for (int length = 1; length < 3500; length += 31) {
        char text[4000];
        snprintf(text, sizeof text, "\n1 2\n24 1 0:9 / / rw - overlay none %0*d\n" V2_MOUNT, length,
                 0);
        put(MOUNTS, text);
        assert_int_equal(memory(), 3000 + SWAP);
    }
}

static void *ask_while_cancelled(void *answer)
{
    pthread_cancel(pthread_self());
    errno = EDOM;
    uint64_t bytes = roost_system_memory();
    *(uint64_t *)answer = errno == EDOM ? bytes : 0;
    return NULL;
}

static void the_real_limit_is_read_with_no_cancellation_and_no_change_of_errno(void **state)
{
    (void)state;
    uint64_t bytes = 0;
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, ask_while_cancelled, &bytes), 0);
    assert_int_equal(pthread_join(thread, NULL), 0);
    struct sysinfo machine;
    assert_int_equal(sysinfo(&machine), 0);
    assert_in_range(bytes, UNCHECKED_MEMORY,
                    (machine.totalram + machine.totalswap) * machine.mem_unit);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FILE_TEST(without_a_limit_it_is_the_machines_memory),
        FILE_TEST(version_2_takes_the_lowest_ram_and_the_lowest_swap_of_all_levels),
        FILE_TEST(version_1_limits_ram_and_the_sum),
        FILE_TEST(a_container_sees_its_own_group_at_the_top_of_the_mount),
        FILE_TEST(a_group_outside_the_mount_is_not_bound_by_it),
        FILE_TEST(paths_may_hold_spaces_colons_and_backslashes),
        FILE_TEST(a_mount_is_found_after_a_line_of_any_length),
        cmocka_unit_test(the_real_limit_is_read_with_no_cancellation_and_no_change_of_errno),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
