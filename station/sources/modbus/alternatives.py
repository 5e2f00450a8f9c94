"""What a signal would read with the settings that engineers most often get wrong."""

from typing import NamedTuple, get_args

from station.config.signals import BIT_TABLES, ByteOrder, RegisterTable, RegisterType, Signal
from station.config.sources import Source
from station.sources.modbus.blocks import Span
from station.sources.modbus.decoding import Decoder, Encoding
from station.sources.modbus.link import Link, Refused
from station.sources.slate import SourceError

_OTHER_TABLE: dict[RegisterTable, RegisterTable] = {"holding": "input", "input": "holding"}
_OTHER_TYPE: dict[RegisterType, RegisterType] = {
    "uint16": "int16", "int16": "uint16", "uint32": "float32", "int32": "float32", "float32": "int32",
}  # fmt: skip


class Alternative(NamedTuple):
    setting: str
    raw: float
    changes: int


async def read_alternatives(link: Link, source: Source, signal: Signal) -> list[Alternative]:
    """The other byte orders, here and at each neighbouring address; the other table; and the likeliest other type."""
    table, address = signal.location
    if table in BIT_TABLES or signal.type == "bool" or signal.bit is not None:
        return []
    own = Encoding(signal.type, signal.order)
    orders: tuple[ByteOrder, ...] = get_args(ByteOrder) if own.words > 1 else ("ABCD", "BADC")
    places = [(table, address), (table, address - 1), (table, address + 1), (_OTHER_TABLE[table], address)]
    found = []
    for place in (each for each in places if 0 <= each[1] <= 65_536 - own.words):
        try:
            async with link.turn:
                words = await link.read(source, Span(*place, own.words))
        except (Refused, SourceError):
            continue
        encodings = [own._replace(order=order) for order in orders]
        if place == (table, address) and signal.type in _OTHER_TYPE:
            encodings.append(own._replace(type=_OTHER_TYPE[signal.type]))
        for encoding in encodings:
            changes = [] if place == (table, address) else [_address_setting(signal, *place)]
            changes += [f"order: {encoding.order}"] if encoding.order != own.order else []
            changes += [f"type: {encoding.type}"] if encoding.type != own.type else []
            if changes:
                weight = len(changes) + (place != (table, address)) + (encoding.order in ("BADC", "DCBA"))
                found.append(Alternative(", ".join(changes), Decoder([(0, encoding)]).decode(words)[0], weight))
    return found


def _address_setting(signal: Signal, table: RegisterTable, address: int) -> str:
    if signal.numbered is None:
        return f"address: {address}" if table == signal.table else f"table: {table}"
    return f"register: {4 if table == 'holding' else 3}{address + 1:0{4 if address < 9999 else 5}}"
