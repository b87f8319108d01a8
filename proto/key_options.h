/* Key options in messages and file headers. */
#ifndef SKM_PROTO_KEY_OPTIONS_H
#define SKM_PROTO_KEY_OPTIONS_H

#include "core/base/error.h"
#include "core/text/key_options.h"
#include "keys.pb-c.h"

Skm__KeyOptions skm_key_options_encode(const skm_key_options *options);

/* Refuses a missing message and values out of range. */
skm_status skm_key_options_decode(const Skm__KeyOptions *message, skm_key_options *out, skm_error *error);

#endif
