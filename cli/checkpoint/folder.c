#include "cli/checkpoint/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include "proto/message.h"
#include "proto/os/file_io.h"
#include "proto/storage/folder_sync.h"

#define LOCK_NAME "sketchmill.lock"
#define MANIFEST_NAME "sketchmill.checkpoint"
#define UNFINISHED_NAME "sketchmill.unfinished"
#define PIECE_PREFIX "sketchmill-"
#define MAGIC "SKMCHECK"

enum { FORMAT_VERSION = 1, VERSION_AT = 8, BODY_AT = 16, CHECKSUM_BYTES = 8, MANIFEST_BYTES_MAX = 16 << 20 };

typedef struct piece_name {
    char text[48];
} piece_name;

static piece_name name_of(uint64_t hash) {
    piece_name name;
    snprintf(name.text, sizeof name.text, PIECE_PREFIX "%016" PRIx64 ".piece", hash);
    return name;
}

static skm_status fail_damaged(const cli_checkpoint_folder *folder, const char *name, const char *how,
                               skm_error *error) {
    return skm_fail(error, SKM_ERROR_DATA,
                    "%s/%s is %s, so the checkpoint cannot be used; remove %s/" MANIFEST_NAME
                    " to start afresh",
                    folder->path, name, how, folder->path);
}

/* A record lock, since it works over NFS and no child inherits it. Its holder removes the file as it ends. */
static skm_status take_lock(cli_checkpoint_folder *folder, skm_error *error) {
    for (;;) {
        int fd = openat(folder->fd, LOCK_NAME, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
        if (fd < 0) {
            return skm_fail_errno(error, "--checkpoint: cannot write in %s", folder->path);
        }
        if (fcntl(fd, F_SETLK, &(struct flock){.l_type = F_WRLCK}) != 0) {
            skm_status status =
                errno == EAGAIN || errno == EACCES
                    ? skm_fail(error, SKM_ERROR_IO, "--checkpoint: another run is using %s", folder->path)
                    : skm_fail_errno(error, "--checkpoint: cannot lock %s", folder->path);
            close(fd);
            return status;
        }
        struct stat held;
        struct stat named;
        if (fstat(fd, &held) == 0 && fstatat(folder->fd, LOCK_NAME, &named, 0) == 0 &&
            held.st_ino == named.st_ino) {
            folder->lock_fd = fd;
            return SKM_OK;
        }
        close(fd);
    }
}

skm_status cli_checkpoint_folder_open(const char *path, cli_checkpoint_folder *out, skm_error *error) {
    *out = (cli_checkpoint_folder){path, -1, -1};
    if (mkdir(path, 0700) != 0 && errno != EEXIST) {
        return skm_fail_errno(error, "--checkpoint: cannot make %s", path);
    }
    out->fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (out->fd < 0) {
        return skm_fail_errno(error, "--checkpoint: cannot open %s", path);
    }
    skm_sync_folder(out->fd, "..");
    return take_lock(out, error);
}

void cli_checkpoint_folder_close(cli_checkpoint_folder *folder) {
    if (folder->lock_fd >= 0) {
        unlinkat(folder->fd, UNFINISHED_NAME, 0);
        unlinkat(folder->fd, LOCK_NAME, 0);
        close(folder->lock_fd);
    }
    if (folder->fd >= 0) {
        close(folder->fd);
    }
    folder->fd = folder->lock_fd = -1;
}

typedef struct hashing {
    XXH3_state_t state;
    skm_writer to;
    uint64_t size;
    uint64_t most;
} hashing;

static skm_status hash_and_write(void *context, const void *bytes, size_t size, skm_error *error) {
    hashing *self = context;
    XXH3_64bits_update(&self->state, bytes, size);
    self->size += size;
    return self->size <= self->most ? skm_write(self->to, bytes, size, error) : SKM_OK;
}

/* Writes no more than the piece's size. */
static skm_status copy_piece(const Skm__Piece *piece, skm_reader from, skm_writer to, bool *sound,
                             skm_error *error) {
    hashing self = {.to = to, .most = piece->size};
    XXH3_64bits_reset(&self.state);
    SKM_TRY(skm_stream_copy(from, (skm_writer){hash_and_write, &self}, error));
    *sound = self.size == piece->size && XXH3_64bits_digest(&self.state) == piece->hash;
    return SKM_OK;
}

skm_status cli_checkpoint_read_piece(const cli_checkpoint_folder *folder, const Skm__Piece *piece,
                                     skm_writer to, skm_error *error) {
    piece_name name = name_of(piece->hash);
    skm_file file = {openat(folder->fd, name.text, O_RDONLY | O_CLOEXEC), name.text};
    if (file.fd < 0) {
        return errno == ENOENT ? fail_damaged(folder, name.text, "missing", error)
                               : skm_fail_errno(error, "%s/%s: cannot open", folder->path, name.text);
    }
    bool sound = false;
    skm_status status = copy_piece(piece, skm_file_reader(&file), to, &sound, error);
    close(file.fd);
    return status != SKM_OK || sound ? status : fail_damaged(folder, name.text, "damaged", error);
}

static skm_status begin_file(const cli_checkpoint_folder *folder, skm_file *out, skm_error *error) {
    unlinkat(folder->fd, UNFINISHED_NAME, 0);
    *out = (skm_file){openat(folder->fd, UNFINISHED_NAME, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600),
                      folder->path};
    return out->fd >= 0 ? SKM_OK : skm_fail_errno(error, "--checkpoint: cannot write in %s", folder->path);
}

/* Puts the file in place, durably, unless `status` is a failure. */
static skm_status end_file(const cli_checkpoint_folder *folder, skm_file file, const char *name,
                           skm_status status, skm_error *error) {
    if (status == SKM_OK &&
        (fdatasync(file.fd) != 0 || renameat(folder->fd, UNFINISHED_NAME, folder->fd, name) != 0 ||
         skm_sync_open_folder(folder->fd) == SKM_FOLDER_SYNC_FAILED)) {
        status = skm_fail_errno(error, "%s/%s: cannot save", folder->path, name);
    }
    close(file.fd);
    return status;
}

skm_status cli_checkpoint_write_piece(const cli_checkpoint_folder *folder, const Skm__Piece *piece,
                                      skm_reader from, skm_error *error) {
    skm_file file;
    SKM_TRY(begin_file(folder, &file, error));
    bool sound = false;
    skm_status status = copy_piece(piece, from, skm_file_writer(&file), &sound, error);
    if (status == SKM_OK && !sound) {
        status =
            skm_fail(error, SKM_ERROR_DATA, "a piece of the checkpoint came damaged from the coordinator");
    }
    return end_file(folder, file, name_of(piece->hash).text, status, error);
}

static skm_status decode_manifest(const cli_checkpoint_folder *folder, skm_bytes file, Skm__Manifest **out,
                                  skm_error *error) {
    size_t end = file.size - CHECKSUM_BYTES;
    if (file.size < BODY_AT + CHECKSUM_BYTES || memcmp(file.data, MAGIC, VERSION_AT) != 0 ||
        skm_load64(file.data + end) != XXH3_64bits(file.data, end)) {
        return fail_damaged(folder, MANIFEST_NAME, "damaged", error);
    }
    if (skm_load64(file.data + VERSION_AT) != FORMAT_VERSION) {
        return fail_damaged(folder, MANIFEST_NAME, "from a later release", error);
    }
    skm_bytes body = {file.data + BODY_AT, end - BODY_AT};
    return skm_message_unpack(&skm__manifest__descriptor, body, out, NULL) == SKM_OK
               ? SKM_OK
               : fail_damaged(folder, MANIFEST_NAME, "damaged", error);
}

static skm_status read_whole(int fd, skm_buffer *to, skm_error *error) {
    struct stat about;
    size_t size = fstat(fd, &about) == 0 ? skm_min((uint64_t)about.st_size, MANIFEST_BYTES_MAX) : 0;
    SKM_TRY(skm_buffer_reserve(to, size + 1, error));
    return skm_file_read_at(fd, 0, to->data, size, &to->size, error);
}

skm_status cli_checkpoint_read_manifest(const cli_checkpoint_folder *folder, Skm__Manifest **out,
                                        skm_error *error) {
    int fd = openat(folder->fd, MANIFEST_NAME, O_RDONLY | O_CLOEXEC);
    if (fd < 0) {
        return errno == ENOENT ? SKM_OK
                               : skm_fail_errno(error, "%s/" MANIFEST_NAME ": cannot open", folder->path);
    }
    skm_buffer file = {0};
    skm_status status = read_whole(fd, &file, error);
    close(fd);
    if (status == SKM_OK) {
        status = decode_manifest(folder, (skm_bytes){file.data, file.size}, out, error);
    } else {
        skm_error_prefix(error, "%s/" MANIFEST_NAME, folder->path);
    }
    skm_buffer_release(&file);
    return status;
}

bool cli_manifest_names(const Skm__Manifest *manifest, uint64_t hash) {
    for (size_t job = 0; manifest != NULL && job < manifest->n_jobs; job++) {
        for (size_t i = 0; i < manifest->jobs[job]->n_pieces; i++) {
            if (manifest->jobs[job]->pieces[i]->hash == hash) {
                return true;
            }
        }
    }
    return false;
}

/* By their names, so as to find those of a run that was killed before it wrote their manifest. */
static void remove_other_pieces(const cli_checkpoint_folder *folder, const Skm__Manifest *manifest) {
    DIR *listing = opendir(folder->path);
    for (const struct dirent *entry; listing != NULL && (entry = readdir(listing)) != NULL;) {
        if (strncmp(entry->d_name, PIECE_PREFIX, strlen(PIECE_PREFIX)) == 0) {
            uint64_t hash = strtoull(entry->d_name + strlen(PIECE_PREFIX), NULL, 16);
            if (strcmp(entry->d_name, name_of(hash).text) == 0 && !cli_manifest_names(manifest, hash)) {
                unlinkat(folder->fd, entry->d_name, 0);
            }
        }
    }
    if (listing != NULL) {
        closedir(listing);
    }
}

static skm_status encode_manifest(const Skm__Manifest *manifest, skm_buffer *to, skm_error *error) {
    uint8_t word[8];
    skm_store64(word, FORMAT_VERSION);
    SKM_TRY(skm_buffer_append(to, MAGIC, VERSION_AT, error));
    SKM_TRY(skm_buffer_append(to, word, sizeof word, error));
    SKM_TRY(skm_message_pack(manifest, to, error));
    skm_store64(word, XXH3_64bits(to->data, to->size));
    return skm_buffer_append(to, word, sizeof word, error);
}

static skm_status replace_manifest(const cli_checkpoint_folder *folder, const Skm__Manifest *manifest,
                                   skm_error *error) {
    skm_file file;
    SKM_TRY(begin_file(folder, &file, error));
    skm_buffer bytes = {0};
    skm_status status = encode_manifest(manifest, &bytes, error);
    if (status == SKM_OK) {
        status = skm_write(skm_file_writer(&file), bytes.data, bytes.size, error);
    }
    skm_buffer_release(&bytes);
    return end_file(folder, file, MANIFEST_NAME, status, error);
}

skm_status cli_checkpoint_write_manifest(const cli_checkpoint_folder *folder, const Skm__Manifest *manifest,
                                         skm_error *error) {
    if (manifest != NULL) {
        SKM_TRY(replace_manifest(folder, manifest, error));
    } else if ((unlinkat(folder->fd, MANIFEST_NAME, 0) != 0 && errno != ENOENT) ||
               skm_sync_open_folder(folder->fd) == SKM_FOLDER_SYNC_FAILED) {
        return skm_fail_errno(error, "%s/" MANIFEST_NAME ": cannot remove", folder->path);
    }
    remove_other_pieces(folder, manifest);
    return SKM_OK;
}
