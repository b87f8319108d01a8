/* --split char: rewrites text so that each character but white space is a token. */
#ifndef SKM_CORE_TEXT_UNICODE_CHAR_TOKENS_H
#define SKM_CORE_TEXT_UNICODE_CHAR_TOKENS_H

#include "core/base/stream.h"

/* Takes whole characters. A byte that is part of none is a token too. Line ends pass on as they are. */
skm_status skm_write_char_tokens(skm_bytes text, skm_writer to, skm_error *error);

#endif
