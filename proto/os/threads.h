/* A thread pool whose threads last for one run. If some cannot start, the others do their share. */
#ifndef SKM_PROTO_OS_THREADS_H
#define SKM_PROTO_OS_THREADS_H

#include "core/base/thread_pool.h"

skm_thread_pool skm_thread_pool_of(uint32_t threads);

#endif
