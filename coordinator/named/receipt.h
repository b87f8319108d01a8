/* Where the named-sketch service reports on a change that this process asked for. */
#ifndef SKM_COORDINATOR_NAMED_RECEIPT_H
#define SKM_COORDINATOR_NAMED_RECEIPT_H

#include "core/base/error.h"

typedef struct skm_named_receipt {
    bool ready;
    skm_error error;
} skm_named_receipt;

#endif
