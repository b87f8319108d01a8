/* The JSON of `status --json`, which HTTP shares. */
#ifndef SKM_PROTO_JSON_STATUS_H
#define SKM_PROTO_JSON_STATUS_H

#include "proto/json/writer.h"
#include "status.pb-c.h"

/* Whole objects. A sketch's has `name` and `senders` beside what `info --json` gives. */
void skm_json_status(skm_json *json, const Skm__StatusReply *status);
void skm_json_job(skm_json *json, const Skm__JobStatus *job);
void skm_json_sketch_info(skm_json *json, const Skm__SketchInfo *info);

#endif
