/* Replacing a file: kills, full disks, links and temporary files. */
#include "snapshot/calls.h"
#include "snapshot/fixture.h"

#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { NOBODY = 65534 };

/* The map to be saved: several writes long, and never retiring anything, so that the process has
 * one thread when it forks. */
static struct sample sample;
static roost_map *map;

static int make_map(void **state)
{
    (void)state;
    sample = byte_sample(150, 2000, 3000);
    sample.options.capacity = 1000;
    map = sample_map(&sample);
    return 0;
}

static int destroy_map(void **state)
{
    (void)state;
    roost_destroy(map);
    return 0;
}

static struct blob write_old_file(void)
{
    write_file("map", "the old file", 12);
    return read_file("map");
}

static void assert_new_file(const char *path)
{
    assert_loads_as(path, &sample.options, &sample);
}

static void assert_save_fails(const char *path, int error)
{
    errno = 0;
    assert_int_equal(roost_save(map, path), ROOST_ERR_IO);
    assert_int_equal(errno, error);
}

static struct stat status_of(const char *path)
{
    struct stat status;
    assert_int_equal(lstat(path, &status), 0);
    return status;
}

/* Saves in a child process, after `prepare`. Returns errno, 0, or minus the fatal signal. */
static int save_in_child(void (*prepare)(void))
{
    pid_t child = fork();
    if (child == 0) {
        calls_reset();
        prepare();
        _exit(roost_save(map, "map") == ROOST_OK ? 0 : errno);
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    return WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status);
}

/* The calls that a save makes. */
static size_t count_calls(void)
{
    calls_reset();
    assert_int_equal(roost_save(map, "map"), ROOST_OK);
    assert_true(calls.count > 6);
    return calls.count;
}

static void a_save_writes_then_syncs_then_renames_then_syncs_the_directory(void **state)
{
    (void)state;
    calls.really_sync = true;
    assert_int_equal(roost_save(map, "map"), ROOST_OK);
    assert_int_equal(calls.trace[0], CALL_LOCK);
    assert_string_equal(calls.trace + 1 + strspn(calls.trace + 1, "w"), "FRD");
    assert_new_file("map");
}

static size_t chosen_call;

static int die_at_chosen_call(enum call call, size_t number)
{
    (void)call;
    return number == chosen_call ? kill(getpid(), SIGKILL) : 0;
}

static void prepare_to_die(void)
{
    calls.before = die_at_chosen_call;
}

static void a_kill_at_any_call_leaves_a_whole_file_and_the_next_save_tidies_up(void **state)
{
    (void)state;
    size_t count = count_calls();
    for (chosen_call = 0; chosen_call < count; chosen_call++) {
        struct blob old = write_old_file();
        assert_int_equal(save_in_child(prepare_to_die), -SIGKILL);
        if (chosen_call < count - 1) {
            assert_file_is("map", old);
            assert_int_equal(count_files("."), 2);
            assert_int_equal(roost_save(map, "map"), ROOST_OK);
        }
        assert_new_file("map");
        assert_int_equal(count_files("."), 1);
        free(old.bytes);
    }
}

static int fail_chosen_call(enum call call, size_t number)
{
    (void)call;
    return number == chosen_call ? ENOSPC : 0;
}

static void a_failure_at_any_call_leaves_a_whole_file_and_nothing_else(void **state)
{
    (void)state;
    size_t count = count_calls();
    /* Call 0 is the lock, which a save can do without. */
    for (chosen_call = 1; chosen_call < count; chosen_call++) {
        struct blob old = write_old_file();
        calls_reset();
        calls.before = fail_chosen_call;
        assert_save_fails("map", ENOSPC);
        calls_reset();
        if (chosen_call < count - 1) {
            assert_file_is("map", old);
        } else {
            assert_new_file("map");
        }
        assert_int_equal(count_files("."), 1);
        free(old.bytes);
    }
}

static void a_failure_inside_a_huge_value_keeps_its_errno(void **state)
{
    (void)state;
    struct sample huge = byte_sample(1, 5 << 20, 5 << 20);
    roost_map *other = sample_map(&huge);
    chosen_call = 5;
    calls.before = fail_chosen_call;
    assert_int_equal(roost_save(other, "map"), ROOST_ERR_IO);
    assert_int_equal(errno, ENOSPC);
    assert_int_equal(count_files("."), 0);
    roost_destroy(other);
}

static rlim_t disk_bytes;

static void limit_the_disk(void)
{
    if (signal(SIGXFSZ, SIG_IGN) == SIG_ERR ||
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){disk_bytes, disk_bytes}) != 0) {
        _exit(errno);
    }
}

static void a_full_disk_leaves_the_old_file(void **state)
{
    (void)state;
    assert_int_equal(roost_save(map, "map"), ROOST_OK);
    struct blob old = read_file("map");
    const rlim_t limits[] = {0, 1, PAGE, PAGE + 1, old.size / 2, old.size - PAGE, old.size - 1};
    for (size_t i = 0; i < LENGTH(limits); i++) {
        disk_bytes = limits[i];
        assert_int_equal(save_in_child(limit_the_disk), EFBIG);
        assert_file_is("map", old);
        assert_int_equal(count_files("."), 1);
    }
    disk_bytes = old.size;
    assert_int_equal(save_in_child(limit_the_disk), 0);
    free(old.bytes);
}

static int interrupt_every_other_call(enum call call, size_t number)
{
    return call != CALL_RENAME && number % 2 == 1 ? EINTR : 0;
}

static void interrupted_and_short_calls_are_continued(void **state)
{
    (void)state;
    calls.before = interrupt_every_other_call;
    calls.most_bytes = 3001;
    assert_int_equal(roost_save(map, "map"), ROOST_OK);
    assert_new_file("map");
}

static int lack_locks_and_directory_sync(enum call call, size_t number)
{
    (void)number;
    if (call == CALL_LOCK) {
        return ENOLCK;
    }
    return call == CALL_SYNC_DIRECTORY ? EINVAL : 0;
}

static void a_file_system_without_locks_is_saved_to_but_not_swept(void **state)
{
    (void)state;
    write_file(".roost-0123456789abcdef.tmp", "", 0);
    calls.before = lack_locks_and_directory_sync;
    assert_int_equal(roost_save(map, "map"), ROOST_OK);
    assert_int_equal(count_files("."), 2);
    assert_new_file("map");
}

static void a_sweep_removes_only_temporary_files(void **state)
{
    (void)state;
    const char *others[] = {".roost-0123456789abcde.tmp",   ".roost-0123456789abcdef0.tmp",
                            ".roost-0123456789abcdef.tmp2", ".roost-0123456789abcdeg.tmp",
                            "roost-0123456789abcdef.tmp",   ".roost-"};
    for (size_t i = 0; i < LENGTH(others); i++) {
        write_file(others[i], "", 0);
    }
    write_file(".roost-0123456789abcdef.tmp", "", 0);
    assert_int_equal(roost_save(map, "map"), ROOST_OK);
    assert_int_equal(access(".roost-0123456789abcdef.tmp", F_OK), -1);
    assert_int_equal(count_files("."), LENGTH(others) + 1);
}

static int save_again_at_chosen_call(enum call call, size_t number)
{
    (void)call;
    if (number == chosen_call) {
        assert_int_equal(roost_save(map, "map"), ROOST_OK);
    }
    return 0;
}

/* At call 0 the inner save sweeps away a file that is not yet locked. */
static void a_second_save_at_any_point_of_the_first_harms_neither(void **state)
{
    (void)state;
    size_t count = count_calls();
    for (chosen_call = 0; chosen_call < count; chosen_call++) {
        calls_reset();
        calls.before = save_again_at_chosen_call;
        assert_int_equal(roost_save(map, "map"), ROOST_OK);
        assert_new_file("map");
        assert_int_equal(count_files("."), 1);
    }
}

/* Gives a file away, or skips the test: only root can. */
static void give_to(const char *path, uid_t owner)
{
    if (geteuid() != 0 || lchown(path, owner, owner) != 0) {
        skip();
    }
}

static void become_nobody(void)
{
    if (geteuid() == 0 && (setgid(NOBODY) != 0 || setuid(NOBODY) != 0)) {
        _exit(errno);
    }
}

static void a_directory_that_cannot_be_written_leaves_the_old_file(void **state)
{
    (void)state;
    struct blob old = write_old_file();
    assert_int_equal(chmod(".", 0555), 0);
    assert_int_equal(save_in_child(become_nobody), EACCES);
    assert_int_equal(chmod(".", 0700), 0);
    assert_file_is("map", old);
    free(old.bytes);
}

static void links_are_followed_and_stay_links(void **state)
{
    (void)state;
    assert_int_equal(mkdir("a", 0700) | mkdir("b", 0700), 0);
    assert_int_equal(symlink("a/second", "first") | symlink("../b/map", "a/second"), 0);
    for (int dangling = 1; dangling >= 0; dangling--) {
        assert_int_equal(roost_save(map, "first"), ROOST_OK);
        assert_true(S_ISLNK(status_of("first").st_mode) && S_ISLNK(status_of("a/second").st_mode));
        assert_new_file("b/map");
        assert_new_file("first");
        write_file("b/map", "", 0);
    }
    assert_int_equal(symlink("loop", "loop"), 0);
    assert_save_fails("loop", ELOOP);
}

static void a_strangers_link_in_a_shared_directory_is_not_followed(void **state)
{
    (void)state;
    assert_int_equal(mkdir("shared", 0700) | chmod("shared", 01777), 0);
    assert_int_equal(symlink("../map", "shared/link"), 0);
    give_to("shared/link", NOBODY);
    assert_save_fails("shared/link", EACCES);
    assert_int_equal(access("map", F_OK), -1);
    give_to("shared/link", 0);
    assert_int_equal(roost_save(map, "shared/link"), ROOST_OK);
}

static void a_path_that_cannot_be_a_file_is_refused(void **state)
{
    (void)state;
    assert_int_equal(mkdir("directory", 0700) | mkfifo("pipe", 0600), 0);
    assert_save_fails("", ENOENT);
    assert_save_fails("missing/map", ENOENT);
    assert_save_fails("directory", EISDIR);
    assert_save_fails("directory/", EISDIR);
    assert_save_fails("..", EISDIR);
    assert_save_fails("pipe", EINVAL);
    assert_save_fails("pipe/map", ENOTDIR);
    assert_int_equal(count_files("."), 2);

    char name[PATH_MAX + 1] = "";
    memset(name, 'n', NAME_MAX);
    assert_int_equal(roost_save(map, name), ROOST_OK);
    name[NAME_MAX] = 'n';
    assert_save_fails(name, ENAMETOOLONG);
    memset(name, '/', PATH_MAX);
    assert_save_fails(name, ENAMETOOLONG);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FILE_TEST(a_save_writes_then_syncs_then_renames_then_syncs_the_directory),
        FILE_TEST(a_kill_at_any_call_leaves_a_whole_file_and_the_next_save_tidies_up),
        FILE_TEST(a_failure_at_any_call_leaves_a_whole_file_and_nothing_else),
        FILE_TEST(a_failure_inside_a_huge_value_keeps_its_errno),
        FILE_TEST(a_full_disk_leaves_the_old_file),
        FILE_TEST(interrupted_and_short_calls_are_continued),
        FILE_TEST(a_file_system_without_locks_is_saved_to_but_not_swept),
        FILE_TEST(a_sweep_removes_only_temporary_files),
        FILE_TEST(a_second_save_at_any_point_of_the_first_harms_neither),
        FILE_TEST(a_directory_that_cannot_be_written_leaves_the_old_file),
        FILE_TEST(links_are_followed_and_stay_links),
        FILE_TEST(a_strangers_link_in_a_shared_directory_is_not_followed),
        FILE_TEST(a_path_that_cannot_be_a_file_is_refused),
    };
    return cmocka_run_group_tests(tests, make_map, destroy_map);
}
