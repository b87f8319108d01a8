#include "proto/sketch_file/words.h"

/* The words of one piece lie this close, since the first write to a huge page has to clear all of it. */
#define PIECE_REACH (4 * SKM_MIB / SKM_WORD_BYTES)

/* Returns the bytes that the mask and the word take, or 0 if they are wrong. */
static size_t get_word(const uint8_t *from, size_t size, uint64_t *out) {
    if (size == 0 || from[0] == 0) {
        return 0;
    }
    size_t used = 1;
    uint64_t word = 0;
    for (unsigned mask = from[0]; mask != 0; mask &= mask - 1) {
        if (used == size || from[used] == 0) {
            return 0;
        }
        word |= (uint64_t)from[used++] << (8 * __builtin_ctz(mask));
    }
    *out = word;
    return used;
}

/* Vector code merges a run with some zeros in it much sooner than the same words one at a time. */
static skm_piece piece_of(skm_words_reader *reader, size_t count) {
    const uint64_t first = reader->indexes[0];
    const uint64_t reach = reader->next - first;
    if (reach > count * (SKM_SEGMENT_WORDS / SKM_SCATTERED_MAX)) {
        return (skm_piece){first, reader->indexes, reader->words, count};
    }
    memset(reader->spread, 0, reach * SKM_WORD_BYTES);
    for (size_t i = 0; i < count; i++) {
        reader->spread[reader->indexes[i] - first] = reader->words[i];
    }
    return (skm_piece){first, NULL, reader->spread, reach};
}

static skm_status unpack(skm_words_reader *reader, skm_piece *out, skm_error *error) {
    const uint64_t body_words = skm_shape_words(reader->shape);
    const uint8_t *at = reader->packed.data;
    const uint8_t *const end = at + reader->packed.size;
    uint64_t next = reader->next;
    size_t count = 0;
    for (; at != end && count < SKM_SCATTERED_MAX; count++) {
        uint64_t gap = *at;
        const size_t gap_size = gap < 0x80 ? 1 : skm_varint_get(at, (size_t)(end - at), &gap);
        if (gap_size == 0 || gap >= body_words - next) {
            return skm_fail_malformed(error, "a packed word lies outside the body");
        }
        if (count != 0 && next + gap - reader->indexes[0] >= PIECE_REACH) {
            break;
        }
        const size_t word_size =
            get_word(at + gap_size, (size_t)(end - at) - gap_size, &reader->words[count]);
        if (word_size == 0) {
            return skm_fail_malformed(error, "a packed word does not match its mask");
        }
        at += gap_size + word_size;
        reader->indexes[count] = next + gap;
        next += gap + 1;
    }
    reader->packed = (skm_bytes){at, (size_t)(end - at)};
    reader->next = next;
    *out = piece_of(reader, count);
    return SKM_OK;
}

static skm_status read_frame(skm_words_reader *reader, skm_piece *out, skm_error *error) {
    const uint64_t body_words = skm_shape_words(reader->shape);
    skm_frame frame;
    SKM_TRY(skm_frames_read(reader->frames, &frame, error));
    const uint64_t first = frame.offset / SKM_WORD_BYTES;
    if (frame.offset % SKM_WORD_BYTES != 0 || first < reader->next || first > body_words) {
        return skm_fail_malformed(error, "a frame is out of place");
    }
    const size_t size = frame.payload.size;
    *out = (skm_piece){first, NULL, skm_frames_payload_words(reader->frames), size / SKM_WORD_BYTES};
    if (frame.type == SKM_FRAME_END && size == 0 && first == body_words) {
        return skm_frames_read_end(reader->frames, error);
    }
    if (frame.type == SKM_FRAME_RAW && size != 0 && size % SKM_WORD_BYTES == 0 &&
        out->count <= body_words - first) {
        reader->next = first + out->count;
        return SKM_OK;
    }
    if (frame.type == SKM_FRAME_PACKED && size != 0) {
        reader->packed = frame.payload;
        reader->next = first;
        return unpack(reader, out, error);
    }
    return skm_fail_malformed(error, "a frame has the wrong type or length");
}

static skm_status check_piece(const skm_shape *shape, const skm_piece *piece, skm_error *error) {
    if (piece->indexes == NULL) {
        return skm_shape_check_words(shape, piece->first, piece->words, piece->count, error);
    }
    /* Only the body's last word, which may hold padding, has rules that depend on its place. So the words
     * can be checked in one call, as if they were consecutive and ended where the piece does. */
    return skm_shape_check_words(shape, piece->indexes[piece->count - 1] + 1 - piece->count, piece->words,
                                 piece->count, error);
}

skm_status skm_words_read_next(skm_words_reader *reader, skm_piece *out, skm_error *error) {
    SKM_TRY(reader->packed.size != 0 ? unpack(reader, out, error) : read_frame(reader, out, error));
    return out->count == 0 ? SKM_OK : check_piece(reader->shape, out, error);
}
