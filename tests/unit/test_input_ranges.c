/* Where a file is divided changes neither its keys nor its errors. */
#include <stdio.h>

#include "core/base/random.h"
#include "tests/unit/input_rig.h"
#include "tests/unit/splitting.h"
#include "tests/unit/unit.h"

static const uint64_t range_sizes[] = {1, 2, 3, 7, 64, UINT64_MAX};

static void append_text(skm_buffer *to, const char *text) {
    assert_ok(skm_buffer_append(to, text, strlen(text), NULL));
}

static void append_run(skm_buffer *to, char byte, size_t count) {
    assert_ok(skm_buffer_reserve(to, count + 1, NULL));
    memset(to->data + to->size, byte, count);
    to->size += count;
}

/* Takes the rejections out of a transcript, and counts them. */
static uint64_t remove_rejections(skm_buffer *transcript) {
    size_t kept = 0;
    uint64_t count = 0;
    for (size_t at = 0; at < transcript->size; at++) {
        if (transcript->data[at] == SPLIT_REJECTED[0]) {
            count++;
            at++;
        } else {
            transcript->data[kept++] = transcript->data[at];
        }
    }
    transcript->size = kept;
    return count;
}

static void check_random_text(input_rig *rig, uint64_t seed) {
    static const char *const pieces[] = {
        "a", "Bc", "\xc3\x84", "\xff", ",", " ", " ", "\t ", "\n", "\r\n", "much-too-long-for-a-key"};
    uint64_t state = seed;
    skm_splitter_options options = {.keys = {.split = (skm_split)(seed % 3), .lower = seed % 2},
                                    .max_key = 16};
    options.keys.ngram = options.keys.split == SKM_SPLIT_LINE ? 1 : 1 + (uint32_t)skm_random_below(&state, 4);
    rig->keys.split = options.keys.split;
    rig->keys.ngram = options.keys.ngram;
    rig->keys.lower = options.keys.lower;

    skm_buffer text = {0};
    append_text(&text, "\xef\xbb\xbf");
    for (uint64_t left = skm_random_below(&state, 60); left > 0; left--) {
        append_text(&text, pieces[skm_random_below(&state, SKM_LENGTH(pieces))]);
    }
    skm_buffer expected = {0};
    split_naively(&options, (skm_bytes){text.data + 3, text.size - 3}, &expected);
    uint64_t long_keys = remove_rejections(&expected);
    size_t unmarked = seed % 5 == 0 ? 0 : 3;
    rig_store(rig, "text", text.data + unmarked, text.size - unmarked);
    for (size_t i = 0; i < SKM_LENGTH(range_sizes); i++) {
        assert_ok(rig_read(rig, range_sizes[i]));
        if (!transcripts_agree(&rig->found, &expected) || rig->skipped.count != long_keys ||
            rig->advanced != rig->file->size) {
            fail_msg("seed %d, ranges of %d", (int)seed, (int)range_sizes[i]);
        }
    }
    skm_buffer_release(&expected);
    skm_buffer_release(&text);
}

static void ranges_give_each_key_and_each_long_key_once(void **state) {
    input_rig *rig = *state;
    rig->read.max_key = 16;
    rig->read.skip_errors = true;
    for (uint64_t seed = 0; seed < 150; seed++) {
        check_random_text(rig, seed);
    }
}

static void marks_go_from_the_starts_of_lines_only(void **state) {
    input_rig *rig = *state;
    /* ^ stands for a mark. The padding moves each byte in turn to the edge of a piece. */
    const char pattern[] = "\n^x ^y z^\r^^w\n\xef\xbb\n\xef";
    for (size_t back = 0; back < 32; back++) {
        skm_buffer text = {0};
        append_run(&text, ' ', back == 0 ? 0 : 64 * SKM_KIB - back);
        for (const char *at = pattern; *at != '\0'; at++) {
            append_text(&text, *at == '^' ? "\xef\xbb\xbf" : (char[]){*at, 0});
        }
        rig_store(rig, "joined", text.data, text.size);
        for (size_t i = 0; i < SKM_LENGTH(range_sizes); i++) {
            assert_ok(rig_read(rig, back == 0 ? range_sizes[i] : text.size - i * 5));
            require(rig_found(rig, "x\n\xef\xbb\xbfy\nz\xef\xbb\xbf\nw\n\xef\xbb\n\xef\n"));
        }
        skm_buffer_release(&text);
    }
}

static uint64_t bytes_read_so_far(void) {
    char line[64] = "";
    FILE *counters = fopen("/proc/self/io", "r");
    if (counters == NULL) {
        skip();
        abort();
    }
    bool moved = fgets(line, sizeof line, counters) != NULL;
    require(fclose(counters) == 0 && moved);
    return strtoull(line + strlen("rchar:"), NULL, 10);
}

static void work_stays_linear_in_an_endless_token_or_gap(void **state) {
    input_rig *rig = *state;
    rig->keys.ngram = 2;
    rig->read.skip_errors = true;
    for (int gap = 0; gap < 2; gap++) {
        skm_buffer text = {0};
        append_text(&text, "a b ");
        append_run(&text, gap ? ' ' : 'x', 8 * SKM_MIB);
        append_text(&text, " c d");
        rig_store(rig, "endless", text.data, text.size);
        uint64_t before = bytes_read_so_far();
        assert_ok(rig_read(rig, 32 * SKM_KIB));
        require(bytes_read_so_far() - before < 4 * text.size);
        require(rig_found(rig, gap ? "a b\nb c\nc d\n" : "a b\nc d\n"));
        assert_int_equal(rig->skipped.count, gap ? 0 : 2);
        skm_buffer_release(&text);
    }
}

static void check_fault(input_rig *rig, const char *name, const char *text, const char *message,
                        const char *keys) {
    rig_store(rig, name, text, strlen(text));
    require(rig->file->divisible);
    for (size_t i = 0; i < SKM_LENGTH(range_sizes); i++) {
        rig->read.skip_errors = false;
        require(rig_read(rig, range_sizes[i]) != SKM_OK && rig_said(rig, message));
        rig->read.skip_errors = true;
        assert_ok(rig_read(rig, range_sizes[i]));
        rig->error = rig->skipped.first;
        require(rig_found(rig, keys) && rig->skipped.count == 2 && rig_said(rig, message));
    }
}

static void faults_have_their_true_line_in_any_range(void **state) {
    input_rig *rig = *state;
    check_fault(
        rig, "a.jsonl",
        "\xef\xbb\xbf{\"text\":\"a b\"}\r\n\n{\"text\":\"lost\",}\n{\"text\":\"c\"}\n{\"text\":\"lost\"",
        "a.jsonl: line 3: malformed JSON at column 16", "a\nb\nc\n");
    rig->read.max_key = 4;
    check_fault(rig, "b.jsonl", "{\"text\":\"a\\nb\"}\n{\"text\":\"c\\nlonger d\"}\n{}\n",
                "b.jsonl: line 2: a key is longer", "a\nb\nc\nd\n");
    rig->read.weights = SKM_WEIGHTS_WHOLE;
    check_fault(rig, "counts", "1 a\r\n  2 b c\r\n\nx y\n3\td\n4 longer", "counts: line 4: ", "a\nb c\nd\n");
}

static void a_long_key_in_plain_text_has_its_line(void **state) {
    input_rig *rig = *state;
    for (size_t after = 0; after < 2; after++) {
        skm_buffer text = {0};
        append_run(&text, '\n', 70000);
        append_run(&text, 'x', SKM_MIB + 1);
        append_run(&text, '\n', after * 100);
        skm_buffer packed = rig_gzip((skm_bytes){text.data, text.size});
        const uint64_t sizes[] = {50000, 300000, UINT64_MAX, 0};
        for (size_t i = 0; i < SKM_LENGTH(sizes); i++) {
            const skm_buffer *stored = sizes[i] == 0 ? &packed : &text;
            rig_store(rig, "long", stored->data, stored->size);
            require(rig_read(rig, sizes[i]) == SKM_ERROR_LIMIT &&
                    rig_said(rig, "long: line 70001: a key is longer"));
        }
        skm_buffer_release(&packed);
        skm_buffer_release(&text);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        input_test(ranges_give_each_key_and_each_long_key_once),
        input_test(marks_go_from_the_starts_of_lines_only),
        input_test(work_stays_linear_in_an_endless_token_or_gap),
        input_test(faults_have_their_true_line_in_any_range),
        input_test(a_long_key_in_plain_text_has_its_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
