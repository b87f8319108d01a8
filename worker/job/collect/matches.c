#include "worker/job/collect/matches.h"

#include <stdlib.h>

#include "worker/job/collect/row_buffer.h"

struct skm_matches {
    const skm_entry_chains *chains;
    skm_row_buffer *rows;
    const skm_collected_split *split;
    uint32_t section;
    skm_buffer name;        /* of the section's file, with its NUL; empty before its first batch */
    uint64_t documents;     /* that have ended in the section */
    uint64_t last_matching; /* of those, from 1 */
    uint8_t key[SKM_ANSWER_KEY_MAX];
};

uint64_t skm_entry_chains_memory(const skm_phrase_shape *shape) {
    return (skm_phrase_slot_count(shape) + shape->entries + 1) * sizeof(uint32_t);
}

skm_status skm_entry_chains_init(const skm_phrase_table *table, skm_entry_chains *out, skm_error *error) {
    *out = (skm_entry_chains){table, calloc(table->slot_count, sizeof(uint32_t)),
                              calloc(table->shape.entries + 1, sizeof(uint32_t))};
    if (out->first == NULL || out->next == NULL) {
        return skm_fail_memory(error);
    }
    for (uint32_t entry = (uint32_t)table->shape.entries; entry > 0; entry--) {
        uint32_t slot = table->entry_slots[entry - 1];
        if (slot != SKM_NO_SLOT) {
            out->next[entry] = out->first[slot];
            out->first[slot] = entry;
        }
    }
    return SKM_OK;
}

void skm_entry_chains_release(skm_entry_chains *chains) {
    free(chains->first);
    free(chains->next);
    *chains = (skm_entry_chains){0};
}

uint64_t skm_matches_memory(void) {
    return sizeof(skm_matches) + skm_row_buffer_memory();
}

skm_status skm_matches_new(const skm_entry_chains *chains, skm_channel *channel, skm_matches **out,
                           skm_error *error) {
    skm_matches *self = *out = calloc(1, sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    self->chains = chains;
    return skm_row_buffer_new(channel, &self->rows, error);
}

void skm_matches_destroy(skm_matches **matches) {
    if (*matches != NULL) {
        skm_row_buffer_destroy(&(*matches)->rows);
        skm_buffer_release(&(*matches)->name);
        free(*matches);
        *matches = NULL;
    }
}

static skm_status add_row(skm_matches *self, skm_match_key match, uint64_t count, skm_error *error) {
    match.place = self->split->lease->place;
    match.section = self->section;
    return skm_row_buffer_add(self->rows, SKM_LOOKUP_MATCH, skm_match_key_encode(&match, self->key), count,
                              error);
}

static skm_status add_occurrence(skm_matches *self, uint32_t slot, uint64_t weight, skm_error *error) {
    const skm_entry_chains *chains = self->chains;
    bool of_ngrams = chains->table->shape.ngram != 0;
    if (slot == SKM_NO_SLOT || weight == 0) {
        return SKM_OK;
    }
    self->last_matching = self->documents + 1;
    for (uint32_t entry = chains->first[slot]; entry != 0; entry = chains->next[entry]) {
        skm_match_key match = {.document = self->last_matching,
                               .item = chains->table->entry_items[entry - 1] + 1};
        SKM_TRY(add_row(self, match, of_ngrams ? 1 : weight, error));
    }
    return SKM_OK;
}

static void begin_section(skm_matches *self, uint32_t number) {
    self->section = number;
    self->name.size = self->documents = self->last_matching = 0;
}

/* Later splits of a file count on from this one's documents, but nothing counts on from a member's. */
static skm_status end_section(skm_matches *self, skm_error *error) {
    if (self->name.size == 0) {
        return SKM_OK;
    }
    bool is_member = strcmp((const char *)self->name.data, self->split->name) != 0;
    bool matched = self->last_matching != 0;
    skm_match_key head = {.flag = is_member, .text = {self->name.data, matched ? self->name.size - 1 : 0}};
    SKM_TRY(matched || !is_member ? add_row(self, head, self->documents, error) : SKM_OK);
    begin_section(self, self->section + 1);
    return SKM_OK;
}

static skm_status enter_file(skm_matches *self, const skm_key_batch_documents *documents, skm_error *error) {
    if (self->name.size != 0 && documents->first == self->documents &&
        strcmp((const char *)self->name.data, documents->file) == 0) {
        return SKM_OK;
    }
    SKM_TRY(end_section(self, error));
    return skm_buffer_append(&self->name, documents->file, strlen(documents->file) + 1, error);
}

void skm_matches_begin_split(skm_matches *matches, const skm_collected_split *split) {
    matches->split = split;
    begin_section(matches, 0);
}

skm_status skm_matches_take(skm_matches *matches, const skm_key_batch *batch, const uint32_t *slots,
                            skm_error *error) {
    const skm_key_batch_documents *documents = batch->documents;
    SKM_TRY(enter_file(matches, documents, error));
    for (size_t key = 0, ended = 0; key < batch->count || ended < documents->end_count;) {
        if (ended < documents->end_count && documents->ends[ended] == key) {
            matches->documents++;
            ended++;
        } else {
            SKM_TRY(
                add_occurrence(matches, slots[key], batch->weights != NULL ? batch->weights[key] : 1, error));
            key++;
        }
    }
    return SKM_OK;
}

skm_status skm_matches_identify(void *matches, const skm_document_id *id, skm_error *error) {
    skm_matches *self = matches;
    skm_match_key named = {.document = self->documents, .flag = id->is_number, .text = id->text};
    return self->last_matching == self->documents ? add_row(self, named, 1, error) : SKM_OK;
}

skm_status skm_matches_end_split(skm_matches *matches, skm_error *error) {
    return end_section(matches, error);
}

skm_status skm_matches_ship(skm_matches *matches, skm_error *error) {
    return skm_row_buffer_ship(matches->rows, error);
}

void skm_matches_clear(skm_matches *matches) {
    skm_row_buffer_clear(matches->rows);
}
