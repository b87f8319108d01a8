/* Decompression, to the end of the last member. */
#ifndef SKM_WORKER_INPUT_CODECS_DECODER_H
#define SKM_WORKER_INPUT_CODECS_DECODER_H

#include "worker/input/codecs/codec.h"
#include "worker/input/source.h"

/* Sets *codec unless the answer is SKM_MATCH_NO. `whole` says that no bytes follow `start`, and then the
 * answer is yes or no. */
skm_match skm_codec_find(skm_bytes start, bool whole, const skm_codec **codec);

typedef struct skm_decoder skm_decoder;

/* A member that needs more memory than `limit` fails with SKM_ERROR_MEMORY before much of it is touched. */
skm_status skm_decoder_new(const skm_codec *codec, skm_source from, uint64_t limit, skm_decoder **out,
                           skm_error *error);
/* Turns a decoder to another source, unless it is NULL, of another codec or past `limit`. That spares
 * each of many small files the page faults of a new one. */
bool skm_decoder_reuse(skm_decoder *decoder, const skm_codec *codec, skm_source from, uint64_t limit);
void skm_decoder_destroy(skm_decoder **decoder);
skm_source skm_decoder_source(skm_decoder *decoder);
const skm_codec *skm_decoder_codec(const skm_decoder *decoder);

/* The most that any member so far has needed. */
uint64_t skm_decoder_memory(const skm_decoder *decoder);

/* Before the first pull: where in the file its source starts, for messages. */
void skm_decoder_start_at(skm_decoder *decoder, uint64_t offset);
/* Whether the last byte that it took was the last of a member. */
bool skm_decoder_ended_member(const skm_decoder *decoder);

#endif
