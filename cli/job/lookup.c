#include "cli/job/lookup.h"

#include <inttypes.h>
#include <stdio.h>

#include "coordinator/reduce/reducer.h"
#include "proto/job/kind.h"
#include "proto/job/question.h"
#include "worker/job/collect/lookup.h"

typedef struct delivery {
    const skm_phrase_list *list;
    cli_lookup_sink to;

    uint64_t file; /* its number in the job */
    skm_buffer name;
    uint64_t documents_before; /* in the file, before the section in hand */
    uint64_t documents_so_far; /* in the file's own sections, which are not members */
    skm_buffer id_text;
    skm_document_id id;
    bool has_id;

    uint64_t items_given;
    uint64_t entries_given; /* that those items have */
    uint64_t count;         /* of the next item, so far */
} delivery;

static skm_status keep_text(skm_buffer *buffer, skm_bytes text, skm_error *error) {
    buffer->size = 0;
    SKM_TRY(skm_buffer_append(buffer, text.data, text.size, error));
    return skm_buffer_append(buffer, "", 1, error);
}

static skm_status enter_section(delivery *self, const skm_match_key *head, uint64_t documents,
                                skm_error *error) {
    if (self->file != skm_place_file(head->place)) {
        self->file = skm_place_file(head->place);
        self->documents_so_far = 0;
    }
    bool is_member = head->flag;
    self->documents_before = is_member ? 0 : self->documents_so_far;
    self->documents_so_far += is_member ? 0 : documents;
    self->has_id = false;
    return keep_text(&self->name, head->text, error);
}

static skm_status take_match_row(delivery *self, const skm_row *row, skm_error *error) {
    skm_match_key key;
    SKM_TRY(skm_match_key_decode(row->key, &key, error));
    if (key.document == 0) {
        return enter_section(self, &key, row->count, error);
    }
    if (self->to.match == NULL || self->name.size == 0 || key.item > self->list->items) {
        return skm_fail_malformed_answer(error);
    }
    if (key.item == 0) {
        SKM_TRY(keep_text(&self->id_text, key.text, error));
        self->id = (skm_document_id){{self->id_text.data, key.text.size}, key.flag};
        self->has_id = true;
        return SKM_OK;
    }
    cli_match match = {.item = key.item,
                       .file = (const char *)self->name.data,
                       .document = self->documents_before + key.document,
                       .count = row->count,
                       .id = self->has_id ? &self->id : NULL};
    return self->to.match(self->to.context, &match, error);
}

/* Gives the items whose entries all lie before `entry`. */
static skm_status give_items_before(delivery *self, uint64_t entry, skm_error *error) {
    const skm_phrase_list *list = self->list;
    while (self->items_given < list->items) {
        uint64_t entries = list->shape.ngram != 0 ? list->positions.items[self->items_given] : 1;
        if (self->entries_given + entries > entry) {
            break;
        }
        SKM_TRY(self->to.item(self->to.context, ++self->items_given, self->count, error));
        self->entries_given += entries;
        self->count = 0;
    }
    return SKM_OK;
}

static skm_status take_row(void *context, const skm_row *row, skm_error *error) {
    delivery *self = context;
    if (row->tag == SKM_LOOKUP_MATCH) {
        return take_match_row(self, row, error);
    }
    uint64_t entry = row->tag - SKM_LOOKUP_FIRST_ENTRY;
    if (entry >= self->list->shape.entries) {
        return skm_fail_malformed_answer(error);
    }
    if (row->count == UINT64_MAX) {
        return skm_fail(error, SKM_ERROR_LIMIT,
                        "the weights of phrase %" PRIu64 " add up to 2^64 - 1 or more", entry + 1);
    }
    SKM_TRY(give_items_before(self, entry, error));
    self->count += self->list->shape.ngram != 0 ? 1 : row->count;
    return SKM_OK;
}

static skm_status read_answer(void *context, skm_reader answer, skm_error *error) {
    SKM_TRY(skm_answer_read(answer, (skm_row_sink){take_row, context}, error));
    return give_items_before(context, UINT64_MAX, error);
}

cli_sketch_size cli_lookup_size(const skm_phrase_list *list, bool matches) {
    return (cli_sketch_size){
        .bytes = skm_max(skm_lookup_fixed_bytes(&list->shape, matches), skm_answer_reducer_least_memory()),
        .reducer_bytes = skm_answer_reducer_least_memory(),
        .thread_bytes = skm_lookup_thread_bytes(&list->shape, matches),
        .rows_bytes = list->text.size + list->positions.count * sizeof *list->positions.items};
}

skm_status cli_run_lookup(cli_run *run, const cli_question *asked, cli_lookup_sink to, skm_error *error) {
    const skm_phrase_list *list = &asked->list;
    bool of_ngrams = list->shape.ngram != 0;
    Skm__JobSpec spec = cli_run_draft_spec(run, of_ngrams ? SKM_JOB_OVERLAP : SKM_JOB_COUNT);
    char label[64];
    snprintf(label, sizeof label, "overlap -n %u", list->shape.ngram);
    spec.label = of_ngrams ? label : spec.kind;
    Skm__Question question = skm_question_encode(&list->shape);
    question.matches = to.match != NULL;
    question.per_document = asked->per_document;
    spec.document = question.matches || question.per_document ? asked->document : SKM_DOCUMENTS_NONE;
    spec.question = &question;
    delivery self = {.list = list, .to = to};
    cli_job job = {.spec = &spec,
                   .side_input = {list->text.data, list->text.size},
                   .sketch_bytes = cli_lookup_size(list, question.matches).bytes,
                   .read_result = read_answer,
                   .context = &self};
    skm_status status = cli_run_job(run, &job, error);
    skm_buffer_release(&self.name);
    skm_buffer_release(&self.id_text);
    return status;
}
