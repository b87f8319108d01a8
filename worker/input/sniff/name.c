#include "worker/input/sniff/name.h"

#include <strings.h>

#include "core/base/bytes.h"

typedef struct compression_suffix {
    const char *suffix;
    const char *codec; /* NULL if there is none for it */
} compression_suffix;

static const compression_suffix compression_suffixes[] = {
    {".gz", "gzip"},   {".gzip", "gzip"}, {".bgz", "gzip"},  {".zst", "zstd"},
    {".zstd", "zstd"}, {".xz", "xz"},     {".bz2", "bzip2"}, {".bzip2", "bzip2"},
    {".lz4", "lz4"},   {".lz", NULL},     {".lzma", NULL},   {".lzo", NULL},
    {".br", NULL},     {".snappy", NULL}, {".z", NULL},      {".deflate", NULL},
};

static const struct {
    const char *extension;
    skm_named_content content;
} extensions[] = {
    {".txt", SKM_NAMED_TEXT},          {".csv", SKM_NAMED_CSV},      {".tsv", SKM_NAMED_TSV},
    {".html", SKM_NAMED_MARKUP},       {".htm", SKM_NAMED_MARKUP},   {".xml", SKM_NAMED_MARKUP},
    {".parquet", SKM_NAMED_PARQUET},   {".json", SKM_NAMED_JSON},    {".jsonl", SKM_NAMED_JSON_LINES},
    {".ndjson", SKM_NAMED_JSON_LINES}, {".warc", SKM_NAMED_WARC},    {".wet", SKM_NAMED_WARC},
    {".tar", SKM_NAMED_ARCHIVE},       {".tgz", SKM_NAMED_ARCHIVE},  {".tbz2", SKM_NAMED_ARCHIVE},
    {".txz", SKM_NAMED_ARCHIVE},       {".tzst", SKM_NAMED_ARCHIVE}, {".zip", SKM_NAMED_ARCHIVE},
};

static bool ends_with(const char *name, size_t length, const char *suffix) {
    size_t size = strlen(suffix);
    return length >= size && name[length - size] == '.' &&
           strncasecmp(name + length - size, suffix, size) == 0;
}

static compression_suffix compression_suffix_of(const char *name) {
    size_t length = strlen(name);
    for (size_t i = 0; i < SKM_LENGTH(compression_suffixes); i++) {
        if (ends_with(name, length, compression_suffixes[i].suffix)) {
            return compression_suffixes[i];
        }
    }
    return (compression_suffix){"", NULL};
}

const char *skm_named_compression(const char *name) {
    return compression_suffix_of(name).codec;
}

size_t skm_name_length_uncompressed(const char *name) {
    return strlen(name) - strlen(compression_suffix_of(name).suffix);
}

/* Spark and Dask leave such a file, of footers alone, beside the parts. */
skm_status skm_refuse_parquet_summary(const char *path, skm_error *error) {
    const char *slash = strrchr(path, '/');
    const char *name = slash != NULL ? slash + 1 : path;
    return strcmp(name, "_metadata") == 0 || strcmp(name, "_common_metadata") == 0
               ? skm_fail(error, SKM_ERROR_UNSUPPORTED,
                          "a summary of other Parquet files, with no rows of its own")
               : SKM_OK;
}

skm_named_content skm_named_content_of(const char *name) {
    size_t length = skm_name_length_uncompressed(name);
    for (size_t i = 0; i < SKM_LENGTH(extensions); i++) {
        if (ends_with(name, length, extensions[i].extension)) {
            return extensions[i].content;
        }
    }
    return SKM_NAMED_NOTHING;
}
