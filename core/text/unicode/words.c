/* The rules of UAX #29, whose numbers the comments give, over libunistring's character classes. Its own
 * u8_wordbreaks needs a whole text in memory, and a line of Chinese can be of any length with no space to
 * cut it at; this takes a character at a time. The tests compare the two. */
#include "core/text/unicode/words.h"

#include <unictype.h>

#include "core/text/ascii.h"
#include "core/text/unicode/word_classes.h"

/* The classes that continue a segment after `next`. `joined` says that `next` did not begin it. */
static uint32_t classes_that_join(uint32_t next, bool joined) {
    if (next & (SKM_WB_LETTER | SKM_WB_DIGIT)) { /* 5, 7a, 8, 9, 10, 13a */
        return SKM_WB_LETTER | SKM_WB_DIGIT | SKM_WB_CONNECTOR |
               (next == SKM_WB_HEBREW ? SKM_WB_SINGLE_QUOTE : 0);
    }
    switch (next) {
    case SKM_WB_KATAKANA: /* 13, 13a */
        return SKM_WB_KATAKANA | SKM_WB_CONNECTOR;
    case SKM_WB_CONNECTOR: /* 13a, 13b */
        return SKM_WB_LETTER | SKM_WB_DIGIT | SKM_WB_KATAKANA | SKM_WB_CONNECTOR;
    case SKM_WB_SINGLE_QUOTE: /* 7, after 7a */
        return joined ? SKM_WB_LETTER : 0;
    case SKM_WB_FLAG_HALF: /* 15, 16 */
        return joined ? 0 : SKM_WB_FLAG_HALF;
    case SKM_WB_SPACE: /* 3d */
        return SKM_WB_SPACE;
    default:
        return 0;
    }
}

/* Ends the segment at `end`. What follows it in `out` begins the next. */
static void end_segment(skm_word_segmenter *words, size_t end) {
    uint8_t *out = words->out.data;
    size_t rest = words->out.size - end;
    size_t begin = words->segment.is_word ? end + 1 : words->segment.begin;
    if (rest > 0) {
        memmove(out + begin, out + end, rest);
    }
    if (words->segment.is_word) {
        out[end] = ' ';
    }
    words->out.size = begin + rest;
    words->segment = (skm_segment){.begin = begin};
}

/* Returns whether `next` joins the bridge to the segment. If not, the bridge begins the next segment. */
static bool settle_bridge(skm_word_segmenter *words, uint32_t next) {
    bool crossed = (next & words->awaited) != 0;
    if (!crossed) {
        end_segment(words, words->bridge.begin);
        words->last = SKM_WB_OTHER;
        words->joins = 0;
    }
    words->segment.is_word |= words->bridge.is_word;
    words->awaited = 0;
    return crossed;
}

/* Decides which segment the next character belongs to. */
static void place(skm_word_segmenter *words, skm_character character) {
    uint32_t next = (uint32_t)1 << character.word_break;
    bool pictograph_joins = words->after_joiner && character.pictograph; /* 3c */
    words->after_joiner = next == SKM_WB_JOINER;
    if ((next & SKM_WB_MARK) && (words->last & ~(uint32_t)SKM_WB_NEWLINE)) { /* 4 */
        words->joins &= ~(uint32_t)SKM_WB_SPACE;
        return;
    }
    bool joined = words->awaited != 0 && settle_bridge(words, next);
    if (!joined && !(next & words->joins) && !pictograph_joins) {
        words->awaited = skm_classes_awaited(words->last, next);
        if (words->awaited != 0) {
            words->bridge = (skm_segment){.begin = words->out.size};
            return;
        }
        end_segment(words, words->out.size);
    } else {
        joined = true;
    }
    words->last = next;
    words->joins = classes_that_join(next, joined);
}

static void take_separator(skm_word_segmenter *words, uint8_t separator) {
    if (words->awaited != 0) {
        settle_bridge(words, SKM_WB_OTHER);
    }
    end_segment(words, words->out.size);
    if (skm_is_line_end(separator)) {
        words->out.data[words->out.size++] = separator;
        words->segment.begin = words->out.size;
    }
    words->last = 0;
    words->joins = 0;
    words->after_joiner = false;
}

static void split_by_rules(skm_word_segmenter *words, const skm_characters *characters, const uint8_t *text,
                           size_t size) {
    for (size_t at = 0; at < size;) {
        if (skm_is_separator(text[at])) {
            take_separator(words, text[at++]);
            continue;
        }
        ucs4_t code = 0;
        size_t length = skm_utf8_next(text + at, size - at, &code);
        skm_character character = skm_character_of(characters, code);
        place(words, character);
        skm_segment *segment = words->awaited != 0 ? &words->bridge : &words->segment;
        segment->is_word |= character.letter_or_digit;
        if (words->out.size - segment->begin <= words->max_key) {
            memcpy(words->out.data + words->out.size, text + at, SKM_UTF8_MAX);
            words->out.size += length;
        }
        at += length;
    }
}

/* Underscores connect, but are no word by themselves. Blanks such segments that end in out[begin, end). */
static void drop_bare_underscores(uint8_t *out, size_t begin, size_t end, const uint8_t *text) {
    for (size_t last = begin; last < end; last++) {
        if (out[last] != '_' || text[last + 1] == '_' || text[last + 1] >= 0x80 ||
            uc_is_alnum(text[last + 1])) {
            continue;
        }
        size_t first = last;
        while (first > 0 && out[first - 1] == '_') {
            first--;
        }
        if (first == 0 || skm_is_separator(out[first - 1])) {
            memset(out + first, ' ', last + 1 - first);
        }
    }
}

static skm_status write_decided(skm_word_segmenter *words, skm_writer to, skm_error *error) {
    size_t decided = words->awaited != 0 ? words->bridge.begin : words->out.size;
    decided = words->segment.is_word ? decided : words->segment.begin;
    if (decided == 0) {
        return SKM_OK;
    }
    SKM_TRY(skm_write(to, words->out.data, decided, error));
    words->out.size -= decided;
    memmove(words->out.data, words->out.data + decided, words->out.size);
    words->segment.begin = 0;
    words->bridge.begin -= words->awaited != 0 ? decided : 0;
    return SKM_OK;
}

skm_status skm_word_segmenter_split(skm_word_segmenter *words, const skm_characters *characters,
                                    const uint8_t *text, size_t size, skm_writer to, skm_error *error) {
    /* At worst a space follows every byte. */
    SKM_TRY(skm_buffer_reserve(&words->out, 2 * (size + SKM_SCAN_SLACK), error));
    split_by_rules(words, characters, text, size);
    return write_decided(words, to, error);
}

/* Words in simple text never touch, so blanking the other bytes is enough. */
skm_status skm_word_segmenter_split_simple(skm_word_segmenter *words, const skm_scanner *scanner,
                                           const uint8_t *text, size_t size, skm_writer to,
                                           skm_error *error) {
    SKM_TRY(skm_buffer_reserve(&words->out, size + SKM_SCAN_SLACK, error));
    uint8_t *out = words->out.data;
    for (size_t at = 0; at < size; at += SKM_SCAN_BLOCK) {
        at += scanner->blank_between_words(text + at, size - at, out + at);
        drop_bare_underscores(out, at, skm_min(at + SKM_SCAN_BLOCK, size), text);
    }
    return size != 0 ? skm_write(to, out, size, error) : SKM_OK;
}

void skm_word_segmenter_reset(skm_word_segmenter *words) {
    *words = (skm_word_segmenter){.max_key = words->max_key, .out = words->out};
    words->out.size = 0;
}
