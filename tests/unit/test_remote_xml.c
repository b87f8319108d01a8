#include "tests/unit/unit.h"

#include <stdio.h>

#include "worker/input/storage/remote/s3/replies.h"
#include "worker/input/storage/remote/s3/xml.h"

enum { ROOM = 2048 };

static char document[ROOM];
static char visits[ROOM];

static skm_status record(void *context, const char *path, char *text, skm_error *error) {
    (void)context;
    (void)error;
    size_t used = strlen(visits);
    snprintf(visits + used, ROOM - used, "%s=%s;", path, text);
    return SKM_OK;
}

static skm_status read_xml(const char *text, size_t size) {
    memcpy(document, text, size);
    document[size] = visits[0] = '\0';
    return skm_xml_read(document, size, record, NULL, NULL);
}

static void elements_are_decoded_and_any_cut_is_refused(void **state) {
    (void)state;
    const char text[] =
        "<?xml version='1.0'?>\n<!-- > --><a x=\"1>/\" y='\"'> <b>&lt;&#65;&#xe9;&amp;amp;<!-- c -->"
        "<![CDATA[<&]]> </b ><c/><d></d>tail</a>";
    assert_ok(read_xml(text, strlen(text)));
    assert_string_equal(visits, "/a/b=<A\xc3\xa9&amp;<& ;/a/c=;/a/d=;/a=;");
    for (size_t size = 0; size < strlen(text); size++) {
        assert_int_equal(read_xml(text, size), SKM_ERROR_DATA);
    }
}

static void malformed_and_deep_documents_are_refused(void **state) {
    (void)state;
    static const char *const cases[] = {"<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>",
                                        "<a>&e;</a>",
                                        "<a></ab>",
                                        "<ab></a>",
                                        "</a>",
                                        "<a/><a/>",
                                        "<a>&#0;</a>",
                                        "<a>&#xd800;</a>",
                                        "<a>&#x100000041;</a>",
                                        "text"};
    for (size_t i = 0; i < SKM_LENGTH(cases); i++) {
        assert_int_equal(read_xml(cases[i], strlen(cases[i])), SKM_ERROR_DATA);
    }
    assert_int_equal(read_xml("<a/>\0", 5), SKM_ERROR_DATA);
    for (size_t depth = SKM_XML_DEPTH_MAX; depth <= SKM_XML_DEPTH_MAX + 1; depth++) {
        char text[ROOM];
        char *end = text;
        for (size_t i = 0; i < 2 * depth; i++) {
            end = stpcpy(end, i < depth ? "<a>" : "</a>");
        }
        assert_int_equal(read_xml(text, strlen(text)), depth > SKM_XML_DEPTH_MAX ? SKM_ERROR_DATA : SKM_OK);
    }
}

static skm_status parse_page(const char *inside, skm_s3_page *page) {
    snprintf(document, ROOM, "<ListBucketResult xmlns=\"x\">%s</ListBucketResult>", inside);
    return skm_s3_page_parse(document, strlen(document), page, NULL);
}

#define ENTRY "<Contents><Key>a+b%2B</Key><ETag>&#34;e&quot;</ETag><Size>5000000000</Size></Contents>"
#define LAST "<IsTruncated>false</IsTruncated>"
#define MORE "<IsTruncated>true</IsTruncated>"
#define ENCODED "<EncodingType>url</EncodingType>"

static void keys_are_decoded_only_if_the_page_says_so(void **state) {
    (void)state;
    skm_s3_page page = {0};
    assert_ok(
        parse_page(ENTRY ENTRY MORE "<NextContinuationToken>t+%41</NextContinuationToken>" ENCODED, &page));
    require(page.entries.count == 2 && page.entries.items[1].size == 5000000000);
    assert_string_equal(page.entries.items[1].key, "a b+");
    assert_string_equal(page.entries.items[1].etag, "\"e\"");
    assert_string_equal(page.next_token, "t+%41");
    assert_ok(parse_page(LAST ENTRY, &page));
    require(page.entries.count == 1 && page.next_token == NULL);
    assert_string_equal(page.entries.items[0].key, "a+b%2B");
    free(page.entries.items);
}

static void a_page_that_could_lose_objects_is_refused(void **state) {
    (void)state;
    static const char *const cases[] = {
        (ENTRY),
        (ENTRY MORE),
        (LAST ENTRY "<Contents><Key>k</Key></Contents>"),
        (LAST "<Contents><Size>1</Size></Contents>"),
        (LAST "<Contents><Key>k</Key><Size>-1</Size></Contents>"),
        (LAST "<Contents><Key>k</Key><Size>9223372036854775808</Size></Contents>"),
        (LAST ENCODED "<Contents><Key>k%00</Key><Size>1</Size></Contents>"),
    };
    skm_s3_page page = {0};
    for (size_t i = 0; i < SKM_LENGTH(cases); i++) {
        assert_int_equal(parse_page(cases[i], &page), SKM_ERROR_DATA);
    }
    free(page.entries.items);
}

static void a_fault_gives_only_a_plain_code_and_region(void **state) {
    (void)state;
    char cut[] = "<Error><Code>SlowDown</Code><Region>eu-west-1</Region><Mess";
    skm_s3_fault fault = skm_s3_fault_parse(cut, strlen(cut));
    assert_string_equal(fault.code, "SlowDown");
    assert_string_equal(fault.region, "eu-west-1");
    char odd[] = "<Error><Code>key=x</Code><Region>h.example/</Region></Error>";
    fault = skm_s3_fault_parse(odd, strlen(odd));
    require(fault.code[0] == '\0' && fault.region[0] == '\0');
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(elements_are_decoded_and_any_cut_is_refused),
        cmocka_unit_test(malformed_and_deep_documents_are_refused),
        cmocka_unit_test(keys_are_decoded_only_if_the_page_says_so),
        cmocka_unit_test(a_page_that_could_lose_objects_is_refused),
        cmocka_unit_test(a_fault_gives_only_a_plain_code_and_region),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
