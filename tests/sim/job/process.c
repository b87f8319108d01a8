#include "tests/sim/job/process.h"

#include <errno.h>
#include <pthread.h>
#include <sys/mman.h>
#include <ucontext.h>

#include "core/base/random.h"
#include "proto/os/system.h"
#include "tests/unit/unit.h"

enum { STACK_BYTES = 512 * 1024, GUARD_BYTES = 64 * 1024, PREEMPT_PERCENT = 10 };

/* Present only under AddressSanitizer, which must be told when the stack changes. */
void begin_switch(void **saved, const void *stack, size_t size) __asm__("__sanitizer_start_switch_fiber")
    __attribute__((weak));
void end_switch(void *saved, const void **old_stack,
                size_t *old_size) __asm__("__sanitizer_finish_switch_fiber") __attribute__((weak));

struct sim_thread {
    ucontext_t registers;
    const void *stack;
    size_t stack_bytes;
    sim_process *process;
    void *(*body)(void *); /* NULL once it has returned */
    void *context;
    _Alignas(max_align_t) uint8_t local[SIM_LOCAL_BYTES];
    const void *event; /* that it waits for */
    uint64_t wakes_ms;
    sim_thread *next_spare;
};

static sim_thread scheduler;
static sim_thread *current = &scheduler;
static sim_thread *spares; /* ended threads, kept for their stacks */
static uint64_t now_ms;
static uint64_t randomness;

void sim_reset(uint64_t seed) {
    current = &scheduler;
    now_ms = 1;
    randomness = seed;
}

uint64_t sim_now_ms(void) {
    return now_ms;
}

void sim_advance(uint64_t ms) {
    now_ms += ms;
}

uint64_t sim_random_below(uint64_t bound) {
    return skm_random_below(&randomness, bound);
}

bool sim_chance(uint32_t percent) {
    return sim_random_below(100) < percent;
}

sim_process *sim_current_process(void) {
    return current->process;
}

void *sim_thread_local(void) {
    return current->local;
}

static void switch_to(sim_thread *next) {
    sim_thread *self = current;
    void *saved = NULL;
    current = next;
    if (begin_switch != NULL) {
        begin_switch(&saved, next->stack, next->stack_bytes);
    }
    swapcontext(&self->registers, &next->registers);
    if (end_switch != NULL) {
        end_switch(saved, NULL, NULL);
    }
}

bool sim_wait(const void *event, uint64_t until_ms) {
    require(current != &scheduler);
    current->event = event;
    current->wakes_ms = until_ms;
    switch_to(&scheduler);
    return current->event == NULL;
}

void sim_sleep_until(uint64_t until_ms) {
    if (!current->process->ending) {
        sim_wait(&current->process->ending, until_ms);
    }
}

void sim_process_wake(sim_process *process, const void *event) {
    for (size_t i = 0; process != NULL && i < process->threads.count; i++) {
        sim_thread *thread = process->threads.items[i];
        if (thread->event == event) {
            thread->event = NULL;
            thread->wakes_ms = 0;
        }
    }
}

static void run_bodies(void) {
    if (end_switch != NULL) {
        end_switch(NULL, &scheduler.stack, &scheduler.stack_bytes);
    }
    for (;;) {
        current->body(current->context);
        current->body = NULL;
        sim_process_wake(current->process, current);
        sim_wait(NULL, SIM_NEVER);
    }
}

static sim_thread *new_thread(void) {
    sim_thread *thread = calloc(1, sizeof *thread);
    uint8_t *guard = mmap(NULL, GUARD_BYTES + STACK_BYTES, PROT_READ | PROT_WRITE,
                          MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
    require(thread != NULL && guard != MAP_FAILED && mprotect(guard, GUARD_BYTES, PROT_NONE) == 0);
    require(getcontext(&thread->registers) == 0);
    thread->stack = thread->registers.uc_stack.ss_sp = guard + GUARD_BYTES;
    thread->stack_bytes = thread->registers.uc_stack.ss_size = STACK_BYTES;
    makecontext(&thread->registers, run_bodies, 0);
    return thread;
}

static sim_thread *start_thread(sim_process *process, void *(*body)(void *), void *context) {
    sim_thread *thread = spares != NULL ? spares : new_thread();
    spares = thread->next_spare;
    thread->process = process;
    thread->body = body;
    thread->context = context;
    thread->wakes_ms = 0;
    assert_ok(skm_array_reserve(&process->threads, 1, NULL));
    return process->threads.items[process->threads.count++] = thread;
}

static void forget_thread(sim_thread *thread) {
    sim_process *process = thread->process;
    size_t at = 0;
    while (process->threads.items[at] != thread) {
        at++;
    }
    process->threads.items[at] = process->threads.items[--process->threads.count];
    thread->next_spare = spares;
    spares = thread;
}

void sim_process_start(sim_process *process, void *(*main)(void *), void *context) {
    start_thread(process, main, context);
}

static sim_thread *pick_ready(const sim_process *process) {
    sim_thread *picked = NULL;
    for (size_t i = 0, ready = 0; i < process->threads.count; i++) {
        if (process->threads.items[i]->wakes_ms <= now_ms && sim_random_below(++ready) == 0) {
            picked = process->threads.items[i];
        }
    }
    return picked;
}

void sim_process_run(sim_process *process) {
    for (sim_thread *next; (next = pick_ready(process)) != NULL;) {
        switch_to(next);
    }
}

void sim_process_end(sim_process *process) {
    process->ending = true;
    for (size_t i = 0; i < process->threads.count; i++) {
        sim_thread *thread = process->threads.items[i];
        thread->wakes_ms = thread->body != NULL ? 0 : SIM_NEVER;
    }
    sim_process_run(process);
    require(process->threads.count == 1 && process->threads.items[0]->body == NULL);
    forget_thread(process->threads.items[0]);
    free(process->threads.items);
}

/* ---- What the product calls. ---- */

/* clang-format off */
WRAP(skm_now_ms)
WRAP(skm_deadline_in)
WRAP(skm_fresh_id)
WRAP(pthread_create)
WRAP(pthread_join)
WRAP(pthread_mutex_lock)
WRAP(pthread_mutex_unlock)
WRAP(pthread_cond_wait)
WRAP(pthread_cond_clockwait)
WRAP(pthread_cond_signal)
WRAP(pthread_cond_broadcast)
/* clang-format on */

uint64_t sim_skm_now_ms(void) {
    return now_ms;
}

struct timespec sim_skm_deadline_in(uint64_t ms) {
    return (struct timespec){(time_t)((now_ms + ms) / 1000), (long)((now_ms + ms) % 1000 * 1000000)};
}

uint64_t sim_skm_fresh_id(void) {
    return skm_random_next(&randomness) | 1;
}

int sim_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*body)(void *),
                       void *context) {
    (void)attributes;
    if (current == &scheduler) {
        return EAGAIN;
    }
    *thread = (pthread_t)start_thread(current->process, body, context);
    return 0;
}

int sim_pthread_join(pthread_t id, void **result) {
    (void)result;
    sim_thread *thread = (sim_thread *)id; /* NOLINT(performance-no-int-to-ptr) */
    while (thread->body != NULL) {
        sim_wait(thread, SIM_NEVER);
    }
    forget_thread(thread);
    return 0;
}

/* The first byte of a mutex, which starts as 0, says whether it is held. */
int sim_pthread_mutex_lock(pthread_mutex_t *mutex) {
    if (current != &scheduler && sim_chance(PREEMPT_PERCENT)) {
        sim_wait(NULL, now_ms);
    }
    while (*(char *)mutex != 0) {
        sim_wait(mutex, SIM_NEVER);
    }
    *(char *)mutex = 1;
    return 0;
}

int sim_pthread_mutex_unlock(pthread_mutex_t *mutex) {
    require(*(char *)mutex != 0);
    *(char *)mutex = 0;
    sim_process_wake(current->process, mutex);
    return 0;
}

static int wait_unlocked(pthread_cond_t *condition, pthread_mutex_t *mutex, uint64_t until_ms) {
    sim_pthread_mutex_unlock(mutex);
    bool signalled = sim_wait(condition, until_ms);
    current->event = NULL;
    sim_pthread_mutex_lock(mutex);
    return signalled ? 0 : ETIMEDOUT;
}

int sim_pthread_cond_wait(pthread_cond_t *condition, pthread_mutex_t *mutex) {
    wait_unlocked(condition, mutex, SIM_NEVER);
    return 0;
}

int sim_pthread_cond_clockwait(pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock,
                               const struct timespec *until) {
    (void)clock;
    return wait_unlocked(condition, mutex,
                         (uint64_t)until->tv_sec * 1000 + (uint64_t)until->tv_nsec / 1000000);
}

/* Wakes no more than it must, so that a missing signal shows. */
int sim_pthread_cond_signal(pthread_cond_t *condition) {
    const sim_process *process = current->process;
    for (size_t i = 0; process != NULL && i < process->threads.count; i++) {
        sim_thread *thread = process->threads.items[i];
        if (thread->event == condition) {
            thread->event = NULL;
            thread->wakes_ms = 0;
            break;
        }
    }
    return 0;
}

int sim_pthread_cond_broadcast(pthread_cond_t *condition) {
    sim_process_wake(current->process, condition);
    return 0;
}
