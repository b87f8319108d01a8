/* The sketch loader. Checksums are put right first, or almost no input would get past them. Whatever loads
 * must be safe to use, and the streaming paths must agree with the loading one. */
#include <stdlib.h>

#include "core/base/buffer.h"
#include "core/sketch/ask.h"
#include "core/sketch/describe.h"
#include "proto/sketch_file/sketch_file.h"
#include "tests/fuzz/fuzz.h"
#include "tests/unit/sketch_seal.h"

#define MEMORY_CAP (256 * SKM_KIB)

static void expect(bool condition) {
    if (!condition) {
        abort();
    }
}

static skm_buffer file_of(const skm_sketch *sketch) {
    skm_buffer file = {0};
    expect(skm_sketch_write(sketch, skm_buffer_writer(&file), NULL) == SKM_OK);
    return file;
}

/* Also checks that what was saved is valid. */
static void expect_same(const skm_sketch *a, const skm_sketch *b) {
    skm_buffer first = file_of(a);
    skm_buffer second = file_of(b);
    skm_bytes rest = {first.data, first.size};
    expect(skm_bytes_compare(first.data, first.size, second.data, second.size) == 0);
    expect(skm_sketch_verify(NULL, skm_bytes_reader(&rest), SKM_MERGE_TERMS(0, UINT64_MAX), NULL) == SKM_OK);
    skm_buffer_release(&first);
    skm_buffer_release(&second);
}

static void merge_both_ways(const skm_sketch *sketch, skm_bytes file, skm_merge_op op) {
    skm_sketch *direct = NULL;
    skm_sketch *streamed = NULL;
    expect(skm_sketch_copy(sketch, &direct, NULL) == SKM_OK &&
           skm_sketch_copy(sketch, &streamed, NULL) == SKM_OK);
    const skm_status status = skm_sketch_merge(direct, sketch, op, 1, NULL);
    expect(skm_sketch_merge_stream(streamed, skm_bytes_reader(&file), SKM_MERGE_TERMS(op, MEMORY_CAP),
                                   NULL) == status);
    if (status == SKM_OK) {
        expect_same(direct, streamed);
    }
    skm_sketch_destroy(&direct);
    skm_sketch_destroy(&streamed);
}

static void use(skm_sketch *sketch, skm_bytes file) {
    const skm_key key = {"the", 3};
    skm_answer answer;
    skm_description description;
    skm_product product;
    skm_describe_sketch(sketch, NULL, &description);
    skm_sketch_ask(sketch, &key, 1, SKM_ESTIMATOR_MIN, &answer, NULL);
    skm_sketch_ask(sketch, &key, 1, SKM_ESTIMATOR_DEBIASED, &answer, NULL);
    skm_sketch_dot(sketch, sketch, &product, NULL);
    merge_both_ways(sketch, file, SKM_MERGE_DEFAULT);
    merge_both_ways(sketch, file, (skm_merge_op)(1 + skm_sketch_shape(sketch)->seed % SKM_MERGE_SUBTRACT));
    skm_sketch_add(sketch, key, NULL);
    expect_same(sketch, sketch);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    skm_buffer file = {0};
    expect(skm_buffer_append(&file, data, size, NULL) == SKM_OK);
    seal_sketch_file(file.data, file.size);
    const skm_bytes whole = {file.data, file.size};

    skm_sketch *sketch = NULL;
    skm_bytes rest = whole;
    const skm_status loaded = skm_sketch_read(skm_bytes_reader(&rest), MEMORY_CAP, &sketch, NULL);
    rest = whole;
    const skm_status verified =
        skm_sketch_verify(NULL, skm_bytes_reader(&rest), SKM_MERGE_TERMS(0, MEMORY_CAP), NULL);
    expect(loaded == verified || loaded == SKM_ERROR_LIMIT);
    if (loaded == SKM_OK) {
        use(sketch, whole);
    }
    skm_sketch_destroy(&sketch);
    skm_buffer_release(&file);
    return 0;
}
