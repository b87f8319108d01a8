/* The JSON objects of info, plan, query and top, which `--json` and HTTP share. */
#ifndef SKM_PROTO_JSON_SKETCH_H
#define SKM_PROTO_JSON_SKETCH_H

#include "core/sketch/describe.h"
#include "proto/json/writer.h"

/* Members only, so that the caller can add to the object: each figure, and `warning` if there is one. */
void skm_json_description(skm_json *json, const skm_description *description);

/* Whole objects. `key` is the key as it was asked. */
void skm_json_answer(skm_json *json, skm_key key, const skm_answer *answer);
/* With the member `time`, unless that is NULL. */
void skm_json_answer_at(skm_json *json, const char *time, skm_key key, const skm_answer *answer);
void skm_json_top_row(skm_json *json, const skm_top_row *row);

#endif
