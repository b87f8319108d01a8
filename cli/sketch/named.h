/* Reaching the coordinator that holds `@NAME`. */
#ifndef SKM_CLI_SKETCH_NAMED_H
#define SKM_CLI_SKETCH_NAMED_H

#include "cli/options/connect.h"
#include "proto/client/client.h"
#include "proto/named.h"

static inline skm_status cli_connect_for(const cli_args *args, const char *place, skm_client **out,
                                         skm_error *error) {
    skm_link_options options;
    SKM_TRY(skm_name_check(place + 1, error));
    SKM_TRY(cli_connect_options(args, &options, error));
    return skm_client_connect(&options, out, error);
}

#endif
