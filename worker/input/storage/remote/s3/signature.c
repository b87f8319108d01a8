#include "worker/input/storage/remote/s3/signature.h"

#include <sodium.h>
#include <stdio.h>
#include <string.h>

#include "core/base/bytes.h"

enum { DIGEST_BYTES = 32, HEX_BYTES = 2 * DIGEST_BYTES + 1, DAY_CHARACTERS = 8, TEXT_BYTES = 1024 };

#define ALGORITHM "AWS4-HMAC-SHA256"
#define EMPTY_SHA256 "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"

typedef struct header {
    const char *name;
    const char *value;
} header;

static void hash_texts(crypto_hash_sha256_state *state, const char *const *texts) {
    for (; *texts != NULL; texts++) {
        crypto_hash_sha256_update(state, (const uint8_t *)*texts, strlen(*texts));
    }
}

static void hash_request(const skm_url *url, const header *headers, size_t count, const char *names,
                         char hex[HEX_BYTES]) {
    crypto_hash_sha256_state state;
    crypto_hash_sha256_init(&state);
    const char *query = url->query + (url->query[0] == '?');
    hash_texts(&state, (const char *[]){"GET\n", url->path, "\n", query, "\n", NULL});
    for (size_t i = 0; i < count; i++) {
        hash_texts(&state, (const char *[]){headers[i].name, ":", headers[i].value, "\n", NULL});
    }
    hash_texts(&state, (const char *[]){"\n", names, "\n", EMPTY_SHA256, NULL});
    uint8_t digest[DIGEST_BYTES];
    crypto_hash_sha256_final(&state, digest);
    sodium_bin2hex(hex, HEX_BYTES, digest, sizeof digest);
}

/* Each text's HMAC is the key for the next. */
static void chain_hmacs(const char *secret, const char *const *texts, char hex[HEX_BYTES]) {
    uint8_t key[SKM_AWS_KEY_BYTES + sizeof "AWS4"];
    size_t size = (size_t)snprintf((char *)key, sizeof key, "AWS4%s", secret);
    for (; *texts != NULL; texts++, size = DIGEST_BYTES) {
        crypto_auth_hmacsha256_state state;
        crypto_auth_hmacsha256_init(&state, key, size);
        crypto_auth_hmacsha256_update(&state, (const uint8_t *)*texts, strlen(*texts));
        crypto_auth_hmacsha256_final(&state, key);
    }
    sodium_bin2hex(hex, HEX_BYTES, key, DIGEST_BYTES);
}

void skm_s3_sign(const skm_aws_config *config, const char *region, const skm_url *url, time_t now,
                 skm_header_adder *add, void *context) {
    char moment[sizeof "20000101T000000Z"] = "";
    strftime(moment, sizeof moment, "%Y%m%dT%H%M%SZ", gmtime_r(&now, &(struct tm){0}));
    char day[DAY_CHARACTERS + 1] = "";
    memcpy(day, moment, DAY_CHARACTERS);

    skm_url_name written = skm_url_display_parsed(url);
    char *host = written.text + strcspn(written.text, "/") + strlen("//");
    host[strcspn(host, "/")] = '\0';

    const header headers[] = {{"host", host},
                              {"x-amz-content-sha256", EMPTY_SHA256},
                              {"x-amz-date", moment},
                              {"x-amz-security-token", config->session_token}};
    bool has_token = config->session_token[0] != '\0';
    size_t count = SKM_LENGTH(headers) - !has_token;
    const char *names = has_token ? "host;x-amz-content-sha256;x-amz-date;x-amz-security-token"
                                  : "host;x-amz-content-sha256;x-amz-date";

    char hex[HEX_BYTES];
    char text[TEXT_BYTES];
    hash_request(url, headers, count, names, hex);
    snprintf(text, sizeof text, ALGORITHM "\n%s\n%s/%s/s3/aws4_request\n%s", moment, day, region, hex);
    chain_hmacs(config->secret_key, (const char *[]){day, region, "s3", "aws4_request", text, NULL}, hex);
    snprintf(text, sizeof text,
             ALGORITHM " Credential=%s/%s/%s/s3/aws4_request, SignedHeaders=%s, Signature=%s",
             config->access_key, day, region, names, hex);

    for (size_t i = 0; i < count; i++) {
        add(context, headers[i].name, headers[i].value);
    }
    add(context, "Authorization", text);
}
