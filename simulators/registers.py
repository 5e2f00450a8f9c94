"""The Modbus register map of a station, and the encoding of its values."""

import struct
from collections.abc import Collection
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Literal

from simulators.instruments import Tag, owners

_REGISTERS_IN_A_BLOCK = 10


class Table(IntEnum):
    """Each with the number that a manual gives to its address 0."""

    DISCRETE = 10001
    INPUT = 30001
    HOLDING = 40001


@dataclass(frozen=True)
class Register:
    table: Table
    address: int  # zero-based, as on the wire
    type: Literal["bool", "int16", "uint16", "float32"]
    order: Literal["ABCD", "CDAB"] = "ABCD"
    scale: float = 1.0

    def encode(self, value: float) -> list[int]:
        """The 16-bit words, or the one bit, that hold `value`."""
        if self.type == "bool":
            return [bool(value)]
        if self.type == "float32":
            high, low = struct.unpack(">HH", struct.pack(">f", value))
            return [high, low] if self.order == "ABCD" else [low, high]
        lowest = -0x8000 if self.type == "int16" else 0
        # An analogue input saturates at the ends of its range.
        return [min(max(round(value / self.scale), lowest), lowest + 0xFFFF) & 0xFFFF]


# Types and word orders are mixed on purpose, as they are where one PLC gathers several makers' devices.
_OF_THE_STATION = {
    "suction_level": Register(Table.INPUT, 0, "uint16", scale=0.001),
    "delivery_level": Register(Table.INPUT, 1, "uint16", scale=0.01),
    "water_temperature": Register(Table.INPUT, 2, "int16", scale=0.1),
}
# No pump or valve has two signals that share an address.
_IN_A_BLOCK = {
    "suction_pressure": Register(Table.HOLDING, 0, "float32"),
    "suction_level": Register(Table.HOLDING, 0, "float32"),
    "upstream_pressure": Register(Table.HOLDING, 0, "float32"),
    "discharge_pressure": Register(Table.HOLDING, 2, "float32", "CDAB"),
    "downstream_pressure": Register(Table.HOLDING, 2, "float32", "CDAB"),
    "flow": Register(Table.HOLDING, 4, "float32"),
    "speed": Register(Table.HOLDING, 6, "float32"),
    "position": Register(Table.HOLDING, 6, "uint16", scale=0.01),
    "electrical_power": Register(Table.HOLDING, 8, "float32", "CDAB"),
    "running": Register(Table.DISCRETE, 0, "bool"),
}


def register_map(tags: Collection[Tag]) -> dict[Tag, Register]:
    """Each pump or valve has a block of holding registers, and one discrete input."""
    blocks = owners(tags)

    def place(tag: Tag) -> Register:
        if tag.owner is None:
            return _OF_THE_STATION[tag.signal]
        register = _IN_A_BLOCK[tag.signal]
        stride = _REGISTERS_IN_A_BLOCK if register.table is Table.HOLDING else 1
        return replace(register, address=register.address + stride * blocks.index(tag.owner))

    return {tag: place(tag) for tag in tags}
