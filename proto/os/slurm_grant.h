/* What Slurm has granted on this node. Many clusters state it without enforcing it by cgroups. */
#ifndef SKM_PROTO_OS_SLURM_GRANT_H
#define SKM_PROTO_OS_SLURM_GRANT_H

#include <stdint.h>

/* Each is UINT64_MAX outside a job, and where the job has no such limit. */
uint64_t skm_slurm_cores(void);
uint64_t skm_slurm_memory(void);

#endif
