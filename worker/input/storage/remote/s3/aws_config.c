#include "worker/input/storage/remote/s3/aws_config.h"

#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

#include "worker/input/storage/remote/s3/aws_file.h"
#include "worker/input/storage/remote/text.h"

typedef struct profile {
    const char *name;
    skm_aws_file credentials;
    skm_aws_file config;
} profile;

static skm_aws_config imported; /* has a region once it is set */

typedef const char *lookup(const profile *from, const char *parent, const char *name);

static const char *either(const char *first, const char *second) {
    return first != NULL && first[0] != '\0' ? first : second;
}

const char *skm_variable(const char *name) {
    return either(getenv(name), NULL);
}

bool skm_aws_is_region(const char *text) {
    return strlen(text) < SKM_AWS_REGION_BYTES && skm_text_consists_of(text, SKM_ALPHANUMERIC "-_");
}

static const char *in_credentials(const profile *from, const char *parent, const char *name) {
    return skm_aws_file_get(&from->credentials, (skm_aws_section){"", from->name}, parent, name);
}

static const char *in_config(const profile *from, const char *parent, const char *name) {
    const char *value =
        skm_aws_file_get(&from->config, (skm_aws_section){"profile", from->name}, parent, name);
    if (value == NULL && strcmp(from->name, "default") == 0) {
        return skm_aws_file_get(&from->config, (skm_aws_section){"", from->name}, parent, name);
    }
    return value;
}

static const char *setting(const profile *from, const char *name) {
    return either(in_credentials(from, "", name), either(in_config(from, "", name), NULL));
}

static skm_status read_file(const char *variable, const char *usual, skm_aws_file *file, skm_error *error) {
    const char *path = either(skm_variable(variable), usual);
    if (strncmp(path, "~/", 2) != 0) {
        return skm_aws_file_read(path, file, error);
    }
    const char *home = skm_variable("HOME");
    if (home == NULL) {
        return SKM_OK;
    }
    char expanded[PATH_MAX];
    snprintf(expanded, sizeof expanded, "%s%s", home, path + 1);
    return skm_aws_file_read(expanded, file, error);
}

static skm_status read_profile(profile *out, skm_error *error) {
    const char *named = either(skm_variable("AWS_PROFILE"), skm_variable("AWS_DEFAULT_PROFILE"));
    out->name = either(named, "default");
    SKM_TRY(read_file("AWS_SHARED_CREDENTIALS_FILE", "~/.aws/credentials", &out->credentials, error));
    SKM_TRY(read_file("AWS_CONFIG_FILE", "~/.aws/config", &out->config, error));
    if (named != NULL && in_credentials(out, "", "") == NULL && in_config(out, "", "") == NULL) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "the AWS profile '%s' is in neither the config nor the credentials file", named);
    }
    return SKM_OK;
}

static bool copy_printable(char *to, size_t room, const char *from) {
    return skm_text_copy(to, room, from, strlen(from)) && skm_text_is_printable(to);
}

static skm_status set_keys(const char *access, const char *secret, const char *token, skm_aws_config *out,
                           skm_error *error) {
    if (access == NULL || secret == NULL) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "the AWS keys are incomplete: %s is missing",
                        access == NULL ? "AWS_ACCESS_KEY_ID" : "AWS_SECRET_ACCESS_KEY");
    }
    if (!copy_printable(out->access_key, sizeof out->access_key, access) ||
        !copy_printable(out->secret_key, sizeof out->secret_key, secret) ||
        !copy_printable(out->session_token, sizeof out->session_token, either(token, ""))) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "an AWS key or token is too long, or is not printable ASCII");
    }
    return SKM_OK;
}

static skm_status set_file_keys(const profile *from, lookup *get, skm_aws_config *out, skm_error *error) {
    const char *access = either(get(from, "", "aws_access_key_id"), NULL);
    if (access == NULL) {
        return SKM_OK;
    }
    const char *secret = either(get(from, "", "aws_secret_access_key"), NULL);
    skm_status status = set_keys(access, secret, get(from, "", "aws_session_token"), out, error);
    if (status != SKM_OK) {
        skm_error_prefix(error, "the AWS profile '%s'", from->name);
    }
    return status;
}

static skm_status fail_needing(const profile *from, const char *need, skm_error *error) {
    return skm_fail(error, SKM_ERROR_UNSUPPORTED,
                    "the AWS profile '%s' needs %s, which sketchmill cannot use; set the variables that "
                    "`aws configure export-credentials --format env` prints",
                    from->name, need);
}

static skm_status find_keys(const profile *from, skm_aws_config *out, skm_error *error) {
    const char *access = skm_variable("AWS_ACCESS_KEY_ID");
    const char *secret = skm_variable("AWS_SECRET_ACCESS_KEY");
    if (access != NULL || secret != NULL) {
        return set_keys(access, secret, skm_variable("AWS_SESSION_TOKEN"), out, error);
    }
    if (setting(from, "role_arn") != NULL || skm_variable("AWS_WEB_IDENTITY_TOKEN_FILE") != NULL) {
        return fail_needing(from, "a role", error);
    }
    if (setting(from, "sso_session") != NULL || setting(from, "sso_start_url") != NULL) {
        return fail_needing(from, "SSO", error);
    }
    SKM_TRY(set_file_keys(from, in_credentials, out, error));
    if (out->access_key[0] != '\0') {
        return SKM_OK;
    }
    if (setting(from, "credential_process") != NULL) {
        return fail_needing(from, "a credential process", error);
    }
    return set_file_keys(from, in_config, out, error);
}

static const char *configured_endpoint(const profile *from) {
    const char *ignore = either(skm_variable("AWS_IGNORE_CONFIGURED_ENDPOINT_URLS"),
                                setting(from, "ignore_configured_endpoint_urls"));
    if (ignore != NULL && strcasecmp(ignore, "true") == 0) {
        return NULL;
    }
    skm_aws_section services = {"services", either(setting(from, "services"), "")};
    const char *in_files = either(skm_aws_file_get(&from->config, services, "s3", "endpoint_url"),
                                  setting(from, "endpoint_url"));
    return either(skm_variable("AWS_ENDPOINT_URL_S3"), either(skm_variable("AWS_ENDPOINT_URL"), in_files));
}

static skm_status find_endpoint(const profile *from, skm_aws_config *out, skm_error *error) {
    const char *style = either(in_config(from, "s3", "addressing_style"), "auto");
    if (strcmp(style, "auto") != 0) {
        out->addressing = strcmp(style, "virtual") == 0 ? SKM_S3_VIRTUAL : SKM_S3_PATH;
    }
    const char *text = configured_endpoint(from);
    out->has_endpoint = text != NULL;
    const skm_url *url = &out->endpoint;
    if (text != NULL && (skm_url_parse(text, &out->endpoint, NULL) != SKM_OK || url->scheme == SKM_URL_S3 ||
                         url->user[0] != '\0' || url->query[0] != '\0')) {
        return skm_fail(
            error, SKM_ERROR_ARGUMENT,
            "the S3 endpoint (AWS_ENDPOINT_URL or endpoint_url) must be an http:// or https:// URL "
            "with no user or query");
    }
    return SKM_OK;
}

static skm_status configure(const profile *from, skm_aws_config *out, skm_error *error) {
    const char *region = either(skm_variable("AWS_REGION"), skm_variable("AWS_DEFAULT_REGION"));
    region = either(region, either(setting(from, "region"), "us-east-1"));
    if (!skm_aws_is_region(region)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "the AWS region must be a name such as us-east-1");
    }
    snprintf(out->region, sizeof out->region, "%s", region);
    snprintf(out->ca_bundle, sizeof out->ca_bundle, "%s",
             either(skm_variable("AWS_CA_BUNDLE"), either(setting(from, "ca_bundle"), "")));
    SKM_TRY(find_endpoint(from, out, error));
    return find_keys(from, out, error);
}

skm_status skm_aws_config_load(skm_aws_config *out, skm_error *error) {
    if (imported.region[0] != '\0') {
        *out = imported;
        return SKM_OK;
    }
    memset(out, 0, sizeof *out);
    profile chosen = {0};
    skm_status status = read_profile(&chosen, error);
    if (status == SKM_OK) {
        status = configure(&chosen, out, error);
    }
    skm_aws_file_release(&chosen.credentials);
    skm_aws_file_release(&chosen.config);
    return status;
}

skm_status skm_aws_config_export(char out[SKM_AWS_EXPORT_BYTES], skm_error *error) {
    skm_aws_config config;
    SKM_TRY(skm_aws_config_load(&config, error));
    char endpoint[SKM_URL_BYTES] = "";
    if (config.has_endpoint) {
        skm_url_write(&config.endpoint, endpoint);
    }
    int size = snprintf(out, SKM_AWS_EXPORT_BYTES, "%s\n%s\n%s\n%s\n%s\n%d\n%s", config.access_key,
                        config.secret_key, config.session_token, config.region, endpoint,
                        (int)config.addressing, config.ca_bundle);
    return size < SKM_AWS_EXPORT_BYTES ? SKM_OK
                                       : skm_fail(error, SKM_ERROR_LIMIT, "the AWS settings are too long");
}

skm_status skm_aws_config_import(char *text, skm_error *error) {
    const char *access_key = strsep(&text, "\n");
    const char *secret_key = strsep(&text, "\n");
    const char *token = strsep(&text, "\n");
    const char *region = strsep(&text, "\n");
    const char *endpoint = strsep(&text, "\n");
    const char *addressing = strsep(&text, "\n");
    if (text == NULL || !skm_aws_is_region(region)) {
        return skm_fail(error, SKM_ERROR_DATA, "the run's AWS settings are malformed");
    }
    SKM_TRY(set_keys(access_key, secret_key, token, &imported, error));
    imported.has_endpoint = endpoint[0] != '\0';
    if (imported.has_endpoint) {
        SKM_TRY(skm_url_parse(endpoint, &imported.endpoint, error));
    }
    imported.addressing = (skm_s3_addressing)skm_min(strtoul(addressing, NULL, 10), SKM_S3_VIRTUAL);
    /* A host that lacks the user's file of certificates goes by its own. */
    snprintf(imported.ca_bundle, sizeof imported.ca_bundle, "%s", access(text, R_OK) == 0 ? text : "");
    snprintf(imported.region, sizeof imported.region, "%s", region);
    return SKM_OK;
}
