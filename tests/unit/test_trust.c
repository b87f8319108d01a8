/* Which addresses need keys, and the key file's format. Nothing here opens a socket. */
#include <stdio.h>

#include "proto/transport/endpoint.h"
#include "proto/transport/keys.h"
#include "tests/unit/echo_server.h"
#include "tests/unit/unit.h"

/* A sample of format 1, with the test keys that zmq_curve(7) publishes. */
#define HEAD "sketchmill-key 1\nrole writer\n"
#define SECRET "secret D:)Q[IlAW!ahhC2ac:9*A}h:p?([4%wOTJ%JR%cs\n"
#define PUBLIC "public Yne@$w-vo<fVvi]a<NY6T1ed:M$fCG*[IaLV{hID\n"
#define OTHER_KEY "rq:rM>}U?@Lns47E1%kR.o@n%FcmmsL/@{H8]yf7\n"
#define SAMPLE HEAD SECRET PUBLIC "coordinator " OTHER_KEY

static bool is_local(const char *text) {
    skm_endpoint endpoint;
    assert_ok(skm_endpoint_parse(text, true, &endpoint, NULL));
    return skm_endpoint_is_local(&endpoint);
}

static void only_loopback_and_ipc_are_local(void **state) {
    (void)state;
    const char *local[] = {"ipc:///run/x", "ipc://x",           "tcp://127.0.0.1:1", "tcp://127.9.8.7:*",
                           "tcp://lo:7",   "tcp://localhost:7", "tcp://[::1]:65535"};
    const char *beyond[] = {"tcp://*:1",
                            "tcp://0.0.0.0:1",
                            "tcp://[::]:1",
                            "tcp://eth0:1",
                            "tcp://192.0.2.1:1",
                            "tcp://127.0.0.1.example:1",
                            "tcp://localhost.example:1"};
    for (size_t i = 0; i < SKM_LENGTH(local); i++) {
        assert_true(is_local(local[i]));
    }
    for (size_t i = 0; i < SKM_LENGTH(beyond); i++) {
        assert_false(is_local(beyond[i]));
    }
}

static void malformed_addresses_are_refused(void **state) {
    (void)state;
    const char *texts[] = {"",          "host:1",        "tcp://host",  "tcp://host:",  "tcp://:1",
                           "tcp://a:0", "tcp://a:65536", "tcp://a:1x",  "tcp://a:*",    "tcp://*:1",
                           "ipc://",    "ipc://*",       "tcp://::1:1", "inproc://abc", "tcp://lo;a:1"};
    skm_endpoint endpoint;
    for (size_t i = 0; i < SKM_LENGTH(texts); i++) {
        assert_int_equal(skm_endpoint_parse(texts[i], false, &endpoint, NULL), SKM_ERROR_ARGUMENT);
    }
    char path[128];
    snprintf(path, sizeof path, "ipc://%0107d", 0);
    assert_ok(skm_endpoint_parse(path, false, &endpoint, NULL));
    snprintf(path, sizeof path, "ipc://%0108d", 0);
    assert_int_equal(skm_endpoint_parse(path, false, &endpoint, NULL), SKM_ERROR_ARGUMENT);
}

static skm_error load(const char *text, bool for_coordinator) {
    skm_keys keys = {0};
    skm_error error = {0};
    skm_keys_load(NULL, text, for_coordinator, &keys, &error);
    skm_keys_release(&keys);
    return error;
}

static void the_sample_loads_and_is_written_back_the_same(void **state) {
    (void)state;
    skm_keys keys = {0};
    skm_buffer text = {0};
    assert_ok(skm_keys_load(NULL, "\xef\xbb\xbf# a remark\r\n\r\n" SAMPLE, false, &keys, NULL));
    assert_ok(skm_keys_format(&keys, &text, NULL));
    assert_string_equal((char *)text.data, SAMPLE);
    skm_buffer_release(&text);
    skm_keys_release(&keys);
}

static void damaged_key_files_are_refused_without_quoting_them(void **state) {
    (void)state;
    const struct {
        const char *text;
        skm_status status;
        const char *words;
    } cases[] = {
        {"", SKM_ERROR_DATA, "lacks a line"},
        {SECRET, SKM_ERROR_DATA, "not a key file"},
        {"sketchmill-key 2\n", SKM_ERROR_VERSION, "later release"},
        {HEAD SECRET PUBLIC, SKM_ERROR_DATA, "lacks a line"},
        {SAMPLE "writer " OTHER_KEY, SKM_ERROR_DATA, "its role does not"},
        {SAMPLE SECRET, SKM_ERROR_DATA, "line 6"},
        {HEAD "secret D:)Q[IlAW\n", SKM_ERROR_DATA, "line 3"},
        {HEAD SECRET "public " OTHER_KEY "coordinator " OTHER_KEY, SKM_ERROR_DATA, "not a pair"},
    };
    for (size_t i = 0; i < SKM_LENGTH(cases); i++) {
        skm_error error = load(cases[i].text, false);
        assert_error(&error, cases[i].status, cases[i].words);
        assert_null(strstr(error.message, "D:)Q"));
    }
    skm_error error = load(SAMPLE, true);
    assert_error(&error, SKM_ERROR_ARGUMENT, "give --key coordinator.key");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_loopback_and_ipc_are_local),
        cmocka_unit_test(malformed_addresses_are_refused),
        cmocka_unit_test(the_sample_loads_and_is_written_back_the_same),
        cmocka_unit_test(damaged_key_files_are_refused_without_quoting_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
