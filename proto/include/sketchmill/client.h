/* The named sketches of a running `sketchmill coordinator`.
 *
 *     skm_client_options options = SKM_CLIENT_OPTIONS;
 *     skm_client *client;
 *     if (skm_client_open(&options, &client, &error) != SKM_OK) { ... }
 *     skm_answer answer;
 *     skm_client_query(client, "hits", &(skm_key){"word", 4}, 1, SKM_ESTIMATOR_MIN, &answer, &error);
 *     skm_client_close(&client);
 *
 * Names come without the @. Use a client, with its senders, from one thread at a time. Calls wait for the
 * coordinator's answer. SKM_ERROR_UNREACHABLE means that none came in time, so a change may or may not have
 * been made; the client stays usable. Large sketches pass through nameless files in $TMPDIR. */
#ifndef SKETCHMILL_CLIENT_H
#define SKETCHMILL_CLIENT_H

#include <sketchmill/sketch.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct skm_client skm_client;
typedef struct skm_sender skm_sender;

/* Start from SKM_CLIENT_OPTIONS: later releases add fields at the end. */
typedef struct skm_client_options {
    uint32_t struct_size;
    uint32_t insecure;    /* 1 allows no key on an address beyond this machine */
    const char *endpoint; /* default $SKETCHMILL_CONNECT, then tcp://127.0.0.1:7811 */
    const char *key_file; /* a reader's or writer's, from `sketchmill keygen`; default $SKETCHMILL_KEY */
    uint64_t timeout_ms;  /* the longest silence to wait out; default 10,000 */
} skm_client_options;

/* clang-format off */
#ifdef __cplusplus
#define SKM_CLIENT_OPTIONS ([] { skm_client_options o_{}; o_.struct_size = sizeof o_; return o_; }())
#else
#define SKM_CLIENT_OPTIONS                                                                                   \
    { .struct_size = sizeof(skm_client_options) }
#endif
/* clang-format on */

/* Does not wait for the coordinator: the first request does. */
SKM_API skm_status skm_client_open(const skm_client_options *options, skm_client **out, skm_error *error);
SKM_API void skm_client_close(skm_client **client);

/* ---- Reading ---- */

/* As skm_sketch_query, but each key is first given the sketch's case, form and spacing. */
SKM_API skm_status skm_client_query(skm_client *client, const char *name, const skm_key *keys, size_t count,
                                    skm_estimator estimator, skm_answer *answers, skm_error *error);

/* The `limit` heaviest rows of a top sketch, or all that it has. *rows lasts until the client's next call. */
SKM_API skm_status skm_client_top(skm_client *client, const char *name, size_t limit,
                                  const skm_top_row **rows, size_t *count, skm_error *error);

/* As skm_sketch_describe. *figures lasts until the client's next call. */
SKM_API skm_status skm_client_describe(skm_client *client, const char *name, const skm_figure **figures,
                                       size_t *count, skm_error *error);

/* A copy of the sketch as it was at one moment. The caller owns *out. */
SKM_API skm_status skm_client_pull(skm_client *client, const char *name, skm_sketch **out, skm_error *error);

/* ---- Windows. The calls above read the whole window. These read the step under way and the whole steps
 * that cover `last_ms` before it; 0 means all. Any other value is an error for a sketch without one. ---- */

SKM_API skm_status skm_client_query_last(skm_client *client, const char *name, uint64_t last_ms,
                                         const skm_key *keys, size_t count, skm_estimator estimator,
                                         skm_answer *answers, skm_error *error);
SKM_API skm_status skm_client_top_last(skm_client *client, const char *name, uint64_t last_ms, size_t limit,
                                       const skm_top_row **rows, size_t *count, skm_error *error);
SKM_API skm_status skm_client_describe_last(skm_client *client, const char *name, uint64_t last_ms,
                                            const skm_figure **figures, size_t *count, skm_error *error);
SKM_API skm_status skm_client_pull_last(skm_client *client, const char *name, uint64_t last_ms,
                                        skm_sketch **out, skm_error *error);

typedef struct skm_step_answer {
    int64_t began_ms; /* since 1970, by the coordinator's clock */
    skm_answer answer;
} skm_step_answer;

/* The key's answer in each step, oldest first. *steps lasts until the client's next call. */
SKM_API skm_status skm_client_history(skm_client *client, const char *name, uint64_t last_ms, skm_key key,
                                      skm_estimator estimator, const skm_step_answer **steps, size_t *count,
                                      skm_error *error);

/* ---- Writing. Success means that the change is in the coordinator's state folder, if it has one. ---- */

/* No error if the name already has a sketch with these options. */
SKM_API skm_status skm_client_create(skm_client *client, const char *name, const skm_sketch_options *options,
                                     skm_error *error);

/* The same for a sketch that keeps only the last `window_ms`, a whole number of steps. A `step_ms` of 0 is
 * about a 60th of that. */
SKM_API skm_status skm_client_create_window(skm_client *client, const char *name,
                                            const skm_sketch_options *options, uint64_t window_ms,
                                            uint64_t step_ms, skm_error *error);

/* Empties the sketch. Its senders go on. */
SKM_API skm_status skm_client_clear(skm_client *client, const char *name, skm_error *error);

/* Gives the name a copy of `sketch`, in place of any that it had. The old sketch's senders fail. */
SKM_API skm_status skm_client_put(skm_client *client, const char *name, const skm_sketch *sketch,
                                  skm_error *error);

SKM_API skm_status skm_client_drop(skm_client *client, const char *name, skm_error *error);

/* A sender merges deltas into one named sketch, each exactly once. It borrows `client`. */
SKM_API skm_status skm_sender_open(skm_client *client, const char *name, skm_sender **out, skm_error *error);

/* The sketch to add keys to, which the sender owns. Keys go in as they are. */
SKM_API skm_sketch *skm_sender_delta(skm_sender *sender);

/* Ships what the delta holds, and empties it. After a failure nothing is lost: go on adding and call this
 * again, which resends without counting twice. SKM_ERROR_NOT_FOUND is final: the sketch was dropped or
 * replaced, or the coordinator has lost state. */
SKM_API skm_status skm_sender_flush(skm_sender *sender, skm_error *error);

/* In a window, keys count in the step of the first flush after they were added, even if that flush fails.
 * This gives the keys so far that were dropped since their step had left the window before they arrived. */
SKM_API uint64_t skm_sender_expired(const skm_sender *sender);

/* Drops what was not flushed. */
SKM_API void skm_sender_close(skm_sender **sender);

#ifdef __cplusplus
}
#endif

#endif
