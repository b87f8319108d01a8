#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/interrupt.h"
#include "cli/options/connect.h"
#include "cli/options/input.h"
#include "cli/output/passed_over.h"
#include "cli/output/report.h"
#include "cli/sketch/io.h"
#include "cli/sketch/named_commands.h"
#include "cli/sketch/push_input.h"
#include "core/base/units.h"
#include "proto/named.h"
#include "proto/os/file_io.h"

enum {
    THREADS_MAX = 1024,
    PIPED_SKETCH_BYTES = 1024 * 1024,
    /* A warning takes a pass over the sketch, which would cost more than a push to a larger one. */
    WARNED_SKETCH_BYTES = 256 * 1024 * 1024
};

typedef struct push_run {
    const cli_args *args;
    const char *names[SKM_PUSH_TARGETS_MAX];
    skm_push_target targets[SKM_PUSH_TARGETS_MAX];
    size_t count;
    skm_push_options options;
    skm_passed_over passed_over;
} push_run;

static void show_progress(uint64_t done_bytes, uint64_t total_bytes) {
    cli_progress("pushing", done_bytes, total_bytes);
}

static skm_status deliver_sketch(skm_push_target *target, const char *place, skm_span file,
                                 skm_error *error) {
    skm_span unread = file;
    skm_sketch_header header;
    if (skm_sketch_read_header(skm_span_reader(&unread), &header, error) != SKM_OK ||
        skm_shape_match(&header.shape, &target->shape, error) != SKM_OK) {
        skm_error_prefix(error, "cannot push %s to @%s", cli_sketch_label(place), target->sender.name);
        return error->status;
    }
    cli_interrupt_count_only();
    const uint64_t step = skm_window_clock_step(&target->sender.clock);
    skm_status status = skm_delta_sender_deliver_at(&target->sender, file, step, error);
    if (status == SKM_OK) {
        target->totals =
            (skm_push_totals){.keys = target->sender.receipt.expired ? 0 : skm_totals_keys(&header.totals),
                              .deltas = 1,
                              .delta_bytes = file.size};
    } else if (skm_delta_sender_may_resume(status) && status != SKM_ERROR_LIMIT) {
        skm_delta_sender_save(&target->sender, NULL, (skm_cut_delta){.file = file, .step = step}, error);
    } else {
        skm_error_prefix(error, "%s", cli_sketch_label(place));
    }
    return status;
}

static skm_status spool_named(skm_push_target *target, const char *name, skm_spool *spool, skm_error *error) {
    skm_download *download = NULL;
    SKM_TRY(skm_download_open(target->sender.client, name, &download, error));
    skm_status status = skm_stream_copy(skm_download_reader(download), skm_spool_writer(spool), error);
    skm_download_close(&download);
    return status;
}

/* A delta may have to be sent again, so any source but a regular file is spooled. */
static skm_status find_sketch(skm_push_target *target, const char *place, skm_file *file, skm_spool *spool,
                              skm_span *out, skm_error *error) {
    if (cli_sketch_is_named(place)) {
        SKM_TRY(spool_named(target, place + 1, spool, error));
        *out = skm_spool_span(spool);
        return SKM_OK;
    }
    bool standard = strcmp(place, "-") == 0;
    file->fd = standard ? dup(STDIN_FILENO) : open(place, O_RDONLY | O_CLOEXEC);
    struct stat facts;
    if (file->fd < 0 || fstat(file->fd, &facts) != 0) {
        return skm_fail_errno(error, "cannot open %s", file->name);
    }
    *out = (skm_span){.fd = file->fd, .size = (uint64_t)facts.st_size};
    if (standard || !S_ISREG(facts.st_mode)) {
        SKM_TRY(skm_stream_copy(skm_file_reader(file), skm_spool_writer(spool), error));
        *out = skm_spool_span(spool);
    }
    return SKM_OK;
}

static skm_status push_sketch(skm_push_target *target, const char *place, skm_error *error) {
    skm_file file = {-1, cli_sketch_label(place)};
    skm_spool spool = skm_spool_empty(target->sender.options.tmp_dir, PIPED_SKETCH_BYTES);
    skm_span span = {0};
    skm_status status = find_sketch(target, place, &file, &spool, &span, error);
    if (status == SKM_OK) {
        status = deliver_sketch(target, place, span, error);
    }
    skm_spool_clear(&spool);
    if (file.fd >= 0) {
        close(file.fd);
    }
    return status;
}

static bool had_id(const skm_delta_sender *sender) {
    return sender->label.size != 0 && sender->receipt.repeated;
}

static void write_totals(skm_json *json, const void *context) {
    const skm_push_target *target = context;
    skm_json_count(json, "total", target->totals.keys);
    skm_json_count(json, "deltas", target->totals.deltas);
    skm_json_count(json, "delta_bytes", target->totals.delta_bytes);
    if (target->sender.label.size != 0) {
        skm_json_bool(json, "repeated", had_id(&target->sender));
    }
}

static bool is_worth_describing(const skm_push_target *target) {
    const skm_delta_sender *sender = &target->sender;
    const skm_window window = sender->clock.window;
    if (window.step_ms == 0) {
        return skm_shape_bytes(&target->shape) <= WARNED_SKETCH_BYTES;
    }
    bool sound = false;
    return skm_window_bytes(window, &target->shape) <= WARNED_SKETCH_BYTES &&
           skm_client_sample_window(sender->client, sender->name, &sound, NULL) == SKM_OK && !sound;
}

static skm_status report(const cli_args *args, const skm_push_target *target, skm_error *error) {
    const skm_delta_sender *sender = &target->sender;
    skm_description now;
    if (target->totals.deltas != 0 && is_worth_describing(target) &&
        skm_client_description(sender->client, sender->name, &now, NULL) == SKM_OK &&
        now.warning[0] != '\0') {
        cli_warn("warning: @%s: %s", sender->name, now.warning);
    }
    cli_progress_end();
    if (had_id(sender)) {
        cli_summary("@%s already has --id %s", sender->name, cli_text(args, "id"));
    } else {
        cli_summary("%s %s keys %s @%s", sender->remove ? "removed" : "pushed",
                    skm_count_text(target->totals.keys).text, sender->remove ? "from" : "to", sender->name);
    }
    return cli_named_result(args, sender->name, write_totals, target, error);
}

static skm_status open_target(const cli_args *args, const skm_delta_sender_options *options, const char *name,
                              skm_push_target *target, skm_error *error) {
    skm_delta_sender *sender = &target->sender;
    const char *id = cli_text(args, "id");
    SKM_TRY(skm_delta_sender_connect(sender, options, error));
    sender->remove = cli_given(args, "remove");
    sender->label = (skm_bytes){(const uint8_t *)id, id != NULL ? strlen(id) : 0};
    SKM_TRY(skm_delta_sender_open(sender, name, &target->shape, error));
    skm_status status =
        (sender->remove ? skm_shape_check_remove : skm_shape_check_add)(&target->shape, error);
    if (status == SKM_OK && sender->remove && sender->clock.window.step_ms != 0) {
        status = skm_fail_window_removal(error);
    }
    if (status != SKM_OK) {
        skm_error_prefix(error, "@%s", name);
    }
    return status;
}

static skm_status open_and_push(push_run *run, const skm_delta_sender_options *options, skm_error *error) {
    for (size_t i = 0; i < run->count; i++) {
        SKM_TRY(open_target(run->args, options, run->names[i], &run->targets[i], error));
    }
    const char *sketch = cli_text(run->args, "sketch");
    return sketch != NULL
               ? push_sketch(run->targets, sketch, error)
               : cli_push_input(run->args, run->targets, run->count, run->options, &run->passed_over, error);
}

static skm_status push(push_run *run, const skm_delta_sender_options *options, skm_error *error) {
    skm_status status = open_and_push(run, options, error);
    for (size_t i = 0; i < run->count; i++) {
        skm_delta_sender *sender = &run->targets[i].sender;
        if (status == SKM_OK) {
            status = skm_delta_sender_close(sender, error);
        } else if (sender->id != 0 && !sender->unsettled) {
            skm_delta_sender_close(sender, NULL);
        }
    }
    SKM_TRY(status);
    for (size_t i = 0; i < run->count; i++) {
        SKM_TRY(report(run->args, &run->targets[i], error));
    }
    cli_passed_over_warn(run->passed_over, run->targets->totals.input_bytes);
    return SKM_OK;
}

/* After the first, an operand with an @ is a PATH if there is such a file. */
static bool is_another_sketch(const cli_args *args, size_t index) {
    return index < cli_operand_count(args) && cli_operands(args)[index][0] == '@' &&
           access(cli_operands(args)[index], F_OK) != 0;
}

static skm_status parse_names(push_run *run, skm_error *error) {
    SKM_TRY(cli_named_operand(run->args, &run->names[0], error));
    for (run->count = 1; is_another_sketch(run->args, run->count); run->count++) {
        const char *name = cli_operands(run->args)[run->count] + 1;
        SKM_TRY(skm_name_check(name, error));
        if (run->count == SKM_PUSH_TARGETS_MAX) {
            return skm_fail(error, SKM_ERROR_ARGUMENT, "push feeds at most %d sketches",
                            SKM_PUSH_TARGETS_MAX);
        }
        for (size_t i = 0; i < run->count; i++) {
            if (strcmp(run->names[i], name) == 0) {
                return skm_fail(error, SKM_ERROR_ARGUMENT, "@%s is named twice", name);
            }
        }
        run->names[run->count] = name;
    }
    return SKM_OK;
}

static skm_status refuse_input_options(const cli_args *args, const char *mode, skm_error *error) {
    if (cli_operand_count(args) > 1) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--%s takes no %s", mode,
                        is_another_sketch(args, 1) ? "second @NAME" : "PATH");
    }
    const cli_option_group *groups[] = {&cli_key_group, &cli_input_group};
    for (size_t i = 0; i < SKM_LENGTH(groups); i++) {
        for (const cli_option *option = groups[i]->options; option->name != NULL; option++) {
            if (cli_given(args, option->name)) {
                return skm_fail(error, SKM_ERROR_ARGUMENT, "--%s reads no text, so --%s does not apply", mode,
                                option->name);
            }
        }
    }
    return SKM_OK;
}

static skm_status check_follow_usage(const cli_args *args, skm_error *error) {
    static const char *const others[] = {"sketch", "resume", "remove", "save", "include", "exclude"};
    if (!cli_given(args, "follow")) {
        return cli_given(args, "host") ? skm_fail(error, SKM_ERROR_ARGUMENT, "--host needs --follow")
                                       : SKM_OK;
    }
    for (size_t i = 0; i < SKM_LENGTH(others); i++) {
        if (cli_given(args, others[i])) {
            return skm_fail(error, SKM_ERROR_ARGUMENT, "--follow does not go with --%s", others[i]);
        }
    }
    return SKM_OK;
}

static skm_status check_usage(const cli_args *args, skm_error *error) {
    SKM_TRY(check_follow_usage(args, error));
    bool resume = cli_given(args, "resume");
    bool sketch = cli_given(args, "sketch");
    if (resume && (sketch || cli_given(args, "remove") || cli_given(args, "id") || cli_given(args, "save"))) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "--resume does not go with --sketch, --id, --remove or --save");
    }
    if (cli_given(args, "id") && (!sketch || strlen(cli_text(args, "id")) > SKM_LABEL_MAX)) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--id needs --sketch, and has at most %d bytes",
                        SKM_LABEL_MAX);
    }
    return resume || sketch ? refuse_input_options(args, resume ? "resume" : "sketch", error) : SKM_OK;
}

static void write_resumed(skm_json *json, const void *path) {
    skm_json_text(json, "resumed", path);
}

static skm_status resume(const cli_args *args, const skm_delta_sender_options *options, skm_error *error) {
    const char *path = cli_text(args, "resume");
    const char *name = NULL;
    if (cli_operand_count(args) != 0) {
        SKM_TRY(cli_named_operand(args, &name, error));
    }
    char delivered_to[SKM_NAME_MAX + 1];
    SKM_TRY(skm_delta_sender_resume(options, path, name, delivered_to, error));
    cli_summary("@%s has all of %s, which may now be removed", delivered_to, path);
    return cli_named_result(args, delivered_to, write_resumed, path, error);
}

static skm_status run(const cli_args *args, skm_error *error) {
    SKM_TRY(check_usage(args, error));
    skm_delta_sender_options options = {.save_path = cli_text(args, "save"),
                                        .tmp_dir = cli_text(args, "tmp"),
                                        .notices = cli_notices(),
                                        .signals = cli_given(args, "follow") ? cli_follow_signals
                                                                             : cli_interrupt_count};
    push_run work = {.args = args, .options = {.progress = show_progress}};
    uint64_t threads = 0;
    SKM_TRY(cli_connect_options(args, &options.link, error));
    SKM_TRY(cli_duration(args, "give-up", &options.give_up_ms, error));
    SKM_TRY(cli_count(args, "threads", 1, THREADS_MAX, &threads, error));
    SKM_TRY(cli_size(args, "memory", &work.options.memory, error));
    work.options.threads = (uint32_t)threads;
    if (cli_given(args, "resume")) {
        return resume(args, &options, error);
    }
    SKM_TRY(parse_names(&work, error));
    const skm_status status = push(&work, &options, error);
    for (size_t i = 0; i < work.count; i++) {
        skm_delta_sender_release(&work.targets[i].sender);
    }
    return status;
}

static const cli_option_group push_group = {
    "Pushing",
    (const cli_option[]){
        {"follow", 0, NULL,
         "keep reading each PATH as it grows and is rotated, from where the sketch has it"},
        {"host", 0, "NAME", "with --follow: whose files these are; default: this host's name"},
        {"sketch", 0, "FILE", "merge in a finished sketch, in place of reading text"},
        {"id", 0, "ID", "with --sketch: running it again with this ID changes nothing"},
        {"remove", 0, NULL, "take the keys out of a counting sketch"},
        {"give-up", 0, "SECONDS", "stop when a delta has gone undelivered this long; default: never"},
        {"save", 0, "FILE", "where to save what was not delivered; default: a new file in this folder"},
        {"resume", 0, "FILE", "deliver such a file, counting nothing twice"},
        {"threads", 0, "N", "threads that read files; default: the cores"},
        {"memory", 0, "SIZE", "the most memory to use"},
        {"tmp", 0, "DIR", "where large deltas wait; default $TMPDIR"},
        {0},
    },
};

const cli_command cli_push_command = {
    .name = "push",
    .rank = 130,
    .synopsis = "@NAME... [PATH...]",
    .summary = "sketch input here, and add it to a named sketch",
    .description =
        "Reads standard input, or each PATH, with the key options that each sketch records. What comes from "
        "a pipe is shipped every half second. Files are shipped together once they are read, so a failure "
        "counts none of them. Exit status 0 means that the coordinator has all of it, on disk if it has "
        "--state.\n\n"
        "While the coordinator is away, push goes on reading in bounded memory and keeps trying. Ctrl-C or "
        "SIGTERM ends the reading and ships what was read. A second signal, or --give-up, ends the trying "
        "and saves what was not acknowledged for --resume.\n\n"
        "With --follow, the sketch keeps each log's position beside its keys, so every line counts once "
        "through restarts of either side, and through rotation by renaming.",
    .groups = (const cli_option_group *const[]){&push_group, &cli_key_group, &cli_input_group,
                                                &cli_connect_group, NULL},
    .examples =
        (const cli_example[]){
            {"Count each line of a log once, however often this is restarted",
             "sketchmill push @hits --follow access.log"},
            {"Add a shard once, however often this runs",
             "sketchmill push @hits --sketch day1.skm --id day1"},
            {0},
        },
    .run = run,
};
