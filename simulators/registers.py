"""The Modbus register map of a station, and the encoding of its values."""

import struct
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

from simulators.instruments import Tag

_REGISTERS_PER_PUMP = 10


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


def register_map(pumps: Iterable[str]) -> dict[Tag, Register]:
    """Types and word orders are mixed on purpose, as they are where one PLC gathers several makers' devices."""
    registers = {
        Tag(None, "suction_level"): Register(Table.INPUT, 0, "uint16", scale=0.001),
        Tag(None, "delivery_level"): Register(Table.INPUT, 1, "uint16", scale=0.01),
        Tag(None, "water_temperature"): Register(Table.INPUT, 2, "int16", scale=0.1),
    }
    for index, pump in enumerate(pumps):
        first = index * _REGISTERS_PER_PUMP
        registers |= {
            Tag(pump, "suction_pressure"): Register(Table.HOLDING, first, "float32"),
            Tag(pump, "discharge_pressure"): Register(Table.HOLDING, first + 2, "float32", "CDAB"),
            Tag(pump, "flow"): Register(Table.HOLDING, first + 4, "float32"),
            Tag(pump, "speed"): Register(Table.HOLDING, first + 6, "float32"),
            Tag(pump, "electrical_power"): Register(Table.HOLDING, first + 8, "float32", "CDAB"),
            Tag(pump, "running"): Register(Table.DISCRETE, index, "bool"),
        }
    return registers
