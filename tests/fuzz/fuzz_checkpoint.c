/* A checkpoint's files. The input is a length byte, a piece that lists files, and the body of a manifest,
 * which gets a true checksum here. */
#include <fcntl.h>
#include <unistd.h>
#include <xxhash.h>

#include "cli/checkpoint/folder.h"
#include "cli/checkpoint/identity.h"
#include "coordinator/jobs/checkpoint/files.h"
#include "proto/job/listing.h"
#include "proto/message.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/named_files.h"

#define MANIFEST "sketchmill.checkpoint"

static char path[] = "/dev/shm/sketchmill-fuzz-XXXXXX";
static cli_checkpoint_folder folder;

static void remove_folder(void) {
    unlinkat(folder.fd, MANIFEST, 0);
    cli_checkpoint_folder_close(&folder);
    rmdir(path);
}

static void write_manifest(skm_bytes body) {
    skm_buffer file = {0};
    uint8_t checksum[8];
    must(skm_buffer_append(&file, "SKMCHECK\1\0\0\0\0\0\0\0", 16, NULL) == SKM_OK &&
         skm_buffer_append(&file, body.data, body.size, NULL) == SKM_OK);
    skm_store64(checksum, XXH3_64bits(file.data, file.size));
    must(skm_buffer_append(&file, checksum, sizeof checksum, NULL) == SKM_OK);
    int fd = openat(folder.fd, MANIFEST, O_WRONLY | O_CREAT | O_TRUNC, 0600);
    must(fd >= 0 && write(fd, file.data, file.size) == (ssize_t)file.size);
    close(fd);
    skm_buffer_release(&file);
}

static void read_manifest(void) {
    Skm__Manifest *manifest = NULL;
    skm_error error;
    if (cli_checkpoint_read_manifest(&folder, &manifest, &error) != SKM_OK) {
        must(strstr(error.message, MANIFEST " is damaged") != NULL);
        return;
    }
    for (size_t i = 0; i < manifest->n_jobs; i++) {
        const Skm__KeptJob *job = manifest->jobs[i];
        must(cli_compare_jobs(job, job, &error) == SKM_OK);
        cli_compare_jobs(manifest->jobs[0], job, &error);
        for (size_t piece = 0; piece < job->n_pieces; piece++) {
            must(cli_manifest_names(manifest, job->pieces[piece]->hash));
        }
    }
    skm_message_free(manifest);
}

static skm_blob *blob_of(skm_scratch *scratch, skm_bytes bytes) {
    skm_blob *blob = NULL;
    must(skm_blob_new(scratch, &blob, NULL) == SKM_OK &&
         skm_write(skm_blob_writer(blob), bytes.data, bytes.size, NULL) == SKM_OK);
    return blob;
}

static void compare_files(skm_bytes kept) {
    Skm__InputFile file = SKM__INPUT_FILE__INIT;
    file.name = "a";
    Skm__ListedFile entry = SKM__LISTED_FILE__INIT;
    entry.file = &file;
    skm_buffer present = {0};
    skm_scratch *scratch = NULL;
    must(skm_listing_append(&present, &entry, NULL) == SKM_OK &&
         skm_scratch_new(SKM_MIB, path, &scratch, NULL) == SKM_OK);
    skm_blob *was = blob_of(scratch, kept);
    skm_blob *is = blob_of(scratch, (skm_bytes){present.data, present.size});
    skm_error error;
    must((skm_kept_files_compare(was, is, &error) == SKM_OK) ==
         (skm_bytes_compare(kept.data, kept.size, present.data, present.size) == 0));
    skm_blob_destroy(&was);
    skm_blob_destroy(&is);
    skm_scratch_destroy(&scratch);
    skm_buffer_release(&present);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (folder.path == NULL) {
        must(mkdtemp(path) != NULL && cli_checkpoint_folder_open(path, &folder, NULL) == SKM_OK);
        atexit(remove_folder);
    }
    skm_bytes input = {data, size};
    if (size != 0) {
        compare_files(take_piece(&input));
        write_manifest(input);
        read_manifest();
    }
    return 0;
}
