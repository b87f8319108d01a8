/* To the sink, each member of an archive is a file, whose documents are numbered from 0. */
#include <stdio.h>

#include "tests/unit/input_rig.h"
#include "tests/unit/unit.h"
#include "worker/input/sniff/archive.h"

enum { SIZE_AT = 124, CHECKSUM_AT = 148, CHECKSUM_BYTES = 8 };

static void add_zeros(skm_buffer *tar, size_t count) {
    for (; count > 0; count--) {
        assert_ok(skm_buffer_append(tar, "", 1, NULL));
    }
}

static void add_member(skm_buffer *tar, const char *name, const void *bytes, size_t size) {
    char header[SKM_TAR_BLOCK] = {0};
    snprintf(header, 100, "%s", name);
    snprintf(header + SIZE_AT, 12, "%011o", (unsigned)size);
    unsigned sum = CHECKSUM_BYTES * ' ';
    for (size_t i = 0; i < sizeof header; i++) {
        sum += (uint8_t)header[i];
    }
    snprintf(header + CHECKSUM_AT, CHECKSUM_BYTES, "%06o ", sum & 0777777);
    assert_ok(skm_buffer_append(tar, header, sizeof header, NULL));
    assert_ok(skm_buffer_append(tar, bytes, size, NULL));
    add_zeros(tar, -size % SKM_TAR_BLOCK);
}

static void add_text(skm_buffer *tar, const char *name, const char *text) {
    add_member(tar, name, text, strlen(text));
}

static skm_status note_documents(void *context, const skm_key_batch *batch, skm_error *error) {
    input_rig *rig = context;
    for (size_t i = 0; i < batch->documents->end_count; i++) {
        char line[100];
        snprintf(line, sizeof line, "%s #%u\n", batch->documents->file,
                 (unsigned)(batch->documents->first + i));
        SKM_TRY(skm_buffer_append(&rig->found, line, strlen(line), error));
    }
    return SKM_OK;
}

static void a_member_is_a_file(void **state) {
    input_rig *rig = *state;
    rig->hooks.sink = (skm_key_sink){note_documents, rig};
    skm_buffer inner = {0};
    add_text(&inner, "b.jsonl", "{\"text\": \"x\"}\n{\"text\": \"y\"}\n");
    add_text(&inner, "c.wet", "WARC/1.0\r\nWARC-Type: conversion\r\nContent-Length: 3\r\n\r\nx\ny\r\n\r\n");
    add_zeros(&inner, (size_t)2 * SKM_TAR_BLOCK);
    skm_buffer outer = {0};
    add_text(&outer, "a", "one\ntwo");
    add_member(&outer, "in", inner.data, inner.size);
    add_text(&outer, "d", "three\n");
    add_zeros(&outer, (size_t)2 * SKM_TAR_BLOCK);
    rig_store(rig, "t", outer.data, outer.size);

    rig->hooks.documents = SKM_DOCUMENTS_FILE;
    assert_ok(rig_read(rig, SKM_MIB));
    require(rig_found(rig, "t: a #0\nt: in: b.jsonl #0\nt: in: b.jsonl #1\nt: in: c.wet #0\nt: d #0\n"));
    rig->hooks.documents = SKM_DOCUMENTS_LINE;
    assert_ok(rig_read(rig, SKM_MIB));
    require(
        rig_found(rig, "t: a #0\nt: a #1\nt: in: b.jsonl #0\nt: in: b.jsonl #1\nt: in: c.wet #0\nt: d #0\n"));
    skm_buffer_release(&inner);
    skm_buffer_release(&outer);
}

static void ranges_that_tile_an_archive_give_each_member_once(void **state) {
    input_rig *rig = *state;
    static char text[20000];
    memset(text, '\n', sizeof text);
    skm_buffer tar = {0};
    for (const char *key = "abcde"; *key != '\0'; key++) {
        text[0] = *key;
        add_member(&tar, "same", text, sizeof text);
    }
    add_zeros(&tar, (size_t)2 * SKM_TAR_BLOCK);
    rig_store(rig, "t", tar.data, tar.size);
    require(rig->file->divisible);
    const uint64_t ranges[] = {SKM_TAR_BLOCK, 777, 30000, SKM_MIB};
    for (size_t i = 0; i < SKM_LENGTH(ranges); i++) {
        assert_ok(rig_read(rig, ranges[i]));
        require(rig_found(rig, "a\nb\nc\nd\ne\n"));
    }
    skm_buffer_release(&tar);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        input_test(a_member_is_a_file),
        input_test(ranges_that_tile_an_archive_give_each_member_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
