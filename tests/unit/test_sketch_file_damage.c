/* Files that must be refused, and how. */
#include <sketchmill/file.h>

#include "tests/unit/sketch_files.h"
#include "tests/unit/sketch_seal.h"
#include "tests/unit/unit.h"

enum { VERSION_AT = 8, KIND_AT = 28, FLAGS_AT = 32, BODY_BYTES_AT = 44, ROWS_AT = 60 };

/* Loading and verifying must agree. */
static void expect_refusal(skm_buffer file, skm_status status, const char *cause) {
    skm_sketch *loaded = NULL;
    skm_error error;
    assert_int_equal(skm_sketch_load_bytes(file.data, file.size, SKM_GIB, &loaded, &error), status);
    assert_null(loaded);
    if (strstr(error.message, cause) == NULL) {
        fail_msg("'%s' does not say '%s'", error.message, cause);
    }
    assert_int_equal(skm_sketch_verify(NULL, reader_of(file), SKM_MERGE_TERMS(0, SKM_GIB), NULL), status);
}

/* Small, and by turns packed and raw. */
static skm_buffer small_file(size_t variant) {
    skm_sketch *sketch = numbered_sketch(file_variant(variant, 12), 0, variant % 2 == 0 ? 12 : 1);
    skm_buffer file = file_of(sketch);
    skm_sketch_destroy(&sketch);
    return file;
}

static void every_truncation_is_refused(void **state) {
    (void)state;
    for (size_t variant = 0; variant < FILE_VARIANTS; variant++) {
        skm_buffer file = small_file(variant);
        for (size_t size = 0; size < file.size; size++) {
            expect_refusal((skm_buffer){file.data, size, 0}, SKM_ERROR_DATA,
                           size == 0 ? "empty" : "cut short");
        }
        assert_ok(skm_buffer_append(&file, "", 1, NULL));
        expect_refusal(file, SKM_ERROR_DATA, "more follows");
        skm_buffer_release(&file);
    }
}

static void every_flipped_bit_is_refused(void **state) {
    (void)state;
    static const size_t raw_packed_and_rows[] = {0, 7, 11};
    for (size_t i = 0; i < SKM_LENGTH(raw_packed_and_rows); i++) {
        skm_buffer file = small_file(raw_packed_and_rows[i]);
        assert_int_equal(file.data[SKM_SKETCH_HEADER_BYTES], i == 1 ? SKM_FRAME_PACKED : SKM_FRAME_RAW);
        for (size_t bit = 0; bit < 8 * file.size; bit++) {
            file.data[bit / 8] ^= 1 << bit % 8;
            expect_refusal(file, SKM_ERROR_DATA, bit / 8 < VERSION_AT ? "not a sketch" : "damaged");
            file.data[bit / 8] ^= 1 << bit % 8;
        }
        skm_buffer_release(&file);
    }
}

static void frames_cannot_be_swapped_or_dropped(void **state) {
    (void)state;
    enum { FRAME = SKM_FRAME_OVERHEAD + SKM_FRAME_PAYLOAD_MAX };
    skm_sketch *sketch = numbered_sketch(file_variant(0, 200000), 0, 50000);
    skm_buffer file = file_of(sketch);
    require(file.size > SKM_SKETCH_HEADER_BYTES + 3 * FRAME);
    uint8_t *first = file.data + SKM_SKETCH_HEADER_BYTES;
    for (size_t i = 0; i < FRAME; i++) {
        const uint8_t kept = first[i];
        first[i] = first[FRAME + i];
        first[FRAME + i] = kept;
    }
    expect_refusal(file, SKM_ERROR_DATA, "checksum");
    seal_sketch_file(file.data, file.size);
    expect_refusal(file, SKM_ERROR_DATA, "out of place");
    skm_buffer_release(&file);

    file = file_of(sketch);
    first = file.data + SKM_SKETCH_HEADER_BYTES;
    file.size -= FRAME;
    memmove(first, first + FRAME, file.size - SKM_SKETCH_HEADER_BYTES);
    expect_refusal(file, SKM_ERROR_DATA, "checksum");
    skm_buffer_release(&file);
    skm_sketch_destroy(&sketch);
}

static void sealed_headers_are_still_checked(void **state) {
    (void)state;
    static const struct {
        size_t at;
        uint8_t value;
        skm_status status;
        const char *cause;
    } changes[] = {
        {VERSION_AT, 3, SKM_ERROR_VERSION, "version 3, from a later release"},
        {VERSION_AT, 2, SKM_ERROR_DATA, "does not suit its format version"},
        {VERSION_AT, 0, SKM_ERROR_DATA, "no version 0"},
        {KIND_AT, 99, SKM_ERROR_VERSION, "later release"},
        {FLAGS_AT + 1, 1, SKM_ERROR_VERSION, "later release"},
        {BODY_BYTES_AT + 1, 1, SKM_ERROR_DATA, "size of its body"},
        {SKM_SIGNATURE_BYTES, SKM_FRAME_RAW, SKM_ERROR_DATA, "header"},
    };
    for (size_t i = 0; i < SKM_LENGTH(changes); i++) {
        skm_buffer file = small_file(0);
        file.data[changes[i].at] = changes[i].value;
        seal_sketch_file(file.data, file.size);
        expect_refusal(file, changes[i].status, changes[i].cause);
        skm_buffer_release(&file);
    }
}

static void append_frame(skm_buffer *file, uint32_t type, uint64_t offset, const void *payload, size_t size) {
    uint8_t head[SKM_FRAME_HEAD_BYTES];
    skm_store32(head, type);
    skm_store32(head + 4, (uint32_t)size);
    skm_store64(head + 8, offset);
    assert_ok(skm_buffer_append(file, head, sizeof head, NULL));
    assert_ok(skm_buffer_append(file, payload, size, NULL));
    assert_ok(skm_buffer_append(file, head, SKM_FRAME_CHECKSUM_BYTES, NULL));
}

static void sealed_bodies_are_still_checked(void **state) {
    (void)state;
    enum { BODY = 32 };
    static const struct {
        uint32_t type;
        uint64_t offset;
        const char *payload;
        size_t size;
        const char *cause; /* NULL for the one that is sound */
    } frames[] = {
        {SKM_FRAME_PACKED, 0, "\0\1\1\2\1\1", 6, NULL},
        {SKM_FRAME_PACKED, 0, "\4\1\1", 3, "outside the body"},
        {SKM_FRAME_PACKED, BODY, "\0\1\1", 3, "outside the body"},
        {SKM_FRAME_PACKED, 8, "\xff\xff\xff\xff\xff\xff\xff\xff\xff\1\1\1", 12, "outside the body"},
        {SKM_FRAME_PACKED, 0, "\x80", 1, "outside the body"},
        {SKM_FRAME_PACKED, 0, "\0\3\1", 3, "mask"},
        {SKM_FRAME_PACKED, 0, "\0\0", 2, "mask"},
        {SKM_FRAME_PACKED, 0, "\0\1\0", 3, "mask"},
        {SKM_FRAME_PACKED, 0, "", 0, "type or length"},
        {SKM_FRAME_PACKED, 0, "\0\1\1\2\x80\1", 6, ""}, /* a bit of the padding */
        {SKM_FRAME_RAW, 24, "\0\0\0\0\0\0\0\1", 8, ""},
        {SKM_FRAME_RAW, 24, "0123456789abcdef", 16, "type or length"},
        {SKM_FRAME_RAW, 0, "0123", 4, "type or length"},
        {SKM_FRAME_RAW, 4, "01234567", 8, "out of place"},
        {SKM_FRAME_RAW, UINT64_MAX - 7, "01234567", 8, "out of place"},
        {SKM_FRAME_END, 0, "", 0, "type or length"},
        {SKM_FRAME_HEADER, 0, "01234567", 8, "type or length"},
    };
    skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_BLOOM);
    options.bits = 8 * BODY - 20;
    options.hashes = 1;
    skm_sketch *empty = numbered_sketch(options, 0, 0);
    for (size_t i = 0; i < SKM_LENGTH(frames); i++) {
        skm_buffer file = file_of(empty);
        file.size = SKM_SKETCH_HEADER_BYTES;
        append_frame(&file, frames[i].type, frames[i].offset, frames[i].payload, frames[i].size);
        append_frame(&file, SKM_FRAME_END, BODY, "", 0);
        seal_sketch_file(file.data, file.size);
        if (frames[i].cause == NULL) {
            assert_ok(skm_sketch_verify(empty, reader_of(file), SKM_MERGE_TERMS(0, 0), NULL));
        } else {
            expect_refusal(file, SKM_ERROR_DATA, frames[i].cause);
        }
        skm_buffer_release(&file);
    }
    skm_sketch_destroy(&empty);
}

static void the_memory_cap_holds(void **state) {
    (void)state;
    skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_BLOOM);
    options.capacity = 1000000000000;
    skm_shape shape;
    skm_buffer file = {0};
    skm_sketch *loaded = NULL;
    skm_error error;
    assert_ok(skm_shape_from_options(&options, &shape, NULL));
    assert_ok(skm_sketch_write_empty(&shape, skm_buffer_writer(&file), NULL));
    assert_int_equal(skm_sketch_load_bytes(file.data, file.size, 0, &loaded, &error), SKM_ERROR_LIMIT);
    assert_non_null(strstr(error.message, "1.1 TiB"));
    skm_buffer_release(&file);
}

static void the_header_bounds_the_memory_of_rows(void **state) {
    (void)state;
    /* Counts at which an array has just grown, and so has the most to spare. */
    static const uint64_t row_counts[] = {0, 1, 17, 271, 1025, 16385};
    for (size_t i = 0; i < SKM_LENGTH(row_counts); i++) {
        skm_sketch *sketch = NULL;
        skm_buffer file = result_file(SKM_TOP, 1, row_counts[i], i % 2 == 0 ? 320 : 8);
        skm_sketch_header header;
        assert_ok(skm_sketch_read_header(reader_of(file), &header, NULL));
        const uint64_t promised = skm_sketch_header_memory(&header);
        assert_int_equal(skm_sketch_read(reader_of(file), promised - 1, &sketch, NULL), SKM_ERROR_LIMIT);
        assert_ok(skm_sketch_read(reader_of(file), promised, &sketch, NULL));
        assert_true(skm_sketch_memory(sketch) <= promised);
        skm_sketch_destroy(&sketch);

        file.data[ROWS_AT] ^= 1;
        seal_sketch_file(file.data, file.size);
        expect_refusal(file, SKM_ERROR_DATA, "number of rows");
        skm_buffer_release(&file);
    }
}

static skm_status write_until_full(void *context, const void *bytes, size_t size, skm_error *error) {
    (void)bytes;
    (void)size;
    int *writes_left = context;
    return (*writes_left)-- == 0 ? skm_fail(error, SKM_ERROR_IO, "full") : SKM_OK;
}

static void every_failed_write_is_reported(void **state) {
    (void)state;
    for (size_t variant = 0; variant < FILE_VARIANTS; variant++) {
        skm_sketch *sketch = numbered_sketch(file_variant(variant, 10000), 0, 10000);
        skm_status status = SKM_ERROR_IO;
        for (int allowed = 0; status != SKM_OK; allowed++) {
            int left = allowed;
            status = skm_sketch_write(sketch, (skm_writer){write_until_full, &left}, NULL);
            assert_int_equal(status, left < 0 ? SKM_ERROR_IO : SKM_OK);
            assert_true(status != SKM_OK || allowed >= 4);
        }
        skm_sketch_destroy(&sketch);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_truncation_is_refused),
        cmocka_unit_test(every_flipped_bit_is_refused),
        cmocka_unit_test(frames_cannot_be_swapped_or_dropped),
        cmocka_unit_test(sealed_headers_are_still_checked),
        cmocka_unit_test(sealed_bodies_are_still_checked),
        cmocka_unit_test(the_memory_cap_holds),
        cmocka_unit_test(the_header_bounds_the_memory_of_rows),
        cmocka_unit_test(every_failed_write_is_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
