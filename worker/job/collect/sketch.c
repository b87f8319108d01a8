/* The one pass of `build`. */
#include <stdlib.h>

#include "proto/os/system.h"
#include "proto/sketch_file/sketch_file.h"
#include "worker/job/collect/collector.h"
#include "worker/sketch_sink.h"

typedef struct sketching {
    skm_channel *channel;
    uint32_t threads;
    skm_sketch *sketch;
    skm_sketch_sink *sink;
} sketching;

static skm_status read_header(const Skm__Round *round, skm_sketch_header *header, skm_error *error) {
    skm_bytes file = {round->spec->sketch.data, round->spec->sketch.len};
    return skm_sketch_read_header(skm_bytes_reader(&file), header, error);
}

static skm_status fixed_bytes(const Skm__Round *round, uint64_t *bytes, skm_error *error) {
    skm_sketch_header header;
    SKM_TRY(read_header(round, &header, error));
    *bytes = skm_shape_bytes(&header.shape);
    return SKM_OK;
}

static skm_status open_sketch(const skm_collector_setup *setup, void **state, skm_error *error) {
    sketching *self = *state = calloc(1, sizeof *self);
    if (self == NULL) {
        return skm_fail_memory(error);
    }
    self->channel = setup->channel;
    self->threads = setup->threads;
    skm_sketch_header header;
    SKM_TRY(read_header(setup->round, &header, error));
    SKM_TRY(skm_sketch_from_shape(&header.shape, &self->sketch, error));
    return skm_sketch_sink_new(self->sketch, self->threads, skm_fresh_id(), &self->sink, error);
}

static void destroy(void *state) {
    sketching *self = state;
    skm_sketch_sink_destroy(&self->sink);
    skm_sketch_destroy(&self->sketch);
    free(self);
}

static skm_status take(void *state, uint32_t thread, const skm_key_batch *batch, skm_error *error) {
    skm_key_sink sink = skm_sketch_sink_for(((sketching *)state)->sink, thread);
    return sink.take(sink.context, batch, error);
}

static skm_status write_sketch(void *sketch, skm_partition partition, skm_writer to, skm_error *error) {
    return skm_sketch_write_partition(sketch, partition, to, error);
}

static skm_status ship(void *state, Skm__Commit *commit, skm_error *error) {
    (void)commit;
    sketching *self = state;
    for (uint32_t thread = 0; thread < self->threads; thread++) {
        skm_sketch_sink_flush(self->sink, thread);
    }
    return skm_channel_ship_partitions(self->channel, write_sketch, self->sketch, error);
}

static void clear(void *state) {
    sketching *self = state;
    for (uint32_t thread = 0; thread < self->threads; thread++) {
        skm_sketch_sink_discard(self->sink, thread);
    }
    skm_sketch_clear(self->sketch);
}

const skm_collector skm_sketch_collector = {
    .fixed_bytes = fixed_bytes,
    .open = open_sketch,
    .destroy = destroy,
    .take = take,
    .ship = ship,
    .clear = clear,
};
