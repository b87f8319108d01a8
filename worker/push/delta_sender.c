#include "worker/push/delta_sender.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "proto/named.h"
#include "proto/os/file_io.h"
#include "proto/os/system.h"
#include "worker/push/resume.h"

enum {
    CHECK_EVERY_MS = 2000,
    CHECK_TIMEOUT_MS = 2000,
    RETRY_PAUSE_MS = 250,
    OVERDUE_AFTER_MS = 1000 /* past --give-up, so that the link is the first to explain a silence */
};

/* A coordinator that keeps answering `pending`, as with a hung disk, never trips the link's timeout. */
static bool is_overdue(const skm_delta_sender *sender) {
    return sender->give_up_at_ms != 0 &&
           skm_now_ms() >= skm_add_saturating(sender->give_up_at_ms, OVERDUE_AFTER_MS);
}

static bool is_cancelled(void *context) {
    const skm_delta_sender *sender = context;
    if (sender->while_waiting != NULL) {
        sender->while_waiting(sender->waiting_context);
    }
    return sender->options.signals() > (sender->id != 0 ? 1 : 0) || is_overdue(sender);
}

/* Better now than when there are keys to lose. */
static skm_status check_save_path(const char *path, skm_error *error) {
    if (access(path, F_OK) == 0) {
        return skm_fail(error, SKM_ERROR_IO,
                        "%s exists: deliver it with --resume and remove it, or --save elsewhere", path);
    }
    if (errno == ENOENT) {
        char copy[PATH_MAX];
        snprintf(copy, sizeof copy, "%s", path);
        if (access(dirname(copy), W_OK | X_OK) == 0) {
            return SKM_OK;
        }
    }
    return skm_fail_errno(error, "cannot --save to %s", path);
}

static skm_status check_places(const skm_delta_sender_options *options, skm_error *error) {
    if (options->tmp_dir != NULL) {
        int probe = -1;
        SKM_TRY(skm_file_open_unnamed(options->tmp_dir, &probe, error));
        close(probe);
    }
    return options->save_path != NULL ? check_save_path(options->save_path, error) : SKM_OK;
}

skm_status skm_delta_sender_connect(skm_delta_sender *sender, const skm_delta_sender_options *options,
                                    skm_error *error) {
    *sender = (skm_delta_sender){.options = *options};
    SKM_TRY(check_places(options, error));
    skm_link_options link = options->link;
    link.cancelled = is_cancelled;
    link.context = sender;
    return skm_client_connect(&link, &sender->client, error);
}

void skm_delta_sender_release(skm_delta_sender *sender) {
    skm_client_close(&sender->client);
}

skm_status skm_delta_sender_open(skm_delta_sender *sender, const char *name, skm_shape *shape,
                                 skm_error *error) {
    sender->name = name;
    SKM_TRY(skm_client_open_sender(sender->client, name, &sender->id, shape, error));
    sender->clock = skm_client_clock(sender->client);
    sender->checked_ms = skm_now_ms();
    return SKM_OK;
}

static skm_delta delta_of(const skm_delta_sender *sender, uint64_t sequence, skm_span file, uint64_t step) {
    return (skm_delta){sender->name,  sender->id, sequence, sender->remove,
                       sender->label, file,       step,     sender->move};
}

/* An absent coordinator, or one whose disk or memory is full. */
static bool is_transient(skm_status failure) {
    return failure == SKM_ERROR_UNREACHABLE || failure == SKM_ERROR_IO || failure == SKM_ERROR_MEMORY;
}

bool skm_delta_sender_may_resume(skm_status failure) {
    return failure != SKM_ERROR_MISMATCH && failure != SKM_ERROR_DATA && failure != SKM_ERROR_UNSUPPORTED &&
           failure != SKM_ERROR_ARGUMENT;
}

static uint64_t ms_until_give_up(const skm_delta_sender *sender) {
    uint64_t until_ms = sender->give_up_at_ms != 0 ? sender->give_up_at_ms : UINT64_MAX;
    return until_ms - skm_min(skm_now_ms(), until_ms);
}

static skm_status keep_pushing(skm_delta_sender *sender, const skm_delta *delta, skm_error *error) {
    const skm_delta_sender_options *options = &sender->options;
    for (bool first = true;; first = false) {
        uint64_t left_ms = skm_max(ms_until_give_up(sender), RETRY_PAUSE_MS);
        skm_client_set_timeout(sender->client, skm_min(options->link.timeout_ms, left_ms));
        skm_status status = skm_client_push(sender->client, delta, &sender->receipt, error);
        if (status == SKM_OK && !first) {
            skm_notice(options->notices, "the coordinator takes deltas for @%s again", sender->name);
        }
        if (status == SKM_ERROR_CANCELLED && is_overdue(sender)) {
            return skm_fail(error, SKM_ERROR_UNREACHABLE,
                            "gave up: the coordinator did not acknowledge a delta for @%s within --give-up",
                            sender->name);
        }
        if (!is_transient(status)) {
            return status;
        }
        if (ms_until_give_up(sender) < RETRY_PAUSE_MS || is_cancelled(sender)) {
            skm_error_prefix(error, "gave up");
            return status;
        }
        if (first) {
            skm_notice(options->notices, "%s; still trying%s", error->message,
                       sender->resuming || sender->move != NULL
                           ? ""
                           : " (a second Ctrl-C saves the keys for --resume)");
        }
        if (status != SKM_ERROR_UNREACHABLE) {
            nanosleep(&(struct timespec){.tv_nsec = RETRY_PAUSE_MS * 1000000L}, NULL);
        }
    }
}

void skm_delta_sender_note_expiry(skm_delta_sender *sender) {
    if (!sender->expiring) {
        skm_notice(sender->options.notices,
                   "dropped keys for @%s that were not delivered before their step left its window of %s",
                   sender->name, skm_duration_text(sender->clock.window.length_ms).text);
    }
    sender->expiring = true;
}

static skm_status push_until_answered(skm_delta_sender *sender, const skm_delta *delta, skm_error *error) {
    uint64_t give_up_ms = sender->options.give_up_ms;
    sender->give_up_at_ms = give_up_ms != 0 ? skm_add_saturating(skm_now_ms(), give_up_ms) : 0;
    skm_status status = keep_pushing(sender, delta, error);
    sender->give_up_at_ms = 0;
    SKM_TRY(status);
    sender->clock = skm_client_clock(sender->client);
    if (sender->receipt.expired) {
        skm_delta_sender_note_expiry(sender);
    }
    sender->expiring = sender->receipt.expired;
    return SKM_OK;
}

skm_status skm_delta_sender_deliver(skm_delta_sender *sender, skm_span file, skm_error *error) {
    return skm_delta_sender_deliver_at(sender, file, skm_window_clock_step(&sender->clock), error);
}

skm_status skm_delta_sender_deliver_at(skm_delta_sender *sender, skm_span file, uint64_t step,
                                       skm_error *error) {
    skm_delta delta = delta_of(sender, sender->acknowledged + 1, file, step);
    SKM_TRY(push_until_answered(sender, &delta, error));
    sender->acknowledged++;
    sender->checked_ms = skm_now_ms();
    return SKM_OK;
}

/* Tries --save, the working folder and then the temporary one, since the keys exist nowhere else. */
static skm_status save_somewhere(const skm_delta_sender *sender, const skm_delta *deltas, size_t count,
                                 char *path, size_t path_size, skm_error *error) {
    const skm_delta_sender_options *options = &sender->options;
    if (options->save_path != NULL) {
        snprintf(path, path_size, "%s", options->save_path);
        if (skm_resume_save(path, deltas, count, error) == SKM_OK) {
            return SKM_OK;
        }
        skm_notice(options->notices, "%s", error->message);
    }
    snprintf(path, path_size, "sketchmill-%016" PRIx64 ".resume", sender->id);
    if (skm_resume_save(path, deltas, count, error) == SKM_OK) {
        return SKM_OK;
    }
    snprintf(path, path_size, "%s/sketchmill-%016" PRIx64 ".resume", skm_temporary_dir(options->tmp_dir),
             sender->id);
    return skm_resume_save(path, deltas, count, error);
}

/* So that the advice can be pasted into a shell. `word` has room for twice the path. */
static void escape_path(const char *path, char *word) {
    for (; *path != '\0'; path++) {
        if (*path == ' ' || (ispunct((unsigned char)*path) && strchr("_-./:,+@", *path) == NULL)) {
            *word++ = '\\';
        }
        *word++ = *path;
    }
    *word = '\0';
}

static skm_status save_all(const skm_delta_sender *sender, const skm_backlog *backlog, skm_cut_delta last,
                           char *path, size_t path_size, skm_error *error) {
    const size_t waiting = backlog != NULL ? backlog->deltas.count : 0;
    const size_t count = waiting + (last.file.size != 0);
    skm_delta *deltas = calloc(waiting + 1, sizeof *deltas);
    if (deltas == NULL) {
        return skm_fail_memory(error);
    }
    for (size_t i = 0; i < count; i++) {
        const skm_cut_delta *cut = i < waiting ? &backlog->deltas.items[i] : &last;
        deltas[i] = delta_of(sender, sender->acknowledged + 1 + i, cut->file, cut->step);
    }
    const skm_status status = save_somewhere(sender, deltas, count, path, path_size, error);
    free(deltas);
    return status;
}

void skm_delta_sender_save(skm_delta_sender *sender, const skm_backlog *backlog, skm_cut_delta last,
                           skm_error *error) {
    if (last.file.size == 0 && (backlog == NULL || backlog->deltas.count == 0)) {
        return;
    }
    sender->unsettled = true;
    char path[PATH_MAX];
    skm_error cause = *error;
    skm_error saving;
    if (save_all(sender, backlog, last, path, sizeof path, &saving) == SKM_OK) {
        char word[2 * PATH_MAX];
        escape_path(path, word);
        skm_error_set(error, cause.status,
                      "%s; what was not acknowledged is saved for: sketchmill push --resume %s",
                      cause.message, word);
    } else {
        skm_error_set(error, cause.status, "%s; what was not acknowledged is lost: %s", cause.message,
                      saving.message);
    }
}

static skm_status check(skm_delta_sender *sender, bool close, skm_error *error) {
    skm_client_set_timeout(sender->client, skm_min(CHECK_TIMEOUT_MS, sender->options.link.timeout_ms));
    skm_status status =
        skm_client_check_sender(sender->client, sender->name, sender->id, sender->acknowledged, close, error);
    if (status == SKM_OK) {
        sender->clock = skm_client_clock(sender->client);
    }
    sender->checked_ms = skm_now_ms();
    return status == SKM_ERROR_NOT_FOUND ? status : SKM_OK;
}

skm_status skm_delta_sender_check(skm_delta_sender *sender, skm_error *error) {
    return skm_now_ms() - sender->checked_ms >= CHECK_EVERY_MS ? check(sender, false, error) : SKM_OK;
}

skm_status skm_delta_sender_close(skm_delta_sender *sender, skm_error *error) {
    return check(sender, true, error);
}

static bool may_ask_again(const skm_delta_sender *sender, skm_status status, uint64_t began_ms) {
    const uint64_t give_up_ms = sender->options.give_up_ms;
    return status == SKM_ERROR_UNREACHABLE && (give_up_ms == 0 || skm_now_ms() - began_ms < give_up_ms);
}

skm_status skm_delta_sender_position(skm_delta_sender *sender, skm_log_position *position, skm_error *error) {
    const uint64_t began_ms = skm_now_ms();
    skm_status status = SKM_OK;
    do {
        status = skm_client_position(sender->client, sender->name, position, error);
    } while (may_ask_again(sender, status, began_ms));
    return status;
}

skm_status skm_delta_sender_renew(skm_delta_sender *sender, skm_error *error) {
    SKM_TRY(skm_delta_sender_close(sender, error));
    const uint64_t began_ms = skm_now_ms();
    skm_status status = SKM_OK;
    skm_shape shape;
    sender->acknowledged = 0;
    do {
        status = skm_delta_sender_open(sender, sender->name, &shape, error);
    } while (may_ask_again(sender, status, began_ms));
    return status;
}

static skm_status deliver_saved(skm_delta_sender *sender, const skm_resume *resume, skm_error *error) {
    const skm_delta *first = &resume->deltas.items[0];
    SKM_TRY(skm_client_check_sender(sender->client, first->name, first->sender, first->sequence - 1, false,
                                    error));
    sender->name = first->name;
    sender->id = first->sender;
    sender->resuming = true;
    for (size_t i = 0; i < resume->deltas.count; i++) {
        SKM_TRY(push_until_answered(sender, &resume->deltas.items[i], error));
        sender->acknowledged = resume->deltas.items[i].sequence;
    }
    return skm_delta_sender_close(sender, error);
}

skm_status skm_delta_sender_resume(const skm_delta_sender_options *options, const char *path,
                                   const char *name, char *delivered_to, skm_error *error) {
    skm_resume resume;
    skm_delta_sender sender = {0};
    skm_status status = skm_resume_open(path, &resume, error);
    if (status == SKM_OK && name != NULL && strcmp(name, resume.deltas.items[0].name) != 0) {
        status = skm_fail(error, SKM_ERROR_MISMATCH, "%s is for @%s, not @%s", path,
                          resume.deltas.items[0].name, name);
    }
    if (status == SKM_OK) {
        status = skm_delta_sender_connect(&sender, options, error);
    }
    if (status == SKM_OK) {
        snprintf(delivered_to, SKM_NAME_MAX + 1, "%s", resume.deltas.items[0].name);
        status = deliver_saved(&sender, &resume, error);
    }
    skm_delta_sender_release(&sender);
    skm_resume_close(&resume);
    return status;
}
