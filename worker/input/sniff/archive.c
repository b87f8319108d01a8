#include "worker/input/sniff/archive.h"

enum { CHECKSUM_AT = 148, CHECKSUM_BYTES = 8, ZIP_NAME_SIZE_AT = 26, ZIP_NAME_AT = 30, EMPTY_ZIP_BYTES = 22 };

/* The oldest form has no magic number, but every form has the checksum. */
bool skm_starts_as_tar(skm_bytes head) {
    if (head.size < SKM_TAR_BLOCK || memchr(head.data, 0, SKM_TAR_BLOCK) == NULL) {
        return false;
    }
    unsigned sum = 0;
    unsigned stated = 0;
    for (size_t at = 0; at < SKM_TAR_BLOCK; at++) {
        uint8_t byte = head.data[at];
        bool in_checksum = at >= CHECKSUM_AT && at < CHECKSUM_AT + CHECKSUM_BYTES;
        sum += in_checksum ? ' ' : byte;
        if (in_checksum && byte >= '0' && byte <= '7') {
            stated = stated * 8 + (byte - '0');
        } else if (in_checksum && byte != ' ' && byte != 0) {
            return false;
        }
    }
    return sum == stated;
}

static bool starts_with(skm_bytes bytes, const char *start) {
    return bytes.size >= strlen(start) && memcmp(bytes.data, start, strlen(start)) == 0;
}

static bool starts_package(skm_bytes name) {
    static const char *const starts[] = {
        "[Content_Types].xml", "_rels/", "docProps/",  "word/_rels/",          "word/document.xml",
        "word/numbering.xml",  "xl/",    "ppt/_rels/", "ppt/presentation.xml", "META-INF/",
        "AndroidManifest.xml"};
    for (size_t i = 0; i < SKM_LENGTH(starts); i++) {
        if (starts_with(name, starts[i])) {
            return true;
        }
    }
    return name.size == strlen("mimetype") && starts_with(name, "mimetype");
}

bool skm_starts_as_zip(skm_bytes head) {
    if (starts_with(head, "PK\5\6")) {
        return head.size >= EMPTY_ZIP_BYTES;
    }
    if (!starts_with(head, "PK\3\4") || head.size < ZIP_NAME_AT) {
        return starts_with(head, "PK\3\4");
    }
    size_t name_size = head.data[ZIP_NAME_SIZE_AT] | (size_t)head.data[ZIP_NAME_SIZE_AT + 1] << 8;
    return !starts_package((skm_bytes){head.data + ZIP_NAME_AT, skm_min(name_size, head.size - ZIP_NAME_AT)});
}

bool skm_may_start_archive(skm_bytes so_far) {
    static const uint8_t padding[8] = {0};
    return so_far.size < SKM_TAR_BLOCK && (starts_with(so_far, "PK\3\4") ||
                                           memmem(so_far.data, so_far.size, padding, sizeof padding) != NULL);
}
