/* Files that are too large for one frame. They are not part of the state: after a restart, an upload begins
 * again and a download fails. */
#ifndef SKM_COORDINATOR_NAMED_TRANSFERS_H
#define SKM_COORDINATOR_NAMED_TRANSFERS_H

#include "coordinator/named/data.h"

named_transfer *named_transfer_find(const skm_named *named, uint64_t id, bool outgoing);
/* *out is NULL if there is no room just now. */
skm_status named_transfer_new(skm_named *named, uint64_t id, bool outgoing, uint64_t most_bytes,
                              uint64_t now_ms, named_transfer **out, skm_error *error);
void named_transfer_release(skm_named *named, named_transfer *transfer);
skm_status named_upload(const named_call *call, skm_error *error);
skm_status named_download(const named_call *call, skm_error *error);
void named_transfers_sweep(skm_named *named, uint64_t now_ms);

#endif
