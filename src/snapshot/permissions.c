/* Each step leaves the new file no more open than the old one: first the group, then the ACL or the
 * mode, and last the owner, since only the owner may take the other steps.
 *
 * In a file with an ACL, the mode's group bits are not the group's rights but a mask over those of
 * the group and of all named users and groups. So a mode is never copied without its ACL, nor set
 * on a file that has inherited an ACL from its directory. */
#include "snapshot/permissions.h"

#include "snapshot/call.h"

#include <endian.h>
#include <linux/limits.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <sys/xattr.h>

static const char ACCESS_ACL[] = "system.posix_acl_access";

enum { GROUP_SHIFT = 3 };

struct acl {
    struct posix_acl_xattr_header header;
    struct posix_acl_xattr_entry entries[];
};

static bool means_no_acl(int error)
{
    return error == ENODATA || error == EOPNOTSUPP;
}

/* Unlike a full or failing disk, these would meet every later save too. EINVAL is for an ACL that
 * names a user whom this user namespace lacks, and ENOENT for an old file that has just gone. */
static bool is_refusal(int error)
{
    return error == EPERM || error == EACCES || error == EOPNOTSUPP || error == ENOSYS ||
           error == EINVAL || error == ENOENT;
}

/* In a file of another group, that group gets no rights. The old group's members now count as
 * others, so others get no more than that group had. */
static mode_t mode_for_another_group(mode_t mode)
{
    return (mode & S_IRWXU) | (mode & (mode >> GROUP_SHIFT) & S_IRWXO);
}

/* The same rule. The kernel sorts the entries by tag, so that of others comes last. */
static void adapt_acl_to_another_group(struct acl *acl, size_t size)
{
    __le16 old_group = htole16(ACL_READ | ACL_WRITE | ACL_EXECUTE);
    for (size_t i = 0; sizeof *acl + (i + 1) * sizeof *acl->entries <= size; i++) {
        struct posix_acl_xattr_entry *entry = &acl->entries[i];
        switch (le16toh(entry->e_tag)) {
        case ACL_GROUP_OBJ:
            old_group &= entry->e_perm;
            entry->e_perm = 0;
            break;
        case ACL_MASK:
            old_group &= entry->e_perm;
            break;
        case ACL_OTHER:
            entry->e_perm &= old_group;
            break;
        default:
            break;
        }
    }
}

/* Setting an ACL sets the mode too. */
static bool copy_acl(int file, const char *old_path, bool same_group)
{
    struct acl *acl = malloc(XATTR_SIZE_MAX);
    ssize_t size = acl == NULL ? -1 : getxattr(old_path, ACCESS_ACL, acl, XATTR_SIZE_MAX);
    if (size >= 0 && !same_group) {
        adapt_acl_to_another_group(acl, (size_t)size);
    }
    bool copied = size >= 0 && fsetxattr(file, ACCESS_ACL, acl, (size_t)size, 0) == 0;
    free_quietly(acl);
    return copied;
}

static bool copy_rights(int file, const char *old_path, mode_t mode, bool same_group)
{
    /* By path, because to open the old file would take the right to read it. */
    if (getxattr(old_path, ACCESS_ACL, NULL, 0) >= 0) {
        return copy_acl(file, old_path, same_group);
    }
    return means_no_acl(errno) && (fremovexattr(file, ACCESS_ACL) == 0 || means_no_acl(errno)) &&
           fchmod(file, same_group ? mode : mode_for_another_group(mode)) == 0;
}

bool roost_permissions_copy(int file, const char *old_path, const struct stat *old)
{
    mode_t mode = old->st_mode & (S_IRWXU | S_IRWXG | S_IRWXO);
    bool same_group = fchown(file, (uid_t)-1, old->st_gid) == 0;
    if (!copy_rights(file, old_path, mode, same_group)) {
        /* Only the owner keeps rights. A file system with no modes, such as FAT, refuses that. */
        if (!is_refusal(errno) || (fchmod(file, mode & S_IRWXU) != 0 && !is_refusal(errno))) {
            return false;
        }
    }
    /* Only root can give a file away. Whoever else saves becomes the owner. */
    return fchown(file, old->st_uid, (gid_t)-1) == 0 || is_refusal(errno);
}
