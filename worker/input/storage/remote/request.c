#include "worker/input/storage/remote/request.h"

#include <stdlib.h>

#include "worker/input/storage/remote/s3/address.h"
#include "worker/input/storage/remote/s3/replies.h"

enum { REDIRECTS_MAX = 10, FAULT_BYTES_MAX = 64 << 10 };

typedef struct route {
    skm_remote_session *session;
    const skm_request *request;
    skm_url first; /* only its origin gets the password or the signature */
    skm_url current;
    skm_url next;
    const char *region; /* NULL unless it is S3 */
} route;

skm_status skm_fail_changed(skm_error *error) {
    return skm_fail(error, SKM_ERROR_MISMATCH, "the object changed during the run");
}

static skm_status begin_route(route *way, skm_error *error) {
    const skm_url *url = way->request->url;
    if (url->scheme == SKM_URL_S3) {
        SKM_TRY(skm_session_load_aws(way->session, error));
        way->region = skm_session_region(way->session, url->host);
        SKM_TRY(skm_s3_address(way->session->aws, way->region, url, way->request->page_token, &way->first,
                               error));
    } else {
        way->first = *url;
    }
    way->current = way->first;
    return SKM_OK;
}

static skm_status follow_redirect(route *way, const char *location, skm_error *error) {
    skm_status status = skm_url_resolve(&way->current, location, &way->next, error);
    if (status != SKM_OK) {
        skm_error_prefix(error, "cannot follow a redirect");
        return status;
    }
    status = way->current.scheme == SKM_URL_HTTPS && way->next.scheme != SKM_URL_HTTPS
                 ? skm_fail(error, SKM_ERROR_DENIED, "it would leave HTTPS")
                 : skm_session_admit(way->session, &way->next, error);
    if (status != SKM_OK) {
        skm_error_prefix(error, "cannot follow a redirect to %s", skm_url_display_parsed(&way->next).text);
        return status;
    }
    way->current = way->next;
    if (skm_url_same_origin(&way->first, &way->current)) {
        memcpy(way->current.user, way->first.user, sizeof way->first.user);
        memcpy(way->current.password, way->first.password, sizeof way->first.password);
    }
    return SKM_OK;
}

static skm_status classify(unsigned code, const skm_s3_fault *fault, const char **meaning) {
    if (code == 408 || code == 429 || (code >= 500 && code != 501) ||
        strcmp(fault->code, "RequestTimeout") == 0) {
        *meaning = "the server is busy or failing";
        return SKM_ERROR_UNREACHABLE;
    }
    if (code == 401 || code == 403 || strcmp(fault->code, "ExpiredToken") == 0 ||
        strcmp(fault->code, "InvalidToken") == 0) {
        *meaning = "access is denied";
        return SKM_ERROR_DENIED;
    }
    if (code == 404 || code == 410) {
        *meaning = "not found";
        return SKM_ERROR_NOT_FOUND;
    }
    *meaning = "the server did not give it";
    return SKM_ERROR_IO;
}

static skm_status fail_refused(const route *way, const skm_reply *reply, const skm_s3_fault *fault,
                               skm_error *error) {
    if (reply->status == 412 && way->request->version != NULL) {
        return skm_fail_changed(error);
    }
    way->session->retry_after_s = reply->retry_after_s;
    const char *meaning;
    skm_status status = classify(reply->status, fault, &meaning);
    bool lacks_keys =
        status == SKM_ERROR_DENIED && way->region != NULL && way->session->aws->access_key[0] == '\0';
    return skm_fail(error, status, "%s (HTTP %u%s%s)%s", meaning, reply->status,
                    fault->code[0] != '\0' ? " " : "", fault->code,
                    lacks_keys ? "; no keys were found in the AWS_ variables or files" : "");
}

/* Reading the body also keeps the connection. If that fails, the status still says enough. */
static skm_status read_fault(route *way, skm_transfer *transfer, skm_s3_fault *out, skm_error *error) {
    skm_buffer body = {0};
    skm_status status = skm_transfer_read_all(transfer, FAULT_BYTES_MAX, &body, error);
    *out = body.size > 0 ? skm_s3_fault_parse((char *)body.data, body.size) : (skm_s3_fault){0};
    skm_buffer_release(&body);
    return way->session->stopped ? status : SKM_OK;
}

/* Succeeds if the reply says where to ask next. */
static skm_status reroute(route *way, skm_transfer *transfer, skm_error *error) {
    const skm_reply *reply = skm_transfer_reply(transfer);
    skm_s3_fault fault;
    SKM_TRY(read_fault(way, transfer, &fault, error));
    unsigned code = reply->status;
    bool is_redirect = code == 301 || code == 302 || code == 303 || code == 307 || code == 308;
    const char *region = reply->bucket_region[0] != '\0' ? reply->bucket_region : fault.region;
    if (way->region != NULL && (is_redirect || code == 400) && skm_aws_is_region(region) &&
        strcmp(region, way->region) != 0) {
        skm_session_learn_region(way->session, way->request->url->host, region);
        return begin_route(way, error);
    }
    if (is_redirect && reply->location[0] != '\0') {
        return follow_redirect(way, reply->location, error);
    }
    return fail_refused(way, reply, &fault, error);
}

static skm_status send_current(const route *way, skm_transfer **out, skm_error *error) {
    bool has_own_bundle = way->region != NULL && way->session->aws->ca_bundle[0] != '\0';
    skm_transfer_options options = {
        .url = &way->current,
        .region = skm_url_same_origin(&way->first, &way->current) ? way->region : NULL,
        .ca_bundle = has_own_bundle ? way->session->aws->ca_bundle : NULL,
        .range = way->request->range,
        .version = way->request->version,
    };
    skm_status status = skm_transfer_start(way->session, &options, out, error);
    if (status != SKM_OK && !way->session->stopped &&
        !skm_url_same_origin(way->request->url, &way->current)) {
        skm_error_prefix(error, "at %s:%u", way->current.host, way->current.port);
    }
    return status;
}

static skm_status follow_route(route *way, skm_transfer **out, skm_error *error) {
    SKM_TRY(begin_route(way, error));
    for (int redirects = 0; redirects <= REDIRECTS_MAX; redirects++) {
        SKM_TRY(send_current(way, out, error));
        unsigned code = skm_transfer_reply(*out)->status;
        if (code == 200 || code == 206 || (code == 416 && way->request->range != NULL)) {
            return SKM_OK;
        }
        skm_status status = reroute(way, *out, error);
        skm_transfer_destroy(out);
        SKM_TRY(status);
    }
    return skm_fail(error, SKM_ERROR_LIMIT, "more than %d redirects", REDIRECTS_MAX);
}

skm_status skm_request_send(skm_remote_session *session, const skm_request *request, skm_transfer **out,
                            skm_error *error) {
    SKM_TRY(skm_session_admit(session, request->url, error));
    route *way = calloc(1, sizeof *way);
    if (way == NULL) {
        return skm_fail_memory(error);
    }
    way->session = session;
    way->request = request;
    skm_status status = follow_route(way, out, error);
    free(way);
    return status;
}
