#include "worker/input/storage/remote/session.h"

#include <stdio.h>
#include <stdlib.h>

#include "proto/os/system.h"
#include "worker/input/storage/remote/text.h"
#include "worker/input/storage/remote/url_root.h"

enum { STALL_MS = 30000, FIRST_WAIT_MS = 250, VARIABLE_MAX_MS = 3600000, IDLE_CONNECTIONS = 8 };

static skm_status read_milliseconds(const char *variable, uint64_t *value, skm_error *error) {
    const char *text = skm_variable(variable);
    if (text != NULL &&
        (!skm_text_take_number(&text, value) || *text != '\0' || *value == 0 || *value > VARIABLE_MAX_MS)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "%s must be from 1 to %d milliseconds", variable,
                        VARIABLE_MAX_MS);
    }
    return SKM_OK;
}

skm_status skm_remote_session_new(const skm_remote_options *options, skm_remote_session **out,
                                  skm_error *error) {
    skm_remote_session draft = {.options = *options, .stall_ms = STALL_MS, .first_wait_ms = FIRST_WAIT_MS};
    SKM_TRY(read_milliseconds("SKETCHMILL_STALL_MS", &draft.stall_ms, error));
    SKM_TRY(read_milliseconds("SKETCHMILL_RETRY_MS", &draft.first_wait_ms, error));
    SKM_TRY(skm_libcurl_load(&draft.curl, error));
    skm_remote_session *session = malloc(sizeof *session);
    draft.multi = session == NULL ? NULL : draft.curl->multi_init();
    if (draft.multi == NULL) {
        free(session);
        return skm_fail_memory(error);
    }
    draft.curl->multi_setopt(draft.multi, CURLMOPT_MAXCONNECTS, (long)IDLE_CONNECTIONS);
    *session = draft;
    *out = session;
    return SKM_OK;
}

void skm_remote_session_destroy(skm_remote_session **session) {
    if (*session != NULL) {
        (*session)->curl->multi_cleanup((*session)->multi);
        free((*session)->aws);
        free(*session);
        *session = NULL;
    }
}

skm_status skm_session_tick(skm_remote_session *session, skm_error *error) {
    uint64_t now = skm_now_ms();
    if (session->options.tick == NULL ||
        (!session->stopped && now - session->last_tick_ms < SKM_SESSION_TICK_MS)) {
        return SKM_OK;
    }
    session->last_tick_ms = now;
    skm_status status = session->options.tick(session->options.context, error);
    session->stopped = status != SKM_OK;
    return status;
}

skm_status skm_session_admit(const skm_remote_session *session, const skm_url *url, skm_error *error) {
    const char *root = session->options.root;
    return root == NULL || skm_url_root_holds(root, url)
               ? SKM_OK
               : skm_fail(error, SKM_ERROR_DENIED, "outside the worker's --root, %s", root);
}

skm_status skm_session_load_aws(skm_remote_session *session, skm_error *error) {
    if (session->aws != NULL) {
        return SKM_OK;
    }
    skm_aws_config *config = malloc(sizeof *config);
    skm_status status = config == NULL ? skm_fail_memory(error) : skm_aws_config_load(config, error);
    if (status != SKM_OK) {
        free(config);
        return status;
    }
    session->aws = config;
    return SKM_OK;
}

static size_t find_bucket(const skm_remote_session *session, const char *bucket) {
    size_t slot = 0;
    while (slot < SKM_SESSION_REGIONS && strcmp(session->regions[slot].bucket, bucket) != 0) {
        slot++;
    }
    return slot;
}

const char *skm_session_region(const skm_remote_session *session, const char *bucket) {
    size_t slot = find_bucket(session, bucket);
    return slot < SKM_SESSION_REGIONS ? session->regions[slot].region : session->aws->region;
}

void skm_session_learn_region(skm_remote_session *session, const char *bucket, const char *region) {
    size_t slot = find_bucket(session, bucket);
    if (slot == SKM_SESSION_REGIONS) {
        slot = session->regions_learned++ % SKM_SESSION_REGIONS;
    }
    snprintf(session->regions[slot].bucket, SKM_URL_HOST_BYTES, "%s", bucket);
    snprintf(session->regions[slot].region, SKM_AWS_REGION_BYTES, "%s", region);
}
