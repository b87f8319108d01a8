/* Lists of hosts. A host that is named twice is kept once. */
#ifndef SKM_CLI_LAUNCH_HOSTS_H
#define SKM_CLI_LAUNCH_HOSTS_H

#include "cli/launch/words.h"

enum { CLI_MOST_WORKERS = 4096 };

/* Names between commas, with Slurm's ranges: "head,node[01-04,09]". */
skm_status cli_hosts_parse(const char *list, cli_words *hosts, skm_error *error);

/* The first word of each line, as in the host files of MPI, PBS and Grid Engine; `#` starts a remark. */
skm_status cli_hosts_read(const char *path, cli_words *hosts, skm_error *error);

/* The nodes of the Slurm allocation that this process is in; none outside one. */
skm_status cli_hosts_of_slurm(cli_words *hosts, skm_error *error);

/* The same for Slurm, PBS, Grid Engine or LSF. */
skm_status cli_hosts_of_any_scheduler(cli_words *hosts, skm_error *error);

/* Judged by the name alone: a loopback one, or this host's own or Slurm's for it, in any domain. */
bool cli_host_is_this_one(const char *host);

#endif
