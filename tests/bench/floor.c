/* The least that any count of the keys must do: read, decode and parse the input, split it and hash each key,
 * once, with sketchmill's own code. Prints the number of keys and the sum of their hashes. */
#include <inttypes.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/count/hashed.h"
#include "proto/job/listing.h"
#include "proto/message.h"
#include "worker/input/list/file_list.h"

enum { SPLIT_BYTES = 4 << 20, MOST_THREADS = 1024 };

typedef struct job {
    Skm__ReadOptions read;
    skm_file_list files;
    _Atomic uint64_t next_split;
    _Atomic uint64_t keys;
    _Atomic uint64_t hash_sum;
} job;

typedef struct reader {
    job *work;
    skm_input_reader *input;
    uint64_t split; /* the one that it has claimed */
    uint64_t splits_passed;
    skm_hashed_keys hashed;
} reader;

static _Noreturn void die(const char *cause) {
    fprintf(stderr, "floor: %s\n", cause);
    _exit(1);
}

static skm_status hash_keys(void *context, const skm_key_batch *batch, skm_error *error) {
    (void)error;
    reader *self = context;
    skm_hash_job_keys(batch, 0, (skm_lookups){0}, &self->hashed);
    uint64_t sum = 0;
    for (size_t i = 0; i < batch->count; i++) {
        sum += self->hashed.hashes[i];
    }
    self->work->keys += batch->count;
    self->work->hash_sum += sum;
    return SKM_OK;
}

static skm_status read_claimed_splits(reader *self, const Skm__InputFile *file, skm_error *error) {
    uint64_t step = file->divisible ? SPLIT_BYTES : file->size;
    for (uint64_t begin = 0; begin < file->size; begin += step) {
        if (self->splits_passed++ == self->split) {
            skm_skipped skipped = {0};
            SKM_TRY(skm_input_read(self->input, file, begin, begin + step, &skipped, error));
            self->split = self->work->next_split++;
        }
    }
    return SKM_OK;
}

static skm_status read_files(reader *self, skm_error *error) {
    job *work = self->work;
    skm_input_hooks hooks = {.sink = {hash_keys, self}, .tmp = {.path = "."}};
    SKM_TRY(skm_input_reader_new(&work->read, &hooks, &self->input, error));
    self->split = work->next_split++;
    for (skm_bytes rest = {work->files.listing.data, work->files.listing.size}, packed; rest.size != 0;) {
        Skm__ListedFile *entry = NULL;
        SKM_TRY(skm_listing_next(&rest, &packed, error));
        SKM_TRY(skm_listing_unpack(packed, &entry, error));
        skm_status status = read_claimed_splits(self, entry->file, error);
        skm_message_free(entry);
        SKM_TRY(status);
    }
    return SKM_OK;
}

static void *run_thread(void *work) {
    reader self = {.work = work};
    skm_error error;
    if (read_files(&self, &error) != SKM_OK) {
        die(error.message);
    }
    skm_input_reader_destroy(&self.input);
    return NULL;
}

int main(int argc, char **argv) {
    long thread_count = argc == 4 ? strtol(argv[3], NULL, 10) : 0;
    if (thread_count < 1 || thread_count > MOST_THREADS) {
        fputs("usage: floor PATH N THREADS\n", stderr);
        return 2;
    }
    Skm__KeyOptions keys = SKM__KEY_OPTIONS__INIT;
    keys.ngram = (uint32_t)strtoul(argv[2], NULL, 10);
    job work = {.read = SKM__READ_OPTIONS__INIT};
    work.read.keys = &keys;
    work.read.max_key = SKM_MIB;
    const char *path = argv[1];
    skm_error error;
    skm_listing listing = {.paths = &path, .path_count = 1, .read = &work.read};
    if (skm_file_list_fill(&work.files, listing, &error) != SKM_OK) {
        die(error.message);
    }
    pthread_t threads[MOST_THREADS];
    for (long i = 0; i < thread_count; i++) {
        if (pthread_create(&threads[i], NULL, run_thread, &work) != 0) {
            die("cannot start a thread");
        }
    }
    for (long i = 0; i < thread_count; i++) {
        pthread_join(threads[i], NULL);
    }
    skm_buffer_release(&work.files.listing);
    printf("%" PRIu64 " %016" PRIx64 "\n", (uint64_t)work.keys, (uint64_t)work.hash_sum);
    return 0;
}
