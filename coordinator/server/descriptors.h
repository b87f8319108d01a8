/* Keeps clients from taking the descriptors that a coordinator needs for its files.
 *
 * libzmq has no limit on connections. When it finds no descriptor for one, it spins on TCP and aborts on ipc,
 * and its monitor reports a connection too late to prevent that. So this file defines accept4 for the whole
 * program, and the dynamic linker sends libzmq's and libmicrohttpd's calls to it. */
#ifndef SKM_COORDINATOR_SERVER_DESCRIPTORS_H
#define SKM_COORDINATOR_SERVER_DESCRIPTORS_H

#include "core/base/error.h"

/* Raises the process's soft limit, which is usually 1,024. */
void skm_descriptors_raise_limit(void);
unsigned skm_descriptors_allowed(void);

/* How many are kept from ZeroMQ's peers, for files and for HTTP. */
unsigned skm_descriptors_reserved(void);

/* From now on, peers of the listening socket `listener` stay out of the reserve. When they have all the rest,
 * a new one takes the place of one that is idle, or is hung up on. A process has one such listener at most.
 */
skm_status skm_peer_limit_start(int listener, const skm_notices *notices, skm_error *error);
/* Once nothing accepts from that listener any more. */
void skm_peer_limit_end(void);

/* Notes that a request came on the connection `fd`. */
void skm_peer_limit_heard(int fd);

#endif
