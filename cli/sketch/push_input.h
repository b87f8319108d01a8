/* The part of `push` that reads text: into one sketch or several, to its end or with --follow. */
#ifndef SKM_CLI_SKETCH_PUSH_INPUT_H
#define SKM_CLI_SKETCH_PUSH_INPUT_H

#include "cli/command.h"
#include "worker/push/push.h"

/* The paths are the operands after the `count` sketches. */
skm_status cli_push_input(const cli_args *args, skm_push_target *targets, size_t count,
                          skm_push_options options, skm_passed_over *passed_over, skm_error *error);

/* The signals for a follower's senders. It has nothing to lose, so the first soon ends the trying too. */
unsigned cli_follow_signals(void);

#endif
