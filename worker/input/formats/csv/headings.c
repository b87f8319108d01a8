#include "worker/input/formats/csv/headings.h"

#include <stdio.h>
#include <strings.h>

#include "worker/input/formats/record.h"

void skm_headings_start(skm_headings *headings, const Skm__ReadOptions *read) {
    *headings = (skm_headings){.read = read};
}

static bool is_blank(char byte) {
    return byte == ' ' || byte == '\t';
}

static unsigned rank_of(const char *wanted, const char *name, size_t size) {
    wanted += strspn(wanted, " \t");
    if (strncasecmp(wanted, name, size) != 0 || strlen(wanted) < size ||
        wanted[size + strspn(wanted + size, " \t")] != '\0') {
        return 0;
    }
    return memcmp(wanted, name, size) == 0 ? 2 : 1;
}

static void list_name(skm_headings *self, size_t size) {
    size_t room = sizeof self->list - self->list_size;
    size_t needed = (size_t)snprintf(self->list + self->list_size, room, "%s\"%.*s\"",
                                     self->list_size == 0 ? "" : ", ", (int)size, self->name);
    self->list_cut |= needed >= room;
    self->list_size += self->list_cut ? 0 : needed;
}

static void end_name(skm_headings *self) {
    size_t size = self->name_size;
    while (size > 0 && is_blank(self->name[size - 1])) {
        size--;
    }
    for (size_t i = 0; size != 0 && !self->name_cut && i < skm_record_text_count(self->read); i++) {
        skm_heading_match *match = &self->matches[i];
        unsigned rank = rank_of(skm_record_text_name(self->read, i), self->name, size);
        if (rank != 0 && rank >= match->rank) {
            *match = (skm_heading_match){self->column, rank, rank == match->rank};
        }
    }
    if (size != 0) {
        list_name(self, size);
    }
    self->name_size = 0;
    self->name_cut = false;
}

skm_status skm_headings_text(void *headings, uint64_t column, skm_bytes text, skm_error *error) {
    (void)error;
    skm_headings *self = headings;
    if (column != self->column) {
        end_name(self);
        self->column = column;
    }
    for (size_t i = 0; i < text.size; i++) {
        char byte = (char)text.data[i];
        if (self->name_size == sizeof self->name) {
            self->name_cut |= !is_blank(byte);
        } else if (self->name_size != 0 || !is_blank(byte)) {
            self->name[self->name_size++] = byte;
        }
    }
    return SKM_OK;
}

/* Whether the row in hand has each heading, and has it once. */
static skm_status check_row(const skm_headings *self, const skm_row *row, skm_error *error) {
    unsigned long long line = row->line + 1;
    if (row->fault != NULL) {
        return skm_fail(error, SKM_ERROR_DATA, "line %llu: %s", line, row->fault);
    }
    for (size_t i = 0; i < skm_record_text_count(self->read); i++) {
        const char *name = skm_record_text_name(self->read, i);
        if (self->matches[i].rank == 0) {
            bool like_csv = self->list[1] == '"' || (row->width == 1 && strpbrk(self->list, ",;") != NULL);
            return skm_fail(error, SKM_ERROR_DATA, "line %llu: there is no heading \"%s\" among %.*s%s; %s",
                            line, name, (int)self->list_size, self->list, self->list_cut ? " and more" : "",
                            like_csv ? "--input csv reads quotes and other delimiters"
                                     : "--column N reads a file with no headings");
        }
        if (self->matches[i].twice) {
            return skm_fail(error, SKM_ERROR_DATA, "line %llu: more than one column has the heading \"%s\"",
                            line, name);
        }
    }
    return SKM_OK;
}

static void judge_row(skm_headings *self, const skm_row *row) {
    if (row->filled > self->widest.filled || self->rows_above == 0) {
        self->widest = *row;
        self->found = check_row(self, row, &self->problem) == SKM_OK;
    } else if (check_row(self, row, NULL) == SKM_OK) {
        skm_error first = self->problem;
        skm_error_set(&self->problem, SKM_ERROR_DATA,
                      "%s; if the headings are on line %llu, remove the rows above it", first.message,
                      (unsigned long long)row->line + 1);
    }
    self->rows_above += !self->found;
}

skm_status skm_headings_end_row(skm_headings *headings, const skm_row *row, skm_error *error) {
    end_name(headings);
    if (row->filled != 0 || row->fault != NULL) {
        judge_row(headings, row);
    }
    if (!headings->found) {
        memset(headings->matches, 0, sizeof headings->matches);
        memset(headings->list, 0, sizeof headings->list);
        headings->list_size = 0;
        headings->list_cut = false;
    }
    return headings->rows_above == SKM_HEADING_ROWS ? skm_headings_finish(headings, error) : SKM_OK;
}

skm_status skm_headings_finish(const skm_headings *headings, skm_error *error) {
    return headings->found || headings->rows_above == 0
               ? SKM_OK
               : skm_fail(error, SKM_ERROR_DATA, "%s", headings->problem.message);
}
