#include <stdlib.h>
#include <unistd.h>
#include <unistr.h>

#include "cli/options/connect.h"
#include "cli/output/report.h"
#include "cli/output/rows.h"
#include "cli/sketch/io.h"
#include "cli/sketch/view.h"
#include "cli/sketch/window.h"
#include "core/base/units.h"
#include "core/text/key_lines.h"
#include "proto/named.h"
#include "proto/os/file_io.h"

/* Enough to hide a round trip to the coordinator. */
enum { BATCH_KEYS = 8192, SHOWN_KEY_BYTES = 60 };

typedef struct query_run {
    cli_view view;
    cli_view except; /* its place is NULL without --except */
    skm_estimator estimator;
    bool history;
    uint64_t last_ms;
    cli_rows *rows;
    skm_key_lines lines;
    uint64_t impossible;
    uint64_t asked;
    bool warned_of_encoding;

    skm_key keys[BATCH_KEYS];
    skm_answer answers[BATCH_KEYS];
    skm_answer excepted[BATCH_KEYS];
} query_run;

static skm_status write_answer(query_run *query, skm_key key, const skm_answer *answer, skm_error *error) {
    return cli_rows_write(query->rows, &(cli_row){.key = key, .count = answer->value, .answer = answer},
                          error);
}

static void note_impossible(query_run *query, skm_key key) {
    if (query->impossible++ == 0) {
        cli_warn(
            "warning: '%.*s%s' gets 0, since the key options of %s could never produce it; info shows them",
            (int)skm_min(key.length, SHOWN_KEY_BYTES), (const char *)key.bytes,
            key.length > SHOWN_KEY_BYTES ? "..." : "", cli_sketch_label(query->view.place));
    }
}

/* Input is converted to UTF-8 before it is counted, so the same word in Latin-1 is another key. */
static void check_encoding(query_run *query, skm_key key) {
    query->asked++;
    if (!query->warned_of_encoding && u8_check((const uint8_t *)key.bytes, key.length) != NULL) {
        query->warned_of_encoding = true;
        cli_warn("warning: key %s is not UTF-8, so it matches only input that had the same bytes and was not "
                 "converted; iconv -t UTF-8 -f ENCODING converts keys",
                 skm_count_text(query->asked).text);
    }
}

static skm_status write_history(query_run *query, skm_key key, skm_error *error) {
    const skm_step_answer *steps = NULL;
    size_t count = 0;
    SKM_TRY(skm_client_history(query->view.client, query->view.place + 1, query->last_ms, key,
                               query->estimator, &steps, &count, error));
    check_encoding(query, key);
    bool impossible = count != 0;
    for (size_t i = 0; i < count; i++) {
        const skm_answer *answer = &steps[i].answer;
        const skm_short_text time = skm_time_text(steps[i].began_ms);
        impossible &= (answer->flags & SKM_ANSWER_IMPOSSIBLE) != 0;
        SKM_TRY(cli_view_warn_of_answer(&query->view, answer, error));
        SKM_TRY(cli_rows_write(
            query->rows, &(cli_row){.key = key, .count = answer->value, .answer = answer, .time = time.text},
            error));
    }
    if (impossible) {
        note_impossible(query, key);
    }
    return SKM_OK;
}

static skm_status answer_histories(query_run *query, size_t count, skm_error *error) {
    for (size_t i = 0; i < count; i++) {
        SKM_TRY(write_history(query, query->keys[i], error));
    }
    return cli_rows_flush(query->rows, error);
}

static skm_status answer_batch(query_run *query, size_t count, skm_error *error) {
    if (query->history) {
        return answer_histories(query, count, error);
    }
    const bool excepting = query->except.place != NULL;
    SKM_TRY(cli_view_ask(&query->view, query->keys, count, query->estimator, query->answers, error));
    if (excepting) {
        SKM_TRY(cli_view_ask(&query->except, query->keys, count, query->estimator, query->excepted, error));
    }
    for (size_t i = 0; i < count; i++) {
        skm_answer *answer = &query->answers[i];
        check_encoding(query, query->keys[i]);
        if ((answer->flags & SKM_ANSWER_IMPOSSIBLE) != 0) {
            note_impossible(query, query->keys[i]);
        }
        SKM_TRY(cli_view_warn_of_answer(&query->view, answer, error));
        if (excepting) {
            /* It can be wrong both ways, so it has no bounds. */
            *answer = (skm_answer){.value = answer->value != 0 && query->excepted[i].value == 0};
        }
        SKM_TRY(write_answer(query, query->keys[i], answer, error));
    }
    return cli_rows_flush(query->rows, error);
}

static skm_status answer_operands(query_run *query, const char *const *words, size_t count,
                                  skm_error *error) {
    for (size_t at = 0; at < count; at += BATCH_KEYS) {
        const size_t batch = skm_min(BATCH_KEYS, count - at);
        for (size_t i = 0; i < batch; i++) {
            query->keys[i] = (skm_key){words[at + i], strlen(words[at + i])};
        }
        SKM_TRY(answer_batch(query, batch, error));
    }
    return SKM_OK;
}

static skm_status answer_lines(query_run *query, skm_error *error) {
    static skm_file standard_input = {STDIN_FILENO, "standard input"};
    query->lines.from = skm_file_reader(&standard_input);
    query->lines.name = standard_input.name;
    query->lines.remedy = "--max-key raises the limit";
    for (;;) {
        size_t count = 0;
        SKM_TRY(skm_key_lines_next(&query->lines, query->keys, BATCH_KEYS, &count, error));
        if (count == 0) {
            return SKM_OK;
        }
        SKM_TRY(answer_batch(query, count, error));
    }
}

static skm_status check_is_filter(const cli_view *view, skm_error *error) {
    if (view->shape.kind != SKM_BLOOM) {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED,
                        "--except needs two bloom sketches, and %s is a %s sketch",
                        cli_sketch_label(view->place), skm_kind_name(view->shape.kind));
    }
    return SKM_OK;
}

static skm_status open_except(const cli_args *args, const char *place, query_run *query, skm_error *error) {
    SKM_TRY(check_is_filter(&query->view, error));
    SKM_TRY(cli_view_open(args, place, &query->except, error));
    SKM_TRY(check_is_filter(&query->except, error));
    /* Each filter is asked apart, so only the key options must agree. */
    skm_shape same_but_keys = query->view.shape;
    same_but_keys.keys = query->except.shape.keys;
    if (skm_shape_match(&same_but_keys, &query->view.shape, error) != SKM_OK) {
        skm_error_prefix(error, "--except %s does not suit %s", place, cli_sketch_label(query->view.place));
        return SKM_ERROR_MISMATCH;
    }
    if (!cli_given(args, "quiet")) {
        cli_warn("--except can be wrong both ways, and a removed key cannot come back; a counting sketch "
                 "removes keys properly");
    }
    return cli_view_warn_to_ask(&query->except, error);
}

static skm_status check_history(const cli_args *args, const cli_view *view, skm_error *error) {
    cli_output_options output;
    SKM_TRY(cli_output_options_parse(args, NULL, &output, error));
    if (view->client == NULL || cli_given(args, "except") || !output.format->has_times) {
        return skm_fail(error, SKM_ERROR_ARGUMENT,
                        "--history needs an @NAME with a window, --format tsv or jsonl, and no --except");
    }
    return skm_client_clock(view->client).window.step_ms != 0 ? SKM_OK
                                                              : skm_fail_no_window(view->place + 1, error);
}

static skm_status open_sketches(const cli_args *args, query_run *query, skm_error *error) {
    const char *places[] = {cli_operands(args)[0], cli_text(args, "except")};
    const size_t count = places[1] == NULL ? 1 : 2;
    SKM_TRY(cli_sketch_check_places(places, count, error));
    if (cli_operand_count(args) == 1 &&
        (strcmp(places[0], "-") == 0 || strcmp(places[count - 1], "-") == 0)) {
        return skm_fail(
            error, SKM_ERROR_ARGUMENT,
            "standard input cannot give both a sketch and the keys; put the keys on the command line");
    }
    SKM_TRY(cli_view_open_to_ask(args, places[0], &query->view, error));
    SKM_TRY(cli_sketch_blame(places[0], skm_shape_check_query(&query->view.shape, query->estimator, error),
                             error));
    SKM_TRY(query->history ? check_history(args, &query->view, error) : SKM_OK);
    SKM_TRY(cli_apply_last(args, places[0], query->view.client, error));
    SKM_TRY(places[1] == NULL ? SKM_OK : open_except(args, places[1], query, error));
    return cli_view_warn_to_ask(&query->view, error);
}

static skm_status answer_all(const cli_args *args, query_run *query, skm_error *error) {
    int estimator = SKM_ESTIMATOR_MIN;
    query->lines.max_key = SKM_MIB;
    SKM_TRY(cli_size(args, "max-key", &query->lines.max_key, error));
    SKM_TRY(cli_choice(args, "estimator", &estimator, error));
    query->estimator = (skm_estimator)estimator;
    query->history = cli_given(args, "history");
    SKM_TRY(cli_last(args, &query->last_ms, error));
    SKM_TRY(open_sketches(args, query, error));
    SKM_TRY(cli_rows_open(args, NULL, &query->rows, error));
    const size_t given = cli_operand_count(args) - 1;
    SKM_TRY(given != 0 ? answer_operands(query, cli_operands(args) + 1, given, error)
                       : answer_lines(query, error));
    if (query->impossible > 1) {
        cli_warn("warning: in all, %s keys got 0 for that reason", skm_count_text(query->impossible).text);
    }
    return cli_rows_commit(query->rows, error);
}

static skm_status run(const cli_args *args, skm_error *error) {
    if (cli_operand_count(args) == 0) {
        return skm_fail(error, SKM_ERROR_ARGUMENT, "name the SKETCH to ask: a file, - or @NAME");
    }
    query_run *query = calloc(1, sizeof *query);
    if (query == NULL) {
        return skm_fail_memory(error);
    }
    const skm_status status = answer_all(args, query, error);
    skm_buffer_release(&query->lines.text);
    cli_rows_destroy(&query->rows);
    cli_view_close(&query->except);
    cli_view_close(&query->view);
    free(query);
    return status;
}

static const cli_option_group own_group = {
    "Options",
    (const cli_option[]){
        {"estimator", 0, "min|debiased",
         "countmin: never too low (default), or closer for rare keys in a crowded sketch"},
        {"except", 0, "SKETCH", "bloom: answer 0 for the keys in this second filter"},
        {"history", 0, NULL, "for a window: TIME<TAB>VALUE<TAB>KEY for each step, oldest first"},
        {"max-key", 0, "SIZE", "the longest line of standard input (default 1M)"},
        {0},
    },
};

const cli_command cli_query_command = {
    .name = "query",
    .rank = 40,
    .synopsis = "SKETCH [KEY...]",
    .summary = "look keys up in a sketch",
    .description =
        "Prints VALUE<TAB>KEY for each key, in the order asked. With no KEY, it reads one key a line from "
        "standard input, and answers each line as soon as it arrives. --json adds the bounds that the kind has.\n\n"
        "  bloom           1 if the key may have been seen, 0 if it has not\n"
        "  counting        the least of the key's counters\n"
        "  chain           the level that the key has reached\n"
        "  tomb, countmin  an estimate of its count\n"
        "  top             a lower bound on its count\n"
        "  compact         its count, exactly up to 100 and within 5% above\n\n"
        "Each key is first given the case, form and spacing that the sketch was built with. A key that those "
        "options could never produce, such as two words in a sketch of single words, gets 0 and a warning. Put -- "
        "before keys that begin with a dash.\n\n"
        "An answer with --except can be wrong both ways, and a removed key cannot come back. For proper removal, "
        "use a counting sketch.",
    .groups = (const cli_option_group *const[]){&own_group, &cli_range_group, &cli_output_group,
                                                &cli_connect_group, NULL},
    .examples =
        (const cli_example[]){
            {"Look two words up", "sketchmill query words.skm whale ship"},
            {"Keep the lines that a filter has not seen",
             "sketchmill query seen.skm < urls.txt | grep '^0' | cut -f2-"},
            {"Ask the coordinator, with bounds", "sketchmill query @hits /index.html --json"},
            {"A key's count in each step of the last ten minutes",
             "sketchmill query @hot /index.html --history --last 10m"},
            {0},
        },
    .run = run,
};
