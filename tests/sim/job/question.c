/* Each line of a corpus is a document with one key, and the list of a question has each key once, in order.
 */
#include "proto/job/question.h"

#include "core/text/key_options.h"
#include "proto/job/kind.h"
#include "tests/sim/job/state.h"
#include "tests/unit/unit.h"

void sim_ask_question(const sim_world *world, Skm__JobSpec *spec, Skm__Question *question,
                      skm_buffer *side_input) {
    spec->kind = (char *)world->setup.question;
    spec->document = SKM_DOCUMENTS_LINE;
    if (strcmp(spec->kind, SKM_JOB_STATS) == 0) {
        return;
    }
    skm_phrase_list list = {.shape = {.ngram = strcmp(spec->kind, SKM_JOB_OVERLAP) == 0,
                                      .whole_keys = world->setup.corpus == SIM_WEIGHTED_LINES}};
    for (uint32_t key = 0; key < world->corpus->keys; key++) {
        assert_ok(skm_phrase_list_add_token(&list, sim_key_text(key), NULL));
        assert_ok(skm_phrase_list_end_item(&list, NULL));
    }
    *question = skm_question_encode(&list.shape);
    question->matches = true;
    spec->question = question;
    assert_ok(skm_buffer_append(side_input, list.text.data, list.text.size, NULL));
    skm_phrase_list_release(&list);
}

typedef struct checking {
    const sim_world *world;
    bool of_ngrams;
    uint64_t *counts; /* each is cleared by its row */
    uint64_t wrong;
    uint64_t totals[SKM_STATS_DOCUMENT_SIZE + 1];
    uint64_t matches;
    uint64_t file;
    uint64_t documents_before, documents_so_far;
} checking;

/* Node-local files are in the order of their hosts. */
static const sim_file *file_at(const sim_world *world, uint64_t place) {
    uint32_t hosts = skm_max(world->setup.hosts, 1);
    uint64_t number = 0;
    for (uint32_t host = 0; host < hosts; host++) {
        for (uint32_t index = host; index < world->setup.files; index += hosts) {
            if (++number == skm_place_file(place)) {
                return sim_job_file(world, index);
            }
        }
    }
    fail_msg("a match is in no file");
    return NULL;
}

static void check_match(checking *self, const skm_row *row) {
    skm_match_key key;
    assert_ok(skm_match_key_decode(row->key, &key, NULL));
    if (key.document == 0) {
        self->documents_before = self->file == skm_place_file(key.place) ? self->documents_so_far : 0;
        self->documents_so_far = self->documents_before + row->count;
        self->file = skm_place_file(key.place);
        return;
    }
    const sim_file *file = file_at(self->world, key.place);
    require(self->documents_before + key.document <= file->occurrences.count);
    sim_occurrence line = file->occurrences.items[self->documents_before + key.document - 1];
    self->wrong += key.item != line.key + 1 || row->count != (self->of_ngrams ? 1 : line.weight);
    self->matches++;
}

static skm_status check_lookup_row(void *context, const skm_row *row, skm_error *error) {
    (void)error;
    checking *self = context;
    if (row->tag == SKM_LOOKUP_MATCH) {
        check_match(self, row);
        return SKM_OK;
    }
    require(row->tag - SKM_LOOKUP_FIRST_ENTRY < self->world->corpus->keys);
    uint64_t *count = &self->counts[row->tag - SKM_LOOKUP_FIRST_ENTRY];
    self->wrong += self->of_ngrams ? *count == 0 : row->count != *count;
    *count = 0;
    return SKM_OK;
}

static skm_status add_stats_row(void *context, const skm_row *row, skm_error *error) {
    (void)error;
    checking *self = context;
    if (row->tag < SKM_LENGTH(self->totals)) {
        self->totals[row->tag] += row->count;
    }
    return SKM_OK;
}

uint64_t sim_count_wrong_answers(const sim_world *world, uint64_t *counts) {
    const sim_setup *setup = &world->setup;
    bool is_stats = strcmp(setup->question, SKM_JOB_STATS) == 0;
    checking self = {
        .world = world, .of_ngrams = strcmp(setup->question, SKM_JOB_OVERLAP) == 0, .counts = counts};
    skm_bytes result = {world->result.data, world->result.size};
    assert_ok(skm_answer_read(skm_bytes_reader(&result),
                              (skm_row_sink){is_stats ? add_stats_row : check_lookup_row, &self}, NULL));
    uint64_t files = setup->files - (setup->damaged_file != 0) - (setup->unreadable_file != 0);
    uint64_t documents = files * sim_job_file(world, 0)->occurrences.count;
    uint64_t keys_left = 0;
    for (uint32_t key = 0; key < world->corpus->keys; key++) {
        keys_left += counts[key];
    }
    if (!is_stats) {
        return self.wrong + keys_left + (self.matches != documents);
    }
    return (self.totals[SKM_STATS_FILES] != files) + (self.totals[SKM_STATS_DOCUMENTS] != documents) +
           (self.totals[SKM_STATS_DOCUMENT_SIZE] != documents) + (self.totals[SKM_STATS_KEYS] != keys_left);
}
