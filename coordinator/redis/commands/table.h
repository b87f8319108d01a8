/* The commands, as a table for each family. A new one is a function and a row. */
#ifndef SKM_COORDINATOR_REDIS_COMMANDS_TABLE_H
#define SKM_COORDINATOR_REDIS_COMMANDS_TABLE_H

#include "coordinator/redis/call.h"

extern const redis_command redis_bloom_commands[], redis_countmin_commands[], redis_top_commands[],
    redis_distinct_commands[], redis_key_commands[], redis_connection_commands[], redis_server_commands[];

extern const redis_command *const redis_tables[];

#endif
