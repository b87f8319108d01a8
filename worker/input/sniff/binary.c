#include "worker/input/sniff/binary.h"

#include <ctype.h>
#include <stdio.h>

#include "worker/input/sniff/encoding.h"

/* Longer than the padding between the fields of most binary formats. */
enum { LONG_NUL_RUN = 32 };

typedef struct known_format {
    const char *what;
    size_t offset;
    const char *magic;
    const char *command; /* writes the text of the file named after it; NULL if there is none */
    const char *options; /* for sketchmill */
} known_format;

static const known_format known_formats[] = {
    {"a Parquet file", 0, "PAR1", NULL, NULL},
    {"a document or program packed as zip", 0, "PK\3\4", "unzip -p", ""},
    {"a zip archive that is cut short", 0, "PK\5\6", NULL, NULL},
    {"a tar archive whose first header is damaged or cut short", 257, "ustar", NULL, NULL},
    {"a 7z archive", 0, "7z\xbc\xaf\x27\x1c", "7z x -so", ""},
    {"an lz4 file in the legacy format", 0, "\x02\x21\x4c\x18", "lz4 -dc", ""},
    {"an lzip file", 0, "LZIP\1", "lzip -dc", ""},
    {"a file packed by compress", 0, "\x1f\x9d", "gzip -dc", ""},
    {"gzip data inside other compressed data", 0, "\x1f\x8b\x08", NULL, NULL},
    {"zstd data inside other compressed data", 0, "\x28\xb5\x2f\xfd", NULL, NULL},
    {"xz data inside other compressed data", 0, "\3757zXZ", NULL, NULL},
    {"lz4 data inside other compressed data", 0, "\x04\x22\x4d\x18", NULL, NULL},
    {"a PDF document", 0, "%PDF-", "pdftotext - - <", ""},
    {"an Arrow file", 0, "ARROW1", NULL, NULL},
    {"an SQLite database", 0, "SQLite format 3", NULL, NULL},
    {"a PNG image", 0, "\x89PNG\r\n", NULL, NULL},
    {"a JPEG image", 0, "\xff\xd8\xff", NULL, NULL},
    {"an ELF program", 0, "\177ELF", NULL, NULL},
};

typedef struct shell_word {
    char text[400];
} shell_word;

/* A placeholder stands for a name that is too long or cannot be shown. */
static shell_word quote(const char *name) {
    static const shell_word placeholder = {"FILE"};
    shell_word word = {"'./"};
    size_t used = name[0] == '-' ? 3 : 1;
    for (const char *at = name; *at != '\0'; at++) {
        if (iscntrl((unsigned char)*at) || used + sizeof "'\\'''" > sizeof word.text) {
            return placeholder;
        }
        size_t length = *at == '\'' ? 4 : 1;
        memcpy(word.text + used, *at == '\'' ? "'\\''" : at, length);
        used += length;
    }
    memcpy(word.text + used, "'", 2);
    return strcmp(name, "standard input") == 0 ? placeholder : word;
}

static bool starts_as(skm_bytes head, const known_format *format) {
    size_t size = strlen(format->magic);
    /* Several of the magic numbers are words too. */
    return head.size >= format->offset + size &&
           memcmp(head.data + format->offset, format->magic, size) == 0 && skm_count_stray_controls(head) > 0;
}

/* A clone made without Git LFS has these three lines in place of each large file. */
static bool is_lfs_pointer(skm_bytes head) {
    static const char start[] = "version https://git-lfs";
    static const char object[] = "\noid sha256:";
    return head.size >= strlen(start) && head.size < SKM_KIB &&
           memcmp(head.data, start, strlen(start)) == 0 &&
           memmem(head.data, head.size, object, strlen(object)) != NULL;
}

skm_status skm_refuse_known_binary(skm_bytes head, const char *name, skm_error *error) {
    if (is_lfs_pointer(head)) {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED,
                        "a Git LFS pointer, not the data; `git lfs pull` fetches it");
    }
    for (const known_format *format = known_formats; format < known_formats + SKM_LENGTH(known_formats);
         format++) {
        if (!starts_as(head, format)) {
            continue;
        }
        if (format->command == NULL) {
            return skm_fail(error, SKM_ERROR_UNSUPPORTED, "a binary file (%s); --input text reads it anyway",
                            format->what);
        }
        return skm_fail(error, SKM_ERROR_UNSUPPORTED,
                        "a binary file (%s); pipe its text in, as in: %s %s | sketchmill threshold -t 2%s -",
                        format->what, format->command, quote(name).text, format->options);
    }
    return SKM_OK;
}

/* Where the first long run of NULs starts, if all else is lines of text; otherwise NULL. */
static const uint8_t *nul_run_in_text(skm_bytes head) {
    const uint8_t *first = NULL;
    for (size_t at = 0; at < head.size;) {
        size_t run = 0;
        while (at + run < head.size && head.data[at + run] == 0) {
            run++;
        }
        if (run >= LONG_NUL_RUN) {
            first = first != NULL ? first : head.data + at;
        } else if (skm_is_stray_control(head.data[at])) {
            return NULL;
        }
        at += skm_max(run, 1);
    }
    return memchr(head.data, '\n', head.size) != NULL ? first : NULL;
}

skm_status skm_refuse_any_binary(skm_bytes head, bool json, skm_error *error) {
    /* One NUL is a stray, however short the text. */
    if (memchr(head.data, 0, head.size) == NULL ||
        skm_count_stray_controls(head) <= skm_max(1, head.size / 100)) {
        return SKM_OK;
    }
    const uint8_t *run = nul_run_in_text(head);
    if (run != NULL) {
        return json
                   ? SKM_OK
                   : skm_fail(
                         error, SKM_ERROR_DATA,
                         "text with a run of NUL bytes at byte %zu, as a crash or an unfinished copy leaves; "
                         "--input text reads it anyway",
                         (size_t)(run - head.data));
    }
    const char *wide = skm_unmarked_wide_encoding(head, false);
    if (wide != NULL) {
        return skm_fail(error, SKM_ERROR_UNSUPPORTED,
                        "a binary file, or %s with no byte-order mark; if so, give --encoding %s", wide,
                        wide);
    }
    return skm_fail(error, SKM_ERROR_UNSUPPORTED,
                    "a binary file, judging by its NUL bytes; --input text reads it anyway");
}

bool skm_looks_like_web_page(skm_bytes head) {
    static const char *const tags[] = {"<!doctype html", "<html", "<head>", "<body",
                                       "<title>",        "<h1>",  "<error>"};
    char start[SKM_KIB];
    snprintf(start, sizeof start, "%.*s", (int)head.size, (const char *)head.data);
    if (start[strspn(start, " \t\r\n")] != '<') {
        return false;
    }
    for (size_t i = 0; i < SKM_LENGTH(tags); i++) {
        if (strcasestr(start, tags[i]) != NULL) {
            return true;
        }
    }
    return false;
}
