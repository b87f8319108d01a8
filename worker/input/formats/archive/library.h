/* libarchive, loaded on demand. */
#ifndef SKM_WORKER_INPUT_FORMATS_ARCHIVE_LIBRARY_H
#define SKM_WORKER_INPUT_FORMATS_ARCHIVE_LIBRARY_H

#include <archive.h>
#include <archive_entry.h>
#include <locale.h>

#include "core/base/error.h"

#define SKM_LIBARCHIVE_FUNCTIONS(each)                                                                       \
    each(read_new) each(read_free) each(read_support_format_tar) each(read_support_format_zip_seekable)      \
        each(read_set_options) each(read_set_read_callback) each(read_set_skip_callback)                     \
            each(read_set_seek_callback) each(read_set_callback_data) each(read_open1)                       \
                each(read_next_header) each(read_header_position) each(read_data_block) each(read_data_skip) \
                    each(filter_bytes) each(error_string) each(entry_pathname) each(entry_filetype)          \
                        each(entry_hardlink) each(entry_size) each(entry_is_encrypted) each(format_name)

#define SKM_LIBARCHIVE_MEMBER(name)                                                                          \
    __typeof__(archive_##name) *name; /* NOLINT(bugprone-macro-parentheses)                                  \
                                       */

typedef struct skm_libarchive {
    SKM_LIBARCHIVE_FUNCTIONS(SKM_LIBARCHIVE_MEMBER)
    locale_t utf8; /* it converts names to the thread's locale; 0 if this machine has none for UTF-8 */
} skm_libarchive;

/* A failure is blamed on the worker. */
skm_status skm_libarchive_load(const skm_libarchive **out, skm_error *error);

#endif
