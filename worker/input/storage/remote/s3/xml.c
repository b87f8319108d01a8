#include "worker/input/storage/remote/s3/xml.h"

#include <stdlib.h>
#include <unistr.h>

#include "worker/input/storage/remote/text.h"

#define BLANKS " \t\r\n"

typedef struct reader {
    char *at;
    char *text;     /* of the open element; NULL once it has had a child */
    char *text_end; /* never past `at`, since decoding only shortens */
    char path[SKM_XML_PATH_BYTES];
    size_t depth;
    skm_xml_visitor *visit;
    void *context;
} reader;

static skm_status malformed(const char *cause, skm_error *error) {
    return skm_fail(error, SKM_ERROR_DATA, "malformed XML: %s", cause);
}

static bool take(reader *xml, const char *word) {
    bool found = strncmp(xml->at, word, strlen(word)) == 0;
    xml->at += found ? strlen(word) : 0;
    return found;
}

static void keep(reader *xml, const void *bytes, size_t size) {
    if (xml->text != NULL) {
        memmove(xml->text_end, bytes, size);
        xml->text_end += size;
    }
}

static skm_status read_until(reader *xml, const char *closing, bool is_text, skm_error *error) {
    char *end = strstr(xml->at, closing);
    if (end == NULL) {
        return malformed("it is cut short", error);
    }
    keep(xml, xml->at, is_text ? (size_t)(end - xml->at) : 0);
    xml->at = end + strlen(closing);
    return SKM_OK;
}

static skm_status read_character_number(reader *xml, skm_error *error) {
    bool is_hex = take(xml, "x");
    size_t digits = strspn(xml->at, is_hex ? "0123456789abcdefABCDEF" : "0123456789");
    unsigned long code =
        digits > 0 && digits <= 8 && xml->at[digits] == ';' ? strtoul(xml->at, NULL, is_hex ? 16 : 10) : 0;
    uint8_t bytes[6];
    int size = code == 0 ? 0 : u8_uctomb(bytes, (ucs4_t)code, sizeof bytes);
    if (size <= 0) {
        return malformed("a character's number is not valid", error);
    }
    xml->at += digits + 1;
    keep(xml, bytes, (size_t)size);
    return SKM_OK;
}

static skm_status read_entity(reader *xml, skm_error *error) {
    static const struct {
        const char *name;
        char character;
    } entities[] = {{"amp;", '&'}, {"lt;", '<'}, {"gt;", '>'}, {"quot;", '"'}, {"apos;", '\''}};
    for (size_t i = 0; i < SKM_LENGTH(entities); i++) {
        if (take(xml, entities[i].name)) {
            keep(xml, &entities[i].character, 1);
            return SKM_OK;
        }
    }
    return take(xml, "#") ? read_character_number(xml, error) : malformed("an unknown entity", error);
}

static skm_status end_element(reader *xml, skm_error *error) {
    /* The tag's last character is no longer needed, so an empty text can lie there. */
    char *text = xml->text != NULL ? xml->text : xml->at - 1;
    *(xml->text != NULL ? xml->text_end : text) = '\0';
    SKM_TRY(xml->visit(xml->context, xml->path, text, error));
    *strrchr(xml->path, '/') = '\0';
    xml->depth--;
    xml->text = NULL;
    return SKM_OK;
}

static skm_status read_end_tag(reader *xml, skm_error *error) {
    bool matches = xml->depth > 0 && take(xml, strrchr(xml->path, '/') + 1);
    xml->at += strspn(xml->at, BLANKS);
    return matches && take(xml, ">") ? end_element(xml, error)
                                     : malformed("an end tag does not match", error);
}

static skm_status read_start_tag(reader *xml, skm_error *error) {
    size_t size = strspn(xml->at, SKM_ALPHANUMERIC ":_-.");
    if (size == 0) {
        return malformed("a tag is not an element's", error);
    }
    size_t used = strlen(xml->path);
    if (++xml->depth > SKM_XML_DEPTH_MAX ||
        !skm_text_copy(xml->path + used + 1, sizeof xml->path - used - 1, xml->at, size)) {
        return malformed("elements lie too deep, or their names are too long", error);
    }
    xml->path[used] = '/';
    xml->text = NULL;
    for (xml->at += strcspn(xml->at, ">\"'"); !take(xml, ">"); xml->at += strcspn(xml->at, ">\"'")) {
        char quote[] = {*xml->at, '\0'};
        if (quote[0] == '\0') {
            return malformed("it is cut short", error);
        }
        xml->at++;
        SKM_TRY(read_until(xml, quote, false, error));
    }
    if (xml->at[-2] == '/') {
        return end_element(xml, error);
    }
    xml->text = xml->text_end = xml->at;
    return SKM_OK;
}

static skm_status read_content(reader *xml, skm_error *error) {
    if (take(xml, "<![CDATA[")) {
        return read_until(xml, "]]>", true, error);
    }
    if (take(xml, "<!--")) {
        return read_until(xml, "-->", false, error);
    }
    if (take(xml, "</")) {
        return read_end_tag(xml, error);
    }
    if (take(xml, "<")) {
        return read_start_tag(xml, error);
    }
    if (take(xml, "&")) {
        return read_entity(xml, error);
    }
    size_t size = strcspn(xml->at, "<&");
    keep(xml, xml->at, size);
    xml->at += size;
    return size > 0 ? SKM_OK : malformed("it is cut short", error);
}

/* What may stand before and after the root element. */
static skm_status skip_outside(reader *xml, skm_error *error) {
    for (;;) {
        xml->at += strspn(xml->at, BLANKS);
        if (take(xml, "<?")) {
            SKM_TRY(read_until(xml, "?>", false, error));
        } else if (take(xml, "<!--")) {
            SKM_TRY(read_until(xml, "-->", false, error));
        } else {
            return SKM_OK;
        }
    }
}

skm_status skm_xml_read(char *document, size_t size, skm_xml_visitor *visit, void *context,
                        skm_error *error) {
    reader xml = {.at = document, .visit = visit, .context = context};
    take(&xml, "\xef\xbb\xbf");
    SKM_TRY(skip_outside(&xml, error));
    SKM_TRY(take(&xml, "<") ? read_start_tag(&xml, error) : malformed("it has no root element", error));
    while (xml.depth > 0) {
        SKM_TRY(read_content(&xml, error));
    }
    SKM_TRY(skip_outside(&xml, error));
    return xml.at == document + size ? SKM_OK : malformed("something follows the root element", error);
}
