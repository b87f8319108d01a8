/* A compact sketch through the public API, and the code of its counts. */
#include <sketchmill/file.h>

#include "core/sketch/compact/shard.h"
#include "tests/unit/sketch_files.h"
#include "tests/unit/sketch_trials.h"

static void classes_cover_every_count_within_their_bound(void **state) {
    (void)state;
    skm_count_class classes[SKM_COUNT_CLASSES];
    skm_count_classes_fill(classes);
    uint64_t least = 1;
    for (size_t i = 0; i < SKM_COUNT_CLASSES; least = classes[i++].most + 1) {
        const skm_count_class own = classes[i];
        assert_true(least != 0 && least <= own.value && own.value <= own.most);
        assert_true(least > 100 || own.most == least);
        assert_true(own.value - least <= least / 20 && own.most - own.value <= own.most / 20);
        assert_true(skm_count_class_of(classes, least) == i && skm_count_class_of(classes, own.most) == i);
    }
    assert_true(classes[SKM_COUNT_CLASSES - 1].most == UINT64_MAX);
}

/* Fibonacci numbers of keys give Huffman's longest words. */
static void the_longest_words_fit_and_decode(void **state) {
    (void)state;
    uint64_t keys[SKM_COUNT_CLASSES] = {1, 1};
    size_t used = 2;
    for (uint64_t sum = 2; sum <= SKM_COMPACT_KEYS_MAX; sum += keys[used++]) {
        keys[used] = keys[used - 1] + keys[used - 2];
    }
    skm_count_code code;
    skm_count_code_fit(&code, keys);
    assert_true(skm_count_code_complete(&code) && code.stored[0] == used && code.stored[used - 1] == 2);
    for (size_t i = 0; i < used; i++) {
        skm_code_walk walk = {0};
        for (uint32_t left = code.stored[i] - 1U; left-- > 0;) {
            assert_false(skm_code_walk_done(&code, &walk));
            skm_code_walk_step(&code, &walk, code.words[i] >> left & 1);
        }
        assert_true(skm_code_walk_done(&code, &walk) && skm_code_walk_class(&code, &walk) == i);
    }
}

static void the_library_loads_copies_and_asks_one(void **state) {
    (void)state;
    enum { ROWS = 9000 };
    skm_error refusal;
    skm_buffer file = result_file(SKM_COMPACT, 5, ROWS, 8);
    skm_sketch *loaded = NULL;
    skm_sketch *copy = NULL;
    assert_ok(skm_sketch_load_bytes(file.data, file.size, 0, &loaded, NULL));
    assert_ok(skm_sketch_copy(loaded, &copy, NULL));
    assert_int_equal(skm_sketch_merge(copy, loaded, SKM_MERGE_DEFAULT, 1, &refusal), SKM_ERROR_UNSUPPORTED);
    assert_int_equal(skm_sketch_add(copy, (skm_key){"a", 1}, &refusal), SKM_ERROR_UNSUPPORTED);
    skm_sketch_clear(loaded);
    assert_true(skm_sketch_kind(copy) == SKM_COMPACT && has_file(copy, file));
    for (uint64_t number = 0; number < ROWS; number++) {
        const uint64_t key = __builtin_bswap64(number);
        require(ask(copy, key).value == 5 + (ROWS - 1 - number) / 100);
        require(skm_sketch_contains(copy, (skm_key){&key, 8}) &&
                !skm_sketch_contains(loaded, (skm_key){&key, 8}));
    }
    skm_sketch_destroy(&loaded);
    skm_sketch_destroy(&copy);
    skm_buffer_release(&file);
    const skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_COMPACT);
    assert_int_equal(skm_sketch_new(&options, &copy, &refusal), SKM_ERROR_UNSUPPORTED);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(classes_cover_every_count_within_their_bound),
        cmocka_unit_test(the_longest_words_fit_and_decode),
        cmocka_unit_test(the_library_loads_copies_and_asks_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
