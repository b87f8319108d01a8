/* The sample of a job's input keeps to the limits of the passes that follow it. */
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/random.h"
#include "core/count/max_hashes.h"
#include "proto/key_options.h"
#include "tests/unit/input_rig.h"
#include "tests/unit/unit.h"
#include "worker/input/list/file_list.h"

enum { WORDS = 100000 };

/* A record too long to be held in memory, of one word over and over; and blanks that make it worth a sample.
 */
static skm_file_list list_long_record(input_rig *rig) {
    const char *path = "root";
    require(mkdir(path, 0700) == 0);
    skm_buffer text = {0};
    assert_ok(skm_buffer_append(&text, "{\"text\": \"", 10, NULL));
    for (int i = 0; i < WORDS; i++) {
        assert_ok(skm_buffer_append(&text, "word ", 5, NULL));
    }
    assert_ok(skm_buffer_append(&text, "\"}\n", 3, NULL));
    skm_buffer packed = rig_gzip((skm_bytes){text.data, text.size});
    rig_write("root/long.jsonl.gz", packed.data, packed.size);
    memset(text.data, ' ', text.size);
    rig_write("root/padding", text.data, text.size);
    skm_buffer_release(&packed);
    skm_buffer_release(&text);
    skm_file_list file_list = {0};
    skm_listing listing = {.paths = &path, .path_count = 1, .read = &rig->read};
    assert_ok(skm_file_list_fill(&file_list, listing, &rig->error));
    return file_list;
}

/* With no keys to go by, the guess follows the input's size. */
static bool sees_keys(input_rig *rig, const skm_file_list *file_list, const char *root, const char *tmp) {
    skm_estimate_options options = {
        .read = &rig->read, .memory = 16 * SKM_MIB, .root = root, .tmp = {.path = tmp}};
    Skm__Survey estimate = SKM__SURVEY__INIT;
    assert_ok(skm_estimate_input(file_list, &options, &estimate, &rig->error));
    return estimate.distinct < WORDS / 100;
}

static void the_sample_keeps_to_the_root_and_the_tmp_folder(void **state) {
    input_rig *rig = *state;
    skm_file_list file_list = list_long_record(rig);
    require(sees_keys(rig, &file_list, "root", "."));
    require(!sees_keys(rig, &file_list, "root", "absent"));
    require(rename("root/long.jsonl.gz", "outside") == 0 && symlink("../outside", "root/long.jsonl.gz") == 0);
    require(sees_keys(rig, &file_list, NULL, "."));
    require(!sees_keys(rig, &file_list, "root", "."));
    skm_buffer_release(&file_list.listing);
}

enum { FILES = 16, LINES = 5000, LINE_BYTES = 16 };

/* Each line has one word twice, and no other line has it. */
static skm_file_list list_lines(input_rig *rig) {
    static char text[LINES * LINE_BYTES + 1];
    const char *path = ".";
    for (unsigned file = 0; file < FILES; file++) {
        for (size_t line = 0; line < LINES; line++) {
            unsigned word = file * LINES + (unsigned)line;
            snprintf(text + line * LINE_BYTES, LINE_BYTES + 1, "%07u %07u\n", word, word);
        }
        rig_write((char[]){(char)('a' + file), '\0'}, text, sizeof text - 1);
    }
    skm_file_list file_list = {0};
    skm_listing listing = {.paths = &path, .path_count = 1, .read = &rig->read};
    assert_ok(skm_file_list_fill(&file_list, listing, &rig->error));
    return file_list;
}

static void the_sample_follows_the_key_options(void **state) {
    input_rig *rig = *state;
    const uint64_t lines = (uint64_t)FILES * LINES;
    const struct {
        skm_key_options options;
        uint64_t keys;
    } cases[] = {
        {{.ngram = 1, .per_document = true}, lines},
        {{.ngram = 1, .per_document = true, .document = SKM_DOCUMENTS_FILE}, lines},
        {{.ngram = 4, .ngram_from = 1, .across_lines = true}, 8 * lines},
        {{.ngram = 1, .markers = true}, 4 * lines},
        {{.ngram = 1, .split = SKM_SPLIT_CHAR}, 14 * lines},
        {{.ngram = 1, .split = SKM_SPLIT_DOCUMENT, .document = SKM_DOCUMENTS_FILE}, FILES},
    };
    rig->read.max_key = SKM_MIB;
    for (size_t i = 0; i < SKM_LENGTH(cases); i++) {
        skm_key_options keys = cases[i].options;
        skm_key_options_complete(&keys);
        rig->keys = skm_key_options_encode(&keys);
        skm_file_list file_list = list_lines(rig);
        Skm__Survey estimate = SKM__SURVEY__INIT;
        skm_estimate_options options = {.read = &rig->read, .memory = 16 * SKM_MIB};
        assert_ok(skm_estimate_input(&file_list, &options, &estimate, &rig->error));
        assert_in_range(estimate.keys, cases[i].keys * 4 / 5, cases[i].keys * 6 / 5);
        skm_buffer_release(&file_list.listing);
    }
}

static void merged_hashes_count_each_distinct_key_once(void **state) {
    (void)state;
    for (uint64_t distinct = 10000; distinct <= 1000000; distinct *= 10) {
        skm_max_hashes all = {0};
        skm_max_hashes half = {0};
        uint64_t random = distinct;
        for (uint64_t i = 0; i < distinct; i++) {
            uint64_t hash = skm_random_next(&random);
            skm_max_hashes_add(i % 2 ? &half : &all, &hash, 1);
            skm_max_hashes_add(&half, &hash, i % 3 == 0);
        }
        skm_max_hashes_add(&all, half.buckets, SKM_MAX_HASHES_BUCKETS);
        assert_in_range(skm_max_hashes_distinct(&all), distinct * 4 / 5, distinct * 6 / 5);
    }
}

static void fewer_keys_than_buckets_are_counted_too(void **state) {
    (void)state;
    skm_max_hashes seen = {0};
    uint64_t random = 1;
    for (uint64_t distinct = 0; distinct <= 2000; distinct++) {
        assert_in_range(skm_max_hashes_distinct(&seen), distinct - distinct / 5, distinct + distinct / 5);
        uint64_t hash = skm_random_next(&random);
        skm_max_hashes_add(&seen, &hash, 1);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        input_test(the_sample_keeps_to_the_root_and_the_tmp_folder),
        input_test(the_sample_follows_the_key_options),
        cmocka_unit_test(merged_hashes_count_each_distinct_key_once),
        cmocka_unit_test(fewer_keys_than_buckets_are_counted_too),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
