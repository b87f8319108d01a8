/* Simulated processes. Their threads are coroutines on the test's one thread, and their clock moves only when
 * the test moves it. They use pthreads as usual, and a seed decides who runs next. */
#ifndef SKM_TESTS_SIM_JOB_PROCESS_H
#define SKM_TESTS_SIM_JOB_PROCESS_H

#include <stdbool.h>

#include "core/base/buffer.h"

/* Calls of `function` from other files go to sim_function, and real_function is the original. */
#define WRAP(function)                                                                                       \
    extern __typeof__(function) real_##function __asm__("__real_" #function),                                \
        sim_##function __asm__("__wrap_" #function);

#define SIM_NEVER UINT64_MAX

enum { SIM_LOCAL_BYTES = 256 };

typedef struct sim_thread sim_thread;

/* Start from {0}. */
typedef struct sim_process {
    SKM_ARRAY(sim_thread *) threads;
    void *machine; /* that it runs on */
    bool ending;   /* its sleeps end at once */
} sim_process;

/* Sets the clock back, and seeds all chance. */
void sim_reset(uint64_t seed);
uint64_t sim_now_ms(void);
void sim_advance(uint64_t ms);
uint64_t sim_random_below(uint64_t bound);
bool sim_chance(uint32_t percent);

void sim_process_start(sim_process *process, void *(*main)(void *), void *context);
/* Runs its threads until each waits. A process that is not run is frozen, or dead. */
void sim_process_run(sim_process *process);
/* Wakes the threads that wait for `event`. */
void sim_process_wake(sim_process *process, const void *event);
/* Runs it to its end, which must need no more time, and frees it. */
void sim_process_end(sim_process *process);

/* The rest is for simulated threads. */
sim_process *sim_current_process(void);
/* SIM_LOCAL_BYTES of the thread's own. */
void *sim_thread_local(void);
/* False if the time came first. */
bool sim_wait(const void *event, uint64_t until_ms);
void sim_sleep_until(uint64_t until_ms);

#endif
