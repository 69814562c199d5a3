/* The protocol's answers, byte for byte. */
#include "rig.h"

#include <inttypes.h>
#include <roost/snapshot.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

#define MALFORMED "CLIENT_ERROR bad command line format\r\n"

static struct rig *rig;

static int open_rig(void **state)
{
    (void)state;
    rig = rig_open(RIG_AMPLE_MEMORY);
    return 0;
}

static int close_rig(void **state)
{
    (void)state;
    rig_close(rig);
    return 0;
}

static void say(const char *text)
{
    rig_send(rig, text, strlen(text));
}

static void say_many(char byte, size_t count)
{
    char piece[4096];
    memset(piece, byte, sizeof piece);
    for (size_t size; count > 0; count -= size) {
        size = count < sizeof piece ? count : sizeof piece;
        rig_send(rig, piece, size);
    }
}

/* All that was answered since the last call; valid until the next. */
static const char *answer_to(const char *request)
{
    static char text[2048];
    say(request);
    int size = evbuffer_remove(rig->received, text, sizeof text - 1);
    text[size] = '\0';
    return text;
}

#define EXPECT(request, answer) assert_string_equal(answer_to(request), answer)

/* The server must have hung up. The client then connects again. */
static void expect_hang_up(void)
{
    assert_int_equal(rig->need, NEED_CLOSE);
    struct service service = rig->client.service;
    client_close(&rig->client);
    assert_true(client_open(&rig->client, service));
}

static uint64_t unique_of_k(void)
{
    const char *answer = answer_to("gets k\r\n");
    const char *space = memrchr(answer, ' ', strcspn(answer, "\r"));
    assert_non_null(space);
    return strtoull(space, NULL, 10);
}

static const char *answer_to_cas(uint64_t unique)
{
    char request[80];
    snprintf(request, sizeof request, "cas k 0 0 1 %" PRIu64 "\r\n5\r\n", unique);
    return answer_to(request);
}

static void storage_commands_keep_their_conditions(void **state)
{
    (void)state;
    EXPECT("replace k 0 0 1\r\nx\r\n", "NOT_STORED\r\n");
    EXPECT("append k 0 0 1\r\nx\r\n", "NOT_STORED\r\n");
    EXPECT("prepend k 0 0 1\r\nx\r\n", "NOT_STORED\r\n");
    EXPECT("add k 1 0 1\r\na\r\n", "STORED\r\n");
    EXPECT("add k 2 0 1\r\nb\r\n", "NOT_STORED\r\n");
    EXPECT("replace k 4294967295 0 1\r\nc\r\n", "STORED\r\n");
    EXPECT("append k 7 -1 2\r\n\r\n\r\n", "STORED\r\n");
    EXPECT("prepend k 7 -1 1\r\n<\r\n", "STORED\r\n");
    EXPECT("set e 0 0 0\r\n\r\n", "STORED\r\n");
    EXPECT("get k none  e \n", "VALUE k 4294967295 4\r\n<c\r\n\r\nVALUE e 0 0\r\n\r\nEND\r\n");
    EXPECT("delete k\r\ndelete k 0\r\nget k\r\n", "DELETED\r\nNOT_FOUND\r\nEND\r\n");
}

static void cas_fails_after_any_change_of_the_data(void **state)
{
    (void)state;
    static const char *const CHANGES[] = {"set k 0 0 1 noreply\r\n5\r\n", "incr k 0 noreply\r\n",
                                          "append k 0 0 0 noreply\r\n\r\n",
                                          "delete k noreply\r\nadd k 0 0 1 noreply\r\n5\r\n"};
    assert_string_equal(answer_to_cas(1), "NOT_FOUND\r\n");
    EXPECT("set k 0 0 1\r\n5\r\n", "STORED\r\n");
    for (size_t i = 0; i < sizeof CHANGES / sizeof *CHANGES; i++) {
        uint64_t unique = unique_of_k();
        EXPECT(CHANGES[i], "");
        assert_string_equal(answer_to_cas(unique), "EXISTS\r\n");
    }
    uint64_t unique = unique_of_k();
    EXPECT("touch k 100\r\n", "TOUCHED\r\n");
    assert_string_equal(answer_to_cas(unique), "STORED\r\n");
    assert_string_equal(answer_to_cas(unique), "EXISTS\r\n");
}

static void incr_wraps_and_decr_stops_at_zero(void **state)
{
    (void)state;
    EXPECT("incr k 1\r\n", "NOT_FOUND\r\n");
    EXPECT("set k 3 0 2\r\n9 \r\nincr k 1\r\n", "STORED\r\n10\r\n");
    EXPECT("decr k 11\r\n", "0\r\n");
    EXPECT("incr k 18446744073709551615\r\n", "18446744073709551615\r\n");
    EXPECT("incr k 2\r\nget k\r\n", "1\r\nVALUE k 3 1\r\n1\r\nEND\r\n");
    EXPECT("incr k 18446744073709551616\r\ndecr k -1\r\n", MALFORMED MALFORMED);
    EXPECT("set k 0 0 3\r\n1 2\r\nincr k 1\r\n",
           "STORED\r\nCLIENT_ERROR cannot increment or decrement non-numeric value\r\n");
}

static void items_expire_on_the_second(void **state)
{
    (void)state;
    EXPECT("set r 0 10 0\r\n\r\nset a 0 1700000010 0\r\n\r\n", "STORED\r\nSTORED\r\n");
    EXPECT("set t 0 10 0\r\n\r\ntouch t 2592000\r\n", "STORED\r\nTOUCHED\r\n");
    EXPECT("set n 0 -1 0\r\n\r\nset p 0 2592001 0\r\n\r\nget n p\r\n",
           "STORED\r\nSTORED\r\nEND\r\n");
    rig->now += 9;
    EXPECT("get r a\r\n", "VALUE r 0 0\r\n\r\nVALUE a 0 0\r\n\r\nEND\r\n");
    rig->now += 1;
    EXPECT("get r a t\r\n", "VALUE t 0 0\r\n\r\nEND\r\n");
    EXPECT("touch r 0\r\nadd a 0 0 0\r\n\r\n", "NOT_FOUND\r\nSTORED\r\n");
}

static void gat_answers_as_get_does_and_sets_the_expiry(void **state)
{
    (void)state;
    EXPECT("set k 3 5 1\r\nx\r\nset j 0 0 0\r\n\r\n", "STORED\r\nSTORED\r\n");
    char with_unique[80];
    snprintf(with_unique, sizeof with_unique, "%.79s", answer_to("gets k\r\n"));
    EXPECT("gats 1 k\r\n", with_unique);
    EXPECT("gat 10 k none j\r\n", "VALUE k 3 1\r\nx\r\nVALUE j 0 0\r\n\r\nEND\r\n");
    rig->now += 9;
    EXPECT("gets k\r\n", with_unique);
    EXPECT("gat -1 j j\r\n", "VALUE j 0 0\r\n\r\nEND\r\n");
    rig->now += 1;
    EXPECT("gat 0 k j\r\n", "END\r\n");
    EXPECT("gat\r\ngat 1\r\ngats soon k\r\n", "ERROR\r\nERROR\r\n" MALFORMED);
}

static void one_round_of_sweeps_removes_exactly_the_expired(void **state)
{
    (void)state;
    enum { ITEMS = 10000 };
    for (int i = 0; i < ITEMS; i++) {
        char request[64];
        snprintf(request, sizeof request, "set %d 0 %d 0 noreply\r\n\r\n", i, i % 10 == 0 ? 6 : 5);
        say(request);
    }
    for (int second = 4; second <= 6; second++) {
        for (int i = 0; i < SWEEPS_PER_ROUND; i++) {
            store_sweep(&rig->store, rig->now + second);
        }
        assert_int_equal(roost_size(rig->store.map),
                         second == 4 ? ITEMS : (second == 5 ? ITEMS / 10 : 0));
    }
}

static void delayed_flush_takes_what_was_stored_before_its_time(void **state)
{
    (void)state;
    EXPECT("set a 0 0 0\r\n\r\nflush_all 5\r\n", "STORED\r\nOK\r\n");
    rig->now += 4;
    EXPECT("set b 0 0 0\r\n\r\nget a\r\n", "STORED\r\nVALUE a 0 0\r\n\r\nEND\r\n");
    rig->now += 1;
    EXPECT("set c 0 0 0\r\n\r\nget a b c\r\n", "STORED\r\nVALUE c 0 0\r\n\r\nEND\r\n");
    EXPECT("flush_all 1 noreply\r\n", "");
    rig->now += 1;
    EXPECT("flush_all 100\r\nget c\r\n", "OK\r\nEND\r\n");
    EXPECT("set d 0 0 0\r\n\r\nflush_all\r\nget d\r\n", "STORED\r\nOK\r\nEND\r\n");
}

static void malformed_requests_get_errors_and_change_nothing(void **state)
{
    (void)state;
    EXPECT("set k 0 0 1\r\nx\r\n", "STORED\r\n");
    EXPECT("\r\nGET k\r\nget\r\nmg k1 v\r\nstats items\r\ndelete k 0 0\r\n",
           "ERROR\r\nERROR\r\nERROR\r\nERROR\r\nERROR\r\nERROR\r\n");
    EXPECT("touch k -\r\ndelete k 5\r\nflush_all soon\r\n", MALFORMED MALFORMED MALFORMED);
    EXPECT("get k\r\n", "VALUE k 0 1\r\nx\r\nEND\r\n");
}

static void data_of_a_known_size_is_skipped_after_a_refusal(void **state)
{
    (void)state;
    EXPECT("set k 4294967296 0 9\r\nflush_all\r\n", MALFORMED);
    EXPECT("ms a 9\r\nflush_all\r\nms a 9 T0 q\r\nflush_all\r\n", "ERROR\r\nERROR\r\n");
    EXPECT("get k\r\n", "END\r\n");
}

static void data_of_an_unknown_size_ends_the_connection(void **state)
{
    (void)state;
    static const char *const CASES[][2] = {
        {"SET k 0 0 9\r\n", "ERROR\r\n"},
        {"store k 9\r\n", "ERROR\r\n"},
        {"ms k S9\r\n", "ERROR\r\n"},
        {"POST / HTTP/1.1\r\n", "ERROR\r\n"},
        {"set  0 0 9\r\n", "ERROR\r\n"},
        {"set two words 0 0 11\r\n\r\n", "ERROR\r\n"},
        {"cas k 0 0 9\r\n", "ERROR\r\n"},
        {"set k 0 0 -1\r\n", MALFORMED},
        {"set k 0 0 2147483648\r\n", MALFORMED},
        {"set k 0 0 1\r\nyyy", "CLIENT_ERROR bad data chunk\r\n"},
    };
    EXPECT("set k 0 0 1\r\nx\r\n", "STORED\r\n");
    for (size_t i = 0; i < sizeof CASES / sizeof *CASES; i++) {
        say(CASES[i][0]);
        EXPECT("flush_all\r\n", CASES[i][1]);
        expect_hang_up();
        EXPECT("get k\r\n", "VALUE k 0 1\r\nx\r\nEND\r\n");
    }
}

static void binary_request_ends_the_connection_at_its_first_byte(void **state)
{
    (void)state;
    EXPECT("set \x80 0 0 1\r\n\x80\r\n", "STORED\r\n");
    EXPECT("\x80", "");
    expect_hang_up();
}

static void of_the_writes_that_are_too_large_only_set_drops_the_item(void **state)
{
    (void)state;
    EXPECT("set k 0 0 1\r\nx\r\nadd k 0 0 1048577 noreply\r\n", "STORED\r\n");
    say_many('y', MAX_DATA + 1);
    EXPECT("\r\nget k\r\nset k 0 0 1048577 noreply\r\n", "VALUE k 0 1\r\nx\r\nEND\r\n");
    say_many('y', MAX_DATA + 1);
    EXPECT("\r\nget k\r\n", "END\r\n");
}

static void keys_stop_at_250_bytes(void **state)
{
    (void)state;
    for (size_t size = MAX_KEY; size <= MAX_KEY + 1; size++) {
        say("set ");
        say_many('k', size);
        EXPECT(" 0 0 4\r\nquit\r\n", size == MAX_KEY ? "STORED\r\n" : MALFORMED);
        say("get a ");
        say_many('j', size);
        EXPECT("\r\n", size == MAX_KEY ? "END\r\n" : MALFORMED);
    }
}

static void data_stops_at_one_mib(void **state)
{
    (void)state;
    say("set k 0 0 1048576\r\n");
    say_many('x', MAX_DATA);
    EXPECT("\r\nappend k 0 0 1\r\ny\r\n", "STORED\r\n" TOO_LARGE "\r\n");
    EXPECT("set j 0 0 1048577\r\n", TOO_LARGE "\r\n");
    say_many('\n', MAX_DATA + 1);
    say("\r\nget k k k k\r\n");
    assert_int_equal(evbuffer_get_length(rig->received),
                     4 * (strlen("VALUE k 0 1048576\r\n\r\n") + MAX_DATA) + strlen("END\r\n"));
}

static void lines_stop_at_one_mib(void **state)
{
    (void)state;
    static const size_t EXCESSES[] = {0, 1, MAX_LINE};
    for (size_t i = 0; i < sizeof EXCESSES / sizeof *EXCESSES; i++) {
        size_t excess = EXCESSES[i];
        say("get k");
        say_many(' ', MAX_LINE - strlen("get k\r\n") + excess);
        EXPECT("\r\n", excess == 0 ? "END\r\n" : "CLIENT_ERROR line too long\r\n");
        if (excess > 0) {
            expect_hang_up();
        }
    }
}

static void stats_count_keys(void **state)
{
    (void)state;
    answer_to("set k 0 0 0\r\n\r\nget k k other\r\n");
    rig->now += 7;
    const char *stats = answer_to("stats\r\n");
    assert_non_null(strstr(stats, "STAT uptime 7\r\n"));
    assert_non_null(strstr(stats, "STAT cmd_get 3\r\nSTAT cmd_set 1\r\nSTAT get_hits 2\r\n"
                                  "STAT get_misses 1\r\nSTAT curr_items 1\r\n"));
}

static void nothing_runs_after_quit(void **state)
{
    (void)state;
    EXPECT("verbosity 1\r\nquit\r\nversion\r\n", "OK\r\n");
    assert_int_equal(rig->need, NEED_CLOSE);
}

static void snapshot_of_another_program_is_refused(void **state)
{
    (void)state;
    char path[] = "foreign-snapshot-XXXXXX";
    assert_int_equal(close(mkstemp(path)), 0);
    roost_map *other;
    assert_int_equal(roost_create(NULL, &other), ROOST_OK);
    assert_int_equal(roost_put(other, "k", 1, &(struct item){.size = 9}, sizeof(struct item)),
                     ROOST_OK);
    assert_int_equal(roost_save(other, path), ROOST_OK);
    roost_destroy(other);
    assert_int_equal(store_load(&rig->store, path), ROOST_ERR_FORMAT);
    unlink(path);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, open_rig, close_rig)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(storage_commands_keep_their_conditions),
        TEST(cas_fails_after_any_change_of_the_data),
        TEST(incr_wraps_and_decr_stops_at_zero),
        TEST(items_expire_on_the_second),
        TEST(gat_answers_as_get_does_and_sets_the_expiry),
        TEST(one_round_of_sweeps_removes_exactly_the_expired),
        TEST(delayed_flush_takes_what_was_stored_before_its_time),
        TEST(malformed_requests_get_errors_and_change_nothing),
        TEST(data_of_a_known_size_is_skipped_after_a_refusal),
        TEST(data_of_an_unknown_size_ends_the_connection),
        TEST(binary_request_ends_the_connection_at_its_first_byte),
        TEST(of_the_writes_that_are_too_large_only_set_drops_the_item),
        TEST(keys_stop_at_250_bytes),
        TEST(data_stops_at_one_mib),
        TEST(lines_stop_at_one_mib),
        TEST(stats_count_keys),
        TEST(nothing_runs_after_quit),
        TEST(snapshot_of_another_program_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
