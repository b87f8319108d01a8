/* gzip through ISA-L. Release 2.30 can misread a header that arrives in two pieces, so the header
 * (RFC 1952) is read here, and the library sees only the blocks and the trailer. */
#include "worker/input/codecs/codec.h"

#ifdef SKM_HAVE_ISAL
#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>

typedef enum section { FIXED, EXTRA_SIZE, EXTRA, NAME, COMMENT, HEADER_CHECK, BLOCKS } section;

enum { FIXED_BYTES = 10, FLAGS_AT = 3, RESERVED_FLAGS = 0xe0 };

static const uint8_t magic[FLAGS_AT] = {0x1f, 0x8b, 0x08};

/* The flag that says that a section is present. */
static const uint8_t section_flags[] = {
    [EXTRA_SIZE] = 4, [EXTRA] = 4, [NAME] = 8, [COMMENT] = 16, [HEADER_CHECK] = 2};

typedef struct gzip {
    struct header {
        section at;
        uint32_t taken; /* of the section in hand */
        uint32_t extra_size;
        uint32_t check;
        uint8_t flags;
    } header;
    struct inflate_state inflate;
} gzip;

static skm_status begin_member(void *state, skm_error *error) {
    (void)error;
    gzip *self = state;
    self->header = (struct header){0};
    isal_inflate_init(&self->inflate);
    self->inflate.crc_flag = ISAL_GZIP_NO_HDR_VER;
    return SKM_OK;
}

static void next_section(struct header *header) {
    header->taken = 0;
    do {
        header->at++;
    } while (header->at != BLOCKS && ((header->flags & section_flags[header->at]) == 0 ||
                                      (header->at == EXTRA && header->extra_size == 0)));
}

static bool take_header_byte(struct header *header, uint8_t byte) {
    uint32_t index = header->taken++;
    bool valid = true;
    bool last = byte == 0;
    if (header->at != HEADER_CHECK) {
        header->check = crc32_gzip_refl(header->check, &byte, 1);
    }
    if (header->at == FIXED) {
        header->flags = index == FLAGS_AT ? byte : header->flags;
        valid = index < FLAGS_AT ? byte == magic[index] : (header->flags & RESERVED_FLAGS) == 0;
        last = header->taken == FIXED_BYTES;
    } else if (header->at == EXTRA_SIZE) {
        header->extra_size |= (uint32_t)byte << (8 * index);
        last = index == 1;
    } else if (header->at == EXTRA) {
        last = header->taken == header->extra_size;
    } else if (header->at == HEADER_CHECK) {
        valid = byte == (uint8_t)(header->check >> (8 * index));
        last = index == 1;
    }
    if (last) {
        next_section(header);
    }
    return valid;
}

static skm_status step(void *state, skm_codec_io *io, skm_error *error) {
    gzip *self = state;
    for (; self->header.at != BLOCKS && io->in.size > 0; io->in.size--) {
        if (!take_header_byte(&self->header, *io->in.data++)) {
            return skm_fail(error, SKM_ERROR_DATA, "a header is not valid");
        }
    }
    if (self->header.at != BLOCKS) {
        return SKM_OK;
    }
    struct inflate_state *inflate = &self->inflate;
    inflate->next_in = (uint8_t *)io->in.data;
    inflate->avail_in = (uint32_t)io->in.size;
    inflate->next_out = io->out;
    inflate->avail_out = (uint32_t)io->room;
    int code = isal_inflate(inflate);
    if (code != ISAL_DECOMP_OK) {
        return skm_fail(error, SKM_ERROR_DATA, "%s",
                        code == ISAL_INCORRECT_CHECKSUM ? "its checksum is wrong" : "a block is not valid");
    }
    skm_codec_moved(io, inflate->avail_in, inflate->avail_out);
    io->member_ended = inflate->block_state == ISAL_BLOCK_FINISH;
    return SKM_OK;
}

const skm_codec skm_isal_codec = {
    .name = "gzip",
    .match = skm_match_gzip,
    .shortest_magic_prefix = 2,
    .state_size = sizeof(gzip),
    .begin_member = begin_member,
    .step = step,
};
#endif
