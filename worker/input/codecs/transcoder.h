/* Text in another encoding, as UTF-8. */
#ifndef SKM_WORKER_INPUT_CODECS_TRANSCODER_H
#define SKM_WORKER_INPUT_CODECS_TRANSCODER_H

#include "worker/input/source.h"

/* Its buffer, and the tables that iconv maps for the largest encodings. */
#define SKM_TRANSCODER_MEMORY (512 * SKM_KIB)

skm_status skm_encoding_check(const char *encoding, skm_error *error);
bool skm_encoding_is_utf8(const char *encoding);
/* Whether its units are two or four bytes, so that plain text is full of NULs. */
bool skm_encoding_is_wide(const char *encoding);

typedef struct skm_transcoder skm_transcoder;

/* Borrows `encoding`. `offset` is where `from` starts in the text, for messages. */
skm_status skm_transcoder_new(const char *encoding, skm_source from, uint64_t offset, skm_transcoder **out,
                              skm_error *error);
void skm_transcoder_destroy(skm_transcoder **transcoder);
skm_source skm_transcoder_source(skm_transcoder *transcoder);

#endif
