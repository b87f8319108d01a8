#include "tests/sim/job/corpus.h"

#include <stdio.h>
#include <unistd.h>

#include "core/base/random.h"
#include "tests/unit/unit.h"
#include "worker/input/list/file_list.h"

/* Blanks make every eighth file long enough to be cut into splits, at little cost. */
enum { PADDED_EVERY = 8, PADDED_BYTES = 70 * 1024 };

static const struct {
    uint32_t keys;
    uint32_t files;
    uint32_t occurrences;
} sizes[] = {[SIM_WORDS] = {1000, SIM_CORPUS_FILES, 100},
             [SIM_WEIGHTED_LINES] = {1000, SIM_CORPUS_FILES, 100},
             [SIM_MANY_KEYS] = {300000, 3, 100000}};

static sim_corpus corpora[SKM_LENGTH(sizes)];
static char *folder;

skm_key sim_key_text(uint32_t key) {
    static char text[SIM_KEY_BYTES + SKM_KEY_PADDING];
    return (skm_key){text, snprintf(text, sizeof text, "%0*u", key == SIM_LONG_KEY ? SIM_KEY_BYTES : 1, key)};
}

uint32_t sim_key_number(const sim_corpus *corpus, skm_key text) {
    uint32_t key = 0;
    for (size_t i = 0; i < text.length; i++) {
        key = 10 * key + ((const uint8_t *)text.bytes)[i] - '0';
    }
    skm_key own = sim_key_text(key);
    require(key < corpus->keys && own.length == text.length &&
            memcmp(own.bytes, text.bytes, own.length) == 0);
    return key;
}

static void remove_files(void) {
    for (size_t kind = 0; kind < SKM_LENGTH(corpora); kind++) {
        for (uint32_t i = 0; i < corpora[kind].file_count; i++) {
            unlink(corpora[kind].files[i].path);
        }
    }
    rmdir(folder);
}

const char *sim_corpus_folder(void) {
    if (folder == NULL) {
        const char *tmp = getenv("TMPDIR");
        char *parent = realpath(tmp != NULL ? tmp : "/tmp", NULL);
        require(parent != NULL && asprintf(&folder, "%s/sketchmill-sim-XXXXXX", parent) > 0);
        free(parent);
        require(mkdtemp(folder) != NULL && atexit(remove_files) == 0);
    }
    return folder;
}

static void write_file(sim_file *file, sim_corpus_kind kind, uint64_t number) {
    FILE *out = fopen(file->path, "we");
    require(out != NULL);
    uint64_t random = number;
    uint32_t count = sizes[kind].occurrences;
    int blanks = number % PADDED_EVERY == 0 ? (int)(PADDED_BYTES / count) : 0;
    assert_ok(skm_array_reserve(&file->occurrences, count, NULL));
    for (uint32_t i = 0; i < count; i++) {
        uint64_t among =
            1 + skm_random_below(&random, sizes[kind].keys - 2); /* so low numbers are frequent */
        sim_occurrence next = {i <= SIM_SPREAD_KEY ? i : 2 + skm_random_below(&random, among), 1};
        fprintf(out, "%*s", blanks, "");
        if (kind == SIM_WEIGHTED_LINES) {
            next.weight += skm_random_below(&random, i % 10 == 9 ? 400 : 3);
            fprintf(out, "%u ", next.weight);
        }
        fprintf(out, "%s\n", (const char *)sim_key_text(next.key).bytes);
        file->occurrences.items[file->occurrences.count++] = next;
    }
    require(fclose(out) == 0);
}

static void list_file(sim_file *file) {
    Skm__ReadOptions read = SKM__READ_OPTIONS__INIT;
    Skm__KeyOptions keys = SKM__KEY_OPTIONS__INIT;
    keys.ngram = 1;
    read.keys = &keys; /* or no file is divisible */
    read.max_key = SIM_KEY_BYTES;
    skm_file_list list = {0};
    skm_listing listing = {.paths = (const char *const *)&file->path, .path_count = 1, .read = &read};
    assert_ok(skm_file_list_fill(&list, listing, NULL));
    file->listing = list.listing;
}

const sim_corpus *sim_corpus_of(sim_corpus_kind kind) {
    sim_corpus *corpus = &corpora[kind];
    corpus->keys = sizes[kind].keys;
    for (; corpus->file_count < sizes[kind].files; corpus->file_count++) {
        sim_file *file = &corpus->files[corpus->file_count];
        require(asprintf(&file->path, "%s/%d-file%u", sim_corpus_folder(), kind, corpus->file_count) > 0);
        write_file(file, kind, corpus->file_count);
        list_file(file);
    }
    return corpus;
}
