/* S3's configuration, and the addresses that follow from it. No request is made. */
#include "tests/unit/workspace.h"

#include <string.h>

#include "worker/input/storage/remote/s3/address.h"

static skm_aws_config config;

static void start(const char *config_file, const char *credentials_file) {
    clearenv();
    setenv("HOME", ".", 1);
    setenv("AWS_EC2_METADATA_DISABLED", "true", 1);
    workspace_write(".aws/config", config_file);
    workspace_write(".aws/credentials", credentials_file);
}

static void expect_keys(const char *access, const char *secret, const char *token, const char *region) {
    assert_ok(skm_aws_config_load(&config, NULL));
    assert_string_equal(config.access_key, access);
    assert_string_equal(config.secret_key, secret);
    assert_string_equal(config.session_token, token);
    assert_string_equal(config.region, region);
}

static void expect_failure(skm_status status, const char *cause) {
    skm_error error;
    assert_int_equal(skm_aws_config_load(&config, &error), status);
    assert_non_null(strstr(error.message, cause));
    assert_null(strstr(error.message, "hush"));
}

static void expect_address(const char *name, const char *page_token, const char *expected) {
    skm_url parsed;
    skm_url address;
    char text[SKM_URL_BYTES];
    assert_ok(skm_aws_config_load(&config, NULL));
    assert_ok(skm_url_parse(name, &parsed, NULL));
    assert_ok(skm_s3_address(&config, config.region, &parsed, page_token, &address, NULL));
    skm_url_write(&address, text);
    assert_string_equal(text, expected);
}

static void variables_come_before_credentials_and_then_config(void **state) {
    (void)state;
    start("# remark\n[default]\nregion = eu-west-1\naws_access_key_id=C\naws_secret_access_key=c\n"
          "[profile \"my work\"]\r\n  s3 =\r\n    region = nested\r\n  REGION: eu-north-1\r\n",
          "[my work]\naws_access_key_id = W\naws_secret_access_key = w/+=\naws_session_token = t==\n");
    expect_keys("C", "c", "", "eu-west-1");
    setenv("AWS_PROFILE", "my work", 1);
    expect_keys("W", "w/+=", "t==", "eu-north-1");
    setenv("AWS_ACCESS_KEY_ID", "E", 1);
    setenv("AWS_SECRET_ACCESS_KEY", "e", 1);
    setenv("AWS_DEFAULT_REGION", "us-west-1", 1);
    expect_keys("E", "e", "", "us-west-1");
    setenv("AWS_SESSION_TOKEN", "u", 1);
    setenv("AWS_REGION", "us-west-2", 1);
    expect_keys("E", "e", "u", "us-west-2");
    start("[default]\naws_access_key_id=C\naws_secret_access_key=c\n",
          "[default]\naws_access_key_id=D\naws_secret_access_key=d");
    expect_keys("D", "d", "", "us-east-1");
    setenv("AWS_CONFIG_FILE", "absent", 1);
    setenv("AWS_SHARED_CREDENTIALS_FILE", "~/absent", 1);
    expect_keys("", "", "", "us-east-1");
}

static void what_cannot_be_used_is_named(void **state) {
    (void)state;
    start("[default]\nrole_arn = hush\n", "[default]\naws_access_key_id=D\naws_secret_access_key=hush\n");
    expect_failure(SKM_ERROR_UNSUPPORTED, "'default' needs a role");
    start("[default]\nsso_session = hush\n", "");
    expect_failure(SKM_ERROR_UNSUPPORTED, "needs SSO");
    start("[default]\ncredential_process = echo hush\n", "");
    expect_failure(SKM_ERROR_UNSUPPORTED, "needs a credential process");
    setenv("AWS_PROFILE", "other", 1);
    expect_failure(SKM_ERROR_ARGUMENT, "'other' is in neither");
    start("", "[default]\nhush\n");
    expect_failure(SKM_ERROR_DATA, "credentials: line 2");
    start("", "");
    setenv("AWS_ACCESS_KEY_ID", "hush", 1);
    expect_failure(SKM_ERROR_ARGUMENT, "AWS_SECRET_ACCESS_KEY is missing");
    setenv("AWS_SECRET_ACCESS_KEY", "hush\n", 1);
    expect_failure(SKM_ERROR_ARGUMENT, "not printable");
    setenv("AWS_ENDPOINT_URL", "http://u:hush@h", 1);
    expect_failure(SKM_ERROR_ARGUMENT, "endpoint");
    setenv("AWS_REGION", "x.example/", 1);
    expect_failure(SKM_ERROR_ARGUMENT, "region");
}

static void amazon_is_the_default_endpoint(void **state) {
    (void)state;
    start("", "");
    expect_address("s3://b/a b+=%/../~\xc3\xa9", NULL,
                   "https://b.s3.us-east-1.amazonaws.com/a%20b%2B%3D%25/../~%C3%A9");
    expect_address("s3://b.c/k", NULL, "https://s3.us-east-1.amazonaws.com/b.c/k");
    expect_address("s3://b", "", "https://b.s3.us-east-1.amazonaws.com/?encoding-type=url&list-type=2");
    setenv("AWS_REGION", "cn-north-1", 1);
    expect_address("s3://b/k", NULL, "https://b.s3.cn-north-1.amazonaws.com.cn/k");
}

static void the_most_specific_endpoint_wins(void **state) {
    (void)state;
    start("[default]\nendpoint_url = http://one:9000\ns3 =\n  addressing_style = virtual\n", "");
    expect_address("s3://b/k", NULL, "http://b.one:9000/k");
    start(
        "[default]\nendpoint_url = http://one\nservices = s\n[services s]\nsqs =\n endpoint_url = http://no\n"
        "s3 =\n endpoint_url = http://two/base/\n",
        "");
    expect_address("s3://b/k", NULL, "http://two/base/b/k");
    setenv("AWS_ENDPOINT_URL", "http://three", 1);
    expect_address(
        "s3://b/d &/", "t/=+",
        "http://three/b?continuation-token=t%2F%3D%2B&encoding-type=url&list-type=2&prefix=d%20%26%2F");
    setenv("AWS_ENDPOINT_URL_S3", "http://four", 1);
    expect_address("s3://b/k", NULL, "http://four/b/k");
    setenv("AWS_IGNORE_CONFIGURED_ENDPOINT_URLS", "True", 1);
    expect_address("s3://b/k", NULL, "https://b.s3.us-east-1.amazonaws.com/k");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        workspace_test(variables_come_before_credentials_and_then_config),
        workspace_test(what_cannot_be_used_is_named),
        workspace_test(amazon_is_the_default_endpoint),
        workspace_test(the_most_specific_endpoint_wins),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
