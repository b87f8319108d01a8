"""Queries a compact sketch by docs/format.md alone."""
import struct

import xxhash

from sketch_format import Sketch

COMPACT = 8
MOST = 2**64 - 1


def class_values():
    values, least = [], 1
    while least <= MOST:
        values.append(least if least <= 100 else min(MOST, least + least // 21))
        least = 1 + (least if least <= 100 else values[-1] + values[-1] // 21)
    return values


VALUES = class_values()


class Ribbon:
    def __init__(self, data, blocks, bits):
        self.blocks = blocks
        words = [data[at:at + 8] for at in range(0, 8 * blocks * bits, 8)]
        self.columns = [int.from_bytes(b"".join(words[bit::bits]), "little") for bit in range(bits)]

    def get(self, hashed, index):
        mixed = xxhash.xxh3_128_intdigest(hashed.to_bytes(16, "little"), 256 * self.blocks + index)
        first = ((mixed ^ mixed >> 64) * 0xD1342543DE82EF95 & MOST) * (64 * self.blocks - 127) >> 64
        return sum((column >> first & (mixed | 1)).bit_count() % 2 << bit
                   for bit, column in enumerate(self.columns))


class Compact(Sketch):
    def __init__(self, data):
        super().__init__(data)
        assert self.kind == COMPACT and struct.unpack_from("<Q", self.body) == (self.cells,)
        self.bits = next(bits for bits in range(1, 33) if 2**-bits <= self.fp)
        start = 8 + len(VALUES)
        lengths = sorted((stored - 1, value) for stored, value in zip(self.body[8:start], VALUES) if stored)
        self.words, word, last = {}, 0, 0
        for length, value in lengths:
            word <<= length - last
            self.words[length, word] = value
            word, last = word + 1, length
        at = start + 16 * -(-self.cells // 8192)
        self.shards = []
        for fingerprint_blocks, code_blocks, checksum in struct.iter_unpack("<IIQ", self.body[start:at]):
            size = 8 * self.bits * fingerprint_blocks
            shard = bytes(self.body[at:at + size + 8 * code_blocks])
            assert xxhash.xxh3_64_intdigest(shard) == checksum
            self.shards.append((Ribbon(shard, fingerprint_blocks, self.bits),
                                Ribbon(shard[size:], code_blocks, 1)))
            at += len(shard)
        assert at == len(self.body)

    def query(self, key):
        if not self.shards:
            return 0
        hashed = xxhash.xxh3_128_intdigest(key, self.seed)
        fingerprints, code = self.shards[(hashed >> 64) * len(self.shards) >> 64]
        if not fingerprints.blocks or fingerprints.get(hashed, 0) != hashed % 2**self.bits:
            return 0
        length = word = 0
        while (length, word) not in self.words:
            length, word = length + 1, 2 * word + code.get(hashed, length + 1)
        return self.words[length, word]
