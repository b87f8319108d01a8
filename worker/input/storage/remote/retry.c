#include "worker/input/storage/remote/retry.h"

#include <poll.h>

#include "core/base/bytes.h"
#include "proto/os/system.h"

enum {
    ATTEMPTS = 9,
    /* An address that has never taken a connection is more likely mistyped than busy. */
    ATTEMPTS_TO_CONNECT = 4,
    DOUBLINGS = 6,
    /* In first waits: by default, a minute. */
    LONGEST_RETRY_AFTER = 240
};

/* Between half and all of the back-off, so that workers do not come back in step. */
static uint64_t choose_wait_ms(const skm_remote_session *session, unsigned failures) {
    uint64_t back_off = session->first_wait_ms << skm_min(failures - 1, DOUBLINGS);
    uint64_t asked = skm_min(skm_min(session->retry_after_s, UINT32_MAX) * 1000,
                             session->first_wait_ms * LONGEST_RETRY_AFTER);
    return skm_max(asked, back_off - skm_scale(skm_fresh_id(), back_off / 2 + 1));
}

static skm_status wait_ticking(skm_remote_session *session, uint64_t ms, skm_error *error) {
    for (uint64_t now = skm_now_ms(), end = now + ms; now < end; now = skm_now_ms()) {
        SKM_TRY(skm_session_tick(session, error));
        poll(NULL, 0, (int)skm_min(end - now, SKM_SESSION_TICK_MS));
    }
    return SKM_OK;
}

bool skm_retry_again(skm_remote_session *session, skm_retry *retry, skm_status *status, skm_error *error) {
    if (*status != SKM_ERROR_UNREACHABLE || session->stopped) {
        return false;
    }
    if (++retry->failures >= (session->has_connected ? ATTEMPTS : ATTEMPTS_TO_CONNECT)) {
        skm_error_prefix(error, "gave up after %u attempts", retry->failures);
        return false;
    }
    *status = wait_ticking(session, choose_wait_ms(session, retry->failures), error);
    session->retry_after_s = 0;
    return *status == SKM_OK;
}
