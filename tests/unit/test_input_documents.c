/* Documents are made first and then written out as a file, so the right answer needs no reader. */

#include <stdio.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/text/key_options.h"
#include "tests/unit/input_rig.h"
#include "tests/unit/unit.h"

typedef enum layout { PLAIN, JSON_LINES, JSON_ARRAY } layout;

typedef struct trial {
    input_rig *rig;
    layout layout;
    uint64_t seed;
    skm_buffer file;
    skm_buffer expected; /* each key and then '|'; each document and then '#' */
    const char *name;
    uint64_t ended; /* documents of the split in hand */
    uint64_t batches;
} trial;

static void put(skm_buffer *to, const char *text) {
    assert_ok(skm_buffer_append(to, text, strlen(text), NULL));
}

static size_t below(trial *self, size_t limit) {
    self->seed = self->seed * 6364136223846793005U + 1442695040888963407U;
    return (size_t)(self->seed >> 33) % limit;
}

static skm_status take(void *context, const skm_key_batch *batch, skm_error *error) {
    trial *self = context;
    const skm_key_batch_documents *documents = batch->documents;
    require(documents != NULL && documents->first == self->ended && strcmp(documents->file, self->name) == 0);
    require(batch->count <= SKM_KEY_BATCH_KEYS && documents->end_count <= SKM_KEY_BATCH_KEYS);
    size_t end = 0;
    for (size_t i = 0; i <= batch->count; i++) {
        for (; end < documents->end_count && documents->ends[end] == i; end++) {
            put(&self->rig->found, "#");
        }
        if (i < batch->count) {
            char weight[32] = "|";
            if (batch->weights != NULL) {
                snprintf(weight, sizeof weight, "*%llu|", (unsigned long long)batch->weights[i]);
            }
            SKM_TRY(skm_buffer_append(&self->rig->found, batch->keys[i].bytes, batch->keys[i].length, error));
            put(&self->rig->found, weight);
        }
    }
    require(end == documents->end_count);
    self->ended += end;
    self->batches++;
    return SKM_OK;
}

static trial *begin_trial(trial *self, input_rig *rig, skm_document_unit unit) {
    *self = (trial){.rig = rig};
    rig->hooks.sink = (skm_key_sink){take, self};
    rig->hooks.documents = unit;
    return self;
}

static void end_trial(trial *self) {
    skm_buffer_release(&self->file);
    skm_buffer_release(&self->expected);
}

static void add_line(trial *self, size_t count) {
    static const char *const vocabulary[] = {"a", "be", "sea", "d\xc3\xa9j\xc3\xa0", "eleven"};
    const char *words[8];
    for (size_t i = 0; i < count; i++) {
        words[i] = vocabulary[below(self, SKM_LENGTH(vocabulary))];
        put(&self->file, i > 0 ? " " : "");
        put(&self->file, words[i]);
    }
    size_t n = self->rig->keys.split == SKM_SPLIT_LINE ? skm_max(count, 1) : self->rig->keys.ngram;
    for (size_t first = 0; first + n <= count; first++) {
        for (size_t i = 0; i < n; i++) {
            put(&self->expected, words[first + i]);
            put(&self->expected, i + 1 < n ? " " : "|");
        }
    }
}

static void add_record(trial *self, bool first) {
    put(&self->file, first ? "" : self->layout == JSON_ARRAY ? ",\n" : "\n\n");
    put(&self->file, "{\"text\": \"");
    for (size_t lines = below(self, 4); lines > 0; lines--) {
        add_line(self, below(self, 7));
        put(&self->file, lines > 1 ? "\\n" : "");
    }
    put(&self->file, "\"}");
}

static void add_text(trial *self, const char *line_end, bool last) {
    skm_document_unit unit = self->rig->hooks.documents;
    bool paragraph = unit == SKM_DOCUMENTS_PARAGRAPH;
    size_t lines = unit == SKM_DOCUMENTS_LINE ? 1 : paragraph ? 1 + below(self, 3) : below(self, 20);
    for (; lines > 0; lines--) {
        size_t count = paragraph + below(self, 7);
        add_line(self, count);
        put(&self->file, last && lines == 1 && count > 0 && below(self, 2) ? "" : line_end);
    }
    for (size_t gap = paragraph && !last ? 1 + below(self, 3) : 0; gap > 0; gap--) {
        put(&self->file, self->rig->keys.split != SKM_SPLIT_LINE && below(self, 3) == 0 ? " \t" : "");
        put(&self->file, line_end);
    }
}

static void make_file(trial *self) {
    static const char *const line_ends[] = {"\n", "\r\n", "\r"};
    const char *line_end = line_ends[below(self, SKM_LENGTH(line_ends))];
    size_t count = self->layout == PLAIN && self->rig->hooks.documents == SKM_DOCUMENTS_FILE ? 1 : 12;
    put(&self->file, below(self, 3) == 0 ? "\xef\xbb\xbf" : "");
    put(&self->file, self->layout == JSON_ARRAY ? "[\n" : "");
    for (size_t i = 0; i < count; i++) {
        if (self->layout == PLAIN) {
            add_text(self, line_end, i + 1 == count);
        } else {
            add_record(self, i == 0);
        }
        put(&self->expected, "#");
    }
    put(&self->file, self->layout == JSON_ARRAY ? "]" : "");
}

static void check_found(const trial *self) {
    const skm_buffer *found = &self->rig->found;
    if (skm_bytes_compare(found->data, found->size, self->expected.data, self->expected.size) != 0) {
        fail_msg("read\n%.*s\nas\n%.*s\nand not\n%.*s", (int)self->file.size, self->file.data,
                 (int)found->size, found->data, (int)self->expected.size, self->expected.data);
    }
}

static void check_splits(trial *self, skm_input_reader *reader, uint64_t step) {
    input_rig *rig = self->rig;
    rig->found.size = 0;
    step = rig->file->divisible ? step : rig->file->size + 1;
    for (uint64_t begin = 0; begin == 0 || begin < rig->file->size; begin += step) {
        uint64_t end = skm_min(begin + step, rig->file->size);
        self->ended = 0;
        rig->advanced = 0;
        assert_ok(skm_input_read(reader, rig->file, begin, end, &rig->skipped, &rig->error));
        require(rig->advanced == end - begin);
    }
    check_found(self);
}

/* Each packet is one read, so the stream is cut exactly there. */
static void check_stream(trial *self, skm_input_reader *reader, size_t step) {
    int ends[2];
    require(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends) == 0);
    pid_t writer = fork();
    require(writer >= 0);
    if (writer == 0) {
        close(ends[0]);
        for (size_t at = 0; at < self->file.size; at += step) {
            if (write(ends[1], self->file.data + at, skm_min(step, self->file.size - at)) < 0) {
                _exit(1);
            }
        }
        _exit(0);
    }
    close(ends[1]);
    self->rig->found.size = 0;
    self->ended = 0;
    assert_ok(skm_input_read_stream(reader, ends[0], self->name, NULL, NULL, &self->rig->error));
    close(ends[0]);
    require(waitpid(writer, NULL, 0) == writer);
    check_found(self);
}

static void check_every_way(trial *self) {
    static const uint64_t steps[] = {1, 2, 7, 64, SKM_GIB};
    input_rig *rig = self->rig;
    self->name = self->layout == PLAIN ? "in.txt" : "in.jsonl";
    skm_input_reader *reader = NULL;
    assert_ok(skm_input_reader_new(&rig->read, &rig->hooks, &reader, NULL));
    rig_store(rig, self->name, self->file.data, self->file.size);
    bool small = self->file.size < 2000;
    for (size_t i = small ? 0 : SKM_LENGTH(steps) - 1; i < SKM_LENGTH(steps); i++) {
        check_splits(self, reader, steps[i]);
    }
    if (small && self->layout != JSON_ARRAY) {
        check_stream(self, reader, 1);
        check_stream(self, reader, 5);
    }
    skm_buffer packed = rig_gzip((skm_bytes){self->file.data, self->file.size});
    rig_store(rig, self->name, packed.data, packed.size);
    check_splits(self, reader, 1);
    skm_buffer_release(&packed);
    skm_input_reader_destroy(&reader);
    end_trial(self);
}

static void documents_are_the_same_however_the_text_is_cut(void **state) {
    input_rig *rig = *state;
    uint64_t seed = 0;
    for (unsigned kind = 0; kind < 5; kind++) {
        for (unsigned split = SKM_SPLIT_SPACE; split <= SKM_SPLIT_LINE; split++) {
            for (unsigned round = 0; round < 8; round++) {
                rig->keys.split = split;
                rig->keys.ngram = split == SKM_SPLIT_LINE ? 1 : 1 + round % 7;
                trial self;
                begin_trial(&self, rig, (skm_document_unit)(SKM_DOCUMENTS_LINE + kind % 3));
                self.layout = kind < 3 ? PLAIN : kind == 3 ? JSON_LINES : JSON_ARRAY;
                self.seed = ++seed;
                make_file(&self);
                check_every_way(&self);
            }
        }
    }
}

static void check_text(input_rig *rig, skm_document_unit unit, layout as, const char *text,
                       const char *expected) {
    trial self;
    begin_trial(&self, rig, unit)->layout = as;
    put(&self.file, text);
    put(&self.expected, expected);
    check_every_way(&self);
}

static void empty_documents_count_and_bad_records_do_not(void **state) {
    input_rig *rig = *state;
    check_text(rig, SKM_DOCUMENTS_FILE, PLAIN, "", "#");
    check_text(rig, SKM_DOCUMENTS_LINE, PLAIN, "", "");
    check_text(rig, SKM_DOCUMENTS_LINE, PLAIN, "\n\r\r\n a\n ", "###a|##");
    check_text(rig, SKM_DOCUMENTS_PARAGRAPH, PLAIN, "\n \na\nb\r\n\r\nc\n\n", "a|b|#c|#");
    rig->read.skip_errors = true;
    check_text(rig, SKM_DOCUMENTS_LINE, JSON_LINES, "{\"text\":null}\n{}\n{\"text\":\"a\"}\n", "#a|#");
}

static void weights_stay_with_their_keys(void **state) {
    input_rig *rig = *state;
    rig->read.weights = 1;
    check_text(rig, SKM_DOCUMENTS_LINE, PLAIN, "3 a b\n0 c\n5 d", "a b*3|##d*5|#");
}

static void short_documents_share_batches_and_long_keys_pass(void **state) {
    trial self;
    begin_trial(&self, *state, SKM_DOCUMENTS_LINE);
    for (size_t i = 0; i < 6000; i++) {
        put(&self.file, i < 3000 ? "\n" : "a b c\n");
        put(&self.expected, i < 3000 ? "#" : "a|b|c|#");
    }
    for (size_t i = 0; i < 10000; i++) {
        put(&self.file, "longer");
        put(&self.expected, "longer");
    }
    put(&self.expected, "|#");
    check_every_way(&self);
    require(self.batches < 50);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        input_test(documents_are_the_same_however_the_text_is_cut),
        input_test(empty_documents_count_and_bad_records_do_not),
        input_test(weights_stay_with_their_keys),
        input_test(short_documents_share_batches_and_long_keys_pass),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
