#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include "proto/os/threads.h"
#include "tests/unit/unit.h"

enum { WORK_ITEMS = 500 };

typedef struct tally {
    pthread_t caller;
    pthread_barrier_t all_at_work;
    uint32_t size;
    atomic_int busy[SKM_THREAD_POOL_MAX];
    atomic_int clashes;
    int worked[WORK_ITEMS];
    size_t delivered;
} tally;

/* The first work items wait for each other, so the run ends only if every member takes one. */
static void work(void *context, size_t index, uint32_t member) {
    tally *seen = context;
    seen->clashes += member >= seen->size || seen->busy[member]++ != 0;
    if (index < seen->size) {
        pthread_barrier_wait(&seen->all_at_work);
    }
    sched_yield();
    seen->worked[index]++;
    seen->busy[member % SKM_THREAD_POOL_MAX]--;
}

static skm_status deliver(void *context, size_t index, skm_error *error) {
    (void)error;
    tally *seen = context;
    require(pthread_equal(pthread_self(), seen->caller));
    assert_int_equal(index, seen->delivered++);
    assert_int_equal(seen->worked[index], 1);
    return SKM_OK;
}

static void each_work_item_is_done_once_and_delivered_in_order(void **state) {
    (void)state;
    for (uint32_t threads = 0; threads <= SKM_THREAD_POOL_MAX + 1; threads++) {
        skm_thread_pool thread_pool = skm_thread_pool_of(threads);
        tally seen = {.caller = pthread_self(), .size = thread_pool.size};
        pthread_barrier_init(&seen.all_at_work, NULL, thread_pool.size);
        assert_ok(
            thread_pool.run(thread_pool.size, &(skm_parallel_work){WORK_ITEMS, work, deliver, &seen}, NULL));
        pthread_barrier_destroy(&seen.all_at_work);
        assert_int_equal(seen.delivered, WORK_ITEMS);
        assert_int_equal(seen.clashes, 0);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_work_item_is_done_once_and_delivered_in_order)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
