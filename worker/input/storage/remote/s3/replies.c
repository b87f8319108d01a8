#include "worker/input/storage/remote/s3/replies.h"

#include "worker/input/storage/remote/s3/xml.h"
#include "worker/input/storage/remote/text.h"

#define LISTING "/ListBucketResult"

typedef struct page_parser {
    skm_s3_page *page;
    skm_s3_entry entry;
    const char *size;
    const char *truncated;
    bool keys_are_encoded;
} page_parser;

static skm_status fail_listing(const char *cause, skm_error *error) {
    return skm_fail(error, SKM_ERROR_DATA, "the listing is not valid: %s", cause);
}

static skm_status add_entry(page_parser *parser, skm_error *error) {
    if (parser->entry.key == NULL || parser->size == NULL ||
        !skm_text_take_number(&parser->size, &parser->entry.size) || *parser->size != '\0') {
        return fail_listing("an object lacks its key or size", error);
    }
    SKM_TRY(skm_array_reserve(&parser->page->entries, 1, error));
    parser->page->entries.items[parser->page->entries.count++] = parser->entry;
    parser->entry = (skm_s3_entry){0};
    parser->size = NULL;
    return SKM_OK;
}

static skm_status visit_page(void *context, const char *path, char *text, skm_error *error) {
    page_parser *parser = context;
    if (strcmp(path, LISTING "/Contents") == 0) {
        return add_entry(parser, error);
    }
    if (strcmp(path, LISTING "/Contents/Key") == 0) {
        parser->entry.key = text;
    } else if (strcmp(path, LISTING "/Contents/ETag") == 0) {
        parser->entry.etag = text;
    } else if (strcmp(path, LISTING "/Contents/Size") == 0) {
        parser->size = skm_text_trim(text);
    } else if (strcmp(path, LISTING "/IsTruncated") == 0) {
        parser->truncated = skm_text_trim(text);
    } else if (strcmp(path, LISTING "/NextContinuationToken") == 0) {
        parser->page->next_token = text;
    } else if (strcmp(path, LISTING "/EncodingType") == 0) {
        parser->keys_are_encoded = strcmp(skm_text_trim(text), "url") == 0;
    }
    return SKM_OK;
}

/* S3 encodes as forms do, with '+' for a space. */
static bool decode_key(char *key) {
    for (char *plus = strchr(key, '+'); plus != NULL; plus = strchr(plus, '+')) {
        *plus = ' ';
    }
    size_t size = skm_percent_decode(key);
    return size == strlen(key);
}

skm_status skm_s3_page_parse(char *document, size_t size, skm_s3_page *page, skm_error *error) {
    page->entries.count = 0;
    page->next_token = NULL;
    page_parser parser = {.page = page, .truncated = ""};
    SKM_TRY(skm_xml_read(document, size, visit_page, &parser, error));
    if (strcmp(parser.truncated, "false") == 0) {
        page->next_token = NULL;
    } else if (strcmp(parser.truncated, "true") != 0) {
        return fail_listing("it does not say whether it is complete", error);
    } else if (page->next_token == NULL || page->next_token[0] == '\0') {
        return fail_listing("it is incomplete, and gives no way to go on", error);
    }
    for (size_t i = 0; i < page->entries.count; i++) {
        char *key = page->entries.items[i].key;
        if ((parser.keys_are_encoded && !decode_key(key)) || key[0] == '\0' || strlen(key) > SKM_S3_KEY_MAX) {
            return fail_listing("a key is empty, is too long or holds a NUL", error);
        }
    }
    return SKM_OK;
}

static skm_status visit_fault(void *context, const char *path, char *text, skm_error *error) {
    (void)error;
    skm_s3_fault *fault = context;
    if (strcmp(path, "/Error/Code") == 0 && skm_text_consists_of(text, SKM_ALPHANUMERIC ".")) {
        skm_text_copy(fault->code, sizeof fault->code, text, strlen(text));
    } else if (strcmp(path, "/Error/Region") == 0 && skm_aws_is_region(text)) {
        skm_text_copy(fault->region, sizeof fault->region, text, strlen(text));
    }
    return SKM_OK;
}

skm_s3_fault skm_s3_fault_parse(char *document, size_t size) {
    skm_s3_fault fault = {0};
    /* The code comes first, so a body that is cut short still gives it. */
    (void)skm_xml_read(document, size, visit_fault, &fault, NULL);
    return fault;
}
