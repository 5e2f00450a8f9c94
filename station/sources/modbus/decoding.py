"""Registers to numbers."""

import struct
from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple

from station.config.signals import WORDS_OF_TYPE, ByteOrder, RegisterType

_CODES: dict[RegisterType, str] = {
    "bool": "H", "int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "float32": "f", "float64": "d",
}  # fmt: skip


class Encoding(NamedTuple):
    type: RegisterType
    order: ByteOrder = "ABCD"
    bit: int | None = None

    @property
    def words(self) -> int:
        return WORDS_OF_TYPE[self.type]

    def byte_places(self, first_word: int) -> list[int]:
        """Where the value's bytes stand in a reply, most significant first."""
        words = range(first_word, first_word + self.words)
        halves = (1, 0) if self.order in ("BADC", "DCBA") else (0, 1)
        return [
            2 * word + half for word in (words[::-1] if self.order in ("CDAB", "DCBA") else words) for half in halves
        ]


class Decoder:
    """Decodes all the values of one reply at once, from (offset in words, encoding) pairs."""

    def __init__(self, values: Sequence[tuple[int, Encoding]]) -> None:
        self._gather = itemgetter(*(place for offset, encoding in values for place in encoding.byte_places(offset)))
        self._unpack = struct.Struct(">" + "".join(_CODES[encoding.type] for _, encoding in values)).unpack
        self._masks = [
            (index, -1 if encoding.bit is None else 1 << encoding.bit)
            for index, (_, encoding) in enumerate(values)
            if encoding.type == "bool" or encoding.bit is not None
        ]

    def decode(self, words: Sequence[int]) -> list[float]:
        numbers = list(self._unpack(bytes(self._gather(struct.pack(f">{len(words)}H", *words)))))
        for index, mask in self._masks:
            numbers[index] = 1 if numbers[index] & mask else 0
        return numbers
