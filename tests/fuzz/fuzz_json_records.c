/* The JSON scanner gives the same texts and faults, on the same lines, however its input is cut. */
#include <stdlib.h>

#include "tests/fuzz/fuzz.h"
#include "tests/unit/trickle.h"
#include "worker/input/formats/json/scanner.h"

static skm_status note_text(void *context, const skm_selection *selection, uint64_t line, skm_error *error) {
    for (size_t i = 0; i < selection->count; i++) {
        SKM_TRY(skm_buffer_append(context, &line, sizeof line, error));
        SKM_TRY(skm_held_write(&selection->texts[i], skm_buffer_writer(context), error));
    }
    return SKM_OK;
}

static skm_status note_fault(void *context, uint64_t line, const skm_error *cause, skm_error *error) {
    SKM_TRY(skm_buffer_append(context, &line, sizeof line, error));
    return skm_buffer_append(context, cause->message, strlen(cause->message), error);
}

static skm_status scan(skm_json_scanner *scanner, trickle input, skm_error *error) {
    uint8_t piece[4096];
    for (skm_pulled pulled = {0}; !pulled.ended;) {
        SKM_TRY(skm_pull(trickle_source(&input), piece, sizeof piece, &pulled, error));
        /* At the end of the array, where a read past the piece shows. */
        const uint8_t *moved = memmove(piece + sizeof piece - pulled.size, piece, pulled.size);
        SKM_TRY(skm_json_scanner_feed(scanner, (skm_bytes){moved, pulled.size}, error));
    }
    return skm_json_scanner_finish(scanner, error);
}

static Skm__ReadOptions options_for(uint8_t choice) {
    static char *paths[] = {"text", "a.b", ".", "a.a.a.", "a[].b", "a[1][].a", "a", "a[]"};
    Skm__ReadOptions read = SKM__READ_OPTIONS__INIT;
    size_t first = choice / 2 % SKM_LENGTH(paths);
    if (choice < 128) {
        read.field = paths[first];
    } else {
        read.fields = paths + first;
        read.n_fields = skm_min(3, SKM_LENGTH(paths) - first);
        read.weight_field = choice < 192 ? "" : "a[0].b";
    }
    return read;
}

static skm_buffer transcript_of(uint8_t choice, trickle input) {
    Skm__ReadOptions read = options_for(choice);
    skm_buffer transcript = {0};
    skm_json_scanner_options options = {.read = &read,
                                        .document = choice % 2,
                                        .take = note_text,
                                        .reject = note_fault,
                                        .context = &transcript};
    skm_json_scanner *scanner = NULL;
    skm_error error;
    if (skm_json_scanner_new(&options, &scanner, &error) != SKM_OK) {
        abort();
    }
    if (scan(scanner, input, &error) != SKM_OK &&
        (!options.document || note_fault(&transcript, 0, &error, NULL) != SKM_OK)) {
        abort();
    }
    skm_json_scanner_destroy(&scanner);
    return transcript;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size == 0) {
        return 0;
    }
    skm_bytes text = {data + 1, size - 1};
    skm_buffer whole = transcript_of(data[0], (trickle){text, SKM_GIB, 0});
    skm_buffer cut = transcript_of(data[0], (trickle){text, 1 + data[0] / 8 % 8, size});
    if (skm_bytes_compare(whole.data, whole.size, cut.data, cut.size) != 0) {
        abort();
    }
    skm_buffer_release(&whole);
    skm_buffer_release(&cut);
    return 0;
}
