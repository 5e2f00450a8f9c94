"""Which requests fetch a device's signals."""

from collections.abc import Iterable
from itertools import accumulate, groupby
from typing import NamedTuple

from station.config.signals import BIT_TABLES, Location, RegisterTable
from station.sources.modbus.decoding import Decoder, Encoding

_BITS_IN_A_REGISTER = 16


class Span(NamedTuple):
    table: RegisterTable
    address: int
    count_: int

    @property
    def reply_bytes(self) -> int:
        return (self.count_ + 7) // 8 if self.table in BIT_TABLES else 2 * self.count_


class Item(NamedTuple):
    """One signal: its place on the slate, and on the device."""

    slot: int
    location: Location
    encoding: Encoding

    @property
    def end(self) -> int:
        return self.location.address + self.encoding.words


class Block:
    """Signals of one table, in the order of their addresses, that one request fetches."""

    def __init__(self, items: list[Item]) -> None:
        self.items = items
        table, first = items[0].location
        self.span = Span(table, first, max(item.end for item in items) - first)
        self.decoder = Decoder([(item.location.address - first, item.encoding) for item in items])
        self.silences = 0
        self.refusal: str | None = None
        self.retry_at = 0.0

    def split(self) -> list["Block"]:
        """Two blocks, parted at the widest gap or else near the middle; none if it is one address already."""
        items = self.items
        reach = list(accumulate((item.end for item in items), max))
        cuts = [
            (items[cut].location.address - reach[cut - 1], -abs(2 * cut - len(items)), cut)
            for cut in range(1, len(items))
            if (items[cut].location, items[cut].end) != (items[cut - 1].location, items[cut - 1].end)
        ]
        if not cuts:
            return []
        cut = max(cuts)[2]
        return [Block(items[:cut]), Block(items[cut:])]


def plan_blocks(items: Iterable[Item], max_registers: int, max_gap: int) -> list[Block]:
    """Join neighbours. A value is never cut in two, even where it alone is over the limit."""
    blocks = []
    ordered = sorted(items, key=lambda item: (item.location, item.end))
    for table, in_table in groupby(ordered, key=lambda item: item.location.table):
        scale = _BITS_IN_A_REGISTER if table in BIT_TABLES else 1
        joined: list[Item] = []
        reach = 0
        for item in in_table:
            if joined and (
                item.location.address - reach > max_gap * scale
                or item.end - joined[0].location.address > max_registers * scale
            ):
                blocks.append(Block(joined))
                joined, reach = [], 0
            joined.append(item)
            reach = max(reach, item.end)
        blocks.append(Block(joined))
    return blocks
