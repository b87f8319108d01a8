#include "proto/os/slurm_grant.h"

#include <stdlib.h>

#include "core/base/bytes.h"

/* Slurm writes 0 for no limit. */
static uint64_t granted(const char *variable) {
    const char *text = getenv(variable);
    uint64_t value = text != NULL ? strtoull(text, NULL, 10) : 0;
    return value > 0 && value <= UINT32_MAX ? value : UINT64_MAX;
}

uint64_t skm_slurm_cores(void) {
    return granted("SLURM_CPUS_ON_NODE");
}

uint64_t skm_slurm_memory(void) {
    uint64_t cores = skm_slurm_cores();
    uint64_t each_core = granted("SLURM_MEM_PER_CPU");
    uint64_t mebibytes = granted("SLURM_MEM_PER_NODE");
    if (cores != UINT64_MAX && each_core != UINT64_MAX) {
        mebibytes = skm_min(mebibytes, cores * each_core);
    }
    /* The shell that salloc starts on a login node has the job's variables, but no cores of the job. */
    return cores != UINT64_MAX && mebibytes <= UINT32_MAX ? mebibytes * SKM_MIB : UINT64_MAX;
}
