/* Threads that take their work from state under one lock, and sleep while there is none. */
#ifndef SKM_PROTO_OS_THREAD_GROUP_H
#define SKM_PROTO_OS_THREAD_GROUP_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

/* Does one piece of work, or returns false if there is none. It is called with the lock held, and releases it
 * for the slow part. Threads are numbered from 0. */
typedef bool skm_thread_step(void *context, uint32_t thread);

typedef struct skm_thread_group {
    skm_thread_step *step;
    void *context;
    pthread_t *threads;
    uint32_t size;

    pthread_mutex_t lock;      /* guards all below, and the state that the steps share */
    pthread_cond_t work_came;  /* signal it to wake one thread */
    pthread_cond_t progressed; /* a thread signals it when it finds no work, and a step may */
    uint32_t numbered;
    uint32_t idle;
    bool ending;
} skm_thread_group;

/* False if only `size` threads could start. End the group either way, and do not move it. */
bool skm_thread_group_start(skm_thread_group *group, uint32_t count, skm_thread_step *step, void *context);

/* With the lock held, waits for `progressed` or the group's end. False once the deadline has passed, which is
 * from skm_deadline_in, or NULL for none. */
bool skm_thread_group_wait(skm_thread_group *group, const struct timespec *deadline);

/* Returns when each thread has run out of work. */
void skm_thread_group_end(skm_thread_group *group);

#endif
