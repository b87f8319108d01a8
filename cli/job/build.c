#include "cli/job/build.h"

#include <stdio.h>

#include "proto/job/kind.h"
#include "proto/sketch_file/sketch_file.h"

static skm_status deliver_bytes(void *to, skm_reader result, skm_error *error) {
    return skm_stream_copy(result, *(skm_writer *)to, error);
}

skm_status cli_run_sketch(cli_run *run, skm_bytes empty, uint64_t sketch_memory, skm_writer result,
                          skm_error *error) {
    Skm__JobSpec spec = cli_run_draft_spec(run, SKM_JOB_BUILD);
    spec.sketch = (ProtobufCBinaryData){empty.size, (uint8_t *)empty.data};
    skm_sketch_header header;
    SKM_TRY(skm_sketch_read_header(skm_bytes_reader(&empty), &header, error));
    char label[64];
    snprintf(label, sizeof label, "build %s", skm_kind_name(header.shape.kind));
    spec.label = label;
    cli_job job = {.spec = &spec,
                   .sketch_bytes = skm_max(sketch_memory, 1),
                   .read_result = deliver_bytes,
                   .context = &result};
    return cli_run_job(run, &job, error);
}
