/* What the machine and its scheduler grant this process. */
#ifndef SKM_PROTO_OS_SYSTEM_H
#define SKM_PROTO_OS_SYSTEM_H

#include <stdint.h>
#include <time.h>

/* Milliseconds on a clock that never goes back. */
uint64_t skm_now_ms(void);
/* Since 1970. It may jump. */
uint64_t skm_unix_ms(void);

typedef struct skm_clocks {
    int64_t wall_ms;    /* since 1970; it may be wrong, and may be set either way */
    uint64_t steady_ms; /* never set; unlike skm_now_ms, it runs on while the machine sleeps */
} skm_clocks;

skm_clocks skm_read_clocks(void);

/* That long from now, on CLOCK_MONOTONIC. */
struct timespec skm_deadline_in(uint64_t ms);

/* From the system's random source. Never 0. */
uint64_t skm_fresh_id(void);

/* The cores that this process may use, after its affinity mask, cgroup quota and Slurm's grant. At least 1.
 */
uint32_t skm_usable_cores(void);

/* The machine's memory, or a cgroup's, Slurm's or a resource limit where that is lower. */
uint64_t skm_usable_memory(void);

/* `wanted`, or less if this process cannot have that much. A limit on the address space (`ulimit -v` or `-d`)
 * also has to cover the program, its libraries and its stacks. */
uint64_t skm_memory_within_reach(uint64_t wanted);

/* Under such a limit, keeps each new thread from reserving 72 MiB for its stack and heap. Call it before the
 * first thread starts. */
void skm_spare_address_space(void);

/* For a process whose threads seldom allocate: a heap for each would only slow its start. */
void skm_share_one_heap(void);

/* This host's name. */
const char *skm_host_name(void);

#endif
