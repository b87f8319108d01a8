/* A user of the first release's whole API. It prints what it is told, for comparing two libraries. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <sketchmill/client.h>
#include <sketchmill/file.h>
#include <sketchmill/sketch.h>

enum { KEY_COUNT = 3, MOST_FIGURES = 100 };

static const skm_key keys[KEY_COUNT] = {{"whale", 5}, {"sea", 3}, {"whale", 5}};
static skm_error error;

static void must(skm_status status) {
    if (status != SKM_OK) {
        fprintf(stderr, "%s\n", error.message);
        exit(1);
    }
}

#define SHOW(call) printf("%s: %d\n", #call, (int)(call))

static void show_total(const skm_figure *figures, size_t count) {
    for (size_t i = 0; i < count && i < MOST_FIGURES; i++) {
        if (strcmp(figures[i].name, "total") == 0 || strcmp(figures[i].name, "bytes") == 0) {
            printf("%s: %d %" PRIu64 "\n", figures[i].name, (int)figures[i].type, figures[i].whole);
        }
    }
}

static void ask(const skm_sketch *sketch) {
    skm_answer answers[KEY_COUNT] = {0};
    SHOW(skm_sketch_query(sketch, keys, KEY_COUNT, SKM_ESTIMATOR_MIN, answers, &error));
    bool present[KEY_COUNT];
    skm_sketch_contains_many(sketch, keys, KEY_COUNT, present);
    for (int i = 0; i < KEY_COUNT; i++) {
        printf("%" PRIu64 " %" PRIu64 " %" PRIu64 " %g %" PRIu32 " %d\n", answers[i].value, answers[i].lower,
               answers[i].upper, answers[i].real_value, answers[i].flags, present[i]);
    }
    SHOW(skm_sketch_contains(sketch, (skm_key){"absent", 6}));
    skm_top_row row = {0};
    size_t count = 0;
    SHOW(skm_sketch_top(sketch, &row, 1, &count, &error));
    skm_product product = {0};
    SHOW(skm_sketch_dot(sketch, sketch, &product, &error));
    printf("%zu %" PRIu64 " %" PRIu64 "\n", count, row.lower, product.low);
    skm_figure figures[MOST_FIGURES];
    show_total(figures, skm_sketch_describe(sketch, figures, MOST_FIGURES));
    SHOW(skm_sketch_figure(sketch, "total", figures));
    char warning[200];
    SHOW(skm_sketch_warning(sketch, warning, sizeof warning));
}

static void save_and_load(const skm_sketch *sketch) {
    void *bytes = NULL;
    size_t size = 0;
    must(skm_sketch_save_bytes(sketch, &bytes, &size, &error));
    for (size_t i = 0; i < size; i++) {
        printf("%02x", ((unsigned char *)bytes)[i]);
    }
    skm_sketch *loaded = NULL;
    SHOW(skm_sketch_load_bytes(bytes, size - 1, 0, &loaded, &error));
    must(skm_sketch_load_bytes(bytes, size, 0, &loaded, &error));
    free(bytes);
    must(skm_sketch_save(loaded, "user.skm", &error));
    skm_sketch_destroy(&loaded);
    must(skm_sketch_load("user.skm", 0, &loaded, &error));
    ask(loaded);
    skm_sketch_destroy(&loaded);
}

static void use_kind(skm_kind kind) {
    /* What follows the options is not zero, so a library that reads past struct_size goes wrong. */
    struct {
        skm_sketch_options options;
        unsigned char beyond[256];
    } given = {.options = SKM_SKETCH_OPTIONS(kind)};
    memset(given.beyond, 0xff, sizeof given.beyond);
    given.options.capacity = kind == SKM_COUNTMIN || kind == SKM_DISTINCT ? 0 : 50;
    given.options.epsilon = kind == SKM_COUNTMIN ? 0.1 : 0;
    given.options.coins = kind == SKM_TOMB;
    skm_figure figures[MOST_FIGURES];
    size_t count = 0;
    must(skm_sketch_plan(&given.options, figures, MOST_FIGURES, &count, &error));
    show_total(figures, count);

    skm_sketch *sketch = NULL;
    skm_sketch *other = NULL;
    must(skm_sketch_new(&given.options, &sketch, &error));
    SHOW(skm_sketch_kind(sketch));
    must(skm_sketch_add(sketch, keys[0], &error));
    must(skm_sketch_add_many(sketch, keys, (uint64_t[]){1, 2, 3}, KEY_COUNT, &error));
    SHOW(skm_sketch_add_real(sketch, keys, (double[]){0.5}, 1, &error));
    SHOW(skm_sketch_remove(sketch, keys, NULL, 1, &error));
    must(skm_sketch_copy(sketch, &other, &error));
    SHOW(skm_sketch_merge(sketch, other, SKM_MERGE_DEFAULT, 1, &error));
    save_and_load(sketch);
    skm_sketch_clear(other);
    ask(other);
    skm_sketch_destroy(&other);
    must(skm_sketch_new_like(sketch, &other, &error));
    ask(other);
    skm_sketch_destroy(&other);
    skm_sketch_destroy(&sketch);
}

static void use_coordinator(void) {
    skm_client_options connection = SKM_CLIENT_OPTIONS;
    connection.timeout_ms = 100000;
    skm_client *client = NULL;
    must(skm_client_open(&connection, &client, &error));
    skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_TOP);
    options.capacity = 50;
    must(skm_client_create(client, "hits", &options, &error));
    skm_sender *sender = NULL;
    must(skm_sender_open(client, "hits", &sender, &error));
    for (int round = 0; round < 3; round++) {
        must(skm_sketch_add_many(skm_sender_delta(sender), keys, NULL, KEY_COUNT, &error));
        must(skm_sender_flush(sender, &error));
    }
    skm_sender_close(&sender);

    skm_sketch *pulled = NULL;
    must(skm_client_pull(client, "hits", &pulled, &error));
    must(skm_client_put(client, "copy", pulled, &error));
    skm_sketch_destroy(&pulled);
    skm_answer answer;
    must(skm_client_query(client, "copy", keys, 1, SKM_ESTIMATOR_MIN, &answer, &error));
    printf("named: %" PRIu64 "\n", answer.value);
    const skm_top_row *rows = NULL;
    size_t count = 0;
    must(skm_client_top(client, "hits", 5, &rows, &count, &error));
    for (size_t i = 0; i < count; i++) {
        printf("%.*s %" PRIu64 "\n", (int)rows[i].key.length, (const char *)rows[i].key.bytes, rows[i].upper);
    }
    const skm_figure *figures = NULL;
    must(skm_client_describe(client, "hits", &figures, &count, &error));
    show_total(figures, count);
    must(skm_client_drop(client, "hits", &error));
    SHOW(skm_client_drop(client, "hits", &error));
    skm_client_close(&client);
}

int main(void) {
    SHOW(strlen(skm_version()) >= strlen("0.1.0"));
    for (int kind = SKM_BLOOM; kind <= SKM_DISTINCT; kind++) {
        use_kind((skm_kind)kind);
    }
    use_coordinator();
    return 0;
}
