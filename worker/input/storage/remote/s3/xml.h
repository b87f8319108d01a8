/* As much of XML as S3's replies need. It works in place, allocates nothing and refuses a DOCTYPE, so no
 * document can expand or refer to anything. */
#ifndef SKM_WORKER_INPUT_STORAGE_REMOTE_S3_XML_H
#define SKM_WORKER_INPUT_STORAGE_REMOTE_S3_XML_H

#include "core/base/error.h"

enum { SKM_XML_DEPTH_MAX = 16, SKM_XML_PATH_BYTES = 512 };

/* Called as each element ends. `path` is like "/Error/Code". `text` is decoded, lasts as long as the document
 * and may be changed; it is empty for an element that holds others. */
typedef skm_status skm_xml_visitor(void *context, const char *path, char *text, skm_error *error);

/* `document` has a NUL after its `size` bytes, and is overwritten. */
skm_status skm_xml_read(char *document, size_t size, skm_xml_visitor *visit, void *context, skm_error *error);

#endif
