#include "worker/input/formats/record.h"

#include "worker/input/settings.h"

size_t skm_record_text_count(const Skm__ReadOptions *options) {
    return skm_read_options_field_count(options) + skm_read_options_name_ids(options) +
           skm_read_options_weigh_documents(options);
}

const char *skm_record_text_name(const Skm__ReadOptions *options, size_t index) {
    if (index < skm_read_options_field_count(options)) {
        return skm_read_options_field_at(options, index);
    }
    return skm_record_text_is_id(options, index) ? options->id_field : options->weight_field;
}

bool skm_record_text_is_id(const Skm__ReadOptions *options, size_t index) {
    return skm_read_options_name_ids(options) && index == skm_read_options_field_count(options);
}

static skm_status identify(skm_document_sink *sink, const skm_held_text *id, bool is_number,
                           skm_error *cause) {
    /* One that has spilled is refused for its size, before any of it is read. */
    return skm_document_identify(sink, (skm_document_id){{id->bytes, skm_held_size(id)}, is_number}, cause);
}

static skm_status weigh(skm_document_sink *sink, const skm_held_text *weight, skm_error *cause) {
    if (weight->spilled.size != 0) {
        return skm_fail(cause, SKM_ERROR_DATA, "the weight is too long to be one");
    }
    if (memchr(weight->bytes, '\n', weight->size) != NULL) {
        return skm_fail(cause, SKM_ERROR_DATA, "the weight has several values or lines");
    }
    return skm_document_weigh(sink, (skm_bytes){weight->bytes, weight->size}, cause);
}

skm_status skm_record_deliver(skm_reading *reading, skm_held_text *texts, size_t count, bool id_is_number,
                              uint64_t line, skm_error *error) {
    skm_document_sink *sink = &reading->documents;
    skm_error cause;
    skm_status status = sink->weigher != NULL ? weigh(sink, &texts[--count], &cause) : SKM_OK;
    if (status == SKM_OK && skm_read_options_name_ids(reading->options)) {
        status = identify(sink, &texts[--count], id_is_number, &cause);
    }
    if (status != SKM_OK) {
        return skm_reading_reject(reading, line, &cause, error);
    }
    uint64_t size = 0;
    for (size_t i = 0; i < count; i++) {
        size += skm_held_size(&texts[i]);
    }
    SKM_TRY(skm_document_begin(sink, line, size, error));
    for (size_t i = 0; i < count; i++) {
        SKM_TRY(skm_held_write(&texts[i], (skm_writer){skm_document_write, sink}, error));
        SKM_TRY(skm_document_end_value(sink, error));
    }
    return skm_document_end(sink, error);
}
