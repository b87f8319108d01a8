/* The ways to start workers. Each is one file, and one row in settings.c. */
#ifndef SKM_CLI_LAUNCH_LAUNCHER_H
#define SKM_CLI_LAUNCH_LAUNCHER_H

#include "cli/command.h"
#include "cli/launch/plan.h"
#include "cli/launch/words.h"
#include "core/base/bytes.h"

enum { CLI_MOST_THREADS = 1024 };

typedef struct cli_launcher cli_launcher;

typedef struct cli_placement {
    const char *host;      /* as the launcher names it, or NULL */
    uint32_t workers_here; /* or 0 */
} cli_placement;

/* The options of cli_running_group, checked, with their defaults. */
typedef struct cli_launch_settings {
    cli_launch_plan plan;
    const cli_launcher *launcher; /* NULL for standing workers */
    cli_words hosts;              /* none if the launcher chooses them */
    cli_words launcher_options;
    char *program;      /* the launcher's, found on $PATH */
    const char *binary; /* sketchmill, as the workers' hosts name it */
    const char *advertise;
    uint64_t run_id;
    uint64_t connect_timeout_ms;
    uint64_t launch_timeout_ms;    /* for a launcher's first worker */
    uint64_t straggler_timeout_ms; /* from then on, for hosts that the job cannot do without */
    bool queues; /* the launcher asks a scheduler for machines, which may take long and is done only once */
} cli_launch_settings;

struct cli_launcher {
    const char *program; /* NULL to run the worker itself */
    const char *package; /* where the program comes from */
    bool starts_all;     /* one process starts every worker, rather than one each */
    bool needs_hosts;    /* it cannot choose them */
    bool stays_here;     /* given no hosts and no options, it starts every worker on this host */
    bool any_host_name;  /* names reach it as they are; otherwise they must be plain */
    bool skips_own_host; /* it forwards standard input only to other hosts; see credentials_socket.h */
    /* The hosts of the allocation that this process is in, if any. May be NULL. */
    skm_status (*allocated_hosts)(cli_words *hosts, skm_error *error);
    /* Adds the arguments that start worker `index`, or all of them. `worker` is a worker's command line. */
    void (*arguments)(const cli_launch_settings *settings, size_t index, const cli_words *worker,
                      cli_words *command);
    /* Adds a shell command that gives the run's allocation back. NULL unless it asks for one when outside. */
    void (*release)(const cli_launch_settings *settings, cli_words *command);
    /* In a worker: where the launcher put it. NULL if it has no choice. */
    cli_placement (*placement)(void);
};

extern const cli_launcher cli_local_launcher, cli_slurm_launcher, cli_mpi_launcher, cli_ssh_launcher;

/* Release *out even after a failure. */
skm_status cli_launch_settings_read(const cli_args *args, cli_launch_settings *out, skm_error *error);
void cli_launch_settings_release(cli_launch_settings *settings);

/* Workers go round the hosts in turn: worker `index` is on host `index % hosts.count`. */
uint32_t cli_workers_on_host(const cli_launch_settings *settings, size_t host);

/* Adds the options that tell a worker its host, and how many share it. */
void cli_add_worker_place(const cli_launch_settings *settings, size_t host, cli_words *worker);

/* By its program; NULL if there is none such. */
const cli_launcher *cli_launcher_named(const char *program);

/* Reads --memory, leaving 0 if it is not given. */
skm_status cli_memory_option(const cli_args *args, uint64_t *out, skm_error *error);
/* Likewise for --max-copy. */
skm_status cli_max_copy_option(const cli_args *args, uint64_t *out, skm_error *error);

#endif
