#include "worker/input/formats/csv/dialect.h"

#include <strings.h>

#include "core/text/ascii.h"
#include "worker/input/formats/csv/headings.h"
#include "worker/input/head.h"

static const struct {
    uint8_t byte;
    const char *name;
} delimiters[] = {{',', "commas"}, {';', "semicolons"}, {'\t', "TABs"}};

/* The head as it reads with one delimiter. */
typedef struct trial {
    skm_headings headings;
    uint32_t rows;
    uint16_t rows_by_width[256]; /* modulo that many */
    uint32_t alike;              /* the most rows that share a width above 1 */
} trial;

static skm_status note_heading_row(void *context, const skm_row *row, skm_error *error) {
    skm_headings *headings = context;
    SKM_TRY(skm_headings_end_row(headings, row, error));
    return headings->found ? SKM_ERROR_CANCELLED : SKM_OK;
}

static skm_status drop_text(void *context, uint64_t column, skm_bytes text, skm_error *error) {
    (void)context, (void)column, (void)text, (void)error;
    return SKM_OK;
}

static skm_status note_width(void *context, const skm_row *row, skm_error *error) {
    (void)error;
    trial *self = context;
    self->rows += row->filled != 0;
    if (row->filled != 0 && row->width > 1 && row->fault == NULL) {
        uint16_t alike = ++self->rows_by_width[row->width % SKM_LENGTH(self->rows_by_width)];
        self->alike = skm_max(self->alike, alike);
    }
    return SKM_OK;
}

/* Returns how well the delimiter fits; 0 if nothing speaks for it. */
static uint64_t try_delimiter(const Skm__ReadOptions *read, skm_format format, skm_bytes head,
                              skm_dialect *dialect) {
    trial seen = {0};
    skm_headings_start(&seen.headings, read);
    skm_row_scanner scanner;
    skm_row_scanner_start(&scanner, format, dialect->delimiter,
                          read->column != 0
                              ? (skm_row_sink){drop_text, note_width, &seen}
                              : (skm_row_sink){skm_headings_text, note_heading_row, &seen.headings});
    /* The last row may be cut short, so it counts only if nothing else tells. */
    if (skm_row_scanner_feed(&scanner, head, NULL) == SKM_OK && seen.rows == 0) {
        (void)skm_row_scanner_cut_off(&scanner, NULL);
    }
    if (read->column != 0) {
        dialect->certain = seen.alike != 0 || seen.rows >= SKM_HEADING_ROWS;
        return 2 * seen.alike >= seen.rows ? seen.alike : 0;
    }
    dialect->has_headings = seen.headings.found;
    dialect->title_rows = seen.headings.found ? seen.headings.rows_above : 0;
    dialect->certain = seen.headings.found || seen.headings.rows_above == SKM_HEADING_ROWS;
    return seen.headings.widest.filled + (seen.headings.found ? SKM_HEAD_BYTES : 0);
}

static skm_status choose_delimiter(const Skm__ReadOptions *read, skm_bytes head, skm_dialect *out,
                                   skm_error *error) {
    uint64_t best_fit = 0;
    size_t best = 0;
    size_t rival = 0;
    for (size_t i = 0; i < SKM_LENGTH(delimiters); i++) {
        skm_dialect dialect = {.delimiter = delimiters[i].byte};
        uint64_t fit = try_delimiter(read, SKM_FORMAT_CSV, head, &dialect);
        if (i == 0 || fit > best_fit) {
            *out = dialect;
            best_fit = fit;
            best = i;
        }
        rival = fit == best_fit ? i : rival;
    }
    if (read->column != 0 && best_fit != 0 && rival != best) {
        return skm_fail(error, SKM_ERROR_DATA,
                        "its columns may lie between %s or between %s; --delimiter says which",
                        delimiters[best].name, delimiters[rival].name);
    }
    return SKM_OK;
}

static uint8_t declared_delimiter(skm_bytes head) {
    bool declares = head.size > 5 && strncasecmp((const char *)head.data, "sep=", 4) == 0 &&
                    skm_is_line_end(head.data[5]);
    return declares && head.data[4] != '"' && !skm_is_line_end(head.data[4]) ? head.data[4] : 0;
}

skm_status skm_dialect_judge(const Skm__ReadOptions *read, skm_format format, skm_bytes head,
                             skm_dialect *out, skm_error *error) {
    uint8_t declared = declared_delimiter(head);
    size_t start = declared != 0 ? strlen("sep=;") : 0;
    head = (skm_bytes){head.data + start, skm_min(head.size, SKM_HEAD_BYTES) - start};
    *out = (skm_dialect){.delimiter = format == SKM_FORMAT_TSV ? '\t'
                                      : read->delimiter != 0   ? (uint8_t)read->delimiter
                                                               : declared};
    if (out->delimiter == 0) {
        return choose_delimiter(read, head, out, error);
    }
    try_delimiter(read, format, head, out);
    out->start = start;
    out->certain = true;
    return SKM_OK;
}
