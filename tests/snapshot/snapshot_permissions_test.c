/* A save never widens access: modes, owners, groups and ACLs. */
#include "snapshot/calls.h"
#include "snapshot/fixture.h"

#include <endian.h>
#include <errno.h>
#include <glob.h>
#include <grp.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <sys/xattr.h>
#include <unistd.h>

#define ACCESS_ACL "system.posix_acl_access"
#define DEFAULT_ACL "system.posix_acl_default"

/* Each is a user's number and a group's. */
enum { OWNER = 12345, SAVER, NAMED };

/* It never retires anything, so that the process has one thread when it forks. */
static roost_map *map;

static int make_map(void **state)
{
    (void)state;
    map = new_map(NULL);
    return 0;
}

static int destroy_map(void **state)
{
    (void)state;
    roost_destroy(map);
    return 0;
}

static int acl_error;

/* Takes the place of the C library's function, as those in calls.c do. */
int failing_fsetxattr(int file, const char *name, const void *value, size_t size,
                      int flags) __asm__("fsetxattr");

int failing_fsetxattr(int file, const char *name, const void *value, size_t size, int flags)
{
    errno = acl_error;
    return acl_error != 0 ? -1 : (int)syscall(SYS_fsetxattr, file, name, value, size, flags);
}

struct acl {
    struct posix_acl_xattr_header header;
    struct posix_acl_xattr_entry entries[5];
};

static struct posix_acl_xattr_entry acl_entry(uint16_t tag, uint16_t rights)
{
    uint32_t id = tag == ACL_USER ? NAMED : (uint32_t)ACL_UNDEFINED_ID;
    return (struct posix_acl_xattr_entry){htole16(tag), htole16(rights), htole32(id)};
}

/* The owner may read and write. The arguments are digits of a mode. */
static struct acl acl_of(uint16_t named_user, uint16_t group, uint16_t mask, uint16_t others)
{
    return (struct acl){
        {htole32(POSIX_ACL_XATTR_VERSION)},
        {acl_entry(ACL_USER_OBJ, 6), acl_entry(ACL_USER, named_user),
         acl_entry(ACL_GROUP_OBJ, group), acl_entry(ACL_MASK, mask), acl_entry(ACL_OTHER, others)},
    };
}

/* Skips the test on a file system that has no ACLs, or in a namespace that lacks the user. */
static void set_acl(const char *path, const char *kind, struct acl acl)
{
    if (setxattr(path, kind, &acl, sizeof acl, 0) != 0) {
        assert_true(errno == EOPNOTSUPP || errno == EINVAL);
        skip();
    }
}

static void assert_acl_is(struct acl expected)
{
    struct acl acl;
    assert_int_equal(getxattr("map", ACCESS_ACL, &acl, sizeof acl), sizeof acl);
    assert_memory_equal(&acl, &expected, sizeof acl);
}

static struct stat status_of(const char *path)
{
    struct stat status;
    assert_int_equal(stat(path, &status), 0);
    return status;
}

static mode_t mode_of(const char *path)
{
    return status_of(path).st_mode & 07777;
}

static void make_old_file(mode_t mode)
{
    unlink("map");
    write_file("map", "", 0);
    assert_int_equal(chmod("map", mode), 0);
}

/* Gives the file to OWNER and the directory to SAVER, or skips the test: only root can. */
static void give_away(void)
{
    if (geteuid() != 0 || chown("map", OWNER, OWNER) != 0 || chown(".", SAVER, SAVER) != 0) {
        skip();
    }
}

static void save_as_saver(gid_t second_group)
{
    pid_t child = fork();
    if (child == 0) {
        _exit(setgroups(1, &second_group) != 0 || setgid(SAVER) != 0 || setuid(SAVER) != 0 ||
              roost_save(map, "map") != ROOST_OK);
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
    assert_int_equal(status_of("map").st_uid, SAVER);
}

/* The lock is taken as soon as the file is made. */
static int expect_a_private_temporary_file(enum call call, size_t number)
{
    (void)number;
    if (call == CALL_LOCK || (call == CALL_WRITE && (mode_of("map") & 0077) == 0)) {
        glob_t found;
        assert_int_equal(glob(".roost-*", 0, NULL, &found), 0);
        assert_int_equal(mode_of(found.gl_pathv[0]) & 0077, 0);
        globfree(&found);
    }
    return 0;
}

static void a_new_file_follows_the_umask_and_an_old_one_keeps_its_mode(void **state)
{
    (void)state;
    mode_t mask = umask(0027);
    assert_int_equal(roost_save(map, "map"), ROOST_OK);
    assert_int_equal(mode_of("map"), 0640);
    calls.before = expect_a_private_temporary_file;
    const mode_t modes[] = {0664, 0604, 0600, 0400, 0220};
    for (size_t i = 0; i < LENGTH(modes); i++) {
        make_old_file(modes[i]);
        assert_int_equal(roost_save(map, "map"), ROOST_OK);
        assert_int_equal(mode_of("map"), modes[i]);
    }
    umask(mask);
}

static void root_keeps_the_owner_and_a_member_keeps_the_group(void **state)
{
    (void)state;
    make_old_file(0664);
    give_away();
    assert_int_equal(roost_save(map, "map"), ROOST_OK);
    assert_int_equal(status_of("map").st_uid, OWNER);
    save_as_saver(OWNER);
    assert_int_equal(status_of("map").st_gid, OWNER);
    assert_int_equal(mode_of("map"), 0664);
}

static void a_lost_group_passes_no_rights_on_and_gains_none_as_others(void **state)
{
    (void)state;
    const mode_t modes[][2] = {{0664, 0604}, {0604, 0600}, {0646, 0604}, {0660, 0600}};
    for (size_t i = 0; i < LENGTH(modes); i++) {
        make_old_file(modes[i][0]);
        give_away();
        save_as_saver(SAVER);
        assert_int_equal(mode_of("map"), modes[i][1]);
    }
}

static void an_acl_is_kept_also_through_a_link(void **state)
{
    (void)state;
    make_old_file(0600);
    set_acl("map", ACCESS_ACL, acl_of(6, 0, 6, 0));
    assert_int_equal(symlink("map", "link"), 0);
    assert_int_equal(roost_save(map, "link"), ROOST_OK);
    assert_acl_is(acl_of(6, 0, 6, 0));
}

static void an_acl_is_kept_by_a_saver_who_cannot_read_the_file(void **state)
{
    (void)state;
    make_old_file(0600);
    set_acl("map", ACCESS_ACL, acl_of(4, 0, 4, 0));
    give_away();
    save_as_saver(OWNER);
    assert_acl_is(acl_of(4, 0, 4, 0));
}

static void an_acl_loses_only_what_a_lost_group_would_pass_on_or_gain(void **state)
{
    (void)state;
    const struct acl acls[][2] = {
        {acl_of(6, 6, 6, 4), acl_of(6, 0, 6, 4)},
        {acl_of(6, 0, 6, 4), acl_of(6, 0, 6, 0)},
        {acl_of(0, 6, 4, 6), acl_of(0, 0, 4, 4)},
    };
    for (size_t i = 0; i < LENGTH(acls); i++) {
        make_old_file(0600);
        set_acl("map", ACCESS_ACL, acls[i][0]);
        give_away();
        save_as_saver(SAVER);
        assert_acl_is(acls[i][1]);
    }
}

static void the_directorys_default_acl_reaches_only_a_new_file(void **state)
{
    (void)state;
    make_old_file(0640);
    set_acl(".", DEFAULT_ACL, acl_of(6, 4, 6, 4));
    calls.before = expect_a_private_temporary_file;
    assert_int_equal(roost_save(map, "map"), ROOST_OK);
    assert_int_equal(getxattr("map", ACCESS_ACL, NULL, 0), -1);
    assert_int_equal(mode_of("map"), 0640);

    set_acl("map", ACCESS_ACL, acl_of(0, 4, 4, 0));
    assert_int_equal(roost_save(map, "map"), ROOST_OK);
    assert_acl_is(acl_of(0, 4, 4, 0));

    calls_reset();
    assert_int_equal(unlink("map"), 0);
    assert_int_equal(roost_save(map, "map"), ROOST_OK);
    assert_acl_is(acl_of(6, 4, 6, 4));
}

static void an_acl_that_cannot_be_set_fails_the_save_or_leaves_rights_to_the_owner(void **state)
{
    (void)state;
    make_old_file(0600);
    set_acl("map", ACCESS_ACL, acl_of(0, 4, 4, 4));
    acl_error = ENOSPC;
    assert_int_equal(roost_save(map, "map"), ROOST_ERR_IO);
    assert_int_equal(errno, ENOSPC);
    assert_acl_is(acl_of(0, 4, 4, 4));
    assert_int_equal(count_files("."), 1);

    acl_error = EINVAL;
    assert_int_equal(roost_save(map, "map"), ROOST_OK);
    assert_int_equal(mode_of("map"), 0600);
    acl_error = 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FILE_TEST(a_new_file_follows_the_umask_and_an_old_one_keeps_its_mode),
        FILE_TEST(root_keeps_the_owner_and_a_member_keeps_the_group),
        FILE_TEST(a_lost_group_passes_no_rights_on_and_gains_none_as_others),
        FILE_TEST(an_acl_is_kept_also_through_a_link),
        FILE_TEST(an_acl_is_kept_by_a_saver_who_cannot_read_the_file),
        FILE_TEST(an_acl_loses_only_what_a_lost_group_would_pass_on_or_gain),
        FILE_TEST(the_directorys_default_acl_reaches_only_a_new_file),
        FILE_TEST(an_acl_that_cannot_be_set_fails_the_save_or_leaves_rights_to_the_owner),
    };
    return cmocka_run_group_tests(tests, make_map, destroy_map);
}
