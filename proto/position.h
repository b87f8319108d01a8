/* How far a followed log has been counted. docs/format.md gives the bytes, which lie as in memory. */
#ifndef SKM_PROTO_POSITION_H
#define SKM_PROTO_POSITION_H

#include <stdint.h>

enum { SKM_FINGERPRINT_BYTES = 1024 };

/* A place in one file. All zero for no file. */
typedef struct skm_file_mark {
    uint64_t inode;
    uint64_t born_ns;  /* 0 if the file system does not say */
    uint64_t since_ns; /* when its present contents began: at its birth, or when it was truncated */
    uint64_t modified_ns;
    uint64_t offset;
    uint64_t lines;     /* before the offset */
    uint64_t head_hash; /* of the first SKM_FINGERPRINT_BYTES before the offset */
    uint64_t tail_hash; /* of the last */
} skm_file_mark;

typedef struct skm_log_id {
    uint64_t hash[2]; /* of the host's name and the path */
} skm_log_id;

/* A coordinator looks only at `log`, and compares the rest whole. */
typedef struct skm_log_position {
    skm_log_id log;
    skm_file_mark current;
    skm_file_mark previous; /* the file before the last rename, which a writer may still have open */
} skm_log_position;

_Static_assert(sizeof(skm_log_position) == 144, "positions are stored as they lie in memory");

typedef struct skm_log_move {
    skm_log_position from;
    skm_log_position to;
} skm_log_move;

#endif
