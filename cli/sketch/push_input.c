#include "cli/sketch/push_input.h"

#include "cli/interrupt.h"
#include "cli/options/input.h"
#include "cli/output/passed_over.h"
#include "cli/output/report.h"
#include "proto/key_options.h"
#include "proto/os/system.h"
#include "worker/input/settings.h"
#include "worker/push/follow/follow.h"
#include "worker/push/several.h"

enum { LAST_DELTA_WITHIN_MS = 3000 };

typedef struct reading {
    const cli_args *args;
    skm_push_target *targets;
    size_t count;
    cli_input input; /* with the first sketch's key options */
    Skm__ReadOptions reads[SKM_PUSH_TARGETS_MAX];
    Skm__KeyOptions keys[SKM_PUSH_TARGETS_MAX];
} reading;

unsigned cli_follow_signals(void) {
    static uint64_t first_seen_ms;
    const unsigned count = cli_interrupt_count();
    if (count != 0 && first_seen_ms == 0) {
        first_seen_ms = skm_now_ms();
    }
    return count + (count != 0 && skm_now_ms() - first_seen_ms >= LAST_DELTA_WITHIN_MS);
}

static bool is_interrupted(void) {
    return cli_follow_signals() != 0;
}

static skm_status parse_for(reading *self, size_t index, skm_error *error) {
    skm_push_target *target = &self->targets[index];
    skm_key_options keys;
    SKM_TRY(cli_key_options(self->args, &target->shape.keys, &keys, error));
    if (index == 0) {
        SKM_TRY(cli_input_parse(self->args, self->count, &keys, target->shape.real, &self->input, error));
    }
    Skm__ReadOptions *read = &self->reads[index];
    *read = *self->input.read;
    self->keys[index] = skm_key_options_encode(&keys);
    read->keys = &self->keys[index];
    if (read->weights != SKM_WEIGHTS_NONE) {
        read->weights = target->shape.real ? SKM_WEIGHTS_REAL : SKM_WEIGHTS_WHOLE;
    }
    target->read = read;
    skm_splitter_options splitting;
    return skm_read_options_check(read, &splitting, error);
}

static skm_status parse(reading *self, skm_error *error) {
    for (size_t i = 0; i < self->count; i++) {
        const skm_status status = parse_for(self, i, error);
        if (status != SKM_OK && self->count > 1) {
            skm_error_prefix(error, "@%s", self->targets[i].sender.name);
        }
        SKM_TRY(status);
    }
    return SKM_OK;
}

static skm_status follow(const reading *self, uint64_t memory, skm_error *error) {
    const char *host = cli_text(self->args, "host");
    const skm_follow_options options = {self->input.paths, self->input.path_count,
                                        host != NULL ? host : skm_host_name(), memory, is_interrupted};
    if (options.path_count == 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "--follow needs a FILE");
    }
    cli_interrupt_count_only();
    return skm_follow(self->targets, self->count, &options, error);
}

/* How a file divides depends on the key options, so each sketch has its own list. */
static skm_status find_sources(const reading *self, uint64_t memory, skm_sources *sources, skm_error *error) {
    static const char *const standard_input[] = {"-"};
    const cli_input *input = &self->input;
    const bool given = input->path_count != 0 || cli_given(self->args, "files-from");
    for (size_t i = 0; i < self->count; i++) {
        const skm_source_search search = {.paths = given ? input->paths : standard_input,
                                          .count = given ? input->path_count : 1,
                                          .path_bytes = input->path_bytes,
                                          .read = self->targets[i].read,
                                          .memory = memory,
                                          .notices = i == 0 ? cli_notices() : NULL};
        SKM_TRY(skm_sources_find(&search, &sources[i], error));
        if (sources[i].streams.count != sources->streams.count) {
            return skm_fail(error, SKM_ERROR_MISMATCH, "the input changed while it was being listed");
        }
    }
    return SKM_OK;
}

static skm_status read_to_end(const reading *self, skm_push_options options, skm_passed_over *passed_over,
                              skm_error *error) {
    skm_push_target *first = self->targets;
    skm_sources sources[SKM_PUSH_TARGETS_MAX] = {0};
    skm_status status = find_sources(self, options.memory, sources, error);
    if (status == SKM_OK) {
        options.read = first->read;
        cli_interrupt_count_only();
        status = self->count == 1 ? skm_push_sources(&first->sender, &first->shape, sources, &options,
                                                     &first->totals, error)
                                  : skm_push_to_several(self->targets, sources, self->count, &options, error);
    }
    /* Only now is it known whether a pipe held anything. With nothing read, nothing was pushed. */
    if (status == SKM_OK) {
        *passed_over = sources->passed_over;
        status = cli_passed_over_check(*passed_over, first->totals.input_bytes, first->read, error);
    }
    for (size_t i = 0; i < self->count; i++) {
        skm_sources_release(&sources[i]);
    }
    return status;
}

skm_status cli_push_input(const cli_args *args, skm_push_target *targets, size_t count,
                          skm_push_options options, skm_passed_over *passed_over, skm_error *error) {
    reading self = {.args = args, .targets = targets, .count = count};
    skm_status status = parse(&self, error);
    if (status == SKM_OK) {
        status = cli_given(args, "follow") ? follow(&self, options.memory, error)
                                           : read_to_end(&self, options, passed_over, error);
    }
    for (size_t i = 0; i < count; i++) {
        targets[i].read = NULL;
    }
    cli_input_release(&self.input);
    return status;
}
