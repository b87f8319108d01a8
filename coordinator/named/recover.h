/* Rebuilding the sketches from their logs. */
#ifndef SKM_COORDINATOR_NAMED_RECOVER_H
#define SKM_COORDINATOR_NAMED_RECOVER_H

#include "coordinator/named/data.h"

skm_status named_recover(skm_named *named, skm_error *error);

#endif
