/* The decoders that a peer's bytes reach first: requests, replies and key files. */
#include <stdlib.h>

#include "coordinator/server/request.h"
#include "proto/message.h"
#include "proto/transport/keys.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* What was accepted must pack to bytes that decode and pack to the same bytes again. */
static void check_round_trip(const void *message) {
    void *copy = NULL;
    skm_buffer first = {0};
    skm_buffer second = {0};
    if (skm_message_pack(message, &first, NULL) != SKM_OK ||
        skm_message_copy(message, &copy, NULL) != SKM_OK || skm_message_pack(copy, &second, NULL) != SKM_OK ||
        skm_bytes_compare(first.data, first.size, second.data, second.size) != 0) {
        abort();
    }
    skm_message_free(copy);
    skm_buffer_release(&first);
    skm_buffer_release(&second);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    skm_bytes input = {data, size};
    uint64_t id;
    Skm__Request *request;
    if (skm_request_decode(input, (skm_bytes){0}, 1, &id, &request, NULL) == SKM_OK) {
        check_round_trip(request);
        skm_message_free(request);
    }
    Skm__Reply *reply;
    if (skm_message_unpack(&skm__reply__descriptor, input, &reply, NULL) == SKM_OK) {
        check_round_trip(reply);
        skm_message_free(reply);
    }
    skm_keys keys = {0};
    skm_keys_parse(input, &keys, NULL);
    skm_keys_release(&keys);
    return 0;
}
