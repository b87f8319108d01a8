#include "tests/unit/unit.h"

#include "core/base/bytes.h"
#include "worker/input/storage/remote/reply.h"
#include "worker/input/storage/remote/url_root.h"

static void expect_written(const skm_url *url, const char *expected) {
    char text[SKM_URL_BYTES];
    skm_url_write(url, text);
    assert_string_equal(text, expected);
}

static void urls_are_written_in_one_form(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"HTTP://Data.Example:80", "http://data.example/"},
        {"https://h:443?a=b#c", "https://h/?a=b"},
        {"https://u:p@h:8443/a b/\xc3\xa9\\?x=%2f y", "https://h:8443/a%20b/%C3%A9%5C?x=%2f%20y"},
        {"http://h/a/./b/../../../c//d/..", "http://h/c//"},
        {"http://h/.../..a/%7e", "http://h/.../..a/%7e"},
        {"http://h/a\r\nX: y", "http://h/a%0D%0AX:%20y"},
        {"http://[::1]:81/", "http://[::1]:81/"},
        {"http://[::1]", "http://[::1]/"},
        {"s3://Bucket", "s3://Bucket/"},
        {"s3://b/../a b?c#d%20", "s3://b/../a b?c#d%20"},
    };
    for (size_t i = 0; i < SKM_LENGTH(cases); i++) {
        skm_url url;
        assert_ok(skm_url_parse(cases[i][0], &url, NULL));
        expect_written(&url, cases[i][1]);
    }
}

static void malformed_and_long_urls_are_refused(void **state) {
    (void)state;
    static const char *const cases[] = {"file:///etc",    "http://",     "http://h:",   "http://h:0",
                                        "http://h:65536", "http://a b/", "http://h\\x", "http://%61/",
                                        "http://[::1",    "http://u@",   "s3://",       "s3:///key",
                                        "s3://a:b@c/key", "s3://../key"};
    skm_url url;
    for (size_t i = 0; i < SKM_LENGTH(cases); i++) {
        assert_int_equal(skm_url_parse(cases[i], &url, NULL), SKM_ERROR_ARGUMENT);
    }
    char text[2 * SKM_URL_PATH_BYTES] = "s3://b/";
    memset(text + 7, 'k', SKM_S3_KEY_MAX);
    assert_ok(skm_url_parse(text, &url, NULL));
    text[7 + SKM_S3_KEY_MAX] = 'k';
    assert_int_equal(skm_url_parse(text, &url, NULL), SKM_ERROR_LIMIT);
    char path[2 * SKM_URL_PATH_BYTES] = "http://h/";
    memset(path + 9, ' ', SKM_URL_PATH_BYTES / 2);
    assert_int_equal(skm_url_parse(path, &url, NULL), SKM_ERROR_LIMIT);
}

static void display_names_hold_no_secret(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"https://user:secret@h/a?secret#secret", "https://h/a"},
        {"https://secret@h", "https://h/"},
        {"https://user:se@cret@h/a", "https://h/a"},
        {"https://user:se/cret@h/a", "https://..."},
        {"https://user:se#cret@h/a", "https://..."},
        {"https://h:port/a?secret", "https://h:port/a"},
        {"s3://key:secret@bucket/a", "s3://..."},
        {"s3://bucket/what?.txt", "s3://bucket/what?.txt"},
        {"folder/a@b?.txt", "folder/a@b?.txt"},
    };
    for (size_t i = 0; i < SKM_LENGTH(cases); i++) {
        assert_string_equal(skm_url_display(cases[i][0]).text, cases[i][1]);
    }
}

static void redirects_are_resolved_and_keep_to_http(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"c", "https://h/a/c"},    {"../../c?x", "https://h/c?x"}, {"/c:d", "https://h/c:d"},
        {"?r", "https://h/a/b?r"}, {"//g:1/c", "https://g:1/c"},   {"http://g", "http://g/"},
    };
    skm_url base;
    skm_url url;
    assert_ok(skm_url_parse("https://u:p%40@h/a/b?q", &base, NULL));
    assert_string_equal(base.password, "p@");
    for (size_t i = 0; i < SKM_LENGTH(cases); i++) {
        assert_ok(skm_url_resolve(&base, cases[i][0], &url, NULL));
        expect_written(&url, cases[i][1]);
        assert_string_equal(url.password, skm_url_same_origin(&base, &url) ? "p@" : "");
    }
    static const char *const refused[] = {"file:///a", "ftp://h/", "s3://b/k", "gopher:x"};
    for (size_t i = 0; i < SKM_LENGTH(refused); i++) {
        assert_int_equal(skm_url_resolve(&base, refused[i], &url, NULL), SKM_ERROR_DENIED);
    }
}

static void expect_held(const char *root, bool held, const char *const *urls) {
    for (; *urls != NULL; urls++) {
        skm_url url;
        assert_ok(skm_url_parse(*urls, &url, NULL));
        if (skm_url_root_holds(root, &url) != held) {
            fail_msg("%s under %s", *urls, root);
        }
    }
}

#define URLS(...) ((const char *const[]){__VA_ARGS__, NULL})

static void a_root_holds_only_what_is_under_it(void **state) {
    (void)state;
    expect_held("http://h/d", true,
                URLS("http://h/d", "http://H:80/d/a?x=/..", "http://u:p@h/%64/a", "http://h/d/a/../b",
                     "http://h/d/a..b/..c", "http://h/d/a%2Fb"));
    expect_held("http://h/d", false,
                URLS("http://h/", "http://h/d2", "https://h/d/a", "http://h:81/d/a", "http://h.g/d/a",
                     "http://h@g/d/a", "http://h/d/../a", "http://h/d/%2e%2E/a", "http://h/d/.%2e",
                     "http://h/d/..%2fa", "http://h/d/%252e%252e/a", "http://h/d/..\\a",
                     "http://h/d/a%5c..%5c..", "http://h/d/..;x/a", "http://h/d/..%20/a",
                     "http://h/d/%00/../../a", "http://h/d/..%00", "http://h/d/%c0%ae%c0%ae/a",
                     "http://h/d/%u002e%u002e/a", "http://h/d%2Fa", "s3://h/d/a"));
    expect_held("s3://b/d/", true, URLS("s3://b/d/", "s3://b/d/a?b"));
    expect_held("s3://b/d/", false, URLS("s3://b/d", "s3://b2/d/a", "s3://b/d/../a", "s3://b/%64/a"));
    expect_held("s3://b", true, URLS("s3://b", "s3://b/a"));
    expect_held("/", false, URLS("http://h/"));
    assert_ok(skm_url_root_check("https://h/d/", NULL));
    assert_int_equal(skm_url_root_check("https://h/d?x", NULL), SKM_ERROR_ARGUMENT);
    assert_int_equal(skm_url_root_check("https://u@h/d", NULL), SKM_ERROR_ARGUMENT);
}

static void read_head(skm_reply *reply, const char *head) {
    *reply = (skm_reply){0};
    for (size_t size; *head != '\0'; head += size) {
        size = strcspn(head, "\n") + 1;
        skm_reply_add_line(reply, head, size);
    }
}

static void a_reply_gives_its_range_and_version(void **state) {
    (void)state;
    skm_reply reply;
    read_head(&reply, "HTTP/1.1 103 Early\r\nETag: \"early\"\r\n\r\nHTTP/1.1 206 Part\r\netag: W/\"a\"\r\n"
                      "Content-Range: bytes 5-9/10\r\n\r\nETag: \"trailer\"\r\n");
    require(reply.status == 206 && reply.range_start == 5 && reply.range_end == 10 &&
            reply.range_total == 10);
    require(skm_reply_has_version(&reply, "etag \"a\"") && !skm_reply_has_version(&reply, "etag \"b\""));
    require(!skm_reply_has_version(&reply, "date Thu, 01 Jan 2026 00:00:00 GMT"));
    read_head(
        &reply,
        "HTTP/1.1 206 Part\r\nContent-Range: bytes 5-10/10\r\nContent-Length: 99999999999999999999\r\n\r\n");
    require(reply.has_range && reply.range_start == SKM_REMOTE_UNKNOWN && reply.length == SKM_REMOTE_UNKNOWN);
    const char *value;
    assert_string_equal(skm_version_condition("etag \"a\"", &value), "If-Match");
    assert_null(skm_version_condition("etag W/\"a\"", &value));
    assert_null(skm_version_condition("etag \"a\"\r\nHost: g", &value));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(urls_are_written_in_one_form),
        cmocka_unit_test(malformed_and_long_urls_are_refused),
        cmocka_unit_test(display_names_hold_no_secret),
        cmocka_unit_test(redirects_are_resolved_and_keep_to_http),
        cmocka_unit_test(a_root_holds_only_what_is_under_it),
        cmocka_unit_test(a_reply_gives_its_range_and_version),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
