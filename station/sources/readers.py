"""A reader for each source, with one connection for each endpoint."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from typing import TYPE_CHECKING

from station.config.sources import Endpoint
from station.sources.modbus.link import Link
from station.sources.modbus.reader import ModbusReader
from station.sources.polling import Reader
from station.sources.slate import Slate

if TYPE_CHECKING:
    from station.sources.opcua.session import Session


@asynccontextmanager
async def open_readers(slates: Iterable[Slate]) -> AsyncIterator[list[Reader]]:
    """Nothing connects until it is first read. Every connection is closed at the end."""
    links: dict[Endpoint, Link] = {}
    sessions: dict[Endpoint, Session] = {}
    readers: list[Reader] = []
    for slate in slates:
        endpoint = slate.source.url
        if endpoint.is_modbus:
            readers.append(ModbusReader(slate, links.setdefault(endpoint, Link(endpoint))))
        else:
            # asyncua takes a second and 50 MB to import, which a fleet on Modbus need not pay.
            from station.sources.opcua import reader, session

            readers.append(reader.OpcUaReader(slate, sessions.setdefault(endpoint, session.Session(slate.source))))
    try:
        yield readers
    finally:
        for link in links.values():
            link.close()
        await asyncio.gather(*(each.close() for each in sessions.values()))
