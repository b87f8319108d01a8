/* Gives a copy's steps to the stages that first took them. */
#ifndef SKM_WORKER_INPUT_COPIES_REPLAY_H
#define SKM_WORKER_INPUT_COPIES_REPLAY_H

#include "worker/input/copies/recording.h"
#include "worker/input/formats/reading.h"

/* SKM_ERROR_CANCELLED if the copy was lost halfway, and the split must be read anew. */
skm_status skm_replay(skm_reading *reading, skm_recording *from, skm_error *error);

#endif
