/* Gathers one thread's rows of an answer (proto/job/question.h), in any order, and adds up equal ones.
 * Whenever it is full they go to the coordinator as a sorted run, one more part of the assignment. */
#ifndef SKM_WORKER_JOB_COLLECT_ROW_BUFFER_H
#define SKM_WORKER_JOB_COLLECT_ROW_BUFFER_H

#include "proto/job/question.h"
#include "worker/job/channel.h"

typedef struct skm_row_buffer skm_row_buffer;

uint64_t skm_row_buffer_memory(void);
skm_status skm_row_buffer_new(skm_channel *channel, skm_row_buffer **out, skm_error *error);
void skm_row_buffer_destroy(skm_row_buffer **buffer);

/* The key has at most SKM_ANSWER_KEY_MAX bytes. */
skm_status skm_row_buffer_add(skm_row_buffer *buffer, uint32_t tag, skm_key key, uint64_t count,
                              skm_error *error);
/* Ships the rows that it holds, if any. */
skm_status skm_row_buffer_ship(skm_row_buffer *buffer, skm_error *error);
void skm_row_buffer_clear(skm_row_buffer *buffer);

#endif
