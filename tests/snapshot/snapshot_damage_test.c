/* Files that are not sound, and reads that fail. */
#include "snapshot/calls.h"
#include "snapshot/specification.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static struct blob saved(struct sample sample)
{
    save_sample(&sample, "map");
    return read_file("map");
}

/* Several leaves, some of more than a page. */
static struct sample mixed_sample(void)
{
    return byte_sample(12, 0, 4500);
}

static void assert_path_is_refused(const char *path, const char *cause)
{
    roost_map *map = new_map(NULL);
    size_t memory = roost_memory(map);
    assert_bad_format(roost_load(map, path), cause);
    assert_int_equal(roost_size(map), 0);
    assert_int_equal(roost_memory(map), memory);
    roost_destroy(map);

    roost_snapshot *snapshot = NULL;
    plant_stale_message();
    roost_status status = roost_snapshot_open(path, &snapshot);
    assert_int_equal(status == ROOST_OK ? roost_snapshot_verify(snapshot) : status,
                     ROOST_ERR_FORMAT);
    assert_true(message_has(cause));
    roost_snapshot_close(snapshot);
}

static void assert_refused(struct blob file, const char *cause)
{
    write_file("bad", file.bytes, file.size);
    assert_path_is_refused("bad", cause);
}

static void a_file_of_any_other_length_is_refused(void **state)
{
    (void)state;
    struct blob file = saved(mixed_sample());
    for (size_t size = 0; size < file.size; size += PAGE) {
        const char *cause = size == 0 ? "too short" : "not the length that its header gives";
        assert_refused((struct blob){file.bytes, size}, cause);
        assert_refused((struct blob){file.bytes, size + 1}, cause);
        assert_refused((struct blob){file.bytes, size + PAGE - 1}, cause);
    }
    for (size_t extra = 1; extra <= PAGE; extra *= PAGE) {
        assert_int_equal(truncate("map", (off_t)(file.size + extra)), 0);
        assert_path_is_refused("map", "not the length that its header gives");
    }
    free(file.bytes);
}

static void a_flipped_bit_anywhere_is_refused(void **state)
{
    (void)state;
    struct blob file = saved(mixed_sample());
    for (size_t at = 0; at < file.size; at++) {
        if (at < 80 || at % PAGE >= SPEC_BODY || at % 251 == 0) {
            file.bytes[at] ^= 1U << at % 8;
            assert_refused(file, at < SPEC_HASH_KIND ? "the file" : "is damaged");
            file.bytes[at] ^= 1U << at % 8;
        }
    }
    free(file.bytes);
}

static void a_page_from_another_place_or_another_save_is_refused(void **state)
{
    (void)state;
    struct sample sample = word_sample(2000);
    struct blob file = saved(sample);
    sample.edition = 1;
    struct blob later = saved(sample);
    assert_int_equal(later.size, file.size);
    for (size_t at = 0; at < file.size; at += PAGE) {
        unsigned char page[PAGE];
        memcpy(page, file.bytes + at, PAGE);
        memcpy(file.bytes + at, later.bytes + at, PAGE);
        assert_refused(file, "is damaged");
        memcpy(file.bytes + at, file.bytes + (at + PAGE) % file.size, PAGE);
        assert_refused(file, at == 0 ? "not a Roost snapshot" : "is damaged");
        memcpy(file.bytes + at, page, PAGE);
    }
    free(file.bytes);
    free(later.bytes);
}

static void a_foreign_file_is_refused(void **state)
{
    (void)state;
    write_file("text", "key,value\n1,2\n", 14);
    assert_path_is_refused("text", "too short for a snapshot");
    assert_path_is_refused("/proc/self/exe", "not a Roost snapshot");
    assert_path_is_refused("/dev/null", "too short for a snapshot");
    assert_path_is_refused("/dev/zero", "not a Roost snapshot");
}

struct edit {
    size_t offset;
    size_t bytes;
    uint64_t number;
    const char *cause;
};

/* Each edit by itself, with the checksums made right. */
static void assert_edits_are_refused(struct blob file, const struct edit *edits, size_t count)
{
    for (const struct edit *edit = edits; edit < edits + count; edit++) {
        uint64_t old = spec_get(file, edit->offset, edit->bytes);
        spec_set(file, edit->offset, edit->bytes, edit->number);
        spec_seal(file);
        assert_refused(file, edit->cause);
        spec_set(file, edit->offset, edit->bytes, old);
    }
    spec_seal(file);
    write_file("good", file.bytes, file.size);
    roost_map *map = new_map(NULL);
    assert_int_equal(roost_load(map, "good"), ROOST_OK);
    roost_destroy(map);
    free(file.bytes);
}

static void a_newer_or_lying_header_is_refused(void **state)
{
    (void)state;
    const struct edit edits[] = {
        {0, 1, 'R', "not a Roost snapshot"},
        {SPEC_VERSION, 4, 0, "format version 0"},
        {SPEC_VERSION, 4, 2, "format version 2"},
        {SPEC_HASH_KIND, 4, 0, "hash kind 0"},
        {SPEC_HASH_KIND, 4, 1, "not where its hash puts it"},
        {SPEC_HASH_KIND, 4, 6, "hash kind 6"},
        {SPEC_KEY_SIZE, 4, 0, "key size 0"},
        {SPEC_KEY_SIZE, 4, 9, "key size 9"},
        {SPEC_VALUE_SIZE, 4, 7, "not where its hash puts it"},
        {SPEC_VALUE_SIZE, 4, UINT64_C(1) << 31, "ends too early"},
        {SPEC_VALUE_SIZE, 4, UINT32_MAX, "value size 4294967295"},
        {SPEC_SEED, 8, 9, "not where its hash puts it"},
        {SPEC_ENTRIES, 8, 0, "count of entries"},
        {SPEC_ENTRIES, 8, 999, "1000 entries; its header says 999"},
        {SPEC_ENTRIES, 8, 1001, "its header says 1001"},
        {SPEC_ENTRIES, 8, UINT64_C(1) << 37, "count of entries"},
        {SPEC_LEAVES, 8, 0, "count of leaves"},
        {SPEC_LEAVES, 8, 1, "other leaves"},
        {SPEC_LEAVES, 8, UINT64_C(1) << 60, "count of leaves"},
        {SPEC_LEAF_PAGES, 8, 0, "count of leaves"},
        {SPEC_LEAF_PAGES, 8, UINT64_MAX, "not the length"},
        {SPEC_FIRST_POSITION, 8, 1, "not where its hash puts it"},
        {SPEC_USED, 4, 80, "is damaged"},
        {SPEC_MORE, 4, 1, "is damaged"},
    };
    assert_edits_are_refused(saved(word_sample(1000)), edits, LENGTH(edits));
}

static void a_table_that_disagrees_with_itself_is_refused(void **state)
{
    (void)state;
    struct blob file = saved(word_sample(1000));
    size_t index = file.size - PAGE;
    size_t directory = index - PAGE;
    const struct edit edits[] = {
        {PAGE + 16, 8, 123456789, "not where its hash puts it"}, /* a key in the wrong leaf */
        {PAGE + SPEC_USED, 4, 0, "is damaged"},
        {PAGE + SPEC_USED, 4, 17, "ends too early"},
        {PAGE + SPEC_USED, 4, SPEC_BODY + 16, "is damaged"},
        {PAGE + SPEC_MORE, 4, 2, "is damaged"},
        {PAGE + SPEC_USED, 8, UINT64_C(1) << 32 | SPEC_BODY,
         "runs past its page"},                /* runs into the next leaf */
        {directory + 8, 1, 0, "out of place"}, /* covers the later leaves */
        {directory + 8, 1, 64, "out of place"},
        {directory + 9, 7, 0, "out of place"},
        {directory + 9, 7, 2, "out of place"},
        {directory + 9, 7, UINT64_C(1) << 55, "out of place"},
        {directory + 16, 8, 0, "out of place"},
        {directory + 16, 1, 1, "out of place"},
        {directory + 16 + 7, 1, 0x80, "out of place"},
        {directory + SPEC_USED, 4, 16, "ends too early"},
        {directory + SPEC_USED, 4, SPEC_BODY, "other leaves"},
        {index, 8, 1, "out of place"},
        {index + SPEC_USED, 4, 4, "ends too early"},
        {index + SPEC_USED, 4, 16, "index is longer"},
    };
    assert_edits_are_refused(file, edits, LENGTH(edits));
}

static void an_entry_with_a_lying_size_is_refused(void **state)
{
    (void)state;
    const struct edit edits[] = {
        {PAGE, 1, 127, "ends too early"},
        {PAGE, 6, UINT64_C(0x0480808080), "ends too early"},     /* the longest key */
        {PAGE, 5, UINT64_C(0x7fffffffff), "past the limit"},     /* a longer one */
        {PAGE, 6, UINT64_C(0x808080808080), "past the limit"},   /* a number with no end */
        {PAGE + 1, 5, UINT64_C(0x0880808080), "ends too early"}, /* the longest value */
    };
    assert_edits_are_refused(saved(byte_sample(1, 20, 20)), edits, LENGTH(edits));
}

static void a_lookup_reports_a_damaged_page_and_never_a_wrong_answer(void **state)
{
    (void)state;
    struct sample sample = word_sample(600);
    struct blob file = saved(sample);
    for (size_t at = PAGE; at < file.size - PAGE; at += PAGE) {
        file.bytes[at + 8] ^= 1;
        write_file("bad", file.bytes, file.size);
        file.bytes[at + 8] ^= 1;
        roost_snapshot *snapshot = open_sample(&sample, "bad");
        size_t refused = 0;
        for (uint64_t key = 0; key < sample.count; key++) {
            uint64_t value = 0;
            size_t size = sizeof value;
            plant_stale_message();
            roost_status status = roost_snapshot_get(snapshot, &key, 8, &value, &size);
            assert_true(status == ROOST_OK ? message_is_stale() : message_has("is damaged"));
            refused += status == ROOST_ERR_FORMAT;
            assert_true(status == ROOST_ERR_FORMAT || (status == ROOST_OK && value == ~(key * 3)));
        }
        bool in_directory = at == file.size - 2 * PAGE;
        assert_int_equal(refused,
                         in_directory ? sample.count : spec_get(file, at + SPEC_USED, 4) / 16);
        roost_snapshot_close(snapshot);
    }
    free(file.bytes);
}

static void a_lookup_names_what_is_wrong_with_a_directory(void **state)
{
    (void)state;
    struct sample sample = word_sample(10);
    struct blob file = saved(sample);
    size_t directory = file.size - 2 * PAGE;
    const struct edit edits[] = {
        {directory, 8, UINT64_MAX, "index and directory disagree"},
        {directory + 8, 1, 64, "depth 64"},
        {directory + 9, 7, 99, "page 99, which is out of bounds"},
    };
    for (const struct edit *edit = edits; edit < edits + LENGTH(edits); edit++) {
        uint64_t old = spec_get(file, edit->offset, edit->bytes);
        uint64_t word = 0;
        spec_set(file, edit->offset, edit->bytes, edit->number);
        spec_seal(file);
        write_file("bad", file.bytes, file.size);
        spec_set(file, edit->offset, edit->bytes, old);
        roost_snapshot *snapshot = open_sample(&sample, "bad");
        assert_bad_format(roost_snapshot_get(snapshot, &word, 8, &word, NULL), edit->cause);
        roost_snapshot_close(snapshot);
    }
    free(file.bytes);
}

static void a_file_that_is_cut_while_open_is_reported(void **state)
{
    (void)state;
    struct sample sample = word_sample(10);
    save_sample(&sample, "map");
    roost_snapshot *snapshot = open_sample(&sample, "map");
    assert_int_equal(truncate("map", PAGE), 0);
    size_t size = 0;
    assert_bad_format(roost_snapshot_get(snapshot, "12345678", 8, NULL, &size), "too short");
    roost_snapshot_close(snapshot);
}

static size_t failing_call;

static int fail_one_call(enum call call, size_t number)
{
    (void)call;
    return number == failing_call ? EIO : 0;
}

static void a_failed_read_keeps_its_errno(void **state)
{
    (void)state;
    struct sample sample = byte_sample(100, 0, 5000);
    save_sample(&sample, "map");
    roost_status status = ROOST_ERR_IO;
    for (failing_call = 0; status != ROOST_OK; failing_call++) {
        roost_map *map = new_map(NULL);
        calls_reset();
        calls.before = fail_one_call;
        errno = 0;
        status = roost_load(map, "map");
        assert_true(calls.count > failing_call ? status == ROOST_ERR_IO && errno == EIO
                                               : status == ROOST_OK);
        assert_int_equal(roost_size(map), count_held(map, &sample));
        roost_destroy(map);
    }
    assert_true(failing_call > 6);

    calls_reset();
    roost_snapshot *snapshot = open_sample(&sample, "map");
    for (failing_call = 0; failing_call < 2; failing_call++) {
        calls_reset();
        calls.before = fail_one_call;
        size_t size = 0;
        errno = 0;
        assert_int_equal(roost_snapshot_get(snapshot, "", 0, NULL, &size), ROOST_ERR_IO);
        assert_int_equal(errno, EIO);
    }
    roost_snapshot_close(snapshot);
}

static void a_directory_or_a_pipe_is_an_error_and_is_not_waited_for(void **state)
{
    (void)state;
    roost_map *map = new_map(NULL);
    assert_int_equal(roost_load(map, "."), ROOST_ERR_IO);
    assert_int_equal(errno, EISDIR);
    assert_int_equal(mkfifo("pipe", 0600), 0);
    assert_int_equal(roost_load(map, "pipe"), ROOST_ERR_IO);
    assert_int_equal(errno, ESPIPE);
    roost_destroy(map);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FILE_TEST(a_file_of_any_other_length_is_refused),
        FILE_TEST(a_flipped_bit_anywhere_is_refused),
        FILE_TEST(a_page_from_another_place_or_another_save_is_refused),
        FILE_TEST(a_foreign_file_is_refused),
        FILE_TEST(a_newer_or_lying_header_is_refused),
        FILE_TEST(a_table_that_disagrees_with_itself_is_refused),
        FILE_TEST(an_entry_with_a_lying_size_is_refused),
        FILE_TEST(a_lookup_reports_a_damaged_page_and_never_a_wrong_answer),
        FILE_TEST(a_lookup_names_what_is_wrong_with_a_directory),
        FILE_TEST(a_file_that_is_cut_while_open_is_reported),
        FILE_TEST(a_failed_read_keeps_its_errno),
        FILE_TEST(a_directory_or_a_pipe_is_an_error_and_is_not_waited_for),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
