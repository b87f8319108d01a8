/* Fails each allocation of each library call in turn, once and then for good. The call must report it,
 * leave its sketch as it was, and leak nothing. The linker routes the library's allocations here. */
#include <sketchmill/file.h>

#include <stdio.h>

#include "core/base/pages.h"
#include "core/sketch/ask.h"
#include "tests/unit/sketch_files.h"
#include "tests/unit/workspace.h"

enum { CAPACITY = 200, NEW_KEYS = 600 };

static struct {
    long live;      /* blocks */
    long countdown; /* allocations that succeed before the fault; negative for no fault */
    bool lasting;
    bool struck;
} heap = {.countdown = -1};

static bool allocation_fails(void) {
    if (heap.countdown != 0) {
        heap.countdown -= heap.countdown > 0;
        return false;
    }
    heap.countdown = heap.lasting ? 0 : -1;
    heap.struck = true;
    return true;
}

static void *counted(void *block) {
    heap.live += block != NULL;
    return block;
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names */
void *__real_malloc(size_t size), *__wrap_malloc(size_t size);
void *__real_calloc(size_t count, size_t size), *__wrap_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size), *__wrap_realloc(void *block, size_t size);
void __real_free(void *block), __wrap_free(void *block);
void *__real_skm_pages_new(size_t size, skm_page_size page),
    *__wrap_skm_pages_new(size_t size, skm_page_size page);
void __real_skm_pages_free(void *pages, size_t size), __wrap_skm_pages_free(void *pages, size_t size);

void *__wrap_malloc(size_t size) {
    return allocation_fails() ? NULL : counted(__real_malloc(size));
}

void *__wrap_calloc(size_t count, size_t size) {
    return allocation_fails() ? NULL : counted(__real_calloc(count, size));
}

void *__wrap_realloc(void *block, size_t size) {
    if (block == NULL) {
        return __wrap_malloc(size);
    }
    return allocation_fails() ? NULL : __real_realloc(block, size);
}

void __wrap_free(void *block) {
    heap.live -= block != NULL;
    __real_free(block);
}

void *__wrap_skm_pages_new(size_t size, skm_page_size page) {
    return allocation_fails() ? NULL : counted(__real_skm_pages_new(size, page));
}

void __wrap_skm_pages_free(void *pages, size_t size) {
    heap.live -= pages != NULL;
    __real_skm_pages_free(pages, size);
}
/* NOLINTEND(bugprone-reserved-identifier) */

typedef struct scene {
    skm_sketch_options options;
    skm_sketch *sketch;
    skm_sketch *other;
    skm_buffer other_file;
    skm_sketch *made;
} scene;

static skm_status create(scene *s, skm_error *error) {
    return skm_sketch_new(&s->options, &s->made, error);
}

static skm_status create_like(scene *s, skm_error *error) {
    return skm_sketch_new_like(s->sketch, &s->made, error);
}

static skm_status copy(scene *s, skm_error *error) {
    return skm_sketch_copy(s->sketch, &s->made, error);
}

static const skm_key *new_keys(void) {
    static char text[NEW_KEYS][64];
    static skm_key keys[NEW_KEYS];
    for (int i = 0; i < NEW_KEYS; i++) {
        keys[i] = (skm_key){text[i], (size_t)snprintf(text[i], sizeof text[i], "key-%0*d", i % 50, i)};
    }
    return keys;
}

static skm_status add(scene *s, skm_error *error) {
    return skm_sketch_add_many(s->sketch, new_keys(), NULL, NEW_KEYS, error);
}

static skm_status remove_key(scene *s, skm_error *error) {
    const bool removes = s->options.kind == SKM_COUNTING;
    return removes ? skm_sketch_remove(s->sketch, &(skm_key){"7", 1}, NULL, 1, error) : SKM_OK;
}

static skm_status ask(scene *s, skm_error *error) {
    static skm_answer answers[NEW_KEYS];
    /* libunistring allocates out of the linker's sight, so keys that need it are left out. */
    if (s->options.kind == SKM_DISTINCT || skm_sketch_shape(s->sketch)->keys.unicode_tables != 0) {
        return SKM_OK;
    }
    return skm_sketch_ask(s->sketch, new_keys(), NEW_KEYS, SKM_ESTIMATOR_MIN, answers, error);
}

static skm_status list_top(scene *s, skm_error *error) {
    skm_top_row rows[10];
    size_t count = 0;
    return s->options.kind == SKM_TOP ? skm_sketch_top(s->sketch, rows, SKM_LENGTH(rows), &count, error)
                                      : SKM_OK;
}

static skm_status merge(scene *s, skm_error *error) {
    return skm_sketch_merge(s->sketch, s->other, SKM_MERGE_DEFAULT, 1, error);
}

static skm_status merge_stream(scene *s, skm_error *error) {
    return skm_sketch_merge_stream(s->sketch, reader_of(s->other_file), SKM_MERGE_TERMS(0, SKM_GIB), error);
}

static skm_status save_bytes(scene *s, skm_error *error) {
    void *bytes = NULL;
    size_t size = 0;
    SKM_TRY(skm_sketch_save_bytes(s->sketch, &bytes, &size, error));
    free(bytes);
    return SKM_OK;
}

static skm_status load_bytes(scene *s, skm_error *error) {
    return skm_sketch_load_bytes(s->other_file.data, s->other_file.size, 0, &s->made, error);
}

static skm_status save(scene *s, skm_error *error) {
    return skm_sketch_save(s->other, "other.skm", error);
}

static skm_status load(scene *s, skm_error *error) {
    return skm_sketch_load("other.skm", 0, &s->made, error);
}

typedef skm_status library_call(scene *s, skm_error *error);

/* Returns whether the call got as far as the fault. */
static bool run_with_fault(scene *s, library_call *call, long countdown, bool lasting) {
    const long live_before = heap.live;
    s->sketch = numbered_sketch(s->options, 0, CAPACITY / 4);
    skm_buffer before = file_of(s->sketch);
    skm_error error = {0};
    heap.countdown = countdown;
    heap.lasting = lasting;
    heap.struck = false;
    const skm_status status = call(s, &error);
    heap.countdown = -1;

    /* A call may do without memory that it only wanted for speed. */
    if (status != SKM_OK) {
        assert_true(heap.struck);
        assert_int_equal(status, SKM_ERROR_MEMORY);
        assert_non_null(strstr(error.message, "memory"));
        assert_null(s->made);
        assert_true(has_file(s->sketch, before));
    }
    skm_buffer_release(&before);
    skm_sketch_destroy(&s->made);
    skm_sketch_destroy(&s->sketch);
    assert_int_equal(heap.live, live_before);
    return heap.struck;
}

static void each_allocation_may_fail(void **state) {
    (void)state;
    static library_call *const calls[] = {create,     create_like, copy,  add,          remove_key,
                                          ask,        list_top,    merge, merge_stream, save_bytes,
                                          load_bytes, save,        load};
    long faults = 0;
    for (size_t variant = 0; variant < FILE_VARIANTS; variant++) {
        scene s = {.options = file_variant(variant, CAPACITY)};
        s.other = numbered_sketch(s.options, CAPACITY / 8, 2 * CAPACITY);
        s.other_file = file_of(s.other);
        for (size_t call = 0; call < SKM_LENGTH(calls); call++) {
            for (long countdown = 0; run_with_fault(&s, calls[call], countdown, false); countdown++) {
                assert_true(run_with_fault(&s, calls[call], countdown, true));
                faults++;
            }
        }
        skm_buffer_release(&s.other_file);
        skm_sketch_destroy(&s.other);
    }
    print_message("%ld allocations failed in turn\n", faults);
    assert_true(faults >= 8 * FILE_VARIANTS);
}

int main(void) {
    const struct CMUnitTest tests[] = {workspace_test(each_allocation_may_fail)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
