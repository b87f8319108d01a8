/* A clock that stands still while the process is suspended, so that Ctrl-Z makes no peer look silent.
 * It must be read several times a second: a longer gap counts as half a second. */
#ifndef SKM_PROTO_TRANSPORT_AWAKE_CLOCK_H
#define SKM_PROTO_TRANSPORT_AWAKE_CLOCK_H

#include "core/base/bytes.h"
#include "proto/os/system.h"

enum { SKM_LONGEST_AWAKE_GAP_MS = 500 };

typedef struct skm_awake_clock {
    uint64_t now_ms;
    uint64_t read_at_ms;
} skm_awake_clock;

static inline skm_awake_clock skm_awake_clock_at(uint64_t now_ms) {
    return (skm_awake_clock){now_ms, skm_now_ms()};
}

static inline uint64_t skm_awake_clock_read(skm_awake_clock *clock) {
    uint64_t real_ms = skm_now_ms();
    clock->now_ms += skm_min(real_ms - clock->read_at_ms, SKM_LONGEST_AWAKE_GAP_MS);
    clock->read_at_ms = real_ms;
    return clock->now_ms;
}

#endif
