/* What --memory, or its default, leaves to each part of a job. */
#ifndef SKM_CLI_JOB_MEMORY_H
#define SKM_CLI_JOB_MEMORY_H

#include "cli/launch/launch.h"
#include "worker/input/list/file_list.h"

typedef struct cli_sketch_size {
    uint64_t bytes;         /* resident; 0 for `threshold` */
    bool fitted;            /* a later job of the run takes a sketch of up to cli_fitted_sketch_limit */
    uint64_t rows_bytes;    /* what it takes to write the result, if that is rows */
    uint64_t thread_bytes;  /* what each of a worker's threads keeps beside it */
    uint64_t reducer_bytes; /* 0 if the coordinator holds as much as a worker */
} cli_sketch_size;

typedef struct cli_job_size {
    const cli_launch_plan *plan;
    const skm_file_list *file_list;
    cli_sketch_size sketch;
    bool input_unseen; /* the file list lacks a pipe that is yet to be copied, or the hosts' own files */
} cli_job_size;

/* For the job service of a coordinator inside this process. */
uint64_t cli_coordinator_memory(const cli_job_size *size);

/* For a sketch that is sized from the input, of the kinds that work at any size and only grow less accurate.
 */
uint64_t cli_fitted_sketch_limit(uint64_t memory);

/* Refuses too little memory, with a --memory that would do. */
skm_status cli_check_memory(const cli_job_size *size, const Skm__ReadOptions *read, skm_error *error);

/* The same, but only where the machine's limits are the bound, which no listing can change. */
skm_status cli_check_machine(const cli_job_size *size, const Skm__ReadOptions *read, skm_error *error);

/* Checks likewise, and sets the spec's memory, sieve limit and threads. */
skm_status cli_divide_memory(const cli_job_size *size, Skm__JobSpec *spec, skm_error *error);

/* Ends a listing as soon as no job over its files could fit. Borrows `size`, and its growing list. */
skm_listing_room cli_listing_room(const cli_job_size *size);

#endif
