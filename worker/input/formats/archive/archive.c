#include "worker/input/formats/archive/archive.h"

#include <stdlib.h>

#include "core/base/units.h"
#include "worker/input/formats/archive/library.h"
#include "worker/input/sniff/archive.h"

enum {
    SKIMMING_READ = 4096,
    LIBRARY_BYTES = 512 * 1024, /* its buffers, and an inflater */
    HEADER_GROWTH = 4           /* the most that it keeps for a byte of a zip's directory */
};

/* A few bytes of a header can make a hole of any size, and text has none. */
#define HOLES_MAX (64 * SKM_MIB)

struct skm_archive {
    const skm_libarchive *library;
    struct archive *handle;
    skm_archive_options options;
    uint64_t members; /* so far */
    bool stream_ended;
    bool reached_end;
    bool skimming;       /* the last member was not read, so reading far ahead may be a waste */
    uint64_t unreported; /* skipped in a member that was read in part */
    bool in_header;
    uint64_t header_bytes;
    uint64_t most_header_bytes;
    skm_error failure;
    /* Of the member in hand. */
    uint64_t size;
    uint64_t given;
    uint64_t holes;
    uint64_t block_at; /* a sparse file has a hole from `given` to here */
    skm_bytes block;
    bool data_ended;
    uint8_t input[SKM_INPUT_BLOCK];
};

uint64_t skm_archive_memory(const skm_archive *archive) {
    return sizeof *archive + LIBRARY_BYTES + HEADER_GROWTH * archive->most_header_bytes;
}

bool skm_archive_failed(const skm_archive *archive) {
    return archive->failure.status != SKM_OK;
}

static const char *kind_name(const skm_archive *self) {
    return self->options.kind == SKM_ARCHIVE_TAR ? "tar" : "zip";
}

/* The first fault stands: the library has no words for one that it met in our callbacks. */
static skm_status fail(skm_archive *self, const char *state, const char *cause, skm_error *error) {
    if (!skm_archive_failed(self)) {
        skm_error_set(&self->failure, SKM_ERROR_DATA, "the %s archive %s: %.*s", kind_name(self), state,
                      (int)strcspn(cause, "\n"), cause);
    }
    if (error != NULL) {
        *error = self->failure;
    }
    return self->failure.status;
}

static skm_status fail_as_library_says(skm_archive *self, skm_error *error) {
    const char *cause = self->library->error_string(self->handle);
    cause = cause != NULL ? cause : "it cannot be decoded";
    if (self->options.kind == SKM_ARCHIVE_TAR && self->reached_end) {
        return fail(self, "is cut short", "it ends within a member", error);
    }
    return fail(self, strcasestr(cause, "unsupported") != NULL ? "cannot be read" : "is damaged", cause,
                error);
}

static skm_status note_header_bytes(skm_archive *self, size_t size, skm_error *error) {
    bool padding = size == 0 || (self->input[0] == 0 && memcmp(self->input, self->input + 1, size - 1) == 0);
    self->header_bytes += self->in_header && !padding ? size : 0;
    self->most_header_bytes = skm_max(self->most_header_bytes, self->header_bytes);
    if (skm_archive_memory(self) > self->options.memory_limit) {
        return skm_fail(
            error, SKM_ERROR_MEMORY,
            "the headers of the %s archive need over %s in one thread, which does not fit; raise --memory",
            kind_name(self), skm_size_text(self->options.memory_limit).text);
    }
    return SKM_OK;
}

static skm_status advance(const skm_archive *self, uint64_t stored, skm_error *error) {
    return self->options.advance != NULL ? self->options.advance(self->options.context, stored, error)
                                         : SKM_OK;
}

static skm_status fill(skm_archive *self, size_t *size, skm_error *error) {
    skm_archive_options *options = &self->options;
    if (options->file.file != NULL) {
        size_t wanted = self->skimming ? SKIMMING_READ : sizeof self->input;
        SKM_TRY(skm_file_range_read(&options->file, self->input, wanted, size, error));
        SKM_TRY(advance(self, self->unreported + (self->skimming ? 0 : *size), error));
        self->unreported = 0;
    }
    while (options->file.file == NULL && *size == 0 && !self->stream_ended) {
        skm_pulled got;
        SKM_TRY(skm_pull(options->stream, self->input, sizeof self->input, &got, error));
        *size = got.size;
        self->stream_ended = got.ended;
        SKM_TRY(advance(self, got.stored, error));
    }
    self->reached_end = *size == 0;
    return note_header_bytes(self, *size, error);
}

static la_ssize_t on_read(struct archive *handle, void *context, const void **bytes) {
    (void)handle;
    skm_archive *self = context;
    size_t size = 0;
    *bytes = self->input;
    if (!skm_archive_failed(self)) {
        self->failure.status = fill(self, &size, &self->failure);
    }
    return skm_archive_failed(self) ? ARCHIVE_FATAL : (la_ssize_t)size;
}

static la_int64_t on_skip(struct archive *handle, void *context, la_int64_t wanted) {
    (void)handle;
    skm_archive *self = context;
    skm_file_range *file = &self->options.file;
    uint64_t step = skm_min((uint64_t)wanted, file->end - file->position);
    self->unreported += self->skimming ? 0 : step;
    file->position += step;
    return (la_int64_t)step;
}

static la_int64_t on_seek(struct archive *handle, void *context, la_int64_t offset, int whence) {
    (void)handle;
    skm_file_range *file = &((skm_archive *)context)->options.file;
    uint64_t target = (uint64_t)offset + (whence == SEEK_SET   ? 0
                                          : whence == SEEK_CUR ? file->position
                                                               : file->end);
    if (target > file->end) {
        return ARCHIVE_FATAL;
    }
    file->position = target;
    return (la_int64_t)target;
}

/* Only a zip's directory, at its end, tells links from files and says which members it still has. */
static bool configure(skm_archive *self) {
    const skm_libarchive *library = self->library;
    library->read_set_callback_data(self->handle, self);
    library->read_set_read_callback(self->handle, on_read);
    if (self->options.file.file != NULL) {
        library->read_set_skip_callback(self->handle, on_skip);
    }
    if (self->options.kind == SKM_ARCHIVE_ZIP) {
        library->read_set_seek_callback(self->handle, on_seek);
        return library->read_support_format_zip_seekable(self->handle) == ARCHIVE_OK;
    }
    return library->read_support_format_tar(self->handle) == ARCHIVE_OK &&
           library->read_set_options(self->handle, "tar:read_concatenated_archives") == ARCHIVE_OK;
}

skm_status skm_archive_open(const skm_archive_options *options, skm_archive **out, skm_error *error) {
    skm_archive *self = *out = malloc(sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    memset(self, 0, offsetof(skm_archive, input));
    self->options = *options;
    self->skimming = true;
    SKM_TRY(skm_libarchive_load(&self->library, error));
    self->handle = self->library->read_new();
    if (self->handle == NULL || !configure(self)) {
        return skm_fail_memory(error);
    }
    if (self->library->read_open1(self->handle) == ARCHIVE_OK) {
        return SKM_OK;
    }
    return options->kind == SKM_ARCHIVE_ZIP
               ? fail(self, "is cut short or damaged", "it does not end in its directory", error)
               : fail_as_library_says(self, error);
}

void skm_archive_destroy(skm_archive **archive) {
    skm_archive *self = *archive;
    if (self != NULL && self->handle != NULL) {
        self->library->read_free(self->handle);
    }
    free(self);
    *archive = NULL;
}

skm_status skm_archive_skip(skm_archive *archive, skm_error *error) {
    archive->skimming = archive->given == 0 && !archive->data_ended;
    if (skm_archive_failed(archive) || archive->library->read_data_skip(archive->handle) != ARCHIVE_OK) {
        return fail_as_library_says(archive, error);
    }
    return SKM_OK;
}

static skm_member_kind kind_of(const skm_archive *self, struct archive_entry *entry) {
    const skm_libarchive *library = self->library;
    if (library->entry_hardlink(entry) != NULL) {
        return library->entry_size(entry) > 0 ? SKM_MEMBER_FILE : SKM_MEMBER_LINK;
    }
    switch (library->entry_filetype(entry)) {
    case AE_IFDIR:
        return SKM_MEMBER_FOLDER;
    case AE_IFLNK:
        return SKM_MEMBER_LINK;
    default:
        /* zip gives what it read from a pipe the mode of that pipe. */
        if (library->entry_filetype(entry) != AE_IFREG && library->entry_size(entry) == 0) {
            return SKM_MEMBER_SPECIAL;
        }
        return library->entry_is_encrypted(entry) ? SKM_MEMBER_ENCRYPTED : SKM_MEMBER_FILE;
    }
}

/* A name that is not valid in its encoding does the data no harm. */
static bool warns_of_name(const skm_archive *self) {
    const char *warning = self->library->error_string(self->handle);
    return warning != NULL && strstr(warning, "be converted") != NULL;
}

/* The library takes whatever window a member asks for, but touches no more of it than it has decoded. */
static uint64_t zip_window_bytes(const skm_archive *self) {
    const char *method = self->library->format_name(self->handle);
    if (strstr(method, "(uncompressed)") != NULL || strstr(method, "(deflation") != NULL) {
        return 0;
    }
    return strstr(method, "(bzip") != NULL   ? 4 * SKM_MIB
           : strstr(method, "(ppmd") != NULL ? 256 * SKM_MIB
                                             : self->size;
}

static skm_status read_header(skm_archive *self, skm_member *member, skm_error *error) {
    const skm_libarchive *library = self->library;
    struct archive_entry *entry = NULL;
    uint64_t passed = (uint64_t)library->filter_bytes(self->handle, -1);
    int code = library->read_next_header(self->handle, &entry);
    uint64_t start = (uint64_t)library->read_header_position(self->handle);
    uint64_t reached = (uint64_t)library->filter_bytes(self->handle, -1);
    bool tar = self->options.kind == SKM_ARCHIVE_TAR;
    if (skm_archive_failed(self) ||
        (code != ARCHIVE_OK && code != ARCHIVE_EOF && (code != ARCHIVE_WARN || !warns_of_name(self)))) {
        return fail_as_library_says(self, error);
    }
    *member = (skm_member){.kind = SKM_MEMBER_NONE, .name = "", .position = tar ? start : reached};
    if (code == ARCHIVE_EOF) {
        /* The library does not mind a tar that stops between two members. */
        return !tar || reached >= start + SKM_TAR_BLOCK
                   ? SKM_OK
                   : fail(self, "is cut short", "it lacks its closing blocks", error);
    }
    /* Members that share their bytes can make terabytes of a small file. */
    if (self->members++ != 0 && !tar && reached <= passed) {
        return fail(self, "is damaged", "its members overlap", error);
    }
    const char *name = library->entry_pathname(entry);
    member->name = name != NULL ? name : "(a name that cannot be shown)";
    member->kind = kind_of(self, entry);
    self->size = (uint64_t)library->entry_size(entry);
    member->window_bytes = tar ? 0 : zip_window_bytes(self);
    /* The library takes an empty member in LZMA for a damaged one. */
    self->data_ended =
        !tar && self->size == 0 && strstr(library->format_name(self->handle), "(lzma)") != NULL;
    return SKM_OK;
}

skm_status skm_archive_next(skm_archive *archive, skm_member *member, skm_error *error) {
    archive->given = archive->holes = archive->block_at = archive->block.size = archive->header_bytes = 0;
    archive->data_ended = false;
    archive->in_header = true;
    locale_t before = uselocale(archive->library->utf8);
    skm_status status = read_header(archive, member, error);
    uselocale(before);
    archive->in_header = false;
    return status;
}

static skm_status read_block(skm_archive *self, skm_error *error) {
    const void *bytes = NULL;
    size_t size = 0;
    la_int64_t offset = 0;
    self->skimming = false;
    int code = self->library->read_data_block(self->handle, &bytes, &size, &offset);
    self->data_ended = code == ARCHIVE_EOF;
    if (self->data_ended) {
        self->block_at =
            self->options.kind == SKM_ARCHIVE_TAR ? skm_max(self->size, self->given) : self->given;
        return SKM_OK;
    }
    /* A wrong CRC is only a warning. */
    if (code != ARCHIVE_OK) {
        return fail_as_library_says(self, error);
    }
    if (size != 0 && (offset < 0 || (uint64_t)offset < self->given)) {
        return fail(self, "is damaged", "the parts of a sparse file are out of order", error);
    }
    if (self->options.kind == SKM_ARCHIVE_ZIP && self->given + size > self->size) {
        return fail(self, "is damaged", "the member is longer than its directory says", error);
    }
    self->block = (skm_bytes){bytes, size};
    self->block_at = size != 0 ? (uint64_t)offset : self->given;
    return SKM_OK;
}

static skm_status pull_member(void *context, uint8_t *to, size_t capacity, skm_pulled *pulled,
                              skm_error *error) {
    skm_archive *self = context;
    if (skm_archive_failed(self)) {
        return fail_as_library_says(self, error);
    }
    SKM_TRY(self->block.size == 0 && !self->data_ended ? read_block(self, error) : SKM_OK);
    if (self->given < self->block_at) {
        pulled->size = skm_min(capacity, self->block_at - self->given);
        memset(to, 0, pulled->size);
        self->holes += pulled->size;
        if (self->holes > HOLES_MAX) {
            return skm_fail(error, SKM_ERROR_DATA, "a sparse file with over %s of holes",
                            skm_size_text(HOLES_MAX).text);
        }
    } else if (self->block.size != 0) {
        pulled->size = skm_min(capacity, self->block.size);
        memcpy(to, self->block.data, pulled->size);
        self->block = (skm_bytes){self->block.data + pulled->size, self->block.size - pulled->size};
    }
    self->given += pulled->size;
    pulled->ended = self->data_ended && self->given >= self->block_at;
    return SKM_OK;
}

skm_source skm_archive_member_source(skm_archive *archive) {
    return (skm_source){pull_member, archive};
}
