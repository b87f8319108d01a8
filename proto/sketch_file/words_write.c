#include "proto/sketch_file/words.h"

enum {
    LINE_WORDS = 8,
    /* A packed segment takes at most half a frame, and a little more for gaps that need several bytes. So
     * a frame that is sent once it is this full always has room for the next. */
    PACKED_FRAME_FULL = SKM_FRAME_PAYLOAD_MAX / 4
};

/* The low bit of each byte says whether that byte of `word` is not zero. */
static uint64_t nonzero_bytes(uint64_t word) {
    const uint64_t low_bits = 0x7f7f7f7f7f7f7f7fU;
    return ((((word & low_bits) + low_bits) | word) & ~low_bits) >> 7;
}

static bool line_is_zero(const uint64_t *words) {
    return (words[0] | words[1] | words[2] | words[3] | words[4] | words[5] | words[6] | words[7]) == 0;
}

/* Notes the words from `first` to `end` of a segment that are not zero. Each costs two, and one more for
 * each of its bytes that is not zero. Gives up once the cost passes `budget`. */
static void find_nonzero_words(skm_words_writer *writer, const uint64_t *segment, size_t first, size_t end,
                               size_t budget) {
    size_t count = writer->found_count;
    size_t cost = writer->cost;
    for (size_t line = first; line < end && cost <= budget; line += LINE_WORDS) {
        const size_t line_end = skm_min(line + LINE_WORDS, end);
        if (line_end - line == LINE_WORDS && line_is_zero(segment + line)) {
            continue;
        }
        const size_t count_before = count;
        uint64_t byte_counts = 0;
        for (size_t i = line; i < line_end; i++) {
            writer->found[count] = (uint16_t)i;
            count += segment[i] != 0;
            byte_counts += nonzero_bytes(segment[i]);
        }
        cost += 2 * (count - count_before) + ((byte_counts * 0x0101010101010101U) >> 56);
    }
    writer->found_count = count;
    writer->cost = cost;
}

static uint8_t *put_entry(uint8_t *to, uint64_t gap, uint64_t word) {
    to += skm_varint_put(to, gap);
    *to++ = (uint8_t)((nonzero_bytes(word) * 0x0102040810204080U) >> 56); /* gathers the 8 low bits */
    while (word != 0) {
        word >>= __builtin_ctzll(word) & ~7;
        *to++ = (uint8_t)word;
        word >>= 8;
    }
    return to;
}

static void pack(skm_words_writer *writer, const uint64_t *segment, uint64_t first) {
    if (writer->packed_size == 0) {
        writer->packed_first = writer->packed_next = first;
    }
    uint8_t *const payload = skm_frames_payload(writer->frames);
    uint8_t *to = payload + writer->packed_size;
    uint64_t next = writer->packed_next;
    for (size_t i = 0, count = writer->found_count; i < count; i++) {
        const size_t place = writer->found[i];
        to = put_entry(to, first + place - next, segment[place]);
        next = first + place + 1;
    }
    writer->packed_next = next;
    writer->packed_size = (size_t)(to - payload);
}

static skm_status send_packed(skm_words_writer *writer, skm_error *error) {
    const size_t size = writer->packed_size;
    if (size == 0) {
        return SKM_OK;
    }
    writer->packed_size = 0;
    return skm_frames_write(writer->frames, SKM_FRAME_PACKED, writer->packed_first * SKM_WORD_BYTES, size,
                            error);
}

static bool find_span(skm_words_writer *writer) {
    if (writer->next == writer->span_end) {
        const uint64_t count = skm_sketch_next_span(writer->sketch, &writer->next);
        writer->span_end = writer->next + count;
    }
    return writer->next != writer->span_end && (writer->end == 0 || writer->next < writer->end);
}

skm_status skm_words_write_next(skm_words_writer *writer, bool *done, skm_error *error) {
    *done = !find_span(writer);
    if (*done) {
        return send_packed(writer, error);
    }
    const uint64_t first = writer->next - writer->next % SKM_SEGMENT_WORDS;
    const uint64_t end =
        skm_min(first + SKM_SEGMENT_WORDS, skm_shape_words(skm_sketch_shape(writer->sketch)));
    const uint64_t *segment = skm_sketch_words(writer->sketch) + first;
    const size_t size = (end - first) * SKM_WORD_BYTES;
    writer->found_count = writer->cost = 0;
    while (find_span(writer) && writer->next < end) {
        const uint64_t stop = skm_min(writer->span_end, end);
        find_nonzero_words(writer, segment, writer->next - first, stop - first, size / 2);
        writer->next = stop;
    }
    if (writer->cost > size / 2) {
        SKM_TRY(send_packed(writer, error));
        memcpy(skm_frames_payload(writer->frames), segment, size);
        return skm_frames_write(writer->frames, SKM_FRAME_RAW, first * SKM_WORD_BYTES, size, error);
    }
    pack(writer, segment, first);
    return writer->packed_size >= PACKED_FRAME_FULL ? send_packed(writer, error) : SKM_OK;
}
