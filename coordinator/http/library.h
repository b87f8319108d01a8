/* libmicrohttpd, loaded on demand. Linked in, it and GnuTLS would add start-up time and megabytes of
 * resident memory to every process of every command. */
#ifndef SKM_COORDINATOR_HTTP_LIBRARY_H
#define SKM_COORDINATOR_HTTP_LIBRARY_H

#include <microhttpd.h>

#include "core/base/error.h"

typedef struct skm_mhd {
    __typeof__(MHD_start_daemon) *start_daemon;
    __typeof__(MHD_stop_daemon) *stop_daemon;
    __typeof__(MHD_get_connection_info) *get_connection_info;
    __typeof__(MHD_get_connection_values_n) *get_connection_values_n;
    __typeof__(MHD_lookup_connection_value) *lookup_connection_value;
    __typeof__(MHD_create_response_from_buffer) *create_response_from_buffer;
    __typeof__(MHD_add_response_header) *add_response_header;
    __typeof__(MHD_queue_response) *queue_response;
    __typeof__(MHD_destroy_response) *destroy_response;
} skm_mhd;

/* The library then stays until the process ends. */
skm_status skm_mhd_load(skm_mhd *out, skm_error *error);

#endif
