/* The least that any count of a file's keys must do: read it, split it and hash each key, once.
 * Prints the number of keys and the sum of their hashes, which do not depend on the threads. */
#include <fcntl.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#include <xxhash.h>

#include "core/text/splitter.h"

enum { PART_BYTES = 4 << 20, MOST_THREADS = 1024 };

typedef struct job {
    int fd;
    uint64_t size;
    skm_splitter_options options;
    _Atomic uint64_t next_part;
    _Atomic uint64_t keys;
    _Atomic uint64_t hash_sum;
} job;

static skm_status hash_keys(void *context, const skm_key_batch *batch, skm_error *error) {
    (void)error;
    job *work = context;
    uint64_t sum = 0;
    for (size_t i = 0; i < batch->count; i++) {
        sum += XXH3_64bits(batch->keys[i].bytes, batch->keys[i].length);
    }
    work->keys += batch->count;
    work->hash_sum += sum;
    return SKM_OK;
}

/* The first place at or after `offset` where the file may be divided. */
static uint64_t division_from(const job *work, uint64_t offset) {
    for (uint8_t before = 0; offset > 0 && offset < work->size; offset++) {
        if (pread(work->fd, &before, 1, (off_t)offset - 1) != 1 ||
            skm_splitter_divides_after(&work->options, before)) {
            break;
        }
    }
    return skm_min(offset, work->size);
}

static skm_status feed(const job *work, skm_splitter *splitter, uint64_t *at, uint64_t end,
                       skm_error *error) {
    size_t capacity = 0;
    uint8_t *space = skm_splitter_space(splitter, &capacity);
    ssize_t got = pread(work->fd, space, skm_min(capacity, end - *at), (off_t)*at);
    if (got <= 0) {
        return skm_fail_errno(error, "cannot read the file");
    }
    *at += (uint64_t)got;
    return skm_splitter_feed(splitter, (size_t)got, error);
}

static skm_status read_parts(job *work, skm_splitter *splitter, skm_error *error) {
    for (uint64_t begin = 0; (begin = PART_BYTES * work->next_part++) < work->size;) {
        uint64_t at = division_from(work, begin);
        for (uint64_t end = division_from(work, begin + PART_BYTES); at < end;) {
            SKM_TRY(feed(work, splitter, &at, end, error));
        }
        SKM_TRY(skm_splitter_end_part(splitter, error));
        while (at < work->size && skm_splitter_wants_more(splitter)) {
            SKM_TRY(feed(work, splitter, &at, skm_min(work->size, at + SKM_KIB), error));
        }
        SKM_TRY(skm_splitter_finish(splitter, error));
    }
    return SKM_OK;
}

static void *run_thread(void *context) {
    job *work = context;
    skm_splitter *splitter = NULL;
    skm_error error;
    if (skm_splitter_new(&work->options, (skm_key_sink){hash_keys, work}, &splitter, &error) != SKM_OK ||
        read_parts(work, splitter, &error) != SKM_OK) {
        fprintf(stderr, "floor: %s\n", error.message);
        _exit(1);
    }
    skm_splitter_destroy(&splitter);
    return NULL;
}

int main(int argc, char **argv) {
    long thread_count = argc == 4 ? strtol(argv[3], NULL, 10) : 0;
    if (thread_count < 1 || thread_count > MOST_THREADS) {
        fputs("usage: floor FILE N THREADS\n", stderr);
        return 2;
    }
    job work = {
        .fd = open(argv[1], O_RDONLY),
        .options = {.keys = {.ngram = (uint32_t)strtoul(argv[2], NULL, 10)}, .max_key = SKM_MIB},
    };
    off_t size = work.fd < 0 ? -1 : lseek(work.fd, 0, SEEK_END);
    if (size < 0) {
        perror(argv[1]);
        return 1;
    }
    work.size = (uint64_t)size;
    pthread_t threads[MOST_THREADS];
    for (long i = 0; i < thread_count; i++) {
        if (pthread_create(&threads[i], NULL, run_thread, &work) != 0) {
            fputs("floor: cannot start a thread\n", stderr);
            _exit(1);
        }
    }
    for (long i = 0; i < thread_count; i++) {
        pthread_join(threads[i], NULL);
    }
    printf("%" PRIu64 " %016" PRIx64 "\n", (uint64_t)work.keys, (uint64_t)work.hash_sum);
    return 0;
}
