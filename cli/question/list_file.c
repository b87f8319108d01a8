#include "cli/question/list_file.h"

#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>

#include "core/base/units.h"
#include "core/text/splitter.h"
#include "core/text/unicode/rewriter.h"
#include "proto/key_options.h"
#include "worker/input/settings.h"
#include "worker/input/storage/remote/url.h"

typedef struct loading {
    const cli_list_file *file;
    const char *name;
    skm_key_options corpus_keys;
    skm_phrase_list *list;
    skm_input_reader *reader;
    skm_skipped skipped;
    skm_status (*take_key)(struct loading *self, skm_key key, skm_error *error);
    skm_status (*end_document)(struct loading *self, skm_error *error);
    /* For phrases. */
    skm_buffer *lines;
    skm_buffer canonical;
    uint64_t tokenless;
    uint64_t first_tokenless;
} loading;

static skm_status take_documents(loading *self, const skm_key_batch *batch, skm_error *error) {
    const skm_key_batch_documents *documents = batch->documents;
    for (size_t key = 0, ended = 0; key < batch->count || ended < documents->end_count;) {
        bool ends = ended < documents->end_count && documents->ends[ended] == key;
        SKM_TRY(ends ? self->end_document(self, error) : self->take_key(self, batch->keys[key], error));
        ended += ends;
        key += !ends;
    }
    if (self->list->text.size + (self->lines != NULL ? self->lines->size : 0) > self->file->memory / 2) {
        return skm_fail(
            error, SKM_ERROR_LIMIT,
            "the list is too long for %s of memory; give more --memory, or divide it among several runs",
            skm_size_text(self->file->memory).text);
    }
    return SKM_OK;
}

static skm_status take_batch(void *context, const skm_key_batch *batch, skm_error *error) {
    loading *self = context;
    skm_status status = take_documents(self, batch, error);
    if (status != SKM_OK) {
        skm_error_prefix(error, "%s", self->name);
    }
    return status;
}

static bool go_on(void *context, uint64_t stored_bytes) {
    (void)context, (void)stored_bytes;
    return true;
}

static skm_status read_file(void *context, const Skm__InputFile *file, skm_error *error) {
    loading *self = context;
    return skm_input_read(self->reader, file, 0, file->size, &self->skipped, error);
}

static skm_status read_stream(loading *self, skm_error *error) {
    bool standard = strcmp(self->file->path, "-") == 0;
    int fd = standard ? STDIN_FILENO : open(self->file->path, O_RDONLY | O_CLOEXEC);
    if (fd < 0) {
        return skm_fail_errno(error, "cannot open %s", self->name);
    }
    skm_status status =
        skm_input_read_stream(self->reader, fd, self->name, self->file->notices, &self->skipped, error);
    if (!standard) {
        close(fd);
    }
    return status;
}

static void drop_advice_to_skip(skm_error *error) {
    char *advice = strstr(error->message, " (--on-error skip");
    if (advice != NULL) {
        *advice = '\0';
    }
}

/* Nothing is skipped, since that would shift the numbers of the items after it. */
static skm_status load(loading *self, Skm__ReadOptions read, skm_key_options keys, skm_document_unit unit,
                       skm_error *error) {
    const cli_list_file *file = self->file;
    __auto_type shown = skm_url_display(file->path);
    self->name = strcmp(file->path, "-") == 0 ? "standard input" : shown.text;
    skm_key_options_complete(&keys);
    Skm__KeyOptions message = skm_key_options_encode(&keys);
    read.keys = &message;
    read.max_key = file->corpus->max_key;
    read.reads_urls = skm_is_url(file->path);
    skm_read_options_mark(&read);
    skm_input_hooks hooks = {
        .sink = {take_batch, self}, .documents = unit, .advance = go_on, .tmp = {.path = file->tmp_dir}};
    SKM_TRY(skm_input_reader_new(&read, &hooks, &self->reader, error));
    skm_listing listing = {.paths = &file->path,
                           .path_count = 1,
                           .read = &read,
                           .notices = file->notices,
                           .visit = read_file,
                           .context = self};
    skm_status status =
        skm_input_is_stream(file->path) ? read_stream(self, error) : skm_input_list(&listing, error);
    skm_input_reader_destroy(&self->reader);
    if (status != SKM_OK && error != NULL) {
        drop_advice_to_skip(error);
    }
    if (status == SKM_OK && self->list->items == 0) {
        skm_notice(file->notices, "%s holds nothing to look for", self->name);
    }
    if (status == SKM_OK && self->tokenless != 0) {
        skm_notice(file->notices, "%s: lines with no token, whose count is 0: %s, the first on line %" PRIu64,
                   self->name, skm_count_text(self->tokenless).text, self->first_tokenless);
    }
    self->name = NULL;
    return status;
}

static skm_status start(loading *self, uint32_t ngram, skm_error *error) {
    skm_splitter_options splitting;
    SKM_TRY(skm_read_options_check(self->file->corpus, &splitting, error));
    self->corpus_keys = skm_splitter_keys(&splitting);
    skm_split split = self->corpus_keys.split;
    *self->list = (skm_phrase_list){
        .shape = {.ngram = ngram, .whole_keys = split == SKM_SPLIT_LINE || split == SKM_SPLIT_DOCUMENT}};
    return SKM_OK;
}

/* Whether it is tokens with one space between them. With no branch for each byte, since most lines are. */
static bool is_evenly_spaced(skm_key line) {
    const uint8_t *bytes = line.bytes;
    bool uneven = false;
    bool after_space = true;
    for (size_t i = 0; i < line.length; i++) {
        uneven |= (bytes[i] < ' ') | (after_space & (bytes[i] == ' '));
        after_space = bytes[i] == ' ';
    }
    return !uneven && !after_space;
}

static skm_status take_phrase(loading *self, skm_key line, skm_error *error) {
    SKM_TRY(skm_buffer_append(self->lines, line.bytes, line.length, error));
    if (!skm_rewriter_is_needed(&self->corpus_keys) && is_evenly_spaced(line)) {
        return skm_phrase_list_add_token(self->list, line, error);
    }
    bool of_that_order = false;
    SKM_TRY(skm_key_canonical(&self->corpus_keys, line, &self->canonical, &of_that_order, error));
    skm_key phrase = {self->canonical.data, self->canonical.size};
    return phrase.length != 0 ? skm_phrase_list_add_token(self->list, phrase, error) : SKM_OK;
}

static skm_status end_phrase(loading *self, skm_error *error) {
    if (self->list->open_tokens == 0 && self->tokenless++ == 0) {
        self->first_tokenless = self->list->items + 1;
    }
    SKM_TRY(skm_buffer_append(self->lines, "\n", 1, error));
    return skm_phrase_list_end_item(self->list, error);
}

skm_status cli_read_phrases(const cli_list_file *file, skm_phrase_list *list, skm_buffer *lines,
                            skm_error *error) {
    loading self = {
        .file = file, .list = list, .take_key = take_phrase, .end_document = end_phrase, .lines = lines};
    SKM_TRY(start(&self, 0, error));
    Skm__ReadOptions read = SKM__READ_OPTIONS__INIT;
    read.input = SKM_INPUT_TEXT;
    skm_status status =
        load(&self, read, (skm_key_options){.split = SKM_SPLIT_LINE, .ngram = 1}, SKM_DOCUMENTS_LINE, error);
    skm_buffer_release(&self.canonical);
    return status;
}

static skm_status take_token(loading *self, skm_key token, skm_error *error) {
    return skm_phrase_list_add_token(self->list, token, error);
}

static skm_status end_item(loading *self, skm_error *error) {
    return skm_phrase_list_end_item(self->list, error);
}

/* The readers' advice names the option that the corpus has. */
static void respell_field_option(skm_error *error) {
    const char *at = strstr(error->message, "--field ");
    if (at != NULL) {
        skm_error cause = *error;
        int before = (int)(at - error->message);
        skm_error_set(error, cause.status, "%.*s--with-%s", before, cause.message,
                      cause.message + before + 2);
    }
}

skm_status cli_read_items(const cli_list_file *file, uint32_t ngram, const char *field,
                          skm_document_unit unit, skm_phrase_list *list, skm_error *error) {
    loading self = {.file = file, .list = list, .take_key = take_token, .end_document = end_item};
    SKM_TRY(start(&self, ngram, error));
    Skm__ReadOptions read = SKM__READ_OPTIONS__INIT;
    read.field = field != NULL ? (char *)field : read.field;
    skm_key_options tokens = self.corpus_keys;
    tokens.ngram = 1;
    tokens.document = unit;
    skm_status status = load(&self, read, tokens, unit, error);
    if (status != SKM_OK && error != NULL) {
        respell_field_option(error);
    }
    return status;
}
