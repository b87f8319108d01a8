/* <sketchmill/text.h> and <sketchmill/exact.h>, on input whose counts are known. The Python package's tests
 * compare them with the command. */
#include <sketchmill/exact.h>
#include <sketchmill/text.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/unit/unit.h"

enum { WORDS = 5000, SHARES = 3 };

static skm_key key_of(const char *text) {
    return (skm_key){text, strlen(text)};
}

static uint64_t count_of(const skm_sketch *sketch, const char *text) {
    const skm_key key = key_of(text);
    skm_answer answer;
    assert_int_equal(skm_sketch_query_keys(sketch, &key, 1, SKM_ESTIMATOR_MIN, &answer, NULL), SKM_OK);
    return answer.value;
}

/* The words W0 to W(count - 1), twice over, with no byte to spare after them. */
static skm_key new_document(int count) {
    char *text = malloc((size_t)count * 2 * sizeof "W9999 ");
    assert_non_null(text);
    size_t size = 0;
    for (int i = 0; i < 2 * count; i++) {
        size += (size_t)sprintf(text + size, "W%d%c", i % count, i % 7 == 0 ? '\n' : ' ');
    }
    return (skm_key){realloc(text, size - 1), size - 1};
}

static skm_sketch *new_sketch(skm_kind kind) {
    skm_sketch_options options = SKM_SKETCH_OPTIONS(kind);
    options.capacity = kind == SKM_TOP ? 2 * WORDS : 0;
    options.lower = options.per_document = 1;
    skm_sketch *sketch = NULL;
    assert_int_equal(skm_sketch_new(&options, &sketch, NULL), SKM_OK);
    return sketch;
}

static void texts_and_keys_get_the_sketchs_options(void **state) {
    (void)state;
    skm_sketch *sketch = new_sketch(SKM_TOP);
    const skm_key document = new_document(WORDS);
    assert_int_equal(skm_sketch_add_documents(sketch, &document, 1, NULL), SKM_OK);
    assert_int_equal(count_of(sketch, "w4999"), 1);
    assert_int_equal(skm_sketch_add_text(sketch, key_of("\xef\xbb\xbfw1 W1\r\nw1\xef"), NULL), SKM_OK);
    assert_int_equal(count_of(sketch, "W1"), 2);

    const skm_key keys[] = {key_of("w2"), {NULL, 0}, key_of(" W3\t"), key_of("New York")};
    const uint64_t weights[] = {10, 20, 30, 40};
    assert_int_equal(skm_sketch_add_keys(sketch, keys, weights, NULL, 4, NULL), SKM_OK);
    assert_int_equal(count_of(sketch, "w2"), 11);
    assert_int_equal(count_of(sketch, " W3\t"), 31);
    assert_int_equal(count_of(sketch, "new york"), 40);
    free((void *)document.bytes);
    skm_sketch_destroy(&sketch);
}

static skm_exact_pass *new_pass(skm_exact_part from, const skm_key *document) {
    skm_exact_pass *pass = NULL;
    assert_int_equal(skm_exact_pass_new(from, &pass, NULL), SKM_OK);
    if (document != NULL) {
        assert_int_equal(skm_exact_pass_add_documents(pass, document, 1, NULL), SKM_OK);
    }
    return pass;
}

static void save(skm_exact_pass *pass, skm_exact_part *parts, size_t shares) {
    assert_int_equal(skm_exact_pass_save(pass, parts, shares, NULL), SKM_OK);
    skm_exact_part again = {.size = 1};
    assert_int_equal(skm_exact_pass_save(pass, &again, 1, NULL), SKM_ERROR_ARGUMENT);
    assert_int_equal(again.size, 0);
    skm_exact_pass_destroy(&pass);
}

/* Merges and releases two parts. */
static skm_exact_part finish(skm_exact_part from, skm_exact_part *first, skm_exact_part *second) {
    skm_exact_pass *pass = new_pass(from, NULL);
    skm_exact_part made;
    assert_int_equal(skm_exact_pass_merge(pass, *first, NULL), SKM_OK);
    assert_int_equal(skm_exact_pass_merge(pass, *second, NULL), SKM_OK);
    assert_int_equal(skm_exact_pass_finish(pass, &made, NULL), SKM_OK);
    skm_exact_pass_destroy(&pass);
    skm_exact_part_release(first);
    skm_exact_part_release(second);
    return made;
}

static void check_rows(const skm_exact_part *results) {
    skm_exact_rows *rows = NULL;
    const skm_row_batch *batch = NULL;
    assert_int_equal(skm_exact_rows_open(results, SHARES, &rows, NULL), SKM_OK);
    assert_int_equal(skm_exact_rows_read(rows, &batch, NULL), SKM_OK);
    assert_int_equal(batch->size, WORDS / 5);
    assert_memory_equal(batch->keys[0].bytes, "w0", 2);
    assert_memory_equal(batch->keys[batch->size - 1].bytes, "w999", 4);
    for (size_t i = 0; i < batch->size; i++) {
        assert_int_equal(batch->counts[i], 2);
    }
    assert_int_equal(skm_exact_rows_read(rows, &batch, NULL), SKM_OK);
    assert_null(batch);
    skm_exact_rows_destroy(&rows);
}

static void the_steps_find_the_words_of_both_documents(void **state) {
    (void)state;
    const skm_key documents[] = {new_document(WORDS), new_document(WORDS / 5)};
    skm_sketch *sample = new_sketch(SKM_DISTINCT);
    skm_exact_part plan;
    skm_exact_part parts[2][SHARES];
    skm_exact_part results[SHARES];
    assert_int_equal(skm_exact_plan(sample, 1, 2, 1 << 20, &plan, NULL), SKM_OK);
    for (size_t task = 0; task < 2; task++) {
        save(new_pass(plan, &documents[task]), parts[task], 1);
    }
    skm_exact_part filter = finish(plan, parts[0], parts[1]);
    for (size_t task = 0; task < 2; task++) {
        save(new_pass(filter, &documents[task]), parts[task], SHARES);
        free((void *)documents[task].bytes);
    }
    for (size_t share = 0; share < SHARES; share++) {
        results[share] = finish(filter, &parts[0][share], &parts[1][share]);
    }
    check_rows(results);
    for (size_t share = 0; share < SHARES; share++) {
        skm_exact_part_release(&results[share]);
    }
    skm_exact_part_release(&filter);
    skm_exact_part_release(&plan);
    skm_sketch_destroy(&sample);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(texts_and_keys_get_the_sketchs_options),
                                       cmocka_unit_test(the_steps_find_the_words_of_both_documents)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
