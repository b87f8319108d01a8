#include "cli/output/report.h"

#include <inttypes.h>
#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "core/base/bytes.h"
#include "core/base/units.h"
#include "proto/os/system.h"
#include "proto/run/report.h"

enum { REDRAW_MS = 100, DEFAULT_COLUMNS = 80, NARROWEST_BAR = 8, WIDEST_BAR = 30, LINE_BYTES = 256 };

#define ERASE_LINE "\r\033[K"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static bool to_library;
static bool notes_wanted;
static bool summaries_wanted;
static bool bar_wanted;
static bool results_on_terminal;
static bool rows_shown;
static bool others_silenced;
static pthread_t sole_speaker;

static struct {
    bool visible;
    char stage[64];
    uint64_t started_ms;
    uint64_t started_bytes;
    uint64_t drawn_ms;
} bar;

void cli_report_setup(bool quiet) {
    const char *terminal = getenv("TERM");
    pthread_mutex_lock(&lock);
    notes_wanted = !quiet;
    summaries_wanted = !quiet && isatty(STDERR_FILENO);
    bar_wanted = summaries_wanted && (terminal == NULL || strcmp(terminal, "dumb") != 0);
    results_on_terminal = isatty(STDOUT_FILENO);
    pthread_mutex_unlock(&lock);
}

void cli_report_to_library(void) {
    to_library = true;
}

void cli_report_outcome(skm_status status, const char *message) {
    fprintf(stderr, SKM_REPORT_END "%d %s\n", (int)status, status != SKM_OK ? message : "");
}

void cli_report_silence_others(void) {
    pthread_mutex_lock(&lock);
    others_silenced = true;
    sole_speaker = pthread_self();
    pthread_mutex_unlock(&lock);
}

static bool may_speak(void) {
    return !others_silenced || pthread_equal(sole_speaker, pthread_self());
}

static void erase_bar(void) {
    if (bar.visible) {
        fputs(ERASE_LINE, stderr);
        bar.visible = false;
    }
}

SKM_PRINTF(2, 0)
static void say(const char *prefix, const char *format, va_list values) {
    char *text = NULL;
    skm_error line;
    bool formatted = vasprintf(&text, format, values) >= 0;
    /* As an error's message, the text is kept to one line and cannot steer the terminal. */
    skm_error_set(&line, SKM_OK, "%s", formatted ? text : "out of memory");
    if (formatted) {
        free(text);
    }
    pthread_mutex_lock(&lock);
    if (may_speak()) {
        erase_bar();
        fprintf(stderr, "%s%s\n", prefix, line.message);
    }
    pthread_mutex_unlock(&lock);
}

void cli_warn(const char *format, ...) {
    va_list values;
    va_start(values, format);
    say("sketchmill: ", format, values);
    va_end(values);
}

void cli_note(const char *line) {
    if (notes_wanted) {
        cli_warn("%s", line);
    }
}

void cli_summary(const char *format, ...) {
    if (summaries_wanted) {
        va_list values;
        va_start(values, format);
        say("", format, values);
        va_end(values);
    }
}

static void warn_of_notice(void *context, const char *line) {
    (void)context;
    cli_warn("%s", line);
}

const skm_notices *cli_notices(void) {
    static const skm_notices notices = {warn_of_notice, NULL};
    return &notices;
}

static int terminal_columns(void) {
    struct winsize size;
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col != 0 ? size.ws_col : DEFAULT_COLUMNS;
}

static skm_short_text time_left_text(uint64_t bytes_left, double rate) {
    skm_short_text out = {"--:-- left"};
    if (rate >= 1 && (double)bytes_left / rate < UINT32_MAX) {
        unsigned seconds = (unsigned)((double)bytes_left / rate + 0.5);
        if (seconds >= 3600) {
            snprintf(out.text, sizeof out.text, "%uh%02um left", seconds / 3600, seconds / 60 % 60);
        } else {
            snprintf(out.text, sizeof out.text, "%2u:%02u left", seconds / 60, seconds % 60);
        }
    }
    return out;
}

static void compose_bar(char *line, int columns, uint64_t done, uint64_t total, double rate) {
    static const char full[WIDEST_BAR + 1] = "##############################";
    double share = done < total ? (double)done / (double)total : 1;
    char figures[LINE_BYTES / 2];
    int length = snprintf(figures, sizeof figures, "%3d%% of %s %9s/s  %s", (int)(share * 100),
                          skm_size_text(total).text, skm_size_text((uint64_t)rate).text,
                          time_left_text(total - skm_min(done, total), rate).text);
    int width = columns - length - (int)strlen(bar.stage) - (int)sizeof " [] ";
    if (width < NARROWEST_BAR) {
        snprintf(line, LINE_BYTES, "%s %s", bar.stage, figures);
        return;
    }
    width = width < WIDEST_BAR ? width : WIDEST_BAR;
    snprintf(line, LINE_BYTES, "%s [%-*.*s] %s", bar.stage, width, (int)(share * width), full, figures);
}

static void draw_bar(uint64_t done, uint64_t total, uint64_t now) {
    double seconds = (double)(now - bar.started_ms) / 1000;
    double rate = seconds > 0 ? (double)(done - bar.started_bytes) / seconds : 0;
    int columns = terminal_columns();
    char line[LINE_BYTES];
    if (total != 0) {
        compose_bar(line, columns, done, total, rate);
    } else {
        snprintf(line, sizeof line, "%s %s  %s/s", bar.stage, skm_size_text(done).text,
                 skm_size_text((uint64_t)rate).text);
    }
    fprintf(stderr, "\r%.*s\033[K", columns - 1, line);
    bar.visible = true;
    bar.drawn_ms = now;
}

/* A job that the shell has put in the background must not draw over the prompt. */
static bool in_foreground(void) {
    pid_t owner = tcgetpgrp(STDERR_FILENO);
    return owner <= 0 || owner == getpgrp();
}

static void tell_library(uint64_t done, uint64_t total, uint64_t now) {
    bar.drawn_ms = now;
    if (fprintf(stderr, SKM_REPORT_PROGRESS "%" PRIu64 " %" PRIu64 " %s\n", done, total, bar.stage) < 0) {
        kill(getpid(), SIGTERM);
    }
}

void cli_progress(const char *stage, uint64_t done_bytes, uint64_t total_bytes) {
    if (!bar_wanted && !to_library) {
        return;
    }
    pthread_mutex_lock(&lock);
    uint64_t now = skm_now_ms();
    bool new_stage = strncmp(stage, bar.stage, sizeof bar.stage - 1) != 0;
    if (new_stage || done_bytes < bar.started_bytes) {
        snprintf(bar.stage, sizeof bar.stage, "%s", stage);
        bar.started_ms = now;
        bar.started_bytes = done_bytes;
    }
    if ((new_stage || now - bar.drawn_ms >= REDRAW_MS) && !rows_shown && may_speak() && in_foreground()) {
        (to_library ? tell_library : draw_bar)(done_bytes, total_bytes, now);
    }
    pthread_mutex_unlock(&lock);
}

void cli_progress_end(void) {
    pthread_mutex_lock(&lock);
    erase_bar();
    bar.stage[0] = '\0';
    pthread_mutex_unlock(&lock);
}

void cli_progress_yield(void) {
    if (results_on_terminal) {
        pthread_mutex_lock(&lock);
        erase_bar();
        /* Rows may stop in mid-line, where a bar would overwrite them. */
        rows_shown = true;
        pthread_mutex_unlock(&lock);
    }
}
