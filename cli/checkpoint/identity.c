/* The job's spec decides whether it has changed, so `-n 1` and no -n are the same. The options only give the
 * name. */
#include "cli/checkpoint/identity.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>
#include <xxhash.h>

#include "cli/launch/launch.h"
#include "cli/options/connect.h"
#include "cli/options/parser.h"
#include "cli/output/options.h"
#include "proto/job/listing.h"
#include "proto/job/unicode_tables.h"
#include "proto/message.h"
#include "proto/storage/spool.h"

enum { OPTIONS_MAX = 128 };

/* Any field that is not named here counts, so a new one is safe by default. */
static skm_status hash_spec(const Skm__JobSpec *whole, uint64_t *hash, skm_error *error) {
    Skm__JobSpec spec = *whole;
    Skm__ReadOptions read = *whole->read;
    read.reads_urls = false;
    spec.read = &read;
    spec.label = spec.input = spec.tmp_dir = "";
    spec.memory = spec.sieve_limit = spec.host_patience_ms = spec.copy_limit = spec.unicode_digest = 0;
    spec.threads = spec.all_threads = 0;
    spec.memory_chosen = false;
    spec.survey = NULL;
    spec.n_hosts = spec.n_paths = 0;
    skm_buffer packed = {0};
    skm_status status = skm_message_pack(&spec, &packed, error);
    *hash = XXH3_64bits(packed.data, packed.size);
    skm_buffer_release(&packed);
    return status;
}

static skm_status hash_if_piped(const Skm__InputFile *file, const char *spool_dir, uint64_t *hash,
                                skm_error *error) {
    size_t length = strlen(spool_dir);
    if (strncmp(file->path, spool_dir, length) != 0 || file->path[length] != '/') {
        return SKM_OK;
    }
    int fd = open(file->path, O_RDONLY | O_CLOEXEC);
    if (fd < 0) {
        return skm_fail_errno(error, "%s: cannot read its copy", skm_file_label(file));
    }
    skm_status status = skm_span_hash((skm_span){.fd = fd, .size = file->size}, *hash, hash, error);
    close(fd);
    return status;
}

/* A pipe has no time of change, so all of its bytes are compared. */
static skm_status hash_pipes(const cli_job_identity *job, uint64_t *hash, skm_error *error) {
    for (skm_bytes rest = job->listing, packed; *job->spool_dir != '\0' && rest.size != 0;) {
        Skm__ListedFile *entry = NULL;
        SKM_TRY(skm_listing_next(&rest, &packed, error));
        SKM_TRY(skm_listing_unpack(packed, &entry, error));
        skm_status status = hash_if_piped(entry->file, job->spool_dir, hash, error);
        skm_message_free(entry);
        SKM_TRY(status);
    }
    return SKM_OK;
}

/* These say where the job runs, or where its files come from and go, and may hold secrets. */
static bool bears_on_result(const cli_option_group *group, const char *name) {
    static const char *const others[] = {"output", "files-from", "json", "quiet"};
    for (size_t i = 0; i < SKM_LENGTH(others); i++) {
        if (strcmp(name, others[i]) == 0) {
            return false;
        }
    }
    return group != &cli_running_group && group != &cli_connect_group && group != &cli_output_group;
}

static Skm__KeptOption describe_option(const cli_args *args, const cli_option *option) {
    Skm__KeptOption kept = SKM__KEPT_OPTION__INIT;
    kept.name = (char *)option->name;
    kept.hash = 1;
    const char *value;
    for (size_t i = 0; (value = cli_text_at(args, option->name, i)) != NULL; i++) {
        kept.hash = XXH3_64bits_withSeed(value, strlen(value), kept.hash);
    }
    return kept;
}

skm_status cli_identify_job(const cli_args *args, const cli_job_identity *job, Skm__KeptJob **out,
                            skm_error *error) {
    Skm__KeptOption options[OPTIONS_MAX];
    Skm__KeptOption *pointers[OPTIONS_MAX];
    Skm__KeptJob kept = SKM__KEPT_JOB__INIT;
    kept.options = pointers;
    const cli_option_group *group;
    for (size_t i = 0; (group = cli_group_at(cli_args_command(args), i)) != NULL; i++) {
        for (const cli_option *option = group->options; option->name != NULL; option++) {
            if (cli_given(args, option->name) && bears_on_result(group, option->name) &&
                kept.n_options < OPTIONS_MAX) {
                options[kept.n_options] = describe_option(args, option);
                pointers[kept.n_options] = &options[kept.n_options];
                kept.n_options++;
            }
        }
    }
    kept.kind = (char *)cli_args_command(args)->name;
    kept.side_input_hash = XXH3_64bits(job->side_input.data, job->side_input.size);
    kept.unicode_digest = skm_job_unicode_digest(job->spec);
    SKM_TRY(hash_spec(job->spec, &kept.spec_hash, error));
    SKM_TRY(hash_pipes(job, &kept.piped_hash, error));
    return skm_message_copy(&kept, out, error);
}

/* 0 if it was not given. */
static uint64_t hash_of_option(const Skm__KeptJob *job, const char *name) {
    for (size_t i = 0; i < job->n_options; i++) {
        if (strcmp(job->options[i]->name, name) == 0) {
            return job->options[i]->hash;
        }
    }
    return 0;
}

typedef struct difference {
    char text[256];
} difference;

static void note(difference *list, const char *how, const char *name) {
    size_t used = strlen(list->text);
    snprintf(list->text + used, sizeof list->text - used, "%s%s --%s", used != 0 ? " and " : "", how, name);
}

static difference name_options(const Skm__KeptJob *kept, const Skm__KeptJob *present) {
    difference list = {""};
    for (size_t i = 0; i < kept->n_options; i++) {
        uint64_t now = hash_of_option(present, kept->options[i]->name);
        if (now != kept->options[i]->hash) {
            note(&list, now == 0 ? "with" : "with another", kept->options[i]->name);
        }
    }
    for (size_t i = 0; i < present->n_options; i++) {
        if (hash_of_option(kept, present->options[i]->name) == 0) {
            note(&list, "without", present->options[i]->name);
        }
    }
    return list;
}

static skm_status fail_changed(const char *how, const char *what, skm_error *error) {
    return skm_fail(error, SKM_ERROR_MISMATCH, "the checkpoint was made %s%s", how, what);
}

skm_status cli_compare_jobs(const Skm__KeptJob *kept, const Skm__KeptJob *present, skm_error *error) {
    bool other_spec = kept->spec_hash != present->spec_hash;
    bool other_list = kept->side_input_hash != present->side_input_hash;
    difference options = name_options(kept, present);
    if (strcmp(kept->kind, present->kind) != 0) {
        return fail_changed("by the command ", kept->kind, error);
    }
    if ((other_spec || other_list) && options.text[0] != '\0') {
        return fail_changed("", options.text, error);
    }
    if (kept->unicode_digest != present->unicode_digest) {
        return fail_changed("with ", "other Unicode tables", error);
    }
    if (other_list) {
        return fail_changed("with ", "another list to look for", error);
    }
    return kept->piped_hash != present->piped_hash ? fail_changed("with ", "other input from a pipe", error)
                                                   : SKM_OK;
}
