/* The memory that reading takes, as far as the footer tells. */
#ifndef SKM_WORKER_INPUT_FORMATS_PARQUET_ESTIMATE_H
#define SKM_WORKER_INPUT_FORMATS_PARQUET_ESTIMATE_H

#include "worker/input/formats/parquet/footer.h"

#define SKM_PARQUET_READ_SIZE SKM_MIB

/* The most that the buffers for a row group's pages can come to. */
uint64_t skm_parquet_row_group_memory(const skm_parquet *file, const skm_parquet_row_group *group);
/* What they come to if a chunk's pages are of about one size. */
uint64_t skm_parquet_row_group_likely_memory(const skm_parquet *file, const skm_parquet_row_group *group);

#endif
