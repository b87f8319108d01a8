#include "coordinator/redis/commands/table.h"

const redis_command *const redis_tables[] = {
    redis_bloom_commands, redis_countmin_commands,   redis_top_commands,    redis_distinct_commands,
    redis_key_commands,   redis_connection_commands, redis_server_commands, NULL};
