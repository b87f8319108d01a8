/* A notice for a folder that holds data shards and other text, such as a data set's README, whose words
 * would otherwise join the counts unseen. */
#ifndef SKM_WORKER_INPUT_LIST_FOLDER_MIX_H
#define SKM_WORKER_INPUT_LIST_FOLDER_MIX_H

#include "input.pb-c.h"
#include "worker/input/file_notices.h"

typedef struct skm_file_tally {
    uint64_t count;
    char first[256];
} skm_file_tally;

/* Start from {0}. */
typedef struct skm_folder_mix {
    uint64_t shards;
    uint64_t compressed_texts;
    skm_file_tally texts;
    skm_file_tally descriptions; /* those of them with a name such as README */
} skm_folder_mix;

/* Whether plain text of this name is unlikely to be a shard itself. */
bool skm_may_lie_beside_shards(const char *name);

void skm_folder_mix_add(skm_folder_mix *mix, const char *name, const Skm__InputFile *file);
void skm_folder_mix_report(const skm_folder_mix *mix, skm_file_notices *file_notices);

#endif
