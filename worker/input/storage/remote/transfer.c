#include "worker/input/storage/remote/transfer.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/units.h"
#include "proto/os/system.h"
#include "worker/input/storage/remote/s3/signature.h"

enum { RECEIVE_BYTES = 64 << 10, READ_ALL_STEP = 16 << 10 };

struct skm_transfer {
    skm_remote_session *session;
    CURL *easy;
    struct curl_slist *headers;
    CURLcode setup; /* the first failure in setting it up */
    bool paused;
    bool ended;
    CURLcode result;
    char detail[CURL_ERROR_SIZE];
    skm_reply reply;
    size_t taken;
    size_t filled;
    uint8_t *buffer;
};

static size_t receive_header(char *line, size_t one, size_t size, void *context) {
    skm_transfer *transfer = context;
    skm_reply_add_line(&transfer->reply, line, one * size);
    return one * size;
}

static size_t receive_body(char *bytes, size_t one, size_t count, void *context) {
    skm_transfer *transfer = context;
    size_t size = one * count;
    if (size > SKM_REMOTE_READER_BUFFER - transfer->filled) {
        transfer->paused = true;
        return CURL_WRITEFUNC_PAUSE;
    }
    memcpy(transfer->buffer + transfer->filled, bytes, size);
    transfer->filled += size;
    return size;
}

static void note_setup(skm_transfer *transfer, CURLcode code) {
    transfer->setup = transfer->setup == CURLE_OK ? code : transfer->setup;
}

#define SET(option, value)                                                                                   \
    note_setup(transfer, transfer->session->curl->easy_setopt(transfer->easy, CURLOPT_##option, value))

static void add_header(void *context, const char *name, const char *value) {
    skm_transfer *transfer = context;
    char line[SKM_AWS_TOKEN_BYTES + 64];
    snprintf(line, sizeof line, "%s: %s", name, value);
    struct curl_slist *longer = transfer->session->curl->slist_append(transfer->headers, line);
    note_setup(transfer, longer == NULL ? CURLE_OUT_OF_MEMORY : CURLE_OK);
    transfer->headers = longer == NULL ? transfer->headers : longer;
}

static void set_connection(skm_transfer *transfer, const skm_transfer_options *options) {
    static const char *const variables[] = {"AWS_CA_BUNDLE", "CURL_CA_BUNDLE", "SSL_CERT_FILE"};
    const char *bundle = options->ca_bundle;
    for (size_t i = 0; i < SKM_LENGTH(variables) && bundle == NULL; i++) {
        bundle = skm_variable(variables[i]);
    }
    if (bundle != NULL) {
        SET(CAINFO, bundle);
    }
    SET(SSL_VERIFYPEER, 1L);
    SET(SSL_VERIFYHOST, 2L);
    if (skm_url_is_loopback(options->url)) {
        SET(PROXY, "");
    }
    SET(SUPPRESS_CONNECT_HEADERS, 1L);
    /* Under HTTP/2, libcurl would buffer a paused stream's whole window. */
    SET(HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1);
    SET(BUFFERSIZE, (long)RECEIVE_BYTES);
    SET(TCP_KEEPALIVE, 1L);
    SET(NOSIGNAL, 1L);
}

static void set_request(skm_transfer *transfer, const skm_transfer_options *options) {
    char url[SKM_URL_BYTES];
    skm_url_write(options->url, url);
    SET(URL, url);
    SET(PATH_AS_IS, 1L);
    SET(USERAGENT, "sketchmill/" SKM_VERSION);
    SET(RANGE, options->range);
    SET(HTTP_CONTENT_DECODING, 0L);
    const char *value = NULL;
    const char *condition = options->version == NULL ? NULL : skm_version_condition(options->version, &value);
    if (condition != NULL) {
        add_header(transfer, condition, value);
    }
    add_header(transfer, "Accept-Encoding", "identity");
    if (options->region != NULL && transfer->session->aws->access_key[0] != '\0') {
        skm_s3_sign(transfer->session->aws, options->region, options->url, time(NULL), add_header, transfer);
    } else if (options->url->user[0] != '\0' || options->url->password[0] != '\0') {
        SET(USERNAME, options->url->user);
        SET(PASSWORD, options->url->password);
    }
    SET(HTTPHEADER, transfer->headers);
}

static skm_status set_up(skm_transfer *transfer, const skm_transfer_options *options, skm_error *error) {
    const skm_libcurl *curl = transfer->session->curl;
    transfer->buffer = malloc(SKM_REMOTE_READER_BUFFER);
    transfer->easy = curl->easy_init();
    if (transfer->buffer == NULL || transfer->easy == NULL) {
        return skm_fail_memory(error);
    }
    SET(PRIVATE, transfer);
    SET(ERRORBUFFER, transfer->detail);
    SET(HEADERFUNCTION, receive_header);
    SET(HEADERDATA, transfer);
    SET(WRITEFUNCTION, receive_body);
    SET(WRITEDATA, transfer);
    set_connection(transfer, options);
    set_request(transfer, options);
    if (transfer->setup == CURLE_OUT_OF_MEMORY) {
        return skm_fail_memory(error);
    }
    if (transfer->setup != CURLE_OK) {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED, "libcurl: %s", curl->easy_strerror(transfer->setup));
    }
    return curl->multi_add_handle(transfer->session->multi, transfer->easy) == CURLM_OK
               ? SKM_OK
               : skm_fail_memory(error);
}

/* libcurl's detailed text is shown only for certificates, since elsewhere it can quote a proxy's password. */
static skm_status fail_as_ended(const skm_transfer *transfer, skm_error *error) {
    const char *cause = transfer->session->curl->easy_strerror(transfer->result);
    switch (transfer->result) {
    case CURLE_OUT_OF_MEMORY:
        return skm_fail_memory(error);
    case CURLE_PEER_FAILED_VERIFICATION:
    case CURLE_SSL_CACERT_BADFILE:
        return skm_fail(error, SKM_ERROR_DENIED,
                        "cannot verify the server (CURL_CA_BUNDLE names the certificates to trust): %s",
                        transfer->detail[0] != '\0' ? transfer->detail : cause);
    case CURLE_OK:
    case CURLE_GOT_NOTHING:
    case CURLE_PARTIAL_FILE:
        return skm_fail(error, SKM_ERROR_UNREACHABLE, "the connection closed before the reply's end");
    case CURLE_COULDNT_RESOLVE_PROXY:
    case CURLE_COULDNT_RESOLVE_HOST:
    case CURLE_COULDNT_CONNECT:
    case CURLE_SSL_CONNECT_ERROR:
    case CURLE_OPERATION_TIMEDOUT:
    case CURLE_SEND_ERROR:
    case CURLE_RECV_ERROR:
        return skm_fail(error, SKM_ERROR_UNREACHABLE, "%s", cause);
    case CURLE_UNSUPPORTED_PROTOCOL:
    case CURLE_WEIRD_SERVER_REPLY:
        return skm_fail(error, SKM_ERROR_DATA, "the reply is not valid HTTP");
    default:
        return skm_fail(error, SKM_ERROR_IO, "%s", cause);
    }
}

/* Moves all the session's transfers on; the others stop once their buffers are full. */
static skm_status perform(skm_remote_session *session, skm_error *error) {
    int count;
    if (session->curl->multi_perform(session->multi, &count) != CURLM_OK) {
        return skm_fail(error, SKM_ERROR_IO, "libcurl cannot go on with its transfers");
    }
    for (CURLMsg *message; (message = session->curl->multi_info_read(session->multi, &count)) != NULL;) {
        char *owner = NULL;
        session->curl->easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &owner);
        skm_transfer *transfer = (void *)owner;
        if (message->msg == CURLMSG_DONE && transfer != NULL && !transfer->ended) {
            transfer->ended = true;
            transfer->result = message->data.result;
        }
    }
    return SKM_OK;
}

static bool has_head(const skm_transfer *transfer) {
    return transfer->ended || transfer->reply.is_complete;
}

static bool has_body(const skm_transfer *transfer) {
    return transfer->ended || transfer->filled > 0;
}

static skm_status wait_until(skm_transfer *transfer, bool (*ready)(const skm_transfer *), skm_error *error) {
    skm_remote_session *session = transfer->session;
    for (uint64_t start = skm_now_ms();;) {
        SKM_TRY(skm_session_tick(session, error));
        SKM_TRY(perform(session, error));
        if (ready(transfer)) {
            return SKM_OK;
        }
        if (skm_now_ms() - start >= session->stall_ms) {
            return skm_fail(error, SKM_ERROR_UNREACHABLE, "the server sent nothing for %g s",
                            (double)session->stall_ms / 1000);
        }
        if (session->curl->multi_poll(session->multi, NULL, 0, SKM_SESSION_TICK_MS, NULL) != CURLM_OK) {
            return skm_fail(error, SKM_ERROR_IO, "libcurl cannot wait for its transfers");
        }
    }
}

static skm_status start(skm_transfer *transfer, const skm_transfer_options *options, skm_error *error) {
    SKM_TRY(set_up(transfer, options, error));
    skm_status status = wait_until(transfer, has_head, error);
    long sent = 0;
    transfer->session->curl->easy_getinfo(transfer->easy, CURLINFO_REQUEST_SIZE, &sent);
    transfer->session->has_connected |= sent > 0;
    return status != SKM_OK || transfer->reply.is_complete ? status : fail_as_ended(transfer, error);
}

skm_status skm_transfer_start(skm_remote_session *session, const skm_transfer_options *options,
                              skm_transfer **out, skm_error *error) {
    *out = calloc(1, sizeof **out);
    if (*out == NULL) {
        return skm_fail_memory(error);
    }
    (*out)->session = session;
    skm_status status = start(*out, options, error);
    if (status != SKM_OK) {
        skm_transfer_destroy(out);
    }
    return status;
}

void skm_transfer_destroy(skm_transfer **transfer) {
    skm_transfer *ending = *transfer;
    if (ending == NULL) {
        return;
    }
    const skm_libcurl *curl = ending->session->curl;
    if (ending->easy != NULL) {
        curl->multi_remove_handle(ending->session->multi, ending->easy);
        curl->easy_cleanup(ending->easy);
    }
    curl->slist_free_all(ending->headers);
    free(ending->buffer);
    free(ending);
    *transfer = NULL;
}

const skm_reply *skm_transfer_reply(const skm_transfer *transfer) {
    return &transfer->reply;
}

static skm_status refill(skm_transfer *transfer, skm_error *error) {
    transfer->taken = transfer->filled = 0;
    if (transfer->paused && !transfer->ended) {
        transfer->paused = false;
        transfer->result = transfer->session->curl->easy_pause(transfer->easy, CURLPAUSE_CONT);
        transfer->ended = transfer->result != CURLE_OK;
    }
    SKM_TRY(wait_until(transfer, has_body, error));
    /* A transfer that ended while it was paused has lost what libcurl held back. */
    bool is_whole = transfer->result == CURLE_OK && !transfer->paused;
    return transfer->filled > 0 || is_whole ? SKM_OK : fail_as_ended(transfer, error);
}

skm_status skm_transfer_read(skm_transfer *transfer, void *to, size_t size, size_t *got, skm_error *error) {
    *got = 0;
    if (transfer->taken == transfer->filled) {
        SKM_TRY(refill(transfer, error));
    }
    *got = skm_min(size, transfer->filled - transfer->taken);
    if (to != NULL) {
        memcpy(to, transfer->buffer + transfer->taken, *got);
    }
    transfer->taken += *got;
    return SKM_OK;
}

skm_status skm_transfer_read_all(skm_transfer *transfer, size_t limit, skm_buffer *body, skm_error *error) {
    body->size = 0;
    for (size_t got = 1; got > 0;) {
        SKM_TRY(skm_buffer_reserve(body, READ_ALL_STEP + 1, error));
        skm_status status = skm_transfer_read(transfer, body->data + body->size, READ_ALL_STEP, &got, error);
        body->size += got;
        body->data[body->size] = '\0';
        SKM_TRY(status);
        if (body->size > limit) {
            return skm_fail(error, SKM_ERROR_LIMIT, "the reply is larger than %s", skm_size_text(limit).text);
        }
    }
    return SKM_OK;
}
