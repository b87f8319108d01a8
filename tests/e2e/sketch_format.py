"""Reads, queries and writes sketch files by docs/format.md alone. It shares no code with sketchmill."""
import math
import struct

import xxhash

MAGIC = bytes.fromhex("89 53 4B 4D 0D 0A 1A 0A")
HEADER, RAW, PACKED, END = 1, 2, 3, 4
BLOOM, COUNTING, CHAIN, TOMB, COUNTMIN, TOP, DISTINCT = range(1, 8)
CLASSIC, BANDED, BLOCKED = 1, 2, 3
REAL, CONSERVATIVE = 1, 2
SEGMENT = 65536
HEADER_LAYOUT = struct.Struct("<IIQQQQIIIIdQQQdIIII")
HEADER_FIELDS = ("kind flags seed body_bytes total cells layout hashes cell_bits levels base tracked "
                 "threshold capacity fp split ngram normalize unicode_tables").split()
EXTRA_FIELDS = {1: "ngram_from", 2: "across_lines", 3: "per_document", 4: "markers", 5: "document"}


def get_varint(data, at):
    value = shift = 0
    while True:
        value |= (data[at] & 0x7F) << shift
        at, shift = at + 1, shift + 7
        if data[at - 1] < 0x80:
            return value, at


def varint(value):
    return bytes([value]) if value < 0x80 else bytes([value & 0x7F | 0x80]) + varint(value >> 7)


def as_real(bits):
    return struct.unpack("<d", struct.pack("<Q", bits))[0]


def read_frames(data):
    """Yields (type, offset, payload)."""
    assert data[:8] == MAGIC
    checksum, at = struct.unpack_from("<I", data, 8)[0], 12
    assert checksum in (1, 2), "the version"
    while at < len(data):
        frame_type, length, offset = struct.unpack_from("<IIQ", data, at)
        end = at + 16 + length
        checksum = xxhash.xxh3_64_intdigest(data[at:end], checksum)
        assert length <= SEGMENT and checksum == struct.unpack_from("<Q", data, end)[0]
        yield frame_type, offset, data[at + 16:end]
        at = end + 8


def write_frames(frames, version=1):
    data, checksum = MAGIC + struct.pack("<I", version), version
    for frame_type, offset, payload in frames:
        frame = struct.pack("<IIQ", frame_type, len(payload), offset) + payload
        checksum = xxhash.xxh3_64_intdigest(frame, checksum)
        data += frame + struct.pack("<Q", checksum)
    return data


def unpack(payload, offset, body):
    at = 0
    while at < len(payload):
        skipped, at = get_varint(payload, at)
        offset += 8 * skipped
        mask, at = payload[at], at + 1
        for i in range(8):
            if mask >> i & 1:
                body[offset + i], at = payload[at], at + 1
        offset += 8


def canonical_frames(body):
    packed, packed_offset, after = bytearray(), 0, 0
    for start in range(0, len(body), SEGMENT):
        segment = bytes(body[start:start + SEGMENT])
        words = [(start + at, segment[at:at + 8]) for at in range(0, len(segment), 8)]
        words = [(offset, word) for offset, word in words if word != bytes(8)]
        dense = 2 * len(words) + len(segment) - segment.count(0) > len(segment) / 2
        if not packed:
            packed_offset = after = start
        for offset, word in [] if dense else words:
            mask = sum(1 << i for i, byte in enumerate(word) if byte)
            packed += varint((offset - after) // 8) + bytes([mask]) + word.replace(b"\0", b"")
            after = offset + 8
        if packed and (dense or len(packed) >= 16384 or start + SEGMENT >= len(body)):
            yield PACKED, packed_offset, bytes(packed)
            packed.clear()
        if dense:
            yield RAW, start, segment


class Sketch:
    """The header's fields are attributes."""

    def __init__(self, data):
        first, *frames, last = read_frames(data)
        assert first[:2] == (HEADER, 0)
        vars(self).update(zip(HEADER_FIELDS, HEADER_LAYOUT.unpack_from(first[2])))
        extra = dict(struct.iter_unpack("<QQ", first[2][HEADER_LAYOUT.size:]))
        vars(self).update({field: extra.pop(tag, 0) for tag, field in EXTRA_FIELDS.items()})
        assert not extra
        assert last == (END, self.body_bytes, b"")
        self.body = bytearray(self.body_bytes)
        for frame_type, offset, payload in frames:
            if frame_type == RAW:
                self.body[offset:offset + len(payload)] = payload
            else:
                assert frame_type == PACKED
                unpack(payload, offset, self.body)
        assert len(self.body) == self.body_bytes
        if self.kind == TOP:
            self.read_rows()

    def read_rows(self):
        self.floor, at = get_varint(self.body, 0)
        count, at = get_varint(self.body, at)
        self.rows = {}
        for _ in range(count):
            lower, at = get_varint(self.body, at)
            slack, at = get_varint(self.body, at)
            length, at = get_varint(self.body, at)
            self.rows[bytes(self.body[at:at + length])] = (lower, lower + slack)
            at += length
        assert at == len(self.body) and count == self.cells

    def to_bytes(self, version=None, extra=None):
        """`extra` is pairs of tag and value, in place of the right ones."""
        extra = extra or [(tag, getattr(self, name)) for tag, name in EXTRA_FIELDS.items()
                          if getattr(self, name)]
        version = version or (2 if extra or self.split > 2 else 1)
        header = HEADER_LAYOUT.pack(*(getattr(self, field) for field in HEADER_FIELDS))
        header += b"".join(struct.pack("<QQ", *field) for field in extra)
        if self.kind == TOP:
            body = [(RAW, at, bytes(self.body[at:at + SEGMENT])) for at in range(0, len(self.body), SEGMENT)]
        else:
            body = canonical_frames(self.body)
        return write_frames([(HEADER, 0, header), *body, (END, self.body_bytes, b"")], version)

    def cells_of(self, key):
        x = [xxhash.xxh3_64_intdigest(key, self.seed)]
        for _ in range(self.hashes):
            x.append((x[-1] * 0xD1342543DE82EF95 + 1) % 2**64)
        if self.layout == CLASSIC:
            return [x[i] * self.cells >> 64 for i in range(self.hashes)]
        if self.layout == BANDED:
            width = self.cells // self.hashes
            return [i * width + (x[i] * width >> 64) for i in range(self.hashes)]
        size = 128 if self.kind in (CHAIN, TOMB) else 512 // self.cell_bits
        first = (x[0] * (self.cells // size) >> 64) * size
        return [first + (x[i + 1] * size >> 64) for i in range(self.hashes)]

    def get(self, cell):
        word, shift = divmod(cell * self.cell_bits, 64)
        return struct.unpack_from("<Q", self.body, 8 * word)[0] >> shift & (2**self.cell_bits - 1)

    def raise_to(self, cell, value):
        rise = min(value, self.levels or 2**self.cell_bits - 1) - self.get(cell)
        word, shift = divmod(cell * self.cell_bits, 64)
        old = struct.unpack_from("<Q", self.body, 8 * word)[0]
        struct.pack_into("<Q", self.body, 8 * word, old + (max(rise, 0) << shift))

    def query(self, key):
        if self.kind == TOP:
            return self.rows.get(key, (0, self.floor))[0]
        cells = [self.get(cell) for cell in self.cells_of(key)]
        if self.kind == TOMB:
            value = 0.0
            for _ in range(min(cells)):
                value = value * self.base + 1
            return value
        return min(map(as_real, cells)) if self.flags & REAL else min(cells)

    def distinct(self):
        registers = self.body[:self.cells]
        estimate = 0.7213 / (1 + 1.079 / self.cells) * self.cells**2 / sum(2.0**-value for value in registers)
        if estimate <= 2.5 * self.cells and 0 in registers:
            return self.cells * math.log(self.cells / registers.count(0))
        return estimate

    def clear(self):
        self.body, self.total = bytearray(self.body_bytes), 0

    def add(self, key, weight=1):
        """For the kinds with whole cells and no coins."""
        self.total += weight
        cells = self.cells_of(key)
        least = min(map(self.get, cells))
        for cell in cells:
            if self.kind == DISTINCT:
                other_bits = 65 - self.cells.bit_length()
                rest = xxhash.xxh3_64_intdigest(key, self.seed) % 2**other_bits
                self.raise_to(cell, 1 + other_bits - rest.bit_length())
            elif self.kind == CHAIN or self.flags & CONSERVATIVE:
                self.raise_to(cell, least + weight)
            else:
                self.raise_to(cell, self.get(cell) + weight)
