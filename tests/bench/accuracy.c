/* Measured accuracy against exact answers. Fails if a promise is broken.
 * Usage: bench_accuracy TEXT [large] */
#include <search.h>

#include "core/base/buffer.h"
#include "core/base/units.h"
#include "tests/bench/kernels.h"

enum { LEVELS = 5, FREQUENT = 100, MOST_WORDS = 20000000, PROBES = 20000000 };

typedef struct word {
    skm_key key;
    uint64_t count;
} word;

typedef struct corpus {
    skm_buffer text;
    SKM_ARRAY(skm_key) tokens;
    word *words;
    size_t word_count;
} corpus;

static void read_text(const char *path, skm_buffer *text) {
    FILE *file = fopen(path, "rb");
    insist(file != NULL, "the text cannot be read");
    for (size_t got = SKM_MIB; got == SKM_MIB; text->size += got) {
        insist(skm_buffer_reserve(text, SKM_MIB, NULL) == SKM_OK, "out of memory");
        got = fread(text->data + text->size, 1, SKM_MIB, file);
    }
    insist(!ferror(file), "the text cannot be read");
    fclose(file);
    for (size_t i = 0; i < text->size; i++) {
        text->data[i] = text->data[i] == '\0' ? ' ' : text->data[i];
    }
    text->data[text->size] = '\0';
}

/* Counts with the C library's own table, so that the truth owes nothing to sketchmill. */
static corpus read_corpus(const char *path) {
    static const char spaces[] = " \t\v\f\r\n";
    corpus all = {.words = calloc(MOST_WORDS, sizeof(word))};
    insist(all.words != NULL && hcreate(MOST_WORDS) != 0, "out of memory");
    read_text(path, &all.text);
    for (char *token = strtok((char *)all.text.data, spaces); token != NULL; token = strtok(NULL, spaces)) {
        word *next = &all.words[all.word_count];
        ENTRY *entry = hsearch((ENTRY){token, next}, ENTER);
        insist(entry != NULL && all.word_count < MOST_WORDS - 1, "too many different words");
        insist(skm_array_reserve(&all.tokens, 1, NULL) == SKM_OK, "out of memory");
        word *found = entry->data;
        all.word_count += found == next;
        found->key = all.tokens.items[all.tokens.count++] = (skm_key){token, strlen(token)};
        found->count++;
    }
    hdestroy();
    return all;
}

static skm_sketch *from_shards(const corpus *text, const skm_shape *shape, size_t shards, skm_merge_op op) {
    skm_sketch *sum = NULL;
    skm_sketch *shard = NULL;
    insist(skm_sketch_from_shape(shape, &sum, NULL) == SKM_OK &&
               skm_sketch_new_delta(shape, &shard, NULL) == SKM_OK,
           "out of memory");
    for (size_t i = 0; i < shards; i++) {
        size_t first = text->tokens.count * i / shards;
        size_t count = text->tokens.count * (i + 1) / shards - first;
        skm_sketch_clear(shard);
        insist(skm_sketch_add_many(shard, text->tokens.items + first, NULL, count, NULL) == SKM_OK &&
                   skm_sketch_merge(sum, shard, op, 1, NULL) == SKM_OK,
               "a shard was refused");
    }
    skm_sketch_destroy(&shard);
    return sum;
}

static skm_answer ask(const skm_sketch *sketch, skm_key key) {
    skm_answer answer;
    insist(skm_sketch_query(sketch, &key, 1, SKM_ESTIMATOR_MIN, &answer, NULL) == SKM_OK,
           "a query was refused");
    return answer;
}

static skm_shape shape_for(const corpus *text, skm_kind kind, uint32_t levels) {
    skm_sketch_options options = SKM_SKETCH_OPTIONS(kind);
    options.capacity = text->word_count;
    options.levels = levels;
    skm_shape shape;
    insist(skm_shape_from_options(&options, &shape, NULL) == SKM_OK, "the text has no words");
    return shape;
}

/* The percentage of frequent words, or of rare ones, that the chain's top level gets wrong. */
static double percent_wrong(const corpus *text, const skm_shape *shape, size_t shards, skm_merge_op op,
                            bool frequent) {
    skm_sketch *chain = from_shards(text, shape, shards, op);
    double words[2] = {0};
    double wrong[2] = {0};
    for (const word *each = text->words; each < text->words + text->word_count; each++) {
        bool reaches = each->count >= LEVELS;
        words[reaches]++;
        wrong[reaches] += (ask(chain, each->key).value == LEVELS) != reaches;
    }
    skm_sketch_destroy(&chain);
    insist(op != SKM_MERGE_ADD || wrong[true] == 0, "a sum of chains missed a frequent word");
    return 100 * wrong[frequent] / words[frequent];
}

static double tomb_ratio(const corpus *text, size_t shards) {
    skm_shape shape = shape_for(text, SKM_TOMB, 0);
    skm_sketch *tomb = from_shards(text, &shape, shards, SKM_MERGE_ADD);
    double words = 0;
    double sum = 0;
    for (const word *each = text->words; each < text->words + text->word_count; each++) {
        if (each->count >= FREQUENT) {
            words++;
            sum += ask(tomb, each->key).real_value / (double)each->count;
        }
    }
    skm_sketch_destroy(&tomb);
    insist(fabs(sum / words - 1) < 0.1, "a tomb's mean estimate is off by 10%");
    return sum / words;
}

static void measure_shards(const corpus *text) {
    static const size_t shard_counts[] = {1, 2, 8, 16, 64, 256};
    static const uint64_t cells_a_word[] = {3, 5, 8};
    printf(
        "%s words, %s of them different. A chain of %d levels, and a tomb for words seen %d times or more:\n\n"
        "| shards | frequent words missed, union | missed, addition | rare words passed at --fp 0.01 | at 3 cells a word | 5 | 8 | tomb: mean estimate over count |\n|---|---|---|---|---|---|---|---|\n",
        skm_count_text(text->tokens.count).text, skm_count_text(text->word_count).text, LEVELS, FREQUENT);
    for (size_t i = 0; i < SKM_LENGTH(shard_counts); i++) {
        size_t shards = shard_counts[i];
        skm_shape shape = shape_for(text, SKM_CHAIN, LEVELS);
        double passed = percent_wrong(text, &shape, shards, SKM_MERGE_ADD, false);
        insist(passed <= 1, "a chain passed more rare words than --fp allows");
        printf("| %zu | %.1f%% | %.0f | %.3f%% |", shards,
               percent_wrong(text, &shape, shards, SKM_MERGE_UNION, true),
               percent_wrong(text, &shape, shards, SKM_MERGE_ADD, true), passed);
        for (size_t size = 0; size < SKM_LENGTH(cells_a_word); size++) {
            shape.cells = (cells_a_word[size] * text->word_count / 128 + 1) * 128;
            shape.hashes = 4;
            printf(" %.2f%% |", percent_wrong(text, &shape, shards, SKM_MERGE_ADD, false));
        }
        printf(" %.3f |\n", tomb_ratio(text, shards));
    }
}

static void measure_large_filters(void) {
    printf(
        "\nBloom filters past 2^32 bits, at --fp 0.01:\n\n| layout | keys | bits | false positives |\n|---|---|---|---|\n");
    for (skm_layout layout = SKM_LAYOUT_CLASSIC; layout <= SKM_LAYOUT_BLOCKED; layout++) {
        skm_sketch_options options = SKM_SKETCH_OPTIONS(SKM_BLOOM);
        options.capacity = 520000000;
        options.layout = layout;
        skm_sketch *filter = new_sketch(options);
        uint64_t bits = skm_sketch_shape(filter)->cells;
        time_keys(add_batch, filter, 0, options.capacity);
        insist(bits > UINT32_MAX && time_keys(find_batch, filter, 0, PROBES).counted == PROBES,
               "a key is missing");
        double rate = (double)time_keys(find_batch, filter, ABSENT, PROBES).counted / PROBES;
        printf("| %s | %s | %s | %.4f%% |\n", skm_layout_name(layout), skm_count_text(options.capacity).text,
               skm_count_text(bits).text, 100 * rate);
        insist(rate <= 0.01 + 4.5 * sqrt(0.01 / PROBES), "a large filter misses its rate");
        skm_sketch_destroy(&filter);
    }
}

static void measure_distinct(void) {
    printf(
        "\nA distinct sketch of precision 14, whose standard error is 0.81%%:\n\n| keys | error |\n|---|---|\n");
    skm_sketch *sketch = new_sketch((skm_sketch_options)SKM_SKETCH_OPTIONS(SKM_DISTINCT));
    /* The total caps the estimate, and would hide half of the errors. */
    skm_sketch_set_totals(sketch, &(skm_totals){.total = ABSENT});
    for (uint64_t added = 0, keys = 5; keys <= 5000000000; added = keys, keys *= 1000) {
        time_keys(add_batch, sketch, added, keys - added);
        skm_figure estimate;
        insist(skm_sketch_figure(sketch, "distinct", &estimate), "there is no estimate");
        double error = estimate.real / (double)keys - 1;
        printf("| %s | %+.2f%% |\n", skm_count_text(keys).text, 100 * error);
        insist(fabs(error) <= 4.5 * 1.04 / 128, "the estimate is too far off");
    }
    skm_sketch_destroy(&sketch);
}

int main(int argc, char **argv) {
    insist(argc > 1, "usage: bench_accuracy TEXT [large]");
    corpus text = read_corpus(argv[1]);
    measure_shards(&text);
    skm_buffer_release(&text.text);
    free(text.tokens.items);
    free(text.words);
    if (argc > 2) {
        measure_large_filters();
        measure_distinct();
    }
    return 0;
}
