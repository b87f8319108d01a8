/* Sound files: round trips, size, and merging from a stream. */
#include <sketchmill/file.h>

#include "core/base/random.h"
#include "tests/unit/sketch_files.h"
#include "tests/unit/unit.h"

enum { CAPACITY = 12000, EMPTY_FILE_BYTES = 172 };
#define ANY_MEMORY UINT64_MAX

/* From nothing, through packed frames, to raw ones. */
static const uint64_t fills[] = {0, 1, 150, CAPACITY};

static bool same_words(const skm_sketch *a, const skm_sketch *b) {
    const uint64_t count = skm_shape_words(skm_sketch_shape(a));
    return count == 0 || memcmp(skm_sketch_words(a), skm_sketch_words(b), count * sizeof(uint64_t)) == 0;
}

/* Gives a few bytes at a time, as a pipe may. */
static skm_status trickle(void *context, void *bytes, size_t capacity, size_t *got, skm_error *error) {
    const skm_reader *source = context;
    return source->read(source->context, bytes, skm_min(capacity, 1 + capacity % 997), got, error);
}

static void every_variant_comes_back_the_same(void **state) {
    (void)state;
    for (size_t variant = 0; variant < FILE_VARIANTS; variant++) {
        for (size_t fill = 0; fill < SKM_LENGTH(fills); fill++) {
            skm_sketch *sketch = numbered_sketch(file_variant(variant, CAPACITY), 0, fills[fill]);
            skm_buffer file = file_of(sketch);
            skm_reader whole = reader_of(file);
            skm_sketch *loaded = NULL;
            assert_ok(skm_sketch_read((skm_reader){trickle, &whole}, ANY_MEMORY, &loaded, NULL));
            assert_ok(skm_shape_match(skm_sketch_shape(sketch), skm_sketch_shape(loaded), NULL));
            assert_int_equal(skm_sketch_totals(loaded).total, skm_sketch_totals(sketch).total);
            assert_true(skm_sketch_totals(loaded).real_total == skm_sketch_totals(sketch).real_total);
            assert_true(same_words(sketch, loaded));
            assert_true(has_file(loaded, file));

            skm_sketch_header header;
            const skm_buffer head = {file.data, SKM_SKETCH_HEADER_BYTES, 0};
            assert_ok(skm_sketch_read_header(reader_of(head), &header, NULL));
            assert_in_range(file.size, EMPTY_FILE_BYTES, skm_sketch_file_bound(header.body_bytes));
            skm_sketch_destroy(&loaded);
            skm_sketch_destroy(&sketch);
            skm_buffer_release(&file);
        }
    }
}

/* Each segment gets a density of its own, so packed, raw and absent ones meet in every order. */
static void any_pattern_of_words_comes_back_the_same(void **state) {
    (void)state;
    static const uint64_t one_word_in[] = {UINT64_MAX, 5000, 130, 9, 3, 2, 1};
    for (uint64_t seed = 0; seed < 40; seed++) {
        uint64_t random = seed;
        skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_COUNTMIN);
        options.width = 2 + skm_random_below(&random, 90000);
        options.depth = 1;
        skm_sketch *sketch = numbered_sketch(options, 0, 0);
        uint64_t *words = skm_sketch_words_to_load(sketch);
        for (uint64_t i = 0, rarity = 1; i < options.width; i++) {
            rarity = i % 8192 == 0 ? one_word_in[skm_random_below(&random, SKM_LENGTH(one_word_in))] : rarity;
            if (skm_random_below(&random, rarity) == 0) {
                const uint64_t bits = skm_random_next(&random) >> skm_random_below(&random, 64);
                words[i] = bits << skm_random_below(&random, 64);
            }
        }
        void *bytes = NULL;
        size_t size = 0;
        skm_sketch *loaded = NULL;
        assert_ok(skm_sketch_save_bytes(sketch, &bytes, &size, NULL));
        assert_ok(skm_sketch_load_bytes(bytes, size, 0, &loaded, NULL));
        assert_true(same_words(sketch, loaded));
        assert_true(size <= skm_sketch_file_bound(options.width * sizeof(uint64_t)));
        free(bytes);
        skm_sketch_destroy(&loaded);
        skm_sketch_destroy(&sketch);
    }
}

static void an_empty_file_needs_no_sketch(void **state) {
    (void)state;
    for (size_t variant = 0; variant < FILE_VARIANTS; variant++) {
        skm_sketch *sketch = numbered_sketch(file_variant(variant, CAPACITY), 0, 0);
        skm_buffer file = {0};
        assert_ok(skm_sketch_write_empty(skm_sketch_shape(sketch), skm_buffer_writer(&file), NULL));
        assert_true(has_file(sketch, file));
        assert_true(file.size == EMPTY_FILE_BYTES || skm_sketch_kind(sketch) == SKM_TOP);
        skm_buffer_release(&file);
        skm_sketch_destroy(&sketch);
    }
}

static void a_delta_has_the_file_of_a_plain_sketch(void **state) {
    (void)state;
    for (size_t variant = 0; variant < FILE_VARIANTS; variant++) {
        for (size_t fill = 0; fill < SKM_LENGTH(fills); fill++) {
            skm_sketch *plain = numbered_sketch(file_variant(variant, 5 * CAPACITY), 0, fills[fill]);
            skm_sketch *delta = NULL;
            assert_ok(skm_sketch_new_delta(skm_sketch_shape(plain), &delta, NULL));
            assert_ok(add_numbered_keys(delta, 0, fills[fill], NULL));
            skm_buffer file = file_of(plain);
            assert_true(has_file(delta, file));
            skm_buffer_release(&file);
            skm_sketch_destroy(&delta);
            skm_sketch_destroy(&plain);
        }
    }
}

static void size_and_work_follow_the_cells_set(void **state) {
    (void)state;
    enum { KEYS = 20, DEPTH = 4, MOST_BYTES_A_CELL = 6 };
    skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_COUNTMIN);
    options.width = 200 * SKM_MIB; /* past 4 GiB in all, and almost none of it resident */
    options.depth = DEPTH;
    skm_shape shape;
    skm_sketch *delta = NULL;
    assert_ok(skm_shape_from_options(&options, &shape, NULL));
    assert_ok(skm_sketch_new_delta(&shape, &delta, NULL));
    assert_ok(add_numbered_keys(delta, 0, KEYS, NULL));

    skm_buffer file = {0};
    skm_saver *saver = NULL;
    assert_ok(skm_saver_open(delta, skm_buffer_writer(&file), &saver, NULL));
    int steps = 0;
    for (bool done = false; !done; steps++) {
        assert_ok(skm_saver_step(saver, &done, NULL));
    }
    assert_in_range(steps, 1, KEYS * DEPTH);
    assert_in_range(file.size, KEYS * DEPTH, EMPTY_FILE_BYTES + 24 + KEYS * DEPTH * (MOST_BYTES_A_CELL + 1));

    skm_sketch *target = NULL;
    assert_ok(skm_sketch_new_delta(&shape, &target, NULL));
    assert_ok(skm_sketch_merge_stream(target, reader_of(file), SKM_MERGE_TERMS(SKM_MERGE_ADD, 0), NULL));
    skm_answer answer;
    assert_ok(skm_sketch_query(target, &(skm_key){"17", 2}, 1, SKM_ESTIMATOR_MIN, &answer, NULL));
    assert_int_equal(answer.value, 3);
    assert_true(has_file(target, file));
    skm_saver_destroy(&saver);
    skm_buffer_release(&file);
    skm_sketch_destroy(&target);
    skm_sketch_destroy(&delta);
}

/* Returns whether the kind has the operation. */
static bool compare_merges(const skm_sketch *base, const skm_sketch *other, skm_merge_terms terms) {
    skm_sketch *expected = NULL;
    skm_sketch *streamed = NULL;
    assert_ok(skm_sketch_copy(base, &expected, NULL));
    assert_ok(skm_sketch_copy(base, &streamed, NULL));
    skm_buffer file = file_of(other);
    const skm_status status = skm_sketch_merge(expected, other, terms.op, terms.weight, NULL);
    assert_int_equal(skm_sketch_verify(streamed, reader_of(file), terms, NULL), status);
    assert_true(same_words(streamed, base));
    assert_int_equal(skm_sketch_merge_stream(streamed, reader_of(file), terms, NULL), status);
    skm_buffer result = file_of(expected);
    assert_true(status != SKM_OK || has_file(streamed, result));
    skm_buffer_release(&result);
    skm_buffer_release(&file);
    skm_sketch_destroy(&streamed);
    skm_sketch_destroy(&expected);
    return status == SKM_OK;
}

static void merging_a_stream_equals_merging_the_sketch(void **state) {
    (void)state;
    int merged[SKM_MERGE_SUBTRACT + 1] = {0};
    for (size_t variant = 0; variant < FILE_VARIANTS; variant++) {
        skm_sketch *base = numbered_sketch(file_variant(variant, CAPACITY), 0, CAPACITY);
        for (size_t fill = 0; fill < SKM_LENGTH(fills); fill++) {
            skm_sketch *other = numbered_sketch(file_variant(variant, CAPACITY), 0, fills[fill]);
            for (skm_merge_op op = SKM_MERGE_DEFAULT; op <= SKM_MERGE_SUBTRACT; op++) {
                merged[op] += compare_merges(base, other, SKM_MERGE_TERMS(op, ANY_MEMORY));
            }
            compare_merges(base, other, (skm_merge_terms){SKM_MERGE_ADD, 3, ANY_MEMORY});
            skm_sketch_destroy(&other);
        }
        skm_sketch_destroy(&base);
    }
    assert_int_equal(merged[SKM_MERGE_DEFAULT], FILE_VARIANTS * SKM_LENGTH(fills));
    for (skm_merge_op op = SKM_MERGE_UNION; op <= SKM_MERGE_SUBTRACT; op++) {
        assert_true(merged[op] >= 12);
    }
}

static void verifying_finds_an_underflow_and_changes_nothing(void **state) {
    (void)state;
    skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_COUNTING);
    options.capacity = 10 * CAPACITY;
    skm_sketch *target = numbered_sketch(options, 0, CAPACITY);
    skm_buffer before = file_of(target);
    /* Each holds one key that the target lacks, among few and among many that it has. */
    static const uint64_t firsts[] = {CAPACITY - 5, 10};
    for (size_t i = 0; i < SKM_LENGTH(firsts); i++) {
        skm_sketch *removal = numbered_sketch(options, firsts[i], CAPACITY + 1 - firsts[i]);
        skm_buffer file = file_of(removal);
        assert_int_equal(
            skm_sketch_verify(target, reader_of(file), SKM_MERGE_TERMS(SKM_MERGE_SUBTRACT, 0), NULL),
            SKM_ERROR_MISMATCH);
        assert_true(has_file(target, before));
        skm_buffer_release(&file);
        skm_sketch_destroy(&removal);
    }
    skm_buffer_release(&before);
    skm_sketch_destroy(&target);
}

static void a_step_does_a_bounded_share(void **state) {
    (void)state;
    skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_BLOOM);
    options.bits = 8 * 4 * SKM_MIB;
    options.hashes = 1;
    skm_sketch *full = numbered_sketch(options, 0, 0);
    skm_sketch *target = numbered_sketch(options, 0, 0);
    memset(skm_sketch_words_to_load(full), 0xff, 4 * SKM_MIB);
    skm_buffer file = file_of(full);
    skm_loader *loader = NULL;
    assert_ok(skm_loader_open(reader_of(file), &loader, NULL));
    assert_ok(skm_loader_begin_merge(loader, target, SKM_MERGE_TERMS(SKM_MERGE_DEFAULT, 0), NULL));
    const uint64_t words_in_step = 256 * SKM_KIB / sizeof(uint64_t);
    bool done = false;
    for (uint64_t reached = words_in_step; reached < 16 * words_in_step; reached += words_in_step) {
        assert_ok(skm_loader_step(loader, &done, NULL));
        assert_false(done);
        assert_int_equal(skm_sketch_words(target)[reached - 1], UINT64_MAX);
        assert_int_equal(skm_sketch_words(target)[reached], 0);
    }
    assert_ok(skm_loader_finish(loader, NULL));
    assert_true(has_file(target, file));
    skm_loader_destroy(&loader);
    skm_buffer_release(&file);
    skm_sketch_destroy(&target);
    skm_sketch_destroy(&full);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_variant_comes_back_the_same),
        cmocka_unit_test(any_pattern_of_words_comes_back_the_same),
        cmocka_unit_test(an_empty_file_needs_no_sketch),
        cmocka_unit_test(a_delta_has_the_file_of_a_plain_sketch),
        cmocka_unit_test(size_and_work_follow_the_cells_set),
        cmocka_unit_test(merging_a_stream_equals_merging_the_sketch),
        cmocka_unit_test(verifying_finds_an_underflow_and_changes_nothing),
        cmocka_unit_test(a_step_does_a_bounded_share),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
