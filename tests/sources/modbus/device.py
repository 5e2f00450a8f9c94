"""A scriptable Modbus device or gateway that shares no code with pymodbus."""

import asyncio
import os
import struct
import time
from collections import deque
from contextlib import suppress
from typing import NamedTuple

from tests.support import eventually, need_program

COIL, DISCRETE, HOLDING, INPUT = 1, 2, 3, 4


class Request(NamedTuple):
    transaction: int
    unit: int
    function: int
    address: int
    quantity: int
    time: float


def crc(frame):
    value = 0xFFFF
    for byte in frame:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return struct.pack("<H", value)


class Device:
    """Answers in order, one request at a time. A unit that is not in `units` is silent."""

    def __init__(self, transport, folder):
        self.transport, self.folder = transport, folder
        self.units = {}  # unit -> function -> address -> value
        self.ignores_bad_addresses = False
        self.script = deque()  # for each coming request, an async function from it to the bytes of the reply
        self.delay = 0.0
        self.thawed = asyncio.Event()
        self.thawed.set()
        self.requests, self.connected_at, self.connections = [], [], []
        self.most_in_flight = 0
        self.port = 0
        self._in_flight = 0
        self._forgotten = []
        self._server = self._socat = self._worker = self._line = None

    @property
    def url(self):
        if self.transport == "serial":
            return f"modbus+rtu://{self.folder}/port?baud=115200"
        return f"modbus+{self.transport}://127.0.0.1:{self.port}"

    @property
    def spans(self):
        return [(request.address, request.quantity) for request in self.requests]

    def put(self, values, function=HOLDING, unit=1):
        self.units.setdefault(unit, {}).setdefault(function, {}).update(values)

    def forget_connections(self):
        """Leave them half open: nothing on them is answered again, and they are not closed."""
        self._forgotten += self.connections

    def answer(self, request):
        """The right reply, from its function code on, or None for silence."""
        if request.unit not in self.units:
            return None
        table = self.units[request.unit].get(request.function, {})
        values = [table.get(request.address + offset) for offset in range(request.quantity)]
        if None in values:
            return None if self.ignores_bad_addresses else bytes([request.function | 0x80, 2])
        if request.function in (COIL, DISCRETE):
            data = sum(bit << place for place, bit in enumerate(values)).to_bytes((len(values) + 7) // 8, "little")
        else:
            data = struct.pack(f">{len(values)}H", *values)
        return bytes([request.function, len(data)]) + data

    def frame(self, request, body):
        if body is None:
            return b""
        body = bytes([request.unit]) + body
        if self.transport == "tcp":
            return struct.pack(">HHH", request.transaction, 0, len(body)) + body
        return body + crc(body)

    async def start(self):
        self._queue, self._in_flight = asyncio.Queue(), 0
        if self.transport == "serial":
            await self._plug_in()
        else:
            self._server = await asyncio.start_server(self._serve, "127.0.0.1", self.port)
            self.port = self._server.sockets[0].getsockname()[1]
        self._worker = asyncio.create_task(self._work())

    async def stop(self):
        if self._worker is None:
            return
        self._worker.cancel()
        self._worker = None
        if self.transport == "serial":
            asyncio.get_running_loop().remove_reader(self._line)
            os.close(self._line)
            self._socat.terminate()
            await self._socat.wait()
        else:
            self._server.close()
            for connection in self.connections:
                connection.close()
            await eventually(lambda: not self.connections)

    async def _plug_in(self):
        ends = [self.folder / "device", self.folder / "port"]
        self._socat = await asyncio.create_subprocess_exec(
            need_program("socat"), *(f"pty,raw,echo=0,link={end}" for end in ends)
        )
        await eventually(lambda: all(end.exists() for end in ends))
        self._line = os.open(ends[0], os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK)
        heard = bytearray()

        def listen():
            with suppress(OSError):
                heard.extend(os.read(self._line, 1024))
            while len(heard) >= 8:
                self._receive(bytes(heard[:8]), None)
                del heard[:8]

        asyncio.get_running_loop().add_reader(self._line, listen)

    async def _serve(self, reader, writer):
        self.connections.append(writer)
        self.connected_at.append(time.monotonic())
        try:
            with suppress(asyncio.IncompleteReadError, ConnectionError):
                while True:
                    frame = await reader.readexactly(12 if self.transport == "tcp" else 8)
                    if writer not in self._forgotten:
                        self._receive(frame, writer)
        finally:
            self.connections.remove(writer)
            writer.close()

    def _receive(self, frame, connection):
        if self.transport == "tcp":
            fields = struct.unpack(">H4xBBHH", frame)
        elif crc(frame[:6]) == frame[6:]:
            fields = (0, *struct.unpack(">BBHH", frame[:6]))
        else:
            fields = (0, 0, 0, 0, 0)  # logged with a function that no read has
        self.requests.append(request := Request(*fields, time.monotonic()))
        self._in_flight += 1
        self.most_in_flight = max(self.most_in_flight, self._in_flight)
        self._queue.put_nowait((request, connection))

    async def _work(self):
        while True:
            request, connection = await self._queue.get()
            await self.thawed.wait()
            await asyncio.sleep(self.delay)
            reply = await self.script.popleft()(request) if self.script else self.frame(request, self.answer(request))
            self._in_flight -= 1
            if self.transport == "serial":
                os.write(self._line, reply)
                continue
            if self.transport == "rtu-tcp" and self.connections:
                connection = self.connections[-1]  # a serial server passes bytes to whoever is connected now
            if not connection.is_closing():
                connection.write(reply)
